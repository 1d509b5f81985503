"""Rank-1 lattices, held as their generating vectors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arguments import Floats, Integers

BLOCK_VALUES = 2**18


class Lattice(NamedTuple):
    """The points {i z / N + offset / (2N)} for i = 0..N-1. Offsets are integers: half steps."""

    N: int
    vector: tuple[int, ...]
    offset: tuple[int, ...] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.N, len(self.vector)

    @property
    def period(self) -> int:
        return self.N

    def rows(self, start: int = 0, stop: int | None = None) -> Floats:
        """Points ``start`` to ``stop``, each coordinate one correctly rounded division."""
        stop = self.N if stop is None else min(stop, self.N)
        twice, offset = 2 * np.array(self.vector, np.int64), np.array(self.offset or 0, np.int64)
        points = np.empty((stop - start, len(twice)))
        step = max(BLOCK_VALUES // len(twice), 1)
        for first in range(start, stop, step):
            index = np.arange(first, min(first + step, stop), dtype=np.int64)[:, None]
            numerators = (index * twice + offset) % (2 * self.N)
            np.divide(numerators, 2 * self.N, out=points[first - start : first - start + step])
        return points

    def separation(self, norm: int = 2) -> float:
        """The least toroidal distance between two points, in O(Nd); infinite for one point."""
        index = np.arange(1, self.N // 2 + 1, dtype=np.int64)
        lengths, total = toroidal_lengths(self.N, norm), np.zeros(len(index), np.int64)
        for component in self.vector:
            total += lengths[index * component % self.N]
        return float(total.min() ** (1 / norm) / self.N) if len(index) else math.inf

    def periodic(self) -> float:
        """The `periodic` measure, in O(Nd)."""
        index = np.arange(self.N, dtype=np.int64)
        terms = periodic_weight(len(self.vector)) * periodic_kernel(self.N)
        # The sums over single coordinates are known exactly, and would cancel if added up here.
        products, mixed, single = np.zeros(self.N), np.zeros(self.N), 0.0
        for component in self.vector:
            term = terms[index * component % self.N]
            mixed += products * term
            products += products * term + term
            single += terms[0] * (math.gcd(component, self.N) / self.N) ** 2
        return math.sqrt(single + math.fsum(mixed) / self.N)


class FoldedLattice(NamedTuple):
    """The tent map of a lattice of about 2N points, under which these meet in pairs.

    So the set is a Latin hypercube that is as exact on smooth functions as that lattice, at half
    the cost. If ``mirrored``, the lattice is {(2i + 1) z / (4N)}, with odd components, and with
    each point x the set holds 1 - x. If not, it is {i z / (2N - 1)}, and the set has no symmetry.
    """

    N: int
    vector: tuple[int, ...]
    mirrored: bool = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.N, len(self.vector)

    @property
    def period(self) -> int:
        """The number of points before they are folded."""
        return 2 * self.N - (not self.mirrored)

    def rows(self, start: int = 0, stop: int | None = None) -> Floats:
        """Points ``start`` to ``stop``, each coordinate one correctly rounded division."""
        stop = self.N if stop is None else min(stop, self.N)
        points = np.empty((stop - start, len(self.vector)))
        step = max(BLOCK_VALUES // len(self.vector), 1)
        for first in range(start, stop, step):
            index = np.arange(first, min(first + step, stop), dtype=np.int64)[:, None]
            points[first - start : first - start + step] = (self._levels(index) + 0.5) / self.N
        return points

    def _levels(self, index: Integers) -> Integers:
        N, vector = self.N, np.array(self.vector, np.int64)
        if self.mirrored:
            return unsigned((2 * index + 1) * vector, 4 * N) // 2
        # The origin has no partner, and so should weigh half. It moves inwards until it acts so.
        # With many inputs it moves further: a product of them all would be huge that near a corner.
        levels, inward = unsigned(index * vector, self.period), N // (5 if len(vector) > 50 else 10)
        levels = np.where(levels == 0, inward, levels - (levels <= inward))
        # What is left of its excess must not lie where a model that rises in all inputs is extreme.
        flipped = np.arange(len(vector)) * 34 % 55 > 27  # a pattern without a short period
        return np.where(flipped, N - 1 - levels, levels)


Body: TypeAlias = "Floats | Lattice | FoldedLattice"  # a set as it is held


def whole(body: Body) -> Floats:
    return body if isinstance(body, np.ndarray) else body.rows()


def is_same(one: Body, other: Body) -> bool:
    """Whether two sets are held alike and have the same rows in the same order."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(whole(one), whole(other))
    return one == other


def row_blocks(body: Body, rows: int | None = None) -> Iterator[Floats]:
    """The points, ``rows`` at a time (by default about 2 MB), each block a new array."""
    N, d = body.shape
    rows = rows or max(BLOCK_VALUES // d, 1)
    for start in range(0, N, rows):
        if isinstance(body, np.ndarray):
            yield body[start : start + rows].copy()
        else:
            yield body.rows(start, start + rows)


def unsigned(values: Integers, period: int) -> Integers:
    """The distance of each value from the nearest multiple of ``period``."""
    rests = values % period
    return np.minimum(rests, period - rests)


def periodic_weight(d: int) -> float:
    """The weight g of each coordinate in the `periodic` measure."""
    return min(0.3, 0.6 / d)


def periodic_kernel(N: int) -> Floats:
    """2 pi^2 B2(i/N) for i = 0..N-1."""
    t = np.arange(N) / N
    return 2 * math.pi**2 * (t * (t - 1) + 1 / 6)


def toroidal_lengths(N: int, norm: int) -> Integers:
    """min(i, N - i) ** norm for i = 0..N-1."""
    index = np.arange(N, dtype=np.int64)
    return np.minimum(index, N - index) ** norm
