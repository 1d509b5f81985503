"""Low `mean_error` by L-BFGS on the coordinates, for the loader and the builder alike."""

from __future__ import annotations

import numpy as np

from ..arguments import Floats
from ..measures.mean_error import CLASSES, FunctionClass, Part, log_square
from . import descent, lbfgs

JOINT_UP_TO = 1024  # points; more hardly move, and `ANCHOR` does as well as the joint part
ANCHOR = 3e4  # the joint part that a mean squared move of 1 would cause in a set of one point
LONGEST_STEP, LONGEST_IN_SPACINGS = 0.3, 10  # in radians, and in units of 1/N
# With more points, or in up to two dimensions, means are so exact that the coarse grid spoils them.
COARSE_UP_TO = 2048
# Kinks and jumps keep two points from passing each other, and so freeze the order of the points.
LOOSE = tuple(
    each._replace(pairs=max(each.pairs, 0.3), joint=max(each.joint, 0.02), kinks=0, jumps=0)
    for each in CLASSES
)


def polished(
    points: Floats,
    steps: int,
    weights: Floats | None = None,
    classes: tuple[FunctionClass, ...] = CLASSES,
) -> Floats:
    """A local minimum near ``points``. Both have shape (N, d), and the result lies on a grid.

    The variables are the angles t with x = (1 - cos t) / 2, which no step takes out of the cube.
    """
    N, d = points.shape
    start = np.clip(points.T, 0.1 / N, 1 - 0.1 / N, order="C")

    def anchor(x: Floats, _weights: Floats) -> Part:
        moves, scale = x - start, ANCHOR / N / x.size
        return scale * float(np.vdot(moves, moves)), 2 * scale * moves

    def loss(angles: Floats) -> Part:
        joint = anchor if N > JOINT_UP_TO else None
        value, slope = log_square((1 - np.cos(angles)) / 2, weights, classes, joint)
        return value, slope * np.sin(angles) / 2

    longest = min(LONGEST_STEP, LONGEST_IN_SPACINGS / N)
    end = lbfgs.minimized(loss, np.arccos(1 - 2 * start), steps, longest)
    cells = descent.GRID if N <= COARSE_UP_TO and d > 2 else descent.FINE_GRID
    return descent.on_grid((1 - np.cos(end.T)) / 2, cells)


def loosened(points: Floats, steps: int, weights: Floats | None = None) -> Floats:
    """A start for `polished` in which the points have found a new order."""
    return polished(points, steps, weights, LOOSE)


def step_seconds(N: int, d: int) -> float:
    """The time of one step, fitted to one core of the machine in docs/benchmarks.md."""
    joint = N * N * (4e-9 + 1.5e-10 * d) * (N <= JOINT_UP_TO)
    return 7e-4 + N * (1.2e-6 + d * (2e-7 + 5e-9 * min(d, N / 2))) + joint
