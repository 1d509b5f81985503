"""Starting sets for the optimizers and for MPMC. All have cell midpoints as coordinates."""

from __future__ import annotations

import math

import numpy as np

from builder.constructions.optimized.planar_l2 import planar_l2_start
from builder.measures.gradient import squared_and_gradient
from builder.measures.inputs import Weights
from loader.arguments import Floats
from loader.constructions.sequences import sobol

RESIZE_TRIES = 500


def midpoints(points: Floats) -> Floats:
    """The set with the same order in every coordinate, and each coordinate evenly spaced."""
    return (np.argsort(np.argsort(points, axis=0, kind="stable"), axis=0) + 0.5) / len(points)


def sobol_start(N: int, d: int, rng: np.random.Generator) -> Floats:
    return midpoints(sobol(N, d, rng))


def kronecker_start(
    N: int, d: int, weights: Weights | None, tries: int, rng: np.random.Generator
) -> Floats:
    """The best of ``tries`` random sets (i/N, {i a + s}), by L2 with ``weights``."""
    if d == 2:
        return midpoints(planar_l2_start(N, tries, rng))
    index = np.arange(N)[:, None]
    best, lowest = np.empty((N, d)), math.inf
    for _ in range(tries):
        points = (index * rng.random(d) + rng.random(d)) % 1
        points[:, :1] = index
        points = midpoints(points)
        value = squared_and_gradient(points.T.copy(), weights)[0]
        if value < lowest:
            best, lowest = points, value
    return best


def resized(points: Floats, N: int, rng: np.random.Generator) -> Floats:
    """A neighbour's set with one point more or fewer: whichever leaves the lowest L2."""
    if len(points) > N:
        rows = rng.permutation(len(points))[:RESIZE_TRIES]
        options = (np.delete(points, row, axis=0) for row in rows)
    elif len(points) < N:
        options = (np.vstack([points, new]) for new in rng.random((RESIZE_TRIES, points.shape[1])))
    else:
        return points
    weights = Weights.of(points.shape[1])
    return min(options, key=lambda x: squared_and_gradient(x.T.copy(), weights)[0])
