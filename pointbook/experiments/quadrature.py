"""A weighted sample that stands for a region, or for a table of candidates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..bridge import Floats
from .space import Space

SIZE = 2048  # runs; every step of a search costs this many kernel values for each new run
MOST_MOMENTS = 400  # more would make the weights wild


class BoundingBox(NamedTuple):
    """The box around a region. The kernel works in it, so that a small region looks large."""

    low: Floats
    width: Floats

    @classmethod
    def around(cls, runs: Floats, space: Space) -> BoundingBox:
        low, width = np.zeros((space.d, 1)), np.ones((space.d, 1))
        for axis in space.smooth:
            margin = np.ptp(runs[axis]) / runs.shape[1] ** 0.5 / 2  # where the sample fell short
            bottom, top = max(runs[axis].min() - margin, 0), min(runs[axis].max() + margin, 1)
            if top > bottom:
                low[axis], width[axis] = bottom, top - bottom
        return cls(low, width)

    def inward(self, runs: Floats) -> Floats:
        return np.clip((runs - self.low) / self.width, 0, 1)

    def outward(self, runs: Floats) -> Floats:
        return self.low + runs * self.width


class Quadrature(NamedTuple):
    runs: Floats
    weights: Floats  # they add up to 1

    @classmethod
    def of(cls, pool: Floats, space: Space, size: int = SIZE) -> Quadrature:
        """The pool's first runs, weighted so that their low moments are those of the whole pool.

        That is the calibration of survey sampling (Deville and Saerndal 1992).
        """
        runs, total = pool[:, :size], pool.shape[1]
        weights = np.full(runs.shape[1], 1 / runs.shape[1])
        if total > size:
            blocks = (pool[:, start : start + 8192] for start in range(0, total, 8192))
            wanted = sum(_moments(block, space).sum(axis=1) for block in blocks) / total
            moments = _moments(runs, space)
            gram = moments @ moments.T / size
            missing = np.linalg.lstsq(gram, wanted - moments @ weights, rcond=1e-9)[0]
            weights = weights + missing @ moments / size
        return cls(runs, weights)

    def kernel_mean(self, runs: Floats, space: Space) -> Floats:
        """The kernel mean embedding: the mean kernel between each run and the region."""
        blocks = (runs[:, start : start + 1024] for start in range(0, runs.shape[1], 1024))
        return np.concatenate([space.kernel(block, self.runs) @ self.weights for block in blocks])


def _moments(runs: Floats, space: Space) -> Floats:
    z = 2 * runs[space.smooth] - 1
    first = [*z]
    for factor, levels in zip(space.tabulated.values(), space.levels(runs), strict=True):
        first += [levels == level for level in range(min(factor.count - 1, MOST_MOMENTS))]
    rows = [np.ones(runs.shape[1]), *first, *z**2, *z**3, *z**4]
    for a, b in zip(*np.tril_indices(len(first), -1), strict=True):
        if len(rows) >= MOST_MOMENTS:
            break
        rows.append(first[a] * first[b])
    return np.array(rows[:MOST_MOMENTS], float)
