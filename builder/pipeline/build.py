"""Running a plan, or adding single sets, into a catalog folder."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from builder.constructions.classical import LARGEST_DEFAULT, default_recipe, lattice_recipe
from builder.constructions.family import Recipe
from builder.measures.product_kernels import KERNELS
from builder.pipeline.inventory import Inventory
from builder.pipeline.job import Job, Result, run_job
from builder.pipeline.proofs import Effort, Proof, ProofJob
from builder.pipeline.writer import CatalogWriter
from loader.families import CENTRED, LATIN, UNTIED, optimized_for

NO_DEFAULTS = [optimized_for(by) for by in ("normal", *LATIN, *KERNELS)]  # poor for a mean
WAIT_FOR_LOCK = 60  # seconds that a finished custom set waits for another builder


class Outcome(NamedTuple):
    added: int
    release: int | None
    failures: list[tuple[Recipe | Proof, str]]
    narrowed: int = 0  # sets whose star discrepancy was worked on further


def pending_jobs(recipes: Sequence[Recipe], folder: Path) -> list[Recipe]:
    """The sets that `build` would make now."""
    writer = CatalogWriter(folder)
    return [recipe for recipe in _missing(recipes, Inventory(folder)) if not writer.saved(recipe)]


def pending_proofs(effort: Effort, folder: Path) -> list[Proof]:
    """The proofs that `build` would run now for the sets that are stored already."""
    writer = CatalogWriter(folder)
    return [
        proof for proof in Inventory(folder).open_proofs(effort) if not writer.saved_proof(proof)
    ]


def build(
    recipes: Sequence[Recipe],
    folder: Path,
    *,
    effort: Effort = lambda _recipe: 0,
    scheduler: str | None = None,
    workers: int | None = None,
    amend: bool = False,
    progress: Callable[[int, int], None] = lambda _done, _total: None,
    tell: Callable[[str], None] = lambda _text: None,
) -> Outcome:
    """Make the sets that the catalog lacks, narrow bounds on star, and release what succeeds."""
    writer = CatalogWriter(folder)
    failures: list[tuple[Recipe | Proof, str]] = []

    def finished(jobs: Sequence[Job | ProofJob], done: int, total: int) -> Generator[Any]:
        """The recipe and the result of each job that succeeds."""
        if not jobs:
            return
        from builder.pipeline.cluster import run_jobs

        progress(done, total)
        with closing(run_jobs(jobs, scheduler, workers, tell)) as outcomes:
            for count, (recipe, outcome) in enumerate(outcomes, done + 1):
                if isinstance(outcome, str):
                    failures.append((recipe, outcome))
                else:
                    yield recipe, outcome
                progress(count, total)

    with writer.locked():
        inventory = Inventory(folder)
        missing = _missing(recipes, inventory)
        for improving in (False, True):  # a set that starts from another waits for the rest
            stage = {r.key: r for r in missing if ("start" in r.parameters) == improving}
            saved = {key: writer.saved(recipe) for key, recipe in stage.items()}
            results = [result for result in saved.values() if result]
            jobs = []
            for recipe in (recipe for key, recipe in stage.items() if not saved[key]):
                try:
                    jobs.append(inventory.job(recipe))
                except LookupError as error:
                    failures.append((recipe, str(error)))
            done = inventory.settled + len(results) + len(failures)
            with closing(finished(jobs, done, len(missing))) as made:
                for _, result in made:
                    writer.save(result)
                    results.append(result)
            inventory.take(results)
        proofs = inventory.open_proofs(effort)
        inventory.proved = {proof: star for proof in proofs if (star := writer.saved_proof(proof))}
        left = [
            inventory.proof_job(*pair) for pair in proofs.items() if pair[0] not in inventory.proved
        ]
        done, total = len(missing) + len(inventory.proved), len(missing) + len(proofs)
        with closing(finished(left, done, total)) as proved:
            for proof, star in proved:
                writer.save_proof(proof, star)
                inventory.proved[proof] = star
        return Outcome(
            len(inventory.new), writer.release(inventory, amend), failures, len(inventory.proved)
        )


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
    writer = CatalogWriter(folder)
    made = {Recipe.of(result.entry).key: result for result in results}
    with writer.locked(WAIT_FOR_LOCK, tell):
        inventory = Inventory(folder)
        missing = _missing([Recipe.of(result.entry) for result in results], inventory)
        inventory.take([made.get(recipe.key) or run(recipe) for recipe in missing])
        return Outcome(len(inventory.new), writer.release(inventory, amend), [])


def _missing(recipes: Sequence[Recipe], inventory: Inventory) -> list[Recipe]:
    """The recipes that a build must still run.

    Those not yet tried, and the constructed sets that keep a stored size from getting worse.

    Every size needs a lattice, for integration. Without an optimized set it also needs the default.
    """
    present = [*inventory.recipes, *recipes]
    sizes = sorted({(recipe.N, recipe.d) for recipe in recipes})
    served = {
        (r.N, r.d)
        for r in present
        if (r.family == "optimized" and r.method not in NO_DEFAULTS)
        or (r.method == CENTRED and r.N * r.d > LARGEST_DEFAULT)
    }
    defaults = [default_recipe(*size) for size in sizes if size not in served]
    with_lattice = {
        (r.N, r.d) for r in (*present, *defaults) if r.family == "lattice" and r.method != UNTIED
    }
    lattices = [lattice_recipe(*size) for size in sizes if size not in with_lattice]
    known = {recipe.key for recipe in inventory.recipes} | inventory.declined_before
    return [recipe for recipe in (*recipes, *defaults, *lattices) if recipe.key not in known]
