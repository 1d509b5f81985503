"""The `optimized` family: sets tuned for one measure, from scratch or from a given start."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from builder.constructions.optimized.adam import MARGIN
from builder.constructions.optimized.objectives import checked, default_steps
from builder.constructions.optimized.planar_star import planar_star
from builder.constructions.optimized.spatial_star import PULL, spatial_star
from builder.constructions.optimized.subsets import best_subset
from builder.measures.inputs import as_points
from builder.measures.product_kernels import KERNELS
from builder.measures.star import Star, star_within
from loader.arguments import Floats, Seed, check_size, random_generator
from loader.constructions.descent import FINE_GRID, on_grid
from loader.families import LATIN

COMPARISON_EFFORT = 2e10  # operations for the exact star discrepancy of a start or a result


def optimize(
    N: int,
    d: int,
    by: str = "star",
    *,
    start: ArrayLike | None = None,
    steps: int | None = None,
    seed: Seed = 0,
    weights: ArrayLike | None = None,
    order_weights: ArrayLike | None = None,
    pull: float | None = None,
    among: ArrayLike | None = None,
) -> Floats:
    """N distinct points strictly inside [0, 1]^d, optimized for one measure. Shape (N, d).

    Args:
        N: The number of points.
        d: Their dimension.
        by: "design" (`mean_error`: for means and surrogate models), "normal" (the same
            for normal inputs, which are the points' inverse normal CDF), "star", "l2" or
            "projections". Or a Latin hypercube, by "centred" or "mixture" discrepancy, by
            "maximin" distance, or by "maxpro" (Joseph, Gul and Ba 2015). Or, up to d=16, another L2
            discrepancy: "symmetric", "extreme", "average-squared", "l2-centred", "l2-periodic" or
            "l2-mixture".
        start: Points to improve. The result is never worse: if nothing provably better is
            found, it is the start itself.
        steps: How long to search; for a Latin hypercube, in thousands of swaps. The default takes
            some seconds.
        seed: The same seed and steps give the same set on the same machine.
        weights: With "design" or "projections", a number for each coordinate, below 1 for those
            that matter less. See `builder.measures.mean_error` and `hickernell`.
        order_weights: With "projections", weights for those on 1, 2, ... coordinates.
        pull: With "star" from d=3, how much `smooth` counts beside star (default 3). More is
            better for means, and from about 6 star gets worse.
        among: With "star" or "l2", the only points that may be chosen, such as 4 N Sobol' points;
            at most 20,000. N of them come back unchanged, in their order, even if they lie on
            a face. This is subset selection (Clement, Doerr and Paquete 2022); ``steps`` are swaps.

    >>> optimize(2, 1).tolist()
    [[0.25], [0.75]]
    """
    N, d = check_size(N, d)
    objective = checked(N, d, by, steps, weights, order_weights, pull)
    if among is not None:
        if start is not None or pull is not None:
            raise ValueError("among goes with neither start nor pull: it only chooses points")
        return best_subset(as_points(among), N, d, by, steps, random_generator(seed))
    steps, rng = steps or default_steps(N, d, by), random_generator(seed)
    given = inner = None
    if start is not None:
        given = as_points(start)
        if given.shape != (N, d):
            raise ValueError(f"start has N={len(given)}, d={given.shape[1]}, not N={N}, d={d}")
        inner = _distinct_and_inside(given)
    if d == 1 and by in ("star", "l2", "projections"):
        return (np.arange(N)[:, None] + 0.5) / N  # the best by each of these

    if objective is None:
        before = None if given is None else compared_star(given)
        if d == 2:
            found = planar_star(N, steps, rng, inner)
        else:
            to_beat = before.lower if before else math.inf
            found = spatial_star(N, d, steps, rng, inner, to_beat, PULL if pull is None else pull)
        found = _distinct_and_inside(found, rounded=d > 2 and N > 1)
        if given is None or before is None or compared_star(found).upper <= before.lower:
            return found
        return given.copy()

    if by in LATIN and (N == 1 or d == 1):
        candidates = [np.repeat((np.arange(N)[:, None] + 0.5) / N, d, axis=1)]
    else:
        rounded = by in ("l2", "projections", *KERNELS)  # the others have their own grids
        found_sets = objective.candidates(steps, rng, inner)
        candidates = [_distinct_and_inside(x, rounded) for x in found_sets]
    return min(candidates + ([] if given is None else [given.copy()]), key=objective.cost)


def compared_star(points: Floats) -> Star:
    return star_within(points, COMPARISON_EFFORT, COMPARISON_EFFORT / 10)


def _distinct_and_inside(points: Floats, rounded: bool = False) -> Floats:
    points = np.clip(points, MARGIN, 1 - MARGIN - rounded / FINE_GRID)
    points = on_grid(points, FINE_GRID) if rounded else points
    repeated = np.ones(len(points), bool)
    repeated[np.unique(points, axis=0, return_index=True)[1]] = False
    points[repeated, 0] += 1e-12 * np.arange(1, repeated.sum() + 1)
    return points
