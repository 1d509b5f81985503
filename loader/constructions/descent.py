"""Low `smooth` by descent on the coordinates, for the loader and the builder alike.

The kernel's rough part keeps two points from passing each other in a coordinate, which makes a
local minimum of nearly every order. So the descent begins without that part and lets it grow, and
it carries much momentum. In few dimensions a folded lattice is a better start than any it finds.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..arguments import Array, Floats
from ..measures.smooth import ROUGHNESS, smooth
from .lattices import cbc
from .rank1 import FoldedLattice

Gradient = Callable[[Array, float], Array]  # of points as columns, at a roughness

GRID = 2**16  # results lie at the midpoints of this many cells, so a coordinate takes two bytes
FINE_GRID = 2**28  # cells that still halve a file, and move star by only about 1e-8
BOLD = 8.0  # a first step that finds a new order, in units of 1/N
LONGEST_STEP = 0.1  # in a set of few points, a longer one throws them against the faces
DRAG = 0.7  # momentum falls by DRAG / sqrt(steps) a step; less explores more and settles later
ROUGH_FROM, ROUGH_POWER = 0.9, 4  # the share of the run after which the roughness is whole
JITTER = 0.1  # in units of 1/N; a lattice is a saddle, on which the gradient vanishes
LATTICE_WEIGHTS = (1.0, 0.3, 0.1, 0.03)  # each gives another lattice to choose from


def roughness_at(share: float) -> float:
    """The weight of the kernel's rough part, when this share of a run is done."""
    return ROUGHNESS * min(share / ROUGH_FROM, 1) ** ROUGH_POWER


def descend(
    x: Array,
    gradient: Gradient,
    steps: int,
    rate: float,
    allow: Callable[[Array, Array], Array] = lambda _old, new: new,
) -> Floats:
    """Where ``x``, of shape (d, N), ends. ``allow`` may correct each move."""
    x, momentum, scale = x.astype("f", order="C"), np.zeros(x.shape, "f"), 0.0
    drag, edge = DRAG / math.sqrt(steps), 0.5 / GRID
    for step in range(steps):
        slope = gradient(x, roughness_at(step / steps))
        momentum += drag * (slope - momentum)
        # One scale for all coordinates: Adam's own for each ends in poorer minima.
        scale += (float(np.square(slope, dtype=float).mean()) - scale) / min(step + 1, 20)
        pace = min(rate, LONGEST_STEP) * (1 - step / steps) / (math.sqrt(scale) or 1)
        x = allow(x, np.clip(x - pace * momentum, edge, 1 - edge))
    return x.astype(float)


def on_grid(points: Floats, cells: int = GRID) -> Floats:
    """Each coordinate at the midpoint of its cell."""
    return np.ascontiguousarray((np.minimum(np.floor(points * cells), cells - 1) + 0.5) / cells)


def folded_lattice(N: int, d: int, weights: Floats | float = 1.0) -> Floats:
    """The folded lattice whose vector is built component by component, for `periodic`."""
    return FoldedLattice(N, cbc(2 * N, d, weights).vector).rows()


def best_folded_lattice(N: int, d: int) -> Floats:
    return min((folded_lattice(N, d, scale) for scale in LATTICE_WEIGHTS), key=smooth)


def has_enough_components(N: int, d: int) -> bool:
    """Whether `folded_lattice` can have d different columns."""
    return bool((np.gcd(np.arange(1, N), 2 * N) == 1).sum() >= d)


def random_latin(N: int, d: int, rng: np.random.Generator) -> Floats:
    return (rng.random((N, d)).argsort(axis=0) + 0.5) / N


def jittered(points: Floats, rng: np.random.Generator) -> Floats:
    return points + rng.uniform(-JITTER, JITTER, points.shape) / len(points)
