"""One job: construct a set and certify it. Needs no file, so it can run on any worker."""

from __future__ import annotations

import math
from typing import NamedTuple

from builder.constructions.family import Recipe
from builder.constructions.registry import MAKERS
from builder.measures.certificate import OPTIONAL_PAIR_WORK, plain_measures
from builder.measures.inputs import as_points
from builder.measures.star import star_within
from loader.certificate import Certificate
from loader.constructions.rank1 import Body, whole
from loader.families import FAMILIES
from loader.records import Entry, Provenance, points_sha256
from loader.software import versions

# Budgets in operations of the certifier, which does about 4e8 a second.
EXACT_EFFORT = 2e11
BOUND_EFFORT = 4e8
_EXACT_UP_TO = {6: 256, 7: 128, 8: 128, 9: 64, 10: 64}


class Result(NamedTuple):
    entry: Entry
    body: Body


def wants_exact_star(N: int, d: int) -> bool:
    """Whether a catalog ranks this size by star. One rule keeps all its sets comparable."""
    return d <= 5 or _EXACT_UP_TO.get(d, 0) >= N


def run_job(recipe: Recipe) -> Result:
    return certified(recipe, MAKERS[recipe.family].build(recipe, None))


def certified(recipe: Recipe, body: Body, citation: str | None = None) -> Result:
    """The catalog entry of a set that ``recipe`` made, or of an imported one with its credit."""
    points, family = as_points(whole(body)), FAMILIES[recipe.family]
    provenance = Provenance(
        recipe.family,
        recipe.method,
        recipe.parameters,
        recipe.seed,
        recipe.parent,
        citation or family.citation,
        versions(*family.libraries),
        None,
        points_sha256([points]),
        stored=True,
    )
    star = star_within(points, EXACT_EFFORT * wants_exact_star(*points.shape), BOUND_EFFORT)
    certificate = Certificate(
        (star.lower, star.upper), star.witness, **plain_measures(body, points, 1)
    )
    return Result(Entry(recipe.N, recipe.d, certificate, provenance), body)


def estimated_seconds(recipe: Recipe) -> float:
    """A rough cost on one core, construction and certificate together."""
    N, d = recipe.N, recipe.d
    star = min(2e-7 * N ** (1.2 + d / 5), EXACT_EFFORT / 4e8) if wants_exact_star(N, d) else 1.0
    pairs = 3e-10 * N * N * d if N * N * d <= OPTIONAL_PAIR_WORK else 0
    return MAKERS[recipe.family].seconds(recipe) + star + pairs + 5e-9 * N * d * math.log2(N + 1)
