"""Checking a catalog: its hashes and its certificates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from builder.constructions.family import Recipe
from builder.measures.certificate import plain_measures
from builder.measures.star import proves_at_most, star_within
from builder.measures.star.boxes import local_discrepancy
from builder.pipeline.job import EXACT_EFFORT, wants_exact_star
from builder.threads import mapped, thread_count
from loader.certificate import PLAIN_MEASURES, Certificate
from loader.choosing.catalog import Catalog, contents_of
from loader.constructions.rank1 import Body, row_blocks, whole
from loader.errors import CatalogError
from loader.pointset import body_of
from loader.records import Entry, points_sha256

STAR_TOLERANCE = 1e-12
MEASURE_TOLERANCE = 1e-9  # relative
PROOF_EFFORT = 1e11  # operations to prove a bound again; more than a set is given when it is made


class Verdict(NamedTuple):
    entries: int
    recomputed: int
    problems: list[str]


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

    efforts = contents_of(catalog).efforts()

    def check(task: tuple[Entry, bool]) -> list[str]:
        entry, full = task
        try:
            body, spent = body_of(catalog.load(entry)), efforts.get(entry.provenance.sha256, 0)
            found = [
                *_problems(entry, body),
                *(_differences(entry.certificate, body, spent) if full else ()),
            ]
        except (CatalogError, ValueError) as error:
            found = [str(error)]
        return [f"{Recipe.of(entry)}: {problem}" for problem in found]

    problems = []
    with mapped(check, zip(entries, in_full, strict=True), thread_count(threads)) as checked:
        for done, found in enumerate(checked, 1):
            problems += found
            progress(done, len(entries))
    return Verdict(len(entries), int(in_full.sum()), problems)


def _problems(entry: Entry, body: Body) -> Iterator[str]:
    claimed = entry.certificate
    lower, upper = claimed.star_bounds
    if points_sha256(row_blocks(body)) != entry.provenance.sha256:
        yield "the points do not have their recorded hash"
    attained = local_discrepancy(body, claimed.witness)
    in_cube = all(0 <= side <= 1 for side in claimed.witness.corner)
    if not (in_cube and abs(attained - lower) <= STAR_TOLERANCE and lower <= upper):
        yield f"the witness gives {attained!r}, but the bounds are {lower!r} and {upper!r}"


def _differences(claimed: Certificate, body: Body, spent: int) -> Iterator[str]:
    """Each recorded value that differs from what is computed now.

    ``spent`` is what a later proof of star was allowed, which a plan may set as it likes.
    """
    points, upper = whole(body), claimed.star_bounds[1]
    if claimed.star is not None:
        star = star_within(points, 2 * max(EXACT_EFFORT, spent), 0)
        if not (star.exact and abs(star.lower - upper) <= STAR_TOLERANCE):
            yield f"star is recorded as {upper!r}, but is {star.lower!r} (at most {star.upper!r})"
    else:
        effort = PROOF_EFFORT + 2 * max(EXACT_EFFORT * wants_exact_star(*points.shape), spent)
        if not proves_at_most(points, upper, effort):
            yield f"the upper bound {upper!r} on star cannot be proved"
    for measure in PLAIN_MEASURES:
        recorded = getattr(claimed, measure.name)
        if recorded is None and measure.since > 1:
            continue  # a file of an older format claims nothing
        value = plain_measures(body, points, 1, [measure])[0][measure.name]
        if value is None or recorded is None:
            agree = value is recorded
        else:
            agree = math.isclose(value, recorded, rel_tol=MEASURE_TOLERANCE)
            agree = agree or abs(value - recorded) * (value + recorded) < measure.noise
        if not agree:
            yield f"{measure.name} is recorded as {recorded!r}, but is {value!r}"
