"""The loader's constructions as families of the builder."""

from __future__ import annotations

from typing import Any

from builder.constructions.family import Maker, Quality, Recipe
from builder.measures import periodic
from loader.arguments import Floats, coordinate_weights
from loader.constructions import on_request
from loader.constructions.design import SEED, affordable_steps
from loader.constructions.lattices import MAX_KOROBOV_N
from loader.constructions.rank1 import Body
from loader.families import CENTRED, FAMILIES, ON_REQUEST, UNTIED

LARGEST_DEFAULT = 50_000  # N d up to which a catalog stores the points of a size's default set


def classical_maker(name: str) -> Maker:
    def resolve(N: int, d: int, **options: Any) -> tuple[str, dict[str, Any]]:
        if "weights" in options:
            options["weights"] = coordinate_weights(options["weights"], d).tolist()
        # These refuse a size or an option at once, and a plan should learn of it before it runs.
        if name in ("fibonacci", "subgroup"):
            on_request.of_family(name, N, d)
        if name == "korobov":
            on_request.of_family(name, N if N > MAX_KOROBOV_N else 2, d, **options)
        return FAMILIES[name].method, options

    def build(recipe: Recipe, _start: Floats | None) -> Body:
        if recipe.method == CENTRED:
            return on_request.centred_lattice(recipe.N, recipe.d).body
        if recipe.method == UNTIED:
            return on_request.untied_lattice(recipe.N, recipe.d).body
        return on_request.of_family(name, recipe.N, recipe.d, **recipe.parameters).body

    def seconds(recipe: Recipe) -> float:
        return 5e-8 * recipe.N * recipe.d + (1e-8 * recipe.N**2 if name == "korobov" else 0)

    return Maker(FAMILIES[name].options, resolve, build, seconds, _quality)


def default_recipe(N: int, d: int) -> Recipe:
    """The set that the loader makes where nothing is stored; for a large size, its lattice."""
    if min(N, d) > 1 and N * d <= LARGEST_DEFAULT:
        parameters = {"by": "design", "steps": affordable_steps(N, d)}
        return Recipe("optimized", ON_REQUEST["design"], N, d, parameters, SEED)
    return Recipe("lattice", on_request.default_method(N, d), N, d, {})


def lattice_recipe(N: int, d: int) -> Recipe:
    """The set that it constructs for integration."""
    return Recipe("lattice", CENTRED, N, d, {})


def _quality(_recipe: Recipe, points: Floats) -> Quality:
    return Quality("periodic", periodic(points))
