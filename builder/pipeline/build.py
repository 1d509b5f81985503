"""Running a plan, or adding single sets, into a catalog folder."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from builder.constructions.classical import default_recipe
from builder.constructions.family import Recipe
from builder.pipeline.job import Result, run_job
from builder.pipeline.workshop import Workshop
from loader.families import CENTRED

WAIT_FOR_LOCK = 60  # seconds that a finished custom set waits for another builder


class Outcome(NamedTuple):
    added: int
    release: int | None
    failures: list[tuple[Recipe, str]]


def pending_jobs(recipes: Sequence[Recipe], folder: Path) -> list[Recipe]:
    """The jobs that `build` would run now."""
    workshop = Workshop(folder)
    return [recipe for recipe in _missing(recipes, workshop) if not workshop.saved(recipe)]


def build(
    recipes: Sequence[Recipe],
    folder: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    amend: bool = False,
    progress: Callable[[int, int], None] = lambda _done, _total: None,
) -> Outcome:
    """Make the sets that the catalog lacks, and release those that succeed."""
    workshop = Workshop(folder)
    with workshop.locked():
        missing = _missing(recipes, workshop)
        saved = {recipe.key: workshop.saved(recipe) for recipe in missing}
        results = [result for result in saved.values() if result]
        jobs, failures = [recipe for recipe in missing if not saved[recipe.key]], []
        if jobs:
            from builder.pipeline.cluster import run_jobs

            progress(len(results), len(missing))
            with closing(run_jobs(jobs, scheduler, workers)) as finished:
                for recipe, outcome in finished:
                    if isinstance(outcome, str):
                        failures.append((recipe, outcome))
                    else:
                        workshop.save(outcome)
                        results.append(outcome)
                    progress(len(results) + len(failures), len(missing))
        return Outcome(
            len(results), workshop.release(results, amend) if results else None, failures
        )


def add(results: Sequence[Result], folder: Path, amend: bool = False) -> Outcome:
    """Release sets that are already made, unless the catalog has them."""
    workshop = Workshop(folder)
    made = {Recipe.of(result.entry).key: result for result in results}
    with workshop.locked(WAIT_FOR_LOCK):
        missing = _missing([Recipe.of(result.entry) for result in results], workshop)
        new = [made.get(recipe.key) or run_job(recipe) for recipe in missing]
        return Outcome(len(new), workshop.release(new, amend) if new else None, [])


def _missing(recipes: Sequence[Recipe], workshop: Workshop) -> list[Recipe]:
    """Those not yet stored, and the constructed default wherever no optimized set stands in."""
    stored = [Recipe.of(entry) for entry in workshop.entries()]
    served = {
        (recipe.N, recipe.d)
        for recipe in (*stored, *recipes)
        if recipe.family == "optimized" or recipe.method == CENTRED
    }
    defaults = [default_recipe(*size) for size in sorted({(r.N, r.d) for r in recipes} - served)]
    known = {recipe.key for recipe in stored}
    return [recipe for recipe in (*recipes, *defaults) if recipe.key not in known]
