"""The optimizers as a family of the builder."""

from __future__ import annotations

from typing import Any

import numpy as np

from builder.constructions.family import STARTS, Maker, Quality, Recipe
from builder.constructions.optimized import compared_star, optimize
from builder.constructions.optimized.objectives import checked, default_steps, seconds_per_step
from builder.constructions.optimized.slack import with_better_mean
from builder.constructions.optimized.starts import resized
from builder.measures import mean_error
from builder.threads import matrix_threads
from loader.arguments import Floats, one_of
from loader.choosing.choice import SLACK
from loader.constructions import design
from loader.families import NEAR_STAR, ON_REQUEST, optimized_for


def _resolve(N: int, d: int, by: str = "star", **options: Any) -> tuple[str, dict[str, Any]]:
    if "start" in options:
        one_of("start", options["start"], STARTS)
    for name, most in (("margin", 1), ("slack", SLACK)):
        if name in options and not (options.get("start") == "best" and 0 <= options[name] <= most):
            raise ValueError(f"{name} is a number from 0 to {most}, and goes with start = 'best'")
    if "slack" in options and (by != "star" or d == 1):
        raise ValueError("slack goes with by = 'star', from d = 2")
    checked(N, d, by, **_for_optimize(options))
    method = NEAR_STAR if options.get("slack") else optimized_for(by)
    return method, {"by": by, "steps": default_steps(N, d, by)} | options


def _build(recipe: Recipe, start: Floats | None) -> Floats:
    given, options = recipe.parameters, _for_optimize(recipe.parameters)
    if recipe.method == ON_REQUEST["design"]:
        with matrix_threads(1):
            return design.optimized(recipe.N, recipe.d, given["steps"])
    if given.get("among"):  # the parent holds the points to choose from
        return optimize(recipe.N, recipe.d, among=start, seed=recipe.seed, **options)
    if start is None or "start" not in given:
        return optimize(recipe.N, recipe.d, start=start, seed=recipe.seed, **options)
    start = resized(start, recipe.N, np.random.default_rng(recipe.seed))
    if "slack" in given:
        rng = np.random.default_rng(recipe.seed)
        found = with_better_mean(start, given["slack"], given["steps"], rng)
    else:
        found = optimize(recipe.N, recipe.d, start=start, seed=recipe.seed, **options)
    if "margin" in given:
        enough = (1 - given["margin"]) * _quality(recipe, start).cost
        return found if _quality(recipe, found).cost <= enough else start
    return found


def _seconds(recipe: Recipe) -> float:
    given = recipe.parameters
    return int(given["steps"]) * seconds_per_step(recipe.N, recipe.d, given["by"])


def _quality(recipe: Recipe, points: Floats) -> Quality:
    if "slack" in recipe.parameters:
        return Quality("mean_error", mean_error(points, threads=1))
    if objective := checked(recipe.N, recipe.d, **_for_optimize(recipe.parameters)):
        return Quality(recipe.parameters["by"], objective.cost(points))
    star = compared_star(points)
    return Quality("star" if star.exact else "the lower bound on star", star.lower)


def _for_optimize(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in _OF_THE_PLAN}


_OF_THE_PLAN = ("start", "margin", "slack", "among")
_OPTIONS = ("by", "steps", "weights", "order_weights", "pull", "start", "margin", "slack")
MAKER = Maker(_OPTIONS, _resolve, _build, _seconds, _quality, seeded=True)
