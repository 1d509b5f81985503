"""What the option ``sheet`` takes: a title, or ranges of cells as a spreadsheet writes them."""

from __future__ import annotations

import itertools
import re
import sys
from collections.abc import Iterable
from typing import NamedTuple

from .grid import Grid, Reading, Row, most_common

_CORNER = r"\$?([A-Z]{0,3})\$?(\d{0,8})"
# A title cannot hold a colon. LibreOffice has a point where Excel has an exclamation mark.
_RANGE = re.compile(
    rf"\s*(?:\$?(?:'((?:[^']|'')+)'|([^:]+))[!.])?{_CORNER}:{_CORNER}\s*(?:[,;]|$)", re.IGNORECASE
)
_ALL = range(sys.maxsize)


class Cells(NamedTuple):
    """A rectangular range of cells."""

    title: str | None  # None is any sheet, or text
    lines: range
    columns: range  # counting from 0


def ranges_in(reading: Reading) -> list[Cells]:
    """The ranges in "Plan1!A1:F25", "A:F" or "A1:D7,E1:H7"; none in a mere title."""
    sheet, option = reading.sheet, reading.option("sheet")
    found, title, start = list[Cells](), None, 0
    while sheet and start < len(sheet) and (part := _RANGE.match(sheet, start)):
        quoted, bare, left, top, right, bottom = part.groups()
        if bool(left) != bool(right) or bool(top) != bool(bottom) or not (left or top):
            break
        title, start = quoted.replace("''", "'") if quoted else bare or title, part.end()
        lines = _between(int(top), int(bottom)) if top else _ALL
        found.append(Cells(title, lines, _between(_place(left), _place(right)) if left else _ALL))
    if sheet and found and start < len(sheet):
        raise ValueError(f"{option} has {sheet[start:]!r:.60}, which is no range such as A1:F25")
    for one, other in itertools.combinations(found, 2):
        same = one.title in (None, other.title)
        if same and _overlap(one.lines, other.lines) and _overlap(one.columns, other.columns):
            raise ValueError(f"the ranges of {option} overlap, so rows would count twice")
    return found


def _between(one: int, other: int) -> range:
    return range(min(one, other), max(one, other) + 1)


def _overlap(one: range, other: range) -> bool:
    return one.start < other.stop and other.start < one.stop


def _place(letters: str) -> int:
    return sum((ord(x) - ord("@")) * 26**k for k, x in enumerate(letters.upper()[::-1])) - 1


def column_letters(place: int) -> str:
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def within(grid: Grid, cells: Cells, reading: Reading) -> Grid:
    """The part of a sheet or a text that the user has named."""
    rows = [row for row in grid.rows if row.line in cells.lines]
    width = most_common(len(row.cells) for row in rows)
    cuts = cells.columns.start > 0 or cells.columns.stop < width
    if grid.delimiter and cuts and rows and len(rows[0].cells) == width - 1:
        raise ValueError(
            f"line {rows[0].line} is one cell shorter than the others, so its names may belong "
            f"further right; give {reading.option('sheet')} whole lines, as in "
            f"{rows[0].line}:{rows[-1].line}"
        )
    comments = {line: text for line, text in grid.comments.items() if line in cells.lines}
    return cropped(grid._replace(rows=rows, comments=comments, chosen=True), cells.columns)


def cropped(grid: Grid, columns: range) -> Grid:
    rows = (Row(row.line, row.cells[columns.start : columns.stop]) for row in grid.rows)
    kept = grid.columns[columns.start : columns.stop]
    return grid._replace(rows=[row for row in rows if row.filled], columns=kept)


def as_option(reading: Reading, grid: Grid, *parts: tuple[Iterable[int], Iterable[int]]) -> str:
    """The option that names these parts of a grid, each by its lines and its columns."""
    texts = []
    for lines, columns in parts:
        top, bottom = min(lines := list(lines)), max(lines)
        places = [grid.columns.start + k for k in columns]
        texts.append(
            f"{column_letters(min(places))}{max(top, 1)}:{column_letters(max(places))}{bottom}"
        )
    return reading.option("sheet", f"{grid.title}!" * bool(grid.title) + ",".join(texts))
