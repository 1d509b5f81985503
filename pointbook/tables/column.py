"""A column's cells, with the number that each holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..bridge import Array, Floats
from .cells import Number, Percent, is_empty, is_missing_mark, key, number_in, tidy
from .grid import Unsaved
from .labels import is_duration

# How a number is spelled, as bits of `Column.forms`.
PERCENT, WITH_UNIT = 1, 2
POINT_IN_DOUBT, COMMA_IN_DOUBT = 4, 8  # as in 1.250 and 1,250
LIKELY_THOUSANDS = 16  # in doubt, but other numbers have the other decimal mark
IN_DOUBT = POINT_IN_DOUBT | COMMA_IN_DOUBT
_DOUBTS = {"": 0, ".": POINT_IN_DOUBT, ",": COMMA_IN_DOUBT}
_NOT_PLAIN = re.compile(r"[^0-9.,eE+\-\n]")
_SURE_POINT = re.compile(r"\.(?!\d{3}$)|^[+-]?0?\.|\d{4}\.", re.M)
_IDENTIFIER = re.compile(r"\+.*|0\d.*|\d+[eEdD]\d+")  # it would not come back from a number


class Column(NamedTuple):
    """One column of a `Table`."""

    cells: Array  # as the user has them; an empty one is None, or NaN among floats
    numbers: Floats  # as they are shown; NaN where a cell holds none
    forms: Array
    marks: frozenset[str] = frozenset()  # the decimal marks that its cells prove
    unit: str = ""  # from its name, or from a row of units
    title: str = ""  # its own name, where a factor's has taken its place

    def take(self, rows: Array) -> Column:
        return self._replace(
            cells=self.cells[rows], numbers=self.numbers[rows], forms=self.forms[rows]
        )

    def empty(self) -> Array:
        found = np.isnan(self.numbers)
        found[found] = [is_empty(cell) for cell in self.cells[found].tolist()]
        return found

    def with_unit(self) -> Array:
        """For each cell, whether its number has a unit other than a percent sign."""
        return self.forms & WITH_UNIT > 0

    def is_numeric(self) -> bool:
        """Whether it holds at least as many numbers as words, such as "failed"."""
        others = self.cells[np.isnan(self.numbers)].tolist()
        others = [x for x in others if not isinstance(x, Unsaved)]  # a formula is likely a number
        count = len(self.numbers) - len(others)
        return count > 0 and count >= sum(not _is_gap(x) for x in others)

    def first_duration(self) -> int | None:
        """The row of a time such as 1:30, among its first cells that hold no number."""
        rows = np.flatnonzero(np.isnan(self.numbers) & ~self.empty())[:20].tolist()
        return next((row for row in rows if is_duration(self.cells[row])), None)

    def fingerprints(self) -> Floats:
        """A number for each cell, which is the same for cells that say the same."""
        found, words = self.numbers + 0.0, np.isnan(self.numbers)
        found[words] = [hash(key(cell)) for cell in self.cells[words].tolist()]
        return found

    def typed(self) -> Array:
        """Its cells, with text as numbers if the whole column is numbers and nothing is lost."""
        if self.cells.dtype != object or self.forms.any() or np.isnan(self.numbers).all():
            return self.cells
        values: list[Any] = []
        for cell, number in zip(self.cells.tolist(), self.numbers.tolist(), strict=True):
            if number != number:
                if not _is_gap(cell):
                    return self.cells
                values.append(None)
            elif not isinstance(cell, str):
                values.append(cell)
            elif _IDENTIFIER.fullmatch(cell):
                return self.cells
            else:  # an int, since a float would drop a long identifier's last digits
                values.append(int(cell) if re.fullmatch(r"-?[0-9]+", cell) else number)
        return array_of(values)


def _is_gap(cell: Any) -> bool:
    return is_empty(cell) or is_missing_mark(tidy(cell))


def array_of(values: Sequence[Any]) -> Array:
    """An array of NumPy's own type where that changes no value, and else of objects."""
    kinds = set(map(type, values))
    if kinds and all(issubclass(k, (int, float, np.number)) for k in kinds - {Percent}):
        array = np.array(values)
        exact = array.dtype.kind in "iu" or not any(
            isinstance(x, (int, np.integer)) and abs(int(x)) > 2**53 for x in values
        )
        if exact and not kinds & {Percent, bool}:
            return array
    if kinds and kinds <= {bool, np.bool_}:
        return np.array(values)
    return np.fromiter(values, object, len(values))


def column_of(cells: Sequence[Any] | Array) -> Column:
    """A `Column` from an array, or from a file's cells, of which an empty one is ""."""
    forms = np.zeros(len(cells), np.int8)
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind in "fiu":
            return Column(cells, np.where(np.isfinite(cells), cells.astype(float), np.nan), forms)
        array, items = cells, cells.tolist() if cells.dtype.kind in "OUST" else [None] * len(cells)
    else:
        items = list(cells)
        array = np.fromiter((None if x == "" else x for x in items), object, len(items))
    if plain := _plain(items):
        return Column(array, plain[0], forms, plain[1])
    numbers, marks = np.full(len(items), np.nan), set()
    known: dict[str, Number | None] = {}
    for row, cell in enumerate(items):
        if not isinstance(cell, str):
            number = number_in(cell)
        elif cell in known:
            number = known[cell]
        else:
            number = known[cell] = number_in(cell)
        if number:
            numbers[row] = number.value
            marks.add(number.mark)
            if number.unit or number.doubtful:
                unit = PERCENT if number.unit == "%" else WITH_UNIT * bool(number.unit)
                forms[row] = unit | _DOUBTS[number.doubtful]
    return Column(array, numbers, forms, frozenset(marks - {""}))


def _plain(items: list[Any]) -> tuple[Floats, frozenset[str]] | None:
    """The numbers and the decimal mark of text that is all plain numbers; else None."""
    with suppress(TypeError, ValueError):
        text = "\n".join(items)
        marks = frozenset(mark for mark in ".," if mark in text)
        if len(marks) > 1 or _NOT_PLAIN.search(text):
            return None
        text = text.replace(",", ".")
        if not marks or _SURE_POINT.search(text):
            numbers = np.array([float(item or "nan") for item in text.split("\n")])
            if len(numbers) == len(items):
                return np.where(np.isinf(numbers), np.nan, numbers), marks
    return None


def with_marks_settled(columns: list[Column], decimal: str | None, usual: str) -> list[Column]:
    """Decides on 1.250 by ``decimal``, by its own column, by the others, or by the ``usual`` mark.

    What then looks like thousands stays in doubt, for the factor's range to have a say.
    """
    shown = frozenset().union(*(c.marks for c in columns if c.marks and c.is_numeric()))
    settled = []
    for column in columns:
        marks = {"point": ".", "comma": ","}.get(decimal or "") or column.marks or shown or usual
        if len(marks) == 1 and (column.forms & IN_DOUBT).any():
            forms = column.forms & ~np.int8(_DOUBTS[min(marks)])
            grouped, numbers = forms & IN_DOUBT > 0, column.numbers.copy()
            if decimal:
                numbers[grouped] = np.round(1000 * numbers[grouped])
                forms &= ~np.int8(IN_DOUBT)
            elif column.marks or shown:
                forms[grouped] |= LIKELY_THOUSANDS
            column = column._replace(numbers=numbers, forms=forms)
        settled.append(column)
    return settled


def stacked(parts: list[Column]) -> Column:
    alike = len({part.cells.dtype for part in parts}) == 1
    return Column(
        np.concatenate([part.cells if alike else part.cells.astype(object) for part in parts]),
        np.concatenate([part.numbers for part in parts]),
        np.concatenate([part.forms for part in parts]),
        marks=frozenset().union(*(part.marks for part in parts)),
        unit=next((part.unit for part in parts if part.unit), ""),
        title=parts[0].title,
    )
