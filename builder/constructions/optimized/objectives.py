"""What a set can be optimized for: each objective's limits, budget, search and value."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from builder.constructions.optimized.descent import kernel_candidates, low_l2_candidates
from builder.constructions.optimized.design import design_candidates
from builder.constructions.optimized.latin import latin_candidates, log_maxpro
from builder.constructions.optimized.normal import normal_candidates
from builder.measures import centred, hickernell, l2, maximin, mean_error, mixture, normal
from builder.measures.inputs import Weights, mean_over_orders
from builder.measures.product_kernels import KERNELS, check_optimizable
from loader.arguments import Floats, one_of, relative_weights, whole_number
from loader.constructions.normal import step_seconds
from loader.families import LATIN, exceeded_limit

OBJECTIVES = ("star", "l2", "projections", "design", "normal", *LATIN, *KERNELS)


class Objective(NamedTuple):
    """The search and the cost for any measure but star, whose value may be out of reach."""

    candidates: Callable[[int, np.random.Generator, Floats | None], list[Floats]]  # steps, start
    cost: Callable[[Floats], float]  # positive, and lower is better


def default_steps(N: int, d: int, by: str) -> int:
    """A budget that takes seconds on one core, for up to about a thousand points."""
    if by == "design":
        return max(3000, min(2 * 10**9 // (N * N * d + 10**5), 12_000))
    if by == "normal":
        return max(600, min(int(3 / step_seconds(N, d)), 2400))
    if by in LATIN:
        return 8000
    if by != "star":
        return 1000
    return max(1500, min(10_000, 10**6 // N)) if d == 2 else max(3000, 3 * 10**6 // (N * d + 50))


def seconds_per_step(N: int, d: int, by: str) -> float:
    """The time of one step, fitted to one core of the machine in docs/benchmarks.md."""
    if by == "design":
        return 2.5e-5 + 3.5e-10 * N * N * d + 3e-9 * N * d
    if by == "normal":
        return step_seconds(N, d)
    if by in LATIN:
        return 8e-5 + 1e-6 * N
    if by in KERNELS:
        return 6e-4 + 5e-9 * N * N * d
    if by != "star":
        return 1e-4 + 4e-10 * N * N * (d + 12 * (2 < d <= 10))
    return 6e-5 + 1e-6 * N + 2e-9 * N * N if d == 2 else 2e-5 + 1e-6 * N * d + 4e-10 * N * N * d


def checked(
    N: int,
    d: int,
    by: str,
    steps: int | None = None,
    weights: ArrayLike | None = None,
    order_weights: ArrayLike | None = None,
    pull: float | None = None,
) -> Objective | None:
    """Refuse what `optimize` cannot do, and return the objective; None stands for star."""
    one_of("by", by, OBJECTIVES)
    check_optimizable(by, d)
    if steps is not None:
        whole_number("steps", steps)
    if limit := exceeded_limit(N, d, by):
        raise ValueError(f"N={N}, d={d} is too large to optimize by {by}: {limit}")
    if weights is not None and by not in ("projections", "design"):
        raise ValueError(f"weights go with by='projections' or 'design', not with {by!r}")
    if order_weights is not None and by != "projections":
        raise ValueError(f"order weights go with by='projections', not with {by!r}")
    if pull is not None and (by != "star" or d < 3):
        raise ValueError("pull goes with by='star', from d=3")
    if pull is not None and not (isinstance(pull, (int, float)) and 0 <= pull < math.inf):
        raise ValueError(f"pull must be a non-negative number, not {pull!r}")

    if by == "star":
        return None
    if by == "design":
        g = relative_weights(weights, d)
        return Objective(
            lambda *search: design_candidates(N, d, g, *search),
            lambda x: mean_error(x, weights, threads=1),
        )
    if by == "normal":
        return Objective(lambda *search: normal_candidates(N, d, *search), _normal_cost)
    if by in LATIN:
        return Objective(lambda *search: latin_candidates(N, d, by, *search), _LATIN_COSTS[by])
    if kernel := KERNELS.get(by):
        return Objective(
            lambda *search: kernel_candidates(N, d, kernel, *search),
            lambda x: kernel.discrepancy(x, 1),
        )
    if by == "l2":
        return Objective(
            lambda *search: low_l2_candidates(N, d, None, *search), lambda x: l2(x, threads=1)
        )
    given = Weights.of(d, weights, mean_over_orders(d) if order_weights is None else order_weights)
    return Objective(
        lambda *search: low_l2_candidates(N, d, given, *search),
        lambda x: hickernell(x, given.coordinate, given.order, threads=1),
    )


def _normal_cost(points: Floats) -> float:
    return normal(points, threads=1) if points.min() > 0 and points.max() < 1 else math.inf


_LATIN_COSTS: dict[str, Callable[[Floats], float]] = {
    "centred": lambda x: centred(x, threads=1),
    "mixture": lambda x: mixture(x, threads=1),
    "maximin": lambda x: 1 / (maximin(x, threads=1) or math.ulp(0)),
    "maxpro": lambda x: math.exp(log_maxpro(x) / x.shape[1]),
}
