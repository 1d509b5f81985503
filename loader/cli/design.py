"""`pointbook design`."""

from __future__ import annotations

from pathlib import Path

import click

from ..tables import runs
from . import shared


@click.command(context_settings=shared.SIZE_COMMAND)
@click.argument("n", type=shared.POSITIVE, metavar="N")
@click.argument("words", metavar="FACTOR...", nargs=-1, required=True)
@click.option(
    "--existing", metavar="FILE", multiple=True, help="Finished runs to add to; may be repeated."
)
@click.option("--candidates", metavar="FILE", help="The only runs that are possible.")
@click.option("--seed", type=click.IntRange(min=0), help="Gives another design that is as good.")
@click.option("-o", "--output", type=shared.OUTPUT, help="Write here, not to standard output.")
@click.option("--format", "kind", type=click.Choice(runs.FORMATS), help="Default: from the name.")
@shared.sheet_option
@shared.decimal_option
@shared.json_option
@shared.force_option
def design(
    n: int,
    words: tuple[str, ...],
    existing: tuple[str, ...],
    candidates: str | None,
    seed: int | None,
    output: Path | None,
    kind: str | None,
    sheet: str | None,
    decimal: str | None,
    as_json: bool,
    force: bool,
) -> None:
    """Plan N runs of an experiment over named factors.

    \b
      temperature=20:80        an interval
      rate=log:1e-4:0.1        a logarithmic interval
      load=normal:100:15       a normal distribution: mean and standard deviation
      blades=2..6              whole numbers
      size=1,2,5               ordered levels
      material=steel,brass     unordered levels
      voltage=230              held fixed

    A FILE is CSV, xlsx or JSON, with a column named after each factor; it may have others. Only
    the new runs are written. There may be 5000 runs in all, 200 factors and 1000 listed levels.
    """
    from ..experiments.design import design as planned
    from ..experiments.notation import parse_notation
    from ..tables.sheets import joined, read_sheet

    output = shared.check_output(output, force)
    for path in (*existing, candidates):
        if output and path and output.exists() and Path(path).exists() and output.samefile(path):
            raise click.UsageError(f"{output} would lose its runs: write the new ones elsewhere")
    kind = shared.output_kind(kind, as_json) or runs.format_of(output)
    shared.refuse_binary_on_terminal(kind == "xlsx" and output is None, "xlsx")
    factors = parse_notation(words)
    finished = [read_sheet(path, factors, decimal, sheet) for path in existing]
    with shared.reporting("planning") as progress:
        columns = planned(
            factors,
            n,
            existing=joined(finished, factors) if finished else None,
            candidates=read_sheet(candidates, factors, decimal, sheet) if candidates else None,
            seed=seed,
            progress=progress,
        )
    with shared.opened(output) as stream:
        stream.write(runs.encode_runs(columns, kind))
    for path, table in zip(existing, finished, strict=True):
        shared.note(f"Read {len(next(iter(table.columns.values())))} finished runs from {path}")
    if output:
        shared.note(f"Wrote {n} new runs to {output}")
