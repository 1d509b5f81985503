"""An order of the rows in which a campaign can stop early, and still have an even sample.

From a quarter of the set on, a prefix is meant to be at least as good for a mean as random points.
The order depends only on the set, and all sums are exact, so every machine arrives at the same.
It is part of what `version` 4 returns.
"""

from __future__ import annotations

import math

import numpy as np

from ..arguments import Floats, Integers
from .rank1 import Body, Lattice

WINDOW = 32  # rows from which the next is chosen
FEW = 8  # dimensions in which higher degrees and pairs are balanced too; in more they average out
BALANCED_UP_TO = 2**21  # N d; a larger set is only shuffled
STRIDES = 256  # that are tried for a lattice
GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio


def in_safe_order(body: Body) -> Body:
    """The same points. A lattice stays one, with a multiple of its generating vector."""
    if isinstance(body, np.ndarray):
        return reordered(body)
    stride = _best_stride(np.array(body.vector, np.int64), body.period)
    modulus = body.period * (1 if isinstance(body, Lattice) else 2)
    return body._replace(vector=tuple(stride * z % modulus for z in body.vector))


def reordered(points: Floats) -> Floats:
    """`in_safe_order` for an array."""
    rows = _shuffled(points)
    return points[rows[_herded(points[rows])] if points.size <= BALANCED_UP_TO else rows]


def _shuffled(points: Floats) -> Integers:
    """The rows sorted by a hash of their first coordinates."""
    keys = np.zeros(len(points), np.uint64)
    for column in points.T[:FEW]:
        keys = (keys + (column * 2**52).astype(np.uint64)) * np.uint64(GOLDEN)
        keys ^= keys >> np.uint64(29)
    return np.argsort(keys, kind="stable")


def _herded(points: Floats) -> Integers:
    """Herding (Welling 2009): each next row best mends the prefix's means of some polynomials."""
    (N, d), t = points.shape, 2 * points - 1
    square = t * t
    features = [1.7 * t, 2.5 * square]
    if d <= FEW:
        first, second = np.triu_indices(d, 1)
        features += [t * (3 * square - 1.8), square * (6 * square - 5.1)]
        features += [2 * t[:, first] * t[:, second]]
    whole = np.rint(256 * np.hstack(features))
    whole -= whole.sum(axis=0) // N
    # With a last column of half the squared lengths, one product gives each row's cost.
    table = np.column_stack([whole, np.square(whole).sum(axis=1) / 2])
    rows, total = list(range(N)), np.zeros(table.shape[1])
    for place in range(N):
        total[-1] = 1
        best = place + int((table[place : place + WINDOW] @ total).argmin())
        total += table[best]
        table[best], rows[place], rows[best] = table[place], rows[best], rows[place]
    return np.array(rows)


def _best_stride(vector: Integers, period: int) -> int:
    """The multiplier with which no low frequency turns slowly from one row to the next."""
    waves = [vector, 2 * vector]
    if len(vector) <= FEW:
        first, second = np.triu_indices(len(vector), 1)
        waves += [3 * vector, vector[first] + vector[second], vector[first] - vector[second]]
    tried = (k * GOLDEN % 2**64 * period >> 64 for k in range(1, 8 * STRIDES))
    strides = [m for m in dict.fromkeys(tried) if math.gcd(m, period) == 1][:STRIDES]
    turns = np.outer(strides, np.concatenate(waves) % period) % period
    costs = 2**44 // np.square(np.maximum(np.minimum(turns, period - turns), 1))
    costs[:, : len(vector)] *= 4
    return strides[int(costs.sum(axis=1).argmin())]
