"""`pointbook-builder plot` and `report`."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from matplotlib.figure import Figure

from builder.cli import shared as builder_shared
from builder.pipeline.job import wants_exact_star
from builder.points.forms import ReadOptions
from builder.reporting import plots
from builder.reporting.designs import design_figure
from builder.reporting.gaps import between_sizes
from builder.reporting.report import report_page
from loader.arguments import MAX_D, Floats
from loader.choosing.catalog import Catalog, with_measure
from loader.choosing.literature import published
from loader.constructions.rank1 import whole
from pointbook.cli import shared
from pointbook.tables.api import Reading, joined, read_table

output_option = click.option(
    "-o", "--output", type=shared.OUTPUT, required=True, help="A .png, .svg or .pdf file."
)


@click.group()
def plot() -> None:
    """Draw a set, an experiment, or discrepancy against N."""


def _set_command(name: str, draw: Callable[[Floats, list[int], str], Figure], shown: int) -> None:
    @plot.command(name, help=f"{(draw.__doc__ or '').split('.')[0]}. SET is N and D, or a file.")
    @click.argument("which", metavar="SET", nargs=-1, required=True)
    @output_option
    @click.option(
        "--coordinates",
        type=shared.Numbers(int),
        help="The coordinates to draw, counting from 1, as in 1,3.",
    )
    @shared.by_option
    @shared.family_option
    @shared.version_option
    @shared.force_option
    @shared.catalog_option
    @builder_shared.read_options
    def command(
        which: tuple[str, ...],
        output: Path,
        coordinates: list[int] | None,
        force: bool,
        catalog: str | None,
        reading: ReadOptions,
        **choice: Any,
    ) -> None:
        target = shared.check_output(output, force, reads=which if len(which) == 1 else ())
        if len(which) == 1:
            try:
                points = whole(builder_shared.read_one(which[0], reading))
            except ValueError as error:
                raise ValueError(f"{error}. `plot design` draws named factors") from None
            label = os.path.basename(which[0])
        elif len(which) == 2 and all(map(str.isdecimal, which)):
            ps = Catalog(catalog).get(int(which[0]), int(which[1]), **choice)
            points, label = ps.points, f"{ps.provenance.family} ({ps.provenance.method})"
        else:
            raise click.UsageError(
                f"SET is two positive integers or one file, not {' '.join(which)}"
            )
        N, d = points.shape
        coordinates = coordinates or list(range(1, min(shown, d) + 1))
        _save(draw(points, coordinates, f"{label}, N={N}, d={d}"), target)


_set_command("points", plots.points_figure, 2)
_set_command("projections", plots.projections_figure, MAX_D)
_set_command("local", plots.local_figure, 2)


@plot.command()
@click.argument("d", type=shared.POSITIVE)
@output_option
@shared.by_option
@shared.force_option
@shared.catalog_option
def curves(d: int, output: Path, by: str | None, force: bool, catalog: str | None) -> None:
    """Draw how the discrepancy falls with N for each family, beside the published values."""
    target, source = shared.check_output(output, force), Catalog(catalog)
    entries = with_measure(source, source.find(d=d), by)
    if not entries:
        raise LookupError(f"no set is stored in d={d}; `pointbook list` shows what is")
    by = by or ("star" if wants_exact_star(entries[0].N, d) else "projections")
    with builder_shared.counting("measuring") as advance:
        unstored = between_sizes(source, entries, by, advance)
    _save(plots.curves_figure(entries, published(d=d), by, unstored), target)


@plot.command()
@click.argument("file")
@click.argument("names", metavar="[COLUMN]...", nargs=-1)
@click.option(
    "--existing",
    metavar="FILE",
    multiple=True,
    help="A table of earlier runs, which are drawn in another colour.",
)
@shared.sheet_option
@shared.decimal_option
@shared.encoding_option
@output_option
@shared.force_option
def design(
    file: str,
    names: tuple[str, ...],
    existing: tuple[str, ...],
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
    output: Path,
    force: bool,
) -> None:
    """Draw an experiment's runs, in their own names and units. By default every column is drawn."""
    target = shared.check_output(output, force, reads=[file, *existing])
    reading = Reading(names, (), decimal, sheet, encoding, shared.remark, command=True)
    runs = read_table(file, reading)
    columns = names or tuple(runs.names)
    tables = [*(read_table(path, reading._replace(names=columns)) for path in existing), runs]
    if missing := [name for name in columns if any(name not in each.columns for each in tables)]:
        raise ValueError(
            f"not every file has the column {missing[0]!r}; name the columns after FILE"
        )
    every = joined(tables)
    count, new = len(every), len(runs)
    title = f"{os.path.basename(file)}: {new} runs" + f", after {count - new}" * bool(existing)
    _save(design_figure(every, count - new, columns, title), target)


def _save(figure: Figure, path: Path | None) -> None:
    with shared.opened(path) as stream:
        figure.savefig(stream, format=(path and path.suffix[1:].lower()) or "png", dpi=130)


@click.command()
@click.argument("catalog", metavar="[DIR|URL]", required=False)
@click.option("-o", "--output", type=shared.OUTPUT, default="report.html", show_default=True)
@shared.force_option
def report(catalog: str | None, output: Path, force: bool) -> None:
    """Write a catalog as one web page that needs no server or network."""
    target = shared.check_output(output, force)
    page = report_page(Catalog(catalog), catalog or os.environ.get("POINTBOOK_CATALOG") or None)
    with shared.opened(target) as stream:
        stream.write(page.encode())
    if target:
        shared.note(f"Wrote {target}")
