"""Every family that the builder can make."""

from __future__ import annotations

from typing import Any

from builder.constructions.classical import classical_family
from builder.constructions.family import Family, Recipe
from builder.constructions.mpmc.family import MPMC
from builder.constructions.optimized.family import OPTIMIZED
from loader.arguments import check_size, one_of, whole_number
from loader.constructions.registry import CLASSICAL

FAMILIES: dict[str, Family] = {
    **{name: classical_family(name) for name in CLASSICAL},
    "optimized": OPTIMIZED,
    "mpmc": MPMC,
}


def make_recipe(family: str, N: int, d: int, seed: int | None = None, **options: Any) -> Recipe:
    """A checked recipe, with every default written out."""
    maker = FAMILIES[one_of("family", family, FAMILIES)]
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
