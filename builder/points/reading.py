"""Reading the point files that people have: finding the form, and saying what was read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from builder.points.forms import RawSet, ReadOptions
from builder.points.forms.binary import read_binary
from builder.points.forms.brackets import read_brackets
from builder.points.forms.delimited import read_cells, read_delimited
from builder.points.forms.displays import read_display
from builder.points.forms.generators import read_generator
from builder.points.forms.json_points import read_json
from builder.points.forms.workbook import read_workbook
from builder.points.units import into_cube, oriented
from loader.constructions.rank1 import Body
from pointbook.tables.api import (
    decode,
    listed,
    ranges_in,
    read_bytes,
    sheet_grids,
)

LISTED = 12  # columns or sets that a message names


class Contents(NamedTuple):
    """What a file of points holds."""

    sets: list[Body]  # more than one only from a batch, and then all of one size
    notes: list[str]  # the first says what was read
    tables: Sequence[RawSet] = ()  # each set as the file has it, unless the file only describes it


def read_sets(path: str, options: ReadOptions) -> Contents:
    """The sets in a file, or in standard input for "-", in the unit cube."""
    try:
        return parse_sets(read_bytes(path), options)
    except ValueError as error:
        raise ValueError(f"{'standard input' if path == '-' else path}: {error}") from None


def parse_sets(content: bytes, options: ReadOptions) -> Contents:
    if (sheets := sheet_grids(content, options.reading)) is not None:
        return _finished(read_workbook(sheets, options), options)
    ranges = ranges_in(options.reading)
    if not ranges or any(cells.title for cells in ranges):
        options.refuse("a file that is no workbook", "sheet")
    if tables := read_binary(content):
        options.refuse("a binary file", "sheet")
        return _finished(tables, options)
    text = decode(content, options.reading)
    if ranges:
        return _finished([x for cells in ranges for x in read_cells(text, options, cells)], options)
    if generated := read_generator(text, options):
        body, kind = generated
        options.refuse(kind, "lower", "upper", "columns", "member", "levels", "transpose")
        return Contents([body], [f"read {kind}: {_count(*body.shape)}"])
    tables = read_json(text) or read_display(text) or read_brackets(text)
    return _finished(tables or read_delimited(text, options), options)


def _finished(tables: list[RawSet], options: ReadOptions) -> Contents:
    options.refuse("points that are written out", "lattice_n", "lattice_d")
    if (options.member or 1) > len(tables):
        raise ValueError(f"--set is {options.member}, but the file holds {len(tables)}")
    numbers = [options.member] if options.member else range(1, len(tables) + 1)
    if len({tables[number - 1].values.shape for number in numbers}) > 1:
        sizes = [
            f"{k}: {t.title} {t.values.shape}".replace("  ", " ") for k, t in enumerate(tables, 1)
        ]
        raise ValueError(f"its sets differ in shape, so pick one with --set: {_listed(sizes)}")
    sets: list[Body] = []
    written = []
    notes: dict[str, None] = {}
    for number in numbers:
        try:
            table = oriented(tables[number - 1], options)
            points, remarks = into_cube(table, options)
        except ValueError as error:
            raise ValueError(f"set {number}, {error}" if len(tables) > 1 else str(error)) from None
        sets.append(points)
        written.append(table)
        notes |= dict.fromkeys([*table.notes, *remarks])
    N, d = sets[0].shape
    if d > N and not options.transpose:
        notes["it has more coordinates than points; if a point is a column, add --transpose"] = None
    titles = _listed(list(dict.fromkeys(filter(None, (tables[k - 1].title for k in numbers)))))
    which = (
        f"set {options.member} of {len(tables)}, " if options.member else f"{len(sets)} sets of "
    )
    what = f"read {which * (len(tables) > 1)}{_count(N, d)}{f' ({titles})' * bool(titles)}"
    first = f"{what}, from {_columns(table, options)}"
    return Contents(sets, [first, *list(notes)[:LISTED]], written)


def _count(N: int, d: int) -> str:
    return f"{N} point{'s' * (N > 1)} in {d} dimension{'s' * (d > 1)}"


def _columns(table: RawSet, options: ReadOptions) -> str:
    numbers, word = list(table.columns), "row" if options.transpose else "column"
    in_order = len(numbers) > 2 and numbers == list(range(numbers[0], numbers[-1] + 1))
    which = f"{numbers[0]} to {numbers[-1]}" if in_order else _listed(list(map(str, numbers)))
    names = f" ({_listed(table.names)})" if any(table.names) else ""
    return f"{word}{'s' * (len(numbers) > 1)} {which}{names}"


def _listed(items: Sequence[str]) -> str:
    return listed(items, LISTED, width=40)
