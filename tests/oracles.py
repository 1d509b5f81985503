"""Slow, obvious versions of the measures, in exact fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np


def exact(points):
    return [[Fraction(float(value)) for value in row] for row in np.asarray(points)]


def star(points):
    rows = exact(points)
    axes = [sorted({*column, Fraction(1)}) for column in zip(*rows, strict=True)]
    worst = Fraction(0)
    for corner in itertools.product(*axes):
        volume = math.prod(corner)
        touching = [row for row in rows if all(map(Fraction.__le__, row, corner))]
        inside = sum(all(map(Fraction.__lt__, row, corner)) for row in touching)
        worst = max(
            worst, Fraction(len(touching), len(rows)) - volume, volume - Fraction(inside, len(rows))
        )
    return float(worst)


def star_on_grid(points):
    """In floats, by counting at every grid point: for sizes beyond `star`."""
    N, d = points.shape
    axes, places = zip(
        *(np.unique([*column, 1], return_inverse=True) for column in points.T), strict=True
    )
    counts = np.zeros([len(axis) + 1 for axis in axes])
    np.add.at(counts, tuple(place[:-1] + 1 for place in places), 1 / N)
    for j in range(d):
        counts = counts.cumsum(j)
    volume = math.prod(np.ix_(*axes))
    return max(
        (counts[(slice(1, None),) * d] - volume).max(), (volume - counts[(slice(-1),) * d]).max()
    )


def l2_squared(points):
    rows = exact(points)
    N, d = len(rows), len(rows[0])
    single = sum(math.prod((1 - x * x) / 2 for x in row) for row in rows)
    pairs = sum(math.prod(1 - top for top in map(max, a, b)) for a in rows for b in rows)
    return Fraction(1, 3**d) - 2 * single / N + pairs / N**2


def subsets(d):
    return [list(u) for size in range(1, d + 1) for u in itertools.combinations(range(d), size)]


def awkward_points(rng, N, d):
    """Random points, or points on a coarse grid: ties, repeats, and coordinates of 0 and 1."""
    levels = rng.choice([0, 1, 2, 4, 7])
    points = rng.random((N, d)) ** rng.choice([0.3, 1, 3])
    return np.round(points * levels) / levels if levels else points
