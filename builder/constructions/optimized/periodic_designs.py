"""Periodic Latin hypercubes, which in few dimensions lie further apart than annealing gets.

After Husslage, Rennen, van Dam and den Hertog (2011): the first column counts up, and each other
one is the ranks of a sequence (shift + i step + floor(i / period) hop) modulo a number near N.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import pdist

from builder.kernels import inlined, kernel
from loader.arguments import Integers

SLACK = 4  # the modulus may exceed N by up to this; the levels left out are closed up
MOST_ADDED = 6  # points; a smaller design seldom has room at its edges for more


@inlined
def _draw_column(column: Integers, scratch: Integers, rng: np.random.Generator) -> None:
    N = len(column)
    modulus = N + (0 if rng.random() < 0.4 else int(rng.random() * (SLACK + 1)))
    step, level = 1 + int(rng.random() * (modulus - 1)), int(rng.random() * modulus)
    divisor = np.gcd(step, modulus)
    period = modulus // divisor
    hop = 1 if rng.random() < 0.5 else -1
    hop += (
        step * int(rng.random() * 3 - 1.5)
        if rng.random() < 0.5
        else divisor * int(rng.random() * period)
    )
    if rng.random() < 0.5:
        level = step - 1
    scratch[:] = 0
    for i in range(N):
        column[i] = level
        scratch[level + 1] = 1
        level += step
        level -= modulus * (level >= modulus)
        if divisor > 1 and (i + 1) % period == 0:
            level = (level + hop) % modulus
    for level in range(modulus):
        scratch[level + 1] += scratch[level]
    for i in range(N):
        column[i] = scratch[column[i]]


@inlined
def _least_square(levels: Integers, enough: int) -> int:
    """The least squared distance, or any that is below ``enough``."""
    d, N = levels.shape
    least = d * N * N
    for gap in range(1, N):
        if gap * gap >= least:
            break
        for i in range(N - gap):
            square = 0
            for k in range(d):
                square += (levels[k, i] - levels[k, i + gap]) ** 2
            least = min(least, square)
            if least < enough:
                return least
    return least


@kernel
def periodic_design(N: int, d: int, tries: int, rng: np.random.Generator) -> Integers:
    """The widest of ``tries`` designs, as levels of shape (d, N)."""
    levels, scratch = np.empty((d, N), np.int64), np.empty(N + SLACK + 1, np.int64)
    for k in range(d):
        levels[k] = np.arange(N)
    best, widest = levels.copy(), 0
    for attempt in range(tries):
        _draw_column(levels[1 + attempt % (d - 1)], scratch, rng)
        least = _least_square(levels, widest + 1)
        if least > widest:
            best, widest = levels.copy(), least
    return best


def grown_design(N: int, tries: int, rng: np.random.Generator) -> Integers:
    """In the plane, the widest of some smaller periodic designs with points added at the edges.

    Some sizes have a much wider periodic design than the next few, and new levels only stretch it.
    """
    designs = []
    for size in range(max(N - MOST_ADDED, 2), N + 1):
        levels = periodic_design(size, 2, tries, rng)
        for _ in range(N - size):
            levels = _with_edge_point(levels)
        designs.append(levels)
    return max(designs, key=lambda levels: pdist(levels.T).min())


def _with_edge_point(levels: Integers) -> Integers:
    n = levels.shape[1]
    places = [p for k in range(n + 1) for p in ((0, k), (n, k), (k, 0), (k, n))]

    def room(new: Integers) -> int:
        return int(np.square(levels + (levels >= new) - new).sum(axis=0).min())

    new = max(np.array(places)[:, :, None], key=room)
    return np.hstack([levels + (levels >= new), new])
