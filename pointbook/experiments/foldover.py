"""Two-level factors whose main effects can be told apart from all pairs of them.

A design that holds the mirror image of each of its runs confounds no main effect with a pair of
factors, even in part. If its first half is columns of a Hadamard matrix, the main effects are
independent of each other too (Box and Hunter 1961).
"""

from __future__ import annotations

import numpy as np

from ..bridge import Integers, hadamard, has_hadamard

TRIES, TRYING_WORK = 300, 2e8  # choices of columns, and N^2 k that they may cost in all


def can_fold(k: int, N: int) -> bool:
    return k > 2 and N % 8 == 0 and 2 * k <= N


def folded_levels(k: int, N: int, rng: np.random.Generator, rival: Integers) -> Integers:
    """Levels 0 and 1 of shape (k, N), or the ``rival`` if that is free of confounding and better.

    Better means fewer repeated runs, and then less confounding among the pairs themselves.
    """
    copies = N // 2**k
    copies -= 0 < N - copies * 2**k < 2 * k  # what is left must be large enough to fold
    full = np.tile(1 - 2 * (np.arange(2**k) >> np.arange(k)[:, None] & 1), copies) if copies else 0
    rest = N - copies * 2**k
    if not rest:
        return (1 - np.asarray(full)) // 2
    tried = [1 - 2 * rival]
    for _ in range(int(np.clip(TRYING_WORK / (N * N * (k + 20)), 1, TRIES))):
        half = _orthogonal_columns(k, rest // 2, rng)
        tried.append(np.hstack([full, half, -half] if copies else [half, -half]))
    return (1 - min(tried, key=_faults)) // 2


def _orthogonal_columns(k: int, runs: int, rng: np.random.Generator) -> Integers:
    """Signs of shape (k, runs), from one Hadamard matrix or two; failing that, nearly so."""
    orders = [order for order in range(-(-k // 4) * 4, runs + 1, 4) if has_hadamard(order)]
    splits = [
        (a, runs - a) for a in orders if runs - a in orders and (runs <= 64 or runs not in orders)
    ]
    options = [*splits, *[(runs,)] * (runs in orders) * max(len(splits), 1)]
    if not options:  # of orders up to 200, only 92, 116, 156, 172, 184 and 188 are not made
        options = [(next(order for order in range(runs, 2 * runs + 1, 4) if has_hadamard(order)),)]
    blocks = [
        hadamard(order)[rng.permutation(order)[:k]] * rng.choice([-1, 1], (k, 1))
        for order in options[rng.integers(len(options))]
    ]
    return np.hstack(blocks)[:, :runs]


def _faults(signs: Integers) -> tuple[float, ...]:
    """What ranks designs by aberration: the power moments of Xu (2003), and the repeats.

    The powers of the runs' inner products sum the squared means of products of columns.
    """
    k, N = signs.shape
    inner = (signs.T.astype("f") @ signs.astype("f")).astype(np.int64)
    values, counts = np.arange(-k, k + 1), np.bincount(inner.ravel() + k, minlength=2 * k + 1)
    first, second, third, fourth = (int(counts @ values**power) for power in range(1, 5))
    return third, first, second - k * N * N, counts[-1], fourth
