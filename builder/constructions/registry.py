"""The maker of each family that `loader.families` declares."""

from __future__ import annotations

import importlib
from typing import Any

from builder.constructions.classical import classical_maker
from builder.constructions.family import Maker, Recipe
from loader.arguments import check_size, one_of, whole_number
from loader.families import FAMILIES, IMPORTED

MAKERS: dict[str, Maker] = {
    name: classical_maker(name)
    if family.function
    else importlib.import_module(f"builder.constructions.{name}.family").MAKER
    for name, family in FAMILIES.items()
    if name != IMPORTED
}


def make_recipe(family: str, N: int, d: int, seed: int | None = None, **options: Any) -> Recipe:
    """A checked recipe, with every default written out."""
    maker = MAKERS[one_of("family", family, MAKERS)]
    N, d = check_size(N, d)
    allowed = [*maker.options, *["seed"] * maker.seeded]
    for name in [*options, *["seed"] * (seed is not None)]:
        if name not in allowed:
            known = f"its options are {', '.join(allowed)}" if allowed else "it has none"
            raise ValueError(f"{name!r} is not an option of the {family} family; {known}")
    if maker.seeded:
        seed = 0 if seed is None else whole_number("seed", seed, 0)
    method, parameters = maker.resolve(N, d, **options)
    return Recipe(family, method, N, d, parameters, seed)
