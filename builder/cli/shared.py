"""Options and progress bars of the builder's commands."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click
from tqdm import tqdm

from builder.constructions.family import Recipe
from builder.measures.quadratic import l2
from builder.measures.star import Progress, Star, star
from builder.measures.watch import Report
from builder.pipeline.job import Prove
from builder.points.forms import RawSet, ReadOptions
from builder.points.reading import Contents, read_sets
from loader.arguments import Floats
from loader.constructions.rank1 import Body, whole
from pointbook.cli.shared import (
    POSITIVE,
    Numbers,
    bounds_text,
    decimal_option,
    encoding_option,
    note,
    sheet_option,
)

weights_option = click.option(
    "--weights",
    type=Numbers(),
    help="A weight for each coordinate, as in 1,1,0.2. Give less than 1 to one that matters less.",
)
order_weights_option = click.option(
    "--order-weights",
    type=Numbers(),
    help="How much single coordinates, pairs, triples and so on count, as in 1,0.5,0.1.",
)
threads_option = click.option(
    "--threads", type=POSITIVE, help="The number of threads. Default: one for each core."
)
seconds_option = click.option(
    "--seconds",
    type=click.FloatRange(min=0),
    help="With --into, how long the star discrepancy of a set may take to compute. Default: 60.",
)
amend_option = click.option(
    "--amend",
    is_flag=True,
    help="Add to the catalog's newest release instead of making a new one. Do so only if "
    "nobody uses that release yet.",
)
_READ_OPTIONS = (
    click.option(
        "--lower",
        type=Numbers(),
        help="If the file's points are not between 0 and 1, the lower ends of their ranges: "
        "one number for all coordinates, or one for each.",
    ),
    click.option(
        "--upper", type=Numbers(), help="The upper ends of the ranges, written like --lower."
    ),
    click.option(
        "--columns", type=Numbers(int), help="Read only these columns, counting from 1, as in 2,3."
    ),
    decimal_option,
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether a first row of whole numbers holds the names of the columns, or is a point.",
    ),
    click.option(
        "--set",
        "member",
        type=POSITIVE,
        help="If the file holds several sets, read only this one, counting from 1.",
    ),
    click.option(
        "--N",
        "lattice_n",
        type=POSITIVE,
        help="If the file describes a lattice or a digital net, the number of points to make.",
    ),
    click.option(
        "--d",
        "lattice_d",
        type=POSITIVE,
        help="The number of dimensions to take from such a lattice or net.",
    ),
    click.option(
        "--levels",
        is_flag=True,
        help="The file holds whole-number levels that count from 0 or 1. Level k of n, "
        "counting from 1, becomes (k - 0.5) / n.",
    ),
    click.option(
        "--transpose", is_flag=True, help="The file has a column for each point, not a row."
    ),
    click.option(
        "--split/--no-split",
        default=None,
        help="Whether empty lines in a table separate several sets.",
    ),
    sheet_option,
    encoding_option,
)


def read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading a file, gathered in its argument ``reading``."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        reading = ReadOptions(**{name: arguments.pop(name) for name in ReadOptions._fields})
        command(reading=reading, **arguments)

    decorated: Callable[..., None] = gathered
    for option in reversed(_READ_OPTIONS):
        decorated = option(decorated)
    return decorated


def read_all(path: str, reading: ReadOptions) -> Contents:
    contents = read_sets(path, reading)
    for remark in contents.notes:
        note(f"Note: {remark}")
    return contents


def read_one(path: str, reading: ReadOptions) -> Body:
    return read_with_table(path, reading)[0]


def read_with_table(path: str, reading: ReadOptions) -> tuple[Body, RawSet | None]:
    """The file's set; from a batch, the one of lowest L2 unless --set names another."""
    (sets, _, tables), best = read_all(path, reading), 0
    if len(sets) > 1:
        best = min(range(len(sets)), key=lambda k: l2(whole(sets[k])))
        note(
            f"Note: taking set {best + 1} of {len(sets)}, which has the lowest L2; "
            "--set takes another"
        )
    return sets[best], tables[best] if tables else None


@contextmanager
def progress_bar(label: str, **style: Any) -> Iterator[Any]:
    """A bar on standard error that appears after two seconds; in a log it updates rarely."""
    pause = 0.2 if sys.stderr.isatty() else 5
    with tqdm(desc=label, delay=2, mininterval=pause, miniters=0, smoothing=0, **style) as bar:
        yield bar


@contextmanager
def counting(label: str) -> Iterator[Callable[[int, int], None]]:
    with progress_bar(label, unit="set") as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance


@contextmanager
def measuring() -> Iterator[tuple[Progress, Callable[[str], Report]]]:
    """A bar, with what shows the bounds on star in it and what shows another measure's pace."""
    with progress_bar("certifying", bar_format="{desc}: {elapsed}{postfix}", leave=False) as bar:

        def show(text: str) -> None:
            bar.set_postfix_str(text, refresh=False)
            bar.update()

        yield (
            lambda lower, upper: show(f"star in {bounds_text(lower, upper)}"),
            lambda name: lambda share, left: show(f"{name} {share:.0%}, about {left:.0f} s to go"),
        )


def prover(seconds: float | None) -> Prove:
    """A function that finds star with the effort of `certify`."""

    def prove(_recipe: Recipe, points: Floats) -> Star:
        with measuring() as (on_bounds, _):
            return star(points, seconds, progress=on_bounds)

    return prove
