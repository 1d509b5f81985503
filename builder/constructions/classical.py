"""The loader's constructions as families of the builder."""

from __future__ import annotations

from typing import Any

from builder.constructions.family import Family, Recipe
from loader.arguments import Floats, coordinate_weights
from loader.constructions.lattices import MAX_KOROBOV_N
from loader.constructions.rank1 import Body
from loader.constructions.registry import CLASSICAL, DEFAULT

_OPTIONS = {"lattice": ("weights",), "korobov": ("norm",)}


def classical_family(name: str) -> Family:
    construction = CLASSICAL[name]

    def resolve(N: int, d: int, **options: Any) -> tuple[str, dict[str, Any]]:
        if "weights" in options:
            options["weights"] = coordinate_weights(options["weights"], d).tolist()
        # These refuse a size or an option at once, and a plan should learn of it before it runs.
        if name in ("fibonacci", "subgroup"):
            construction.build(N, d)
        if name == "korobov":
            construction.build(N if N > MAX_KOROBOV_N else 2, d, **options)
        return construction.method, options

    def build(recipe: Recipe, _start: Floats | None) -> Body:
        chosen = DEFAULT if recipe.method == DEFAULT.method else construction
        return chosen.build(recipe.N, recipe.d, **recipe.parameters)

    def seconds(recipe: Recipe) -> float:
        return 5e-8 * recipe.N * recipe.d + (1e-8 * recipe.N**2 if name == "korobov" else 0)

    options = _OPTIONS.get(name, ())
    return Family(options, resolve, build, seconds, construction.citation, construction.libraries)


def default_recipe(N: int, d: int) -> Recipe:
    """The set that the loader constructs where nothing is stored."""
    return Recipe(DEFAULT.family, DEFAULT.method, N, d, {})
