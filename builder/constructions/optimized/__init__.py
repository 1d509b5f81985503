"""The `optimized` family: sets tuned for one measure, from scratch or from a given start."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from builder.constructions.optimized.adam import MARGIN
from builder.constructions.optimized.descent import low_l2_candidates
from builder.constructions.optimized.planar_star import planar_star
from builder.constructions.optimized.spatial_star import spatial_star
from builder.measures.inputs import Weights, as_points, mean_over_orders
from builder.measures.quadratic import hickernell, l2
from builder.measures.star import star_within
from loader.arguments import Floats, Seed, check_size, one_of, random_generator, whole_number

OBJECTIVES = ("star", "l2", "projections")
MAX_STAR_WORK = 2**27  # N^2 d
MAX_L2_WORK = 2**32
COMPARISON_EFFORT = 2e10  # operations for the exact star discrepancy of a start or a result


def default_steps(N: int, d: int, by: str) -> int:
    """A budget that takes seconds on one core, for up to about a thousand points."""
    if by != "star":
        return 1000
    return max(1500, min(10_000, 10**6 // N)) if d == 2 else max(3000, 3 * 10**6 // (N * d + 50))


def check_options(
    N: int,
    d: int,
    by: str,
    steps: int | None = None,
    weights: ArrayLike | None = None,
    order_weights: ArrayLike | None = None,
) -> Weights | None:
    """Refuse what `optimize` cannot do; return the weights of a `projections` objective."""
    one_of("by", by, OBJECTIVES)
    if steps is not None:
        whole_number("steps", steps)
    limit = MAX_STAR_WORK if by == "star" else MAX_L2_WORK
    if N * N * d > limit:
        raise ValueError(f"N={N}, d={d} is too large to optimize by {by}: N^2 d may be {limit:.1e}")
    if by == "projections":
        return Weights.of(
            d, weights, mean_over_orders(d) if order_weights is None else order_weights
        )
    if weights is not None or order_weights is not None:
        raise ValueError(f"weights and order weights go with by='projections', not with {by!r}")
    return None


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
) -> Floats:
    """N distinct points strictly inside [0, 1]^d with low star, L2 or `projections` discrepancy.

    The result is never worse than ``start``; if nothing provably better is found, it is the start
    itself. The same ``steps`` and ``seed`` give the same set on the same machine. ``weights`` and
    ``order_weights`` replace those of `projections`, as in `builder.measures.hickernell`.

    >>> optimize(2, 1).tolist()
    [[0.25], [0.75]]
    """
    N, d = check_size(N, d)
    objective = check_options(N, d, by, steps, weights, order_weights)
    steps, rng = steps or default_steps(N, d, by), random_generator(seed)
    given = inner = None
    if start is not None:
        given = as_points(start)
        if given.shape != (N, d):
            raise ValueError(f"start has N={len(given)}, d={given.shape[1]}, not N={N}, d={d}")
        inner = _distinct_and_inside(given)
    if d == 1:
        return (np.arange(N)[:, None] + 0.5) / N  # best by every measure

    if by == "star":
        found = (
            planar_star(N, steps, rng, inner) if d == 2 else spatial_star(N, d, steps, rng, inner)
        )
        found = _distinct_and_inside(found)
        if given is None:
            return found
        before, after = (star_within(x, COMPARISON_EFFORT, 2e9) for x in (given, found))
        return found if after.upper <= before.lower else given.copy()

    def value(x: Floats) -> float:
        if objective is None:
            return l2(x, threads=1)
        return hickernell(x, objective.coordinate, objective.order, threads=1)

    candidates = [
        _distinct_and_inside(x) for x in low_l2_candidates(N, d, objective, steps, rng, inner)
    ]
    return min(candidates + ([] if given is None else [given.copy()]), key=value)


def _distinct_and_inside(points: Floats) -> Floats:
    points = np.clip(points, MARGIN, 1 - MARGIN)
    repeated = np.ones(len(points), bool)
    repeated[np.unique(points, axis=0, return_index=True)[1]] = False
    points[repeated, 0] += 1e-12 * np.arange(1, repeated.sum() + 1)
    return points
