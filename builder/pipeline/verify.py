"""Checking a catalog: its hashes, its certificates, and that a recipe makes its set again."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from builder.constructions.family import Recipe
from builder.constructions.registry import MAKERS
from builder.measures.certificate import plain_measures
from builder.measures.star import proves_at_most, star_within
from builder.measures.star.boxes import local_discrepancy
from builder.pipeline.job import BOUND_EFFORT, EXACT_EFFORT, wants_exact_star
from builder.threads import mapped, thread_count
from loader.certificate import Certificate
from loader.choosing.catalog import Catalog
from loader.constructions.rank1 import Body, row_blocks, whole
from loader.errors import CatalogError
from loader.families import FAMILIES
from loader.pointset import body_of
from loader.records import Entry, points_sha256
from loader.software import versions

STAR_TOLERANCE = 1e-12
MEASURE_TOLERANCE = 1e-9  # relative


class Verdict(NamedTuple):
    entries: int
    recomputed: int
    problems: list[str]


class Rebuilt(NamedTuple):
    identical: bool
    largest_difference: float
    sha256: str
    software: dict[str, str]


def verify(
    catalog: Catalog,
    entries: list[Entry],
    sample: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[int, int], None] = lambda _done, _total: None,
) -> Verdict:
    """Check every hash and witness, and recompute every certificate, or ``sample`` of them."""
    in_full = np.random.default_rng(seed).permutation(len(entries)) < (
        len(entries) if sample is None else sample
    )

    def check(task: tuple[Entry, bool]) -> list[str]:
        entry, full = task
        try:
            found = list(_problems(entry, body_of(catalog.load(entry)), full))
        except (CatalogError, ValueError) as error:
            found = [str(error)]
        return [f"{Recipe.of(entry)}: {problem}" for problem in found]

    problems = []
    with mapped(check, zip(entries, in_full, strict=True), thread_count(threads)) as checked:
        for done, found in enumerate(checked, 1):
            problems += found
            progress(done, len(entries))
    return Verdict(len(entries), int(in_full.sum()), problems)


def rebuild(catalog: Catalog, entry: Entry) -> Rebuilt:
    """Make a set again from its provenance alone, and compare it with the stored one."""
    made, start = entry.provenance, None
    if made.family not in MAKERS:
        raise LookupError(f"this set was imported, not built here; its credit: {made.citation}")
    if made.parent:
        parents = [e for e in catalog.find(entry.N, entry.d) if e.provenance.sha256 == made.parent]
        if not parents:
            raise LookupError(f"the set that this one started from, {made.parent}, is not stored")
        start = catalog.load(parents[0]).points
    family = FAMILIES[made.family]
    points = whole(MAKERS[made.family].build(Recipe.of(entry), start))
    sha256, difference = points_sha256([points]), np.abs(points - catalog.load(entry).points).max()
    return Rebuilt(sha256 == made.sha256, float(difference), sha256, versions(*family.libraries))


def _problems(entry: Entry, body: Body, full: bool) -> Iterator[str]:
    claimed = entry.certificate
    lower, upper = claimed.star_bounds
    if points_sha256(row_blocks(body)) != entry.provenance.sha256:
        yield "the points do not have their recorded hash"
    attained = local_discrepancy(body, claimed.witness)
    in_cube = all(0 <= side <= 1 for side in claimed.witness.corner)
    if not (in_cube and abs(attained - lower) <= STAR_TOLERANCE and lower <= upper):
        yield f"the witness gives {attained!r}, but the bounds are {lower!r} and {upper!r}"
    if full:
        yield from _differences(claimed, body)


def _differences(claimed: Certificate, body: Body) -> Iterator[str]:
    points, upper = whole(body), claimed.star_bounds[1]
    if claimed.star is not None:
        star = star_within(points, 2 * EXACT_EFFORT, 0)
        if not (star.exact and abs(star.lower - upper) <= STAR_TOLERANCE):
            yield f"star is recorded as {upper!r}, but is {star.lower!r} (at most {star.upper!r})"
    else:
        effort = 4 * BOUND_EFFORT + 2 * EXACT_EFFORT * wants_exact_star(*points.shape)
        if not proves_at_most(points, upper, effort):
            yield f"the upper bound {upper!r} on star cannot be proved"
    for name, value in plain_measures(body, points, 1).items():
        recorded = getattr(claimed, name)
        if value is None or recorded is None:
            agree = value is recorded
        else:
            agree = math.isclose(value, recorded, rel_tol=MEASURE_TOLERANCE)
        if not agree:
            yield f"{name} is recorded as {recorded!r}, but is {value!r}"
