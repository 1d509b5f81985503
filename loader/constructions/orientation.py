"""The mirror image of a set that suits a model which rises in all of its inputs.

The measures for a mean do not see whether a column is x or 1 - x. But the components of a lattice
are searched below half its period, so one of its points lies low in every coordinate at once. With
50 inputs, such a model is then far out at that point, and errs many times more than it need.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from ..arguments import Array, Floats
from .rank1 import FoldedLattice

ORIENTED_FROM = 16  # dimensions; in fewer, that point is no outlier
IMAGES = 32


def _flips(d: int) -> Array:
    return np.random.default_rng(0).random((IMAGES, d)) < 0.5


def oriented(points: Floats, normal: bool = False) -> Floats:
    """Of some images, the one whose rows have sums most like a normal sample."""
    N, d = points.shape
    if d < ORIENTED_FROM:
        return points
    values, flips = ndtri(points) if normal else math.sqrt(12) * (points - 0.5), _flips(d)
    sums = np.sort((1 - 2 * flips) @ values.T) / math.sqrt(d)
    misfits = np.square(sums - ndtri((np.arange(N) + 0.5) / N)).sum(axis=1)
    image = np.where(flips[np.argmin(misfits)], 1 - points, points)
    midpoints = (np.floor(image * N) + 0.5) / N  # which 1 - x may miss by a rounding
    return midpoints if np.abs(midpoints - image).max() < 1e-15 else image


def oriented_lattice(lattice: FoldedLattice) -> FoldedLattice:
    """One image, with no look at the points. An unmirrored lattice has no such point."""
    if not lattice.mirrored:
        return lattice
    pairs = zip(lattice.vector, _flips(len(lattice.vector))[0], strict=True)
    return lattice._replace(vector=tuple(lattice.period - z if flip else z for z, flip in pairs))
