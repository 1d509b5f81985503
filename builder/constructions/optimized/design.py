"""Lowest `mean_error`: the loader's polish, from many starts.

The starts are folded lattices, a given set, and the best of several descents on `smooth`, which
find good orders of the points and are quick with a compiled gradient.
"""

from __future__ import annotations

import math

import numpy as np

from builder.constructions.optimized.smooth_gradient import smooth_gradient
from builder.threads import matrix_threads
from loader.arguments import Array, Floats
from loader.constructions import descent, design, exchange, flaws
from loader.constructions.orientation import oriented
from loader.constructions.row_order import reordered
from loader.measures.mean_error import mean_error
from loader.measures.smooth import smooth_weights

# A run takes this many steps and this many more for each coordinate of the set. Past that, another
# start gains more than a longer run.
RUN_STEPS, RUN_STEPS_PER_VALUE = 400, 10
LATTICE_TRIES = 8  # for each start; every one costs about as much as two steps
POLISH_STEPS = 200


def design_candidates(
    N: int, d: int, weights: Floats, steps: int, rng: np.random.Generator, start: Floats | None
) -> list[Floats]:
    """The best polished set. Fewer than `RUN_STEPS` steps leave out the descents on `smooth`."""
    g, starts = smooth_weights(d, weights), [] if start is None else [start]

    def smooth_square(x: Floats) -> float:
        return max(smooth_gradient(x.T.copy(), g)[0], 0)

    def cost(x: Floats) -> float:
        return mean_error(x, weights) ** 2 * math.sqrt(smooth_square(x))

    if steps >= RUN_STEPS:
        starts.append(min(smooth_candidates(N, d, g, steps, rng), key=smooth_square))
    with matrix_threads(1):  # more would add in another order, and so find another set
        # A quadratic must stay as easy to fit as it was with the given set.
        tolerated = max([flaws.CONDITIONING, *map(flaws.conditioning_if_judged, starts)]) * 1.1
        lattice = design.folded_lattice(N, d, int(rng.integers(2**31)), exchange.CLASSES)
        ends = design.polished_ends(lattice, min(steps, POLISH_STEPS), rng, weights, starts)
        return [reordered(oriented(design.best_end(ends, cost, tolerated)))]


def smooth_candidates(
    N: int, d: int, weights: Floats, steps: int, rng: np.random.Generator
) -> list[Floats]:
    """The ends of descents on `smooth`, of ``steps`` steps in all."""

    def gradient(x: Array, roughness: float) -> Array:
        return smooth_gradient(x, weights, roughness)[1]

    runs, ends = max(steps // (RUN_STEPS + RUN_STEPS_PER_VALUE * N * d), 2), []
    for run in range(runs):
        if run % 2 == 0 and descent.has_enough_components(N, d):
            points, rate = lattice_start(N, d, weights, rng), descent.BOLD * rng.uniform(0.1, 0.5)
        else:
            points, rate = descent.random_latin(N, d, rng), descent.BOLD
        points = descent.jittered(points, rng)
        end = descent.descend(points.T, gradient, max(steps // runs, 1), rate / N)
        ends.append(descent.on_grid(end.T))
    return ends


def lattice_start(N: int, d: int, weights: Floats, rng: np.random.Generator) -> Floats:
    """The best of some folded lattices, whose first components go to the heaviest coordinates."""
    heaviest = np.argsort(-weights, kind="stable")
    relative, lightest = weights[heaviest] / weights.max(), min(descent.LATTICE_WEIGHTS)
    lattices = (
        descent.folded_lattice(N, d, relative * lightest ** rng.random() * rng.uniform(0.5, 2, d))
        for _ in range(LATTICE_TRIES)
    )
    ordered = (lattice[:, np.argsort(heaviest)] for lattice in lattices)
    return min(ordered, key=lambda x: smooth_gradient(x.T.copy(), weights)[0])
