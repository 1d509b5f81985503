"""Choosing N runs that stand for a pool: kernel herding (Chen, Welling and Smola 2010).

Passes of exchanges then improve the greedy choice.
"""

from __future__ import annotations

import numpy as np

from ..bridge import Array, Floats, Integers
from ..progress import Progress
from .quadrature import Quadrature
from .space import Space

SHORTLIST_WORK = 3e8  # kernel factors; a longer shortlist has better runs to exchange for
PASSES = 4  # of exchanges; the first gains nearly all
# What an agreement in one discrete factor, and in a pair of them, weighs beside the kernel. They
# keep the levels' shares within a run of the pool's, at some cost to the continuous factors.
BALANCE, PAIR_BALANCE = 4.0, 1.0


def select(
    space: Space,
    pool: Floats,
    reference: Quadrature,
    old: Floats,
    N: int,
    longest: int,
    progress: Progress,
) -> Integers:
    """The places of N different runs in ``pool``, from among its first ``longest`` at most."""
    affordable = int(SHORTLIST_WORK / (reference.runs.size + 1))
    pool = pool[:, : max(min(affordable, longest), 4 * N)]
    levels = space.levels(pool)

    def balance(runs: Floats) -> Array:
        agreements = np.zeros((runs.shape[1], pool.shape[1]), "f")
        for own, other in zip(space.levels(runs), levels, strict=True):
            agreements += own[:, None] == other
        return agreements * (BALANCE + PAIR_BALANCE * (agreements - 1) / 2)

    def crowding(runs: Floats) -> Floats:
        return (space.kernel(runs, pool) + balance(runs)).sum(axis=0, dtype=float)

    typical = reference.kernel_mean(pool, space)
    for start in range(0, len(reference.weights) if space.tabulated else 0, 256):
        block = slice(start, start + 256)
        typical += reference.weights[block] @ balance(reference.runs[:, block])
    scores = space.kernel_diagonal(pool) / 2
    for start in range(0, old.shape[1], 256):
        scores += crowding(old[:, start : start + 256])
    chosen, taken = np.zeros(N, np.int64), np.zeros(pool.shape[1])
    for sweep in range(1 + PASSES):
        before = chosen.copy()
        for slot in range(N):
            progress.report((sweep + slot / N) / (1 + PASSES))
            if sweep:
                scores -= crowding(pool[:, chosen[slot], None])
                taken[chosen[slot]] = 0
            count = old.shape[1] + (N if sweep else slot + 1)
            chosen[slot] = np.argmin(scores - count * typical + taken)
            scores += crowding(pool[:, chosen[slot], None])
            taken[chosen[slot]] = np.inf
        if sweep and np.array_equal(before, chosen):
            break
    return chosen


def least_used(
    space: Space,
    pool: Floats,
    reference: Quadrature,
    old: Floats,
    N: int,
    longest: int,
    progress: Progress,
) -> Integers:
    """The choice of `select`, which repeats a run, or an ``old`` one, only if no other is left."""
    kinds = np.unique(np.hstack([pool, old]).round(11), axis=1, return_inverse=True)[1].ravel()
    own, used = kinds[: pool.shape[1]], np.bincount(kinds[pool.shape[1] :], minlength=len(kinds))
    order = np.argsort(own, kind="stable")
    earlier = np.empty(len(own), np.int64)  # copies of the same run before it in the pool
    earlier[order] = np.arange(len(own)) - np.searchsorted(own[order], own[order])
    uses = earlier + used[own]
    last = np.sort(uses)[N - 1]
    certain, open_ = np.flatnonzero(uses < last), np.flatnonzero(uses == last)
    old, N = np.hstack([old, pool[:, certain]]), N - len(certain)
    return np.append(
        certain, open_[select(space, pool[:, open_], reference, old, N, longest, progress)]
    )
