"""What the steps of reading share: what is asked for, and a sheet's cells before any is judged."""

from __future__ import annotations

import shlex
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar, cast

MAX_ROWS = 1_000_000  # of a table, besides its names
MAX_CELLS = 2**25  # of a sheet, empty ones included
HEADER_WITHIN = 200  # rows of titles and notes that may stand above the names
MARKS = {",": "comma", ".": "point"}
Note = Callable[[str], None]
_Value = TypeVar("_Value")


def warn(text: str) -> None:
    warnings.warn(text, stacklevel=2)


class Reading(NamedTuple):
    """What the caller knows of a table; None leaves it to be found."""

    names: Collection[str] = ()  # the columns that make a row a run; with none, all do
    labels: Collection[str] = ()  # levels, which are never taken for a footer or a unit
    decimal: str | None = None  # "comma" or "point"
    sheet: str | None = None  # a title, or ranges of cells
    encoding: str | None = None
    note: Note = warn
    command: bool = False  # whether the user has typed a command, and not called a function
    results: Collection[str] = ()  # columns that tell which sheet and which table is meant

    def option(self, name: str, value: str = "") -> str:
        """A choice as this user would write it, for a message: --sheet A:F or sheet='A:F'."""
        if self.command:
            return f"--{name} {shlex.quote(value)}" if value else f"--{name}"
        return f"{name}={value!r}" if value else f"{name}="

    def checked(self) -> Reading:
        """The same, with the decimal mark as a word. Refuses choices that mean nothing."""
        for name, example in (("sheet", "Plan1!A1:F25"), ("encoding", "cp1252")):
            if not isinstance(given := getattr(self, name), (str, type(None))):
                raise TypeError(f"{name} must be a text such as {example!r}, not {given!r:.60}")
        if self.decimal not in (None, *MARKS, *MARKS.values()):
            raise ValueError(f"decimal must be 'comma' or 'point', not {self.decimal!r:.60}")
        return self._replace(decimal=MARKS.get(self.decimal or "", self.decimal))


QUIET = Reading(note=lambda _: None)


class Row(NamedTuple):
    """One line of a text, or one row of a sheet."""

    line: int  # in the file or the sheet, counting from 1
    cells: list[Any]  # an empty one is ""

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]


class Grid(NamedTuple):
    """A text file or one sheet, without its empty rows."""

    rows: list[Row]
    delimiter: str | None = None  # of text; " " is any white space
    comments: Mapping[int, str] = MappingProxyType({})  # the lines that are, by their number
    quoted: bool = False  # whether the last row begins with a quotation mark, as R's labels do
    title: str = ""  # of a sheet
    hidden: bool = False
    guesses: tuple[str, ...] = ()  # made in splitting its text
    columns: range = range(sys.maxsize)  # those of the file that it holds, counting from 0
    chosen: bool = False  # whether the user has named these very cells

    @property
    def word(self) -> str:
        return "line" if self.delimiter else "row"


class Unsaved(str):
    """A formula that has no saved value, as the name of its cell."""

    def complaint(self, count: int) -> str:
        """The message about it, as the first of ``count`` such formulas."""
        # LibreOffice keeps a stored 0 when it only opens and saves the file.
        return (
            f"the formula in {self} has no saved value"
            + f" ({count} formulas are not computed)" * (count > 1)
            + "; open the file in a spreadsheet, have it recalculate all (Ctrl+Shift+F9 in "
            "LibreOffice), and save it"
        )


def most_common(values: Iterable[_Value]) -> _Value:
    """The most common value; of several, the last to come up; of none, 0."""
    counts = Counter(values)
    return max(reversed(counts), key=counts.__getitem__, default=cast(_Value, 0))


def listed(items: Sequence[object], most: int = 12, width: int = 60) -> str:
    """The first items between commas, for a message, which must stay one short line."""
    text = ", ".join(str(item)[:width] for item in items[:most]) + ", ..." * (len(items) > most)
    return "".join(filter(str.isprintable, text))


def too_many_rows(limit: int) -> ValueError:
    return ValueError(f"it is too large: a table may have {limit:,} rows besides its names")
