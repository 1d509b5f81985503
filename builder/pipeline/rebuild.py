"""Making a stored set again from its provenance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from builder.constructions.family import STARTS, Recipe
from builder.constructions.registry import MAKERS
from loader.arguments import Floats
from loader.choosing.catalog import Catalog
from loader.constructions.rank1 import whole
from loader.families import FAMILIES
from loader.records import Entry, Provenance, points_sha256
from loader.software import versions

TOLERANCE = 0.1  # a search that takes another path ends within this, as one with another seed does


class Rebuilt(NamedTuple):
    identical: bool
    largest_difference: float
    sha256: str
    software: dict[str, str]
    changes: list[str]  # in the processor and the versions, since the set was made
    measure: str | None  # what a set that differs is judged by
    ratio: float  # its cost over the stored set's
    accepted: bool


def rebuild(catalog: Catalog, entry: Entry) -> Rebuilt:
    """Make a stored set again, and judge the result.

    It must be identical if it is made as the stored one was, and otherwise about as good.
    """
    made, recipe = entry.provenance, Recipe.of(entry)
    if made.family not in MAKERS:
        raise LookupError(f"this set was imported, not built here; its credit: {made.citation}")
    maker, stored = MAKERS[made.family], catalog.load(entry).points
    recipe, hardware = maker.placed(recipe, True)
    points = whole(maker.build(recipe, _start(catalog, recipe) if made.parent else None))
    sha256, software = points_sha256([points]), versions(*FAMILIES[made.family].libraries)
    changes, difference = _changes(made, hardware, software), float(np.abs(points - stored).max())
    if sha256 == made.sha256:
        return Rebuilt(True, difference, sha256, software, changes, None, 1.0, True)
    new, old = maker.quality(recipe, points), maker.quality(recipe, stored)
    ratio = new.cost / old.cost
    accepted = bool(changes) and ratio <= 1 + TOLERANCE
    return Rebuilt(False, difference, sha256, software, changes, new.measure, ratio, accepted)


def _start(catalog: Catalog, recipe: Recipe) -> Floats:
    N = recipe.N + STARTS[recipe.parameters.get("start", "best")].more_points
    for entry in catalog.find(None if recipe.parameters.get("among") else N, recipe.d):
        if entry.provenance.sha256 == recipe.parent:
            return catalog.load(entry).points
    raise LookupError(f"the set that this one started from, {recipe.parent}, is not stored")


def _changes(made: Provenance, hardware: str, software: dict[str, str]) -> list[str]:
    then = {"the processor": made.processor or "not recorded"} | made.software
    now = {"the processor": hardware} | software
    return [
        f"{name} was {then[name]} and is {now[name]}"
        for name in then
        if then[name] != now.get(name, then[name])
    ]
