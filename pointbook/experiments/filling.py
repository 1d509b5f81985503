"""A design for a region: kernel herding from a sample of it, and then a projected descent."""

from __future__ import annotations

import math

import numpy as np

from ..bridge import BOLD, Floats
from ..problem.problem import Problem
from ..progress import Progress
from .descent import Projection, descend, squared_discrepancy
from .distances import MinimumDistance
from .feasible import free_coordinates, project, tangent
from .herding import least_used
from .quadrature import SIZE, BoundingBox, Quadrature
from .space import Space

SHORTLIST = 4096  # the start need not be the best: the descent moves it
RATE = BOLD / 4  # longer steps leave the region too often, and are undone


def fill_like(
    space: Space,
    sample: Floats,
    problem: Problem | None,
    old: Floats,
    N: int,
    progress: Progress,
    apart: MinimumDistance | None = None,
) -> Floats:
    """N runs that, with the ``old`` ones, are spread as ``sample`` is.

    They are chosen from it, and then move within the ``problem``'s region, if there is one.
    """
    box = BoundingBox.around(sample, space)
    old = box.inward(old)
    reference = Quadrature.of(box.inward(sample), space, max(SIZE, 4 * N))
    pool = np.tile(sample, math.ceil((N + old.shape[1]) / sample.shape[1]))
    chosen = least_used(
        space, box.inward(pool), reference, old, N, SHORTLIST, progress.part(0, 0.2)
    )
    runs = pool[:, chosen]
    if problem is None or not space.continuous.any():
        return runs
    start, free = box.inward(runs), free_coordinates(problem, runs)

    def outward(moved: Floats) -> Floats:  # exact for what has not moved, so that it stays allowed
        return np.where(moved == start, runs, box.outward(moved))

    def corrected(moved: Floats, share: float) -> Floats:
        moved = apart.pushed(outward(moved), share) if apart else outward(moved)
        return box.inward(project(problem, moved, runs, box))

    projection = Projection(
        corrected, lambda x: problem.allowed(outward(x)), lambda x: tangent(problem, x, free, box)
    )
    end = descend(space, start, old, RATE, progress.part(0.2, 1), reference, projection)
    ends = (end,) if apart else (start, end)
    return outward(
        min(ends, key=lambda x: squared_discrepancy(space, np.hstack([x, old]), reference))
    )
