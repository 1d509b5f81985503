"""A set of low star discrepancy at any size, from the stored sets of the sizes next to it.

Errors here are in points: N times the star discrepancy. A slab [0, N/M] of a set of M points holds
about N of them. Stretched to the whole cube, it has nearly the same error in each box, so cutting a
larger set costs nothing. Two sets side by side have at most the sum of their errors.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..arguments import Floats
from ..constructions.on_request import Construction, described
from ..families import JOINED, optimized_for
from ..pointset import PointSet
from ..store.contents import Contents

OVERLAP = 0.75  # of a small set's error adds to a large one's, as their worst boxes seldom coincide
FURTHEST = 1.5  # times the largest stored size; beyond it, a lattice is as good
INSET = 0.25  # of the gap to the next point, which keeps the last point of a slab off its face


class Parts(NamedTuple):
    """Stored sets side by side, each cut to a number of points."""

    sizes: tuple[tuple[int, int], ...]  # of each stored set, and of what is taken from it
    expected: float
    at_most: float  # but for the cuts, which may add a fraction of a point

    def joined(self, stored: Callable[[int], PointSet]) -> Construction:
        """The set, from a function that gives the stored one of a size."""
        N, before, slabs, recipe = sum(taken for _, taken in self.sizes), 0, [], []
        for size, taken in self.sizes:
            ps = stored(size)
            slabs.append(slab := _slab(ps.points, taken))
            slab[:, 0], before = before / N + taken / N * slab[:, 0], before + taken
            recipe.append({"sha256": ps.provenance.sha256, "points": taken})
        return described(np.vstack(slabs), "optimized", JOINED, {"parts": recipe})


def star_errors(contents: Contents, d: int, release: int) -> dict[int, float]:
    """The lowest error of each size that was optimized for star, where it is exact."""
    errors: dict[int, float] = {}
    files = list(contents.files(d, release))
    for file, row in contents.rows(None, d, "optimized", release, optimized_for("star")):
        entry = file.outline(row, files, addenda=False)
        if star := entry.certificate.star:
            errors[entry.N] = min(entry.N * star, errors.get(entry.N, entry.N))
    return errors


def parts_for(N: int, errors: Mapping[int, float]) -> Parts | None:
    """The likely best way to N points, from the error of each size that was optimized for star."""
    options = [_cut_from(N, errors)]
    below = max((size for size in errors if size < N), default=0)
    if FURTHEST * below >= N and (rest := _cut_from(N - below, errors)):
        sizes, own = ((below, below), *rest.sizes), errors[below]
        options.append(Parts(sizes, own + OVERLAP * rest.expected, own + rest.at_most))
    return min(filter(None, options), key=lambda parts: parts.expected, default=None)


def _cut_from(N: int, errors: Mapping[int, float]) -> Parts | None:
    size = min((size for size in errors if N <= size <= 2 * N), key=errors.__getitem__, default=0)
    return Parts(((size, N),), errors[size], errors[size]) if size else None


def _slab(points: Floats, N: int) -> Floats:
    """The N points that are lowest in one coordinate, stretched to fill the cube."""
    if len(points) == N:
        return points.copy()
    last, following = np.sort(points, axis=0)[N - 1 : N + 1]
    sides = np.clip(N / len(points), last + INSET * (following - last), following)
    axis = int(np.argmin(np.abs(sides - N / len(points)) + (following == last)))
    slab = points[points[:, axis] <= last[axis]]
    slab[:, axis] /= sides[axis]
    return slab
