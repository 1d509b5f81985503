"""`pointbook-builder import`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from builder.cli import shared as builder_shared
from builder.cli.destination import FOLDER, add_to_catalog
from builder.pipeline.custom import imported
from builder.points.forms import ReadOptions
from loader.choosing.catalog import Catalog
from loader.families import IMPORTED
from loader.records import as_json as record_as_json
from loader.store.manifest import MANIFEST_NAME
from pointbook.cli import shared


@click.command("import")
@click.argument("file")
@click.option(
    "--into",
    type=FOLDER,
    required=True,
    help="The catalog's folder. It is created if it does not exist.",
)
@click.option("--credit", required=True, help="Who made the points, and where they are published.")
@builder_shared.amend_option
@builder_shared.seconds_option
@shared.json_option
@builder_shared.read_options
def import_points(
    file: str,
    into: Path,
    credit: str,
    amend: bool,
    seconds: float | None,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Certify the points in FILE, and add them to a catalog of your own.

    Importing the same points with another credit corrects it, from the next release on.
    """
    body, prove = builder_shared.read_one(file, reading), builder_shared.prover(seconds)
    stored = (
        Catalog(into).find(body.shape[0], body.shape[1], IMPORTED)
        if (into / MANIFEST_NAME).exists()
        else []
    )
    result = imported(body, credit, os.path.basename(file), prove, stored)
    add_to_catalog([result], into, amend, prove)
    if as_json:
        shared.print_json(record_as_json(result.entry))
