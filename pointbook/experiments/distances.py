"""Distances between runs, and keeping new runs away from all others.

Each factor spans the unit interval, and two different unordered levels are 1 apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..bridge import Floats, Integers
from .descent import NEAREST_FACE
from .space import Space

BLOCK_VALUES = 2**19
OVERSHOOT = 1.015  # a push aims this far, so that what is left of the descent does not undo it


def distances(space: Space, a: Floats, b: Floats) -> Floats:
    """The distance between each run of ``a`` and each of ``b``, in shape (n, m)."""
    unordered = [axis for axis, factor in space.tabulated.items() if not factor.ordered]
    x, y = (np.delete(runs, unordered, axis=0) - 0.5 for runs in (a, b))
    squares = -2 * x.T @ y
    squares += np.square(x).sum(axis=0)[:, None]
    squares += np.square(y).sum(axis=0)
    for axis in unordered:
        squares += np.abs(a[axis, :, None] - b[axis]) > 1e-9
    squares[squares < 1e-14] = 0  # what rounding leaves between equal runs
    return np.sqrt(squares, out=squares)


def nearest(space: Space, a: Floats, b: Floats) -> tuple[Floats, Integers]:
    """For each run of ``a``, the distance to the nearest of ``b``, and which that is."""
    least, which = np.full(a.shape[1], np.inf), np.zeros(a.shape[1], np.int64)
    for block in _blocks(a, b) if b.shape[1] else ():
        between = distances(space, a[:, block], b)
        which[block] = between.argmin(axis=1)
        least[block] = between[np.arange(len(between)), which[block]]
    return least, which


def _blocks(a: Floats, b: Floats) -> Iterator[slice]:
    step = max(BLOCK_VALUES // b.shape[1], 1)
    return (slice(start, start + step) for start in range(0, a.shape[1], step))


class MinimumDistance(NamedTuple):
    """The rule that a new run lies ``radius`` from every other, old or new."""

    space: Space
    old: Floats
    radius: float
    pool: Floats  # allowed runs, to which one that is too near may move

    def pushed(self, runs: Floats, share: float) -> Floats:
        """The runs, moved out of each other's way when this share of a descent is done.

        The radius grows during the first half, so that runs can still pass each other.
        """
        edge = NEAREST_FACE / (runs.shape[1] + self.old.shape[1])
        moved = runs - self.crowding(runs, min(2 * share, 1))[1]
        return np.clip(moved, np.minimum(runs, edge), np.maximum(runs, 1 - edge))

    def crowding(self, runs: Floats, share: float = 1.0) -> tuple[float, Floats]:
        """How far the runs intrude on this share of the radius, squared, and the gradient."""
        others, N = np.hstack([runs, self.old]), runs.shape[1]
        between = distances(self.space, runs, others)
        overlap = np.where(between > 0, np.maximum(OVERSHOOT * self.radius * share - between, 0), 0)
        overlap[:, :N] /= 2  # two new runs each go half of the way
        pushes = np.divide(overlap, between, out=np.zeros_like(overlap), where=between > 0)
        gradient = (others @ pushes.T - runs * pushes.sum(axis=1)) * self.space.continuous[:, None]
        return float(np.square(overlap).sum()) / 2, gradient

    def enforced(self, runs: Floats) -> Floats:
        """The runs, with each that is too near moved to the nearest free place in the pool."""
        room = nearest(self.space, runs, self.old)[0]
        kept = np.zeros(runs.shape[1], bool)
        for run in np.argsort(-room, kind="stable"):
            if room[run] >= self.radius:
                kept[run] = True
                room = np.minimum(room, distances(self.space, runs[:, [run]], runs)[0])
        if kept.all():
            return runs
        runs = runs.copy()
        room = nearest(self.space, self.pool, np.hstack([self.old, runs[:, kept]]))[0]
        for run in np.flatnonzero(~kept):
            away = distances(self.space, runs[:, [run]], self.pool)[0]
            free = room >= min(self.radius, room.max())
            runs[:, run] = self.pool[:, np.where(free, away, np.inf).argmin()]
            room = np.minimum(room, distances(self.space, runs[:, [run]], self.pool)[0])
        return runs
