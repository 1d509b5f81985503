"""Where a newly made set goes: into a file, a catalog or both."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from builder.cli import shared as builder_shared
from builder.constructions.family import Recipe
from builder.constructions.registry import MAKERS
from builder.pipeline.build import add
from builder.pipeline.job import Prove, Result, certified, within_catalog_effort
from builder.points.forms import RawSet
from loader.errors import CatalogError
from loader.pointset import PointSet
from loader.records import as_json as record_as_json
from pointbook.cli import shared
from pointbook.tables import export

FOLDER = click.Path(file_okay=False, path_type=Path)


def result_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        shared.json_option,
        shared.force_option,
        builder_shared.amend_option,
        builder_shared.seconds_option,
        click.option("--into", type=FOLDER, help="Add the set to the catalog in this folder."),
        click.option(
            "-o", "--output", type=shared.OUTPUT, help="Write a .csv, .npy or .json file."
        ),
        click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True),
    ):
        command = option(command)
    return command


class Destination:
    """Where a set goes. It is checked before the work starts, so that no work is lost."""

    def __init__(
        self,
        output: Path | None,
        into: Path | None,
        amend: bool,
        force: bool,
        as_json: bool,
        seconds: float | None,
        reads: str | Path | None,
    ) -> None:
        thorough = into or seconds is not None  # a file alone is not worth a minute's proof
        self.prove = builder_shared.prover(seconds) if thorough else within_catalog_effort
        self.output, self.into = shared.check_output(output, force, [reads]), into
        self.amend, self.as_json = amend, as_json
        self.kind = "json" if as_json and not self.output else export.format_of(self.output)
        if self.kind == "lattice":
            raise click.UsageError("this set will be no lattice; write .csv, .npy or .json")
        if into:
            into.mkdir(parents=True, exist_ok=True)

    def deliver(self, result: Result, parents: list[Result], rows: RawSet | None = None) -> None:
        """Write, store and report a finished set.

        ``rows`` are the same points as the user's file has them. JSON keeps to the cube.
        """
        ps = PointSet(result.body, result.entry.certificate, result.entry.provenance)
        if self.output or not self.into:
            self._write(ps, self.output, self.kind, rows)
        if self.into:
            try:
                add_to_catalog([*parents, result], self.into, self.amend, self.prove)
            except (CatalogError, OSError):
                rescue = Path(f"pointbook-{ps.provenance.sha256[:12]}.json")
                if not self.output:
                    self._write(ps, rescue, "json")
                    shared.note(f"The set is kept in {rescue}")
                raise
        if self.as_json and (self.output or self.into):
            shared.print_json(record_as_json(result.entry))
        shared.note(repr(ps))

    def _write(
        self, ps: PointSet, path: Path | None, kind: str, rows: RawSet | None = None
    ) -> None:
        with shared.opened(path) as stream:
            if rows is None or kind == "json":
                export.write(stream, kind, ps, ps.blocks())
            else:
                export.write(stream, kind, ps, [rows.values], rows.names if all(rows.names) else ())


def add_to_catalog(results: list[Result], folder: Path, amend: bool, prove: Prove) -> None:
    def companion(recipe: Recipe) -> Result:
        return certified(recipe, MAKERS[recipe.family].build(recipe, None), prove=prove)

    release = add(results, folder, amend, companion, shared.note).release
    shared.note(f"Added to {folder}, release {release}" if release else f"{folder} has it already")


def given_options(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, ())}
