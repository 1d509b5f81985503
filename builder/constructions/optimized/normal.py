"""Lowest `normal`: the loader's descent, for longer and from several starts."""

from __future__ import annotations

import numpy as np

from builder.constructions.optimized.design import lattice_start
from builder.threads import matrix_threads
from loader.arguments import Floats
from loader.constructions import descent, normal
from loader.constructions.orientation import oriented
from loader.measures.smooth import smooth_weights

RUN_STEPS = 800  # by then a descent has nearly ended, and another start gains more


def normal_candidates(
    N: int, d: int, steps: int, rng: np.random.Generator, start: Floats | None = None
) -> list[Floats]:
    """The ends of descents of ``steps`` steps in all, for the caller to choose from."""
    starts = [] if start is None else [start]
    for run in range(max(steps // RUN_STEPS - len(starts), 1)):
        if run % 2 == 0 and normal.starts_from_lattice(N, d):
            points = lattice_start(N, d, smooth_weights(d), rng)
        else:
            points = descent.random_latin(N, d, rng)
        starts.append(descent.jittered(points, rng))
    with matrix_threads(1):  # more would add in another order, and so find another set
        ends = (normal.descended(points, max(steps // len(starts), 1)) for points in starts)
        return [oriented(end, normal=True) for end in ends]
