"""Options, errors and tables that both commands use."""

from __future__ import annotations

import errno
import hashlib
import io
import json
import math
import os
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import click

from ..bridge import BY, FAMILIES, MANIFEST_NAME, VERSION, CatalogError, replacing
from ..progress import Progress
from ..tables.containers import spooled

_RAISING = ("strict", "surrogateescape")  # ways to handle a character that an encoding lacks


class CommandGroup(click.Group):
    """Turns the library's errors and warnings into single lines. A bug keeps its traceback."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        # Redirected output on Windows has a code page, which may lack a letter, as in Δp.
        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in _RAISING:
            sys.stdout.reconfigure(errors="backslashreplace")
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
                result = super().invoke(ctx)
            sys.stdout.flush()
            return result
        except OSError as error:
            if _is_closed_pipe(error):  # the reader, such as `head`, has all that it wants
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return None
            where = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{where}{error.strerror or error}") from None
        except (click.ClickException, click.Abort, click.exceptions.Exit, EOFError):
            raise
        except Exception as error:
            if _is_refusal(error):
                raise click.ClickException(str(error)) from None
            if isinstance(error, MemoryError):
                raise click.ClickException("there is not enough memory for this") from None
            error.add_note(
                f"This is a bug in Pointbook {VERSION}. Please report it with the lines above."
            )
            raise


def _is_closed_pipe(error: OSError) -> bool:
    """Whether it says that a pipe's reader has gone, which on Windows is an "invalid argument"."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _is_refusal(error: Exception) -> bool:
    """Whether the library raises this for bad input. Click has checked the arguments' types."""
    refusals = ValueError, LookupError, CatalogError, ModuleNotFoundError
    return isinstance(error, refusals) and not isinstance(error, (KeyError, IndexError))


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Finite numbers between commas."""

    name = "numbers"

    def __init__(self, kind: type = float) -> None:
        self.kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return [self.kind(part) for part in value.split(",")]
        except ValueError:
            kind = "integers" if self.kind is int else "numbers"
            self.fail(f"{value!r} is not a list of {kind} between commas", param, ctx)


POSITIVE = click.IntRange(min=1)
OUTPUT = click.Path(dir_okay=False, path_type=Path, allow_dash=True)
# So that "get -3 2" is answered with what N may be, and not with "no such option".
SIZE_COMMAND = {"ignore_unknown_options": True}


def size_arguments(command: Any) -> Any:
    d = click.argument("d", type=POSITIVE, metavar="D")
    return click.argument("n", type=POSITIVE, metavar="N")(d(command))


catalog_option = click.option(
    "--catalog",
    metavar="DIR|URL",
    help="Use the catalog in this folder or at this address, instead of Pointbook's own.",
)
version_option = click.option(
    "--version",
    type=POSITIVE,
    help="Ignore catalog releases later than this one, so that the result never changes.",
)
by_option = click.option(
    "--by",
    type=click.Choice(list(BY)),
    metavar="MEASURE",
    help="The measure that decides which set is best. For a mean or a fitted model, take design. "
    "The default is what the size was optimized for: star, else projections, else design."
    + "".join(f"\n\n{by}: {measure.meaning}." for by, measure in BY.items()),
)
family_option = click.option(
    "--family", type=click.Choice(list(FAMILIES)), help="Consider only this kind of set."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
sheet_option = click.option(
    "--sheet", help="Read only this sheet of a workbook, or only cells such as 'Plan!A1:F25'."
)
decimal_option = click.option(
    "--decimal",
    type=click.Choice(["comma", "point"]),
    help="Whether the file writes one half as 0,5 or as 0.5. Needed only if that is unclear.",
)
encoding_option = click.option(
    "--encoding",
    help="The character encoding of a text file that is not Unicode, such as cp1251. By "
    "default it is guessed.",
)
force_option = click.option("--force", is_flag=True, help="Overwrite an existing file.")
output_option = click.option(
    "-o", "--output", type=OUTPUT, help="Write to this file instead of standard output."
)


def format_option(formats: Iterable[str]) -> Any:
    return click.option(
        "--format",
        "kind",
        type=click.Choice(list(formats)),
        help="The file format. By default the ending of the output file's name decides.",
    )


def plan_options(command: Any) -> Any:
    """The file of an experiment's factors, and its rules."""
    file = click.option(
        "--factors",
        "plan_file",
        metavar="FILE",
        help="Take the factors and rules from an xlsx plan, or a text or TOML file.",
    )
    sums = click.option(
        "--sum",
        "sums",
        metavar="A+B+C=TOTAL",
        multiple=True,
        help="Parts of a mixture, and what they add up to.",
    )
    where = click.option(
        "--where",
        metavar="RULE",
        multiple=True,
        help='What each run must meet, such as "oven + 2*sugar <= 270".',
    )
    correlation = click.option(
        "--correlation",
        metavar="A,B=R",
        multiple=True,
        help="Two factors that vary together, with R from -1 to 1.",
    )
    return file(sums(where(correlation(command))))


def check_output(path: Path | None, force: bool, reads: Iterable[Any] = ()) -> Path | None:
    """The file to write, or None for standard output; checked before any long work.

    It may be none of the files that the command ``reads``, among which "-" is standard input.
    """
    if path is None or str(path) == "-":
        return None
    if path.is_file() and (_is_among(path, reads) or _is_of_a_catalog(path)):
        raise click.UsageError(f"{path} is also read, and would lose its content: write elsewhere")
    if path.is_file() and not force:
        raise click.ClickException(f"{path} exists; add --force to overwrite it")
    if not path.parent.is_dir():
        raise click.ClickException(f"the folder {path.parent} does not exist")
    if not path.exists() and not os.access(path.parent, os.W_OK):
        raise click.ClickException(f"the folder {path.parent} is not writable")
    return path


def _is_among(path: Path, sources: Iterable[Any]) -> bool:
    for source in filter(None, sources):
        if source == "-":  # by its content, since a pipe does not say where that came from
            copy = spooled(sys.stdin.buffer)
            digest = hashlib.file_digest(copy, "sha256").digest()  # type: ignore
            copy.seek(0)
            sys.stdin = io.TextIOWrapper(copy)
            with path.open("rb") as stream:
                if hashlib.file_digest(stream, "sha256").digest() == digest:
                    return True
        elif os.path.exists(source) and path.samefile(source):
            return True
    return False


def _is_of_a_catalog(path: Path) -> bool:
    """Whether a file is a catalog's, which most commands read and none should overwrite."""
    path = path.resolve()
    stored = path.suffix == ".h5" and any((x / MANIFEST_NAME).is_file() for x in path.parents)
    return stored or path.name == MANIFEST_NAME


def output_kind(kind: str | None, as_json: bool) -> str | None:
    if as_json and kind not in (None, "json"):
        raise click.UsageError(f"--json and --format {kind} contradict each other")
    return "json" if as_json else kind


def refuse_binary_on_terminal(to_standard_output: bool, kind: str) -> None:
    if to_standard_output and sys.stdout.isatty():
        raise click.UsageError(f"{kind} is binary; give -o FILE or a pipe")


@contextmanager
def reporting(label: str) -> Iterator[Progress]:
    """Shows the share of long work that is done, after two seconds; in a log, rarely."""
    terminal, began = sys.stderr.isatty(), time.monotonic()
    due, shown = began + 2, False

    def show(done: float, total: float, _details: object) -> None:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            due, shown = now + (0.2 if terminal else 5), True
            text = f"{label}: {done / total:4.0%} after {now - began:.0f} s"
            click.echo(f"\r{text}" if terminal else text, err=True, nl=not terminal)

    try:
        yield Progress(show)
    finally:
        if shown and terminal:
            note("")


@contextmanager
def opened(path: Path | None) -> Iterator[BinaryIO]:
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with replacing(path) as stream:
            yield stream


def note(text: str) -> None:
    click.echo(text, err=True)


def remark(text: str) -> None:
    """What a reader of files left out or guessed."""
    note(f"Note: {text}")


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [list(header), *([cell_text(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def cell_text(cell: object) -> str:
    """A cell as text: numbers to six digits, and a pair as bounds that are rounded outwards."""
    if isinstance(cell, tuple):
        return cell_text(cell[0]) if cell[0] == cell[1] else bounds_text(*cell)
    if isinstance(cell, float):
        return f"{cell:.6g}"
    return "-" if cell is None else "".join(filter(str.isprintable, str(cell)))


def bounds_text(lower: float, upper: float) -> str:
    unit = 10.0 ** (math.floor(math.log10(upper)) - 3)
    return f"[{math.floor(lower / unit) * unit:.4g}, {math.ceil(upper / unit) * unit:.4g}]"
