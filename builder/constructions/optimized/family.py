"""The optimizers as a family of the builder."""

from __future__ import annotations

from typing import Any

from builder.constructions.family import Maker, Recipe
from builder.constructions.optimized import check_options, default_steps, optimize
from loader.arguments import Floats


def _resolve(N: int, d: int, by: str = "star", **options: Any) -> tuple[str, dict[str, Any]]:
    check_options(N, d, by, **options)
    return f"lowest-{by}", {"by": by, "steps": default_steps(N, d, by)} | options


def _build(recipe: Recipe, start: Floats | None) -> Floats:
    return optimize(recipe.N, recipe.d, start=start, seed=recipe.seed, **recipe.parameters)


def _seconds(recipe: Recipe) -> float:
    N, d, steps = recipe.N, recipe.d, int(recipe.parameters["steps"])
    if recipe.parameters["by"] != "star":
        return steps * (1e-4 + 4e-10 * N * N * (d + 12 * (2 < d <= 10)))
    return steps * (6e-5 + 1e-6 * N + 2e-9 * N * N if d == 2 else 1e-5 + 2.5e-7 * N * d * d)


MAKER = Maker(("by", "steps", "weights", "order_weights"), _resolve, _build, _seconds, seeded=True)
