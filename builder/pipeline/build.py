"""Running a plan, or adding single sets, into a catalog folder."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from builder.constructions.classical import default_recipe, lattice_recipe
from builder.constructions.family import Recipe
from builder.pipeline.job import Job, Result, run_job
from builder.pipeline.stock import Stock
from builder.pipeline.workshop import Workshop
from loader.families import CENTRED, UNTIED

WAIT_FOR_LOCK = 60  # seconds that a finished custom set waits for another builder
LARGEST_UNTIED = 50_000  # N d up to which a lattice that an older builder stored is untied


class Outcome(NamedTuple):
    added: int
    release: int | None
    failures: list[tuple[Recipe, str]]


def pending_jobs(recipes: Sequence[Recipe], folder: Path) -> list[Recipe]:
    """The jobs that `build` would run now."""
    workshop = Workshop(folder)
    return [recipe for recipe in _missing(recipes, Stock(folder)) if not workshop.saved(recipe)]


def build(
    recipes: Sequence[Recipe],
    folder: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    amend: bool = False,
    progress: Callable[[int, int], None] = lambda _done, _total: None,
    tell: Callable[[str], None] = lambda _text: None,
) -> Outcome:
    """Make the sets that the catalog lacks, and release those that succeed."""
    workshop = Workshop(folder)
    with workshop.locked():
        stock = Stock(folder)
        missing = _missing(recipes, stock)
        failures: list[tuple[Recipe, str]] = []
        for improving in (False, True):  # a set that starts from another waits for the rest
            stage = {r.key: r for r in missing if ("start" in r.parameters) == improving}
            saved = {key: workshop.saved(recipe) for key, recipe in stage.items()}
            results = [result for result in saved.values() if result]
            jobs = []
            for recipe in (recipe for key, recipe in stage.items() if not saved[key]):
                try:
                    jobs.append(stock.job(recipe))
                except LookupError as error:
                    failures.append((recipe, str(error)))
            if jobs:
                from builder.pipeline.cluster import run_jobs

                progress(stock.settled + len(results), len(missing))
                with closing(run_jobs(jobs, scheduler, workers, tell)) as finished:
                    for recipe, outcome in finished:
                        if isinstance(outcome, str):
                            failures.append((recipe, outcome))
                        else:
                            workshop.save(outcome)
                            results.append(outcome)
                        progress(stock.settled + len(results) + len(failures), len(missing))
            stock.take(results)
        return Outcome(len(stock.new), workshop.release(stock, amend), failures)


def add(
    results: Sequence[Result],
    folder: Path,
    amend: bool = False,
    run: Callable[[Recipe], Result] = lambda recipe: run_job(Job(recipe)),
    tell: Callable[[str], None] = lambda _text: None,
) -> Outcome:
    """Release sets that are already made, unless the catalog has them.

    ``run`` makes the constructed sets that are stored beside them, and ``tell`` says why it waits.
    """
    workshop = Workshop(folder)
    made = {Recipe.of(result.entry).key: result for result in results}
    with workshop.locked(WAIT_FOR_LOCK, tell):
        stock = Stock(folder)
        missing = _missing([Recipe.of(result.entry) for result in results], stock)
        stock.take([made.get(recipe.key) or run(recipe) for recipe in missing])
        return Outcome(len(stock.new), workshop.release(stock, amend), [])


def _missing(recipes: Sequence[Recipe], stock: Stock) -> list[Recipe]:
    """Those not yet tried, and the constructed sets that keep a stored size from getting worse.

    Every size needs a lattice, for integration. Without an optimized set it also needs the default.
    """
    present = [*stock.recipes, *recipes]
    sizes = sorted({(recipe.N, recipe.d) for recipe in recipes})
    served = {
        (r.N, r.d)
        for r in present
        if r.family == "optimized" or (r.method == CENTRED and r.N * r.d > LARGEST_UNTIED)
    }
    defaults = [default_recipe(*size) for size in sizes if size not in served]
    with_lattice = {
        (r.N, r.d) for r in (*present, *defaults) if r.family == "lattice" and r.method != UNTIED
    }
    lattices = [lattice_recipe(*size) for size in sizes if size not in with_lattice]
    known = {recipe.key for recipe in stock.recipes} | stock.declined_before
    return [recipe for recipe in (*recipes, *defaults, *lattices) if recipe.key not in known]
