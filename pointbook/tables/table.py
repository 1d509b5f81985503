"""The one type in which a user's table goes forward."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..bridge import Array, Floats, Integers
from .cells import key, number_in
from .column import IN_DOUBT, LIKELY_THOUSANDS, PERCENT, WITH_UNIT, Column, column_of, stacked
from .grid import Reading, Unsaved, listed

Range = tuple[float, float]


class MixedUnits(ValueError):
    """The numbers in one column have different units."""


@dataclass(frozen=True)
class Table:
    """Named columns of typed cells, and for each row where it came from."""

    columns: dict[str, Column]
    lines: Integers  # each row's number in its source
    sources: Array  # for each row, the text that names it, with {} for its number
    reading: Reading  # with which it was read
    typed: bool = False  # whether its text is known to be text, as in a data frame

    @classmethod
    def of(
        cls,
        columns: dict[str, Column],
        lines: Sequence[int],
        source: str,
        reading: Reading,
        typed: bool,
    ) -> Table:
        sources = np.broadcast_to(np.array(source, object), len(lines))
        return cls(columns, np.array(lines, np.int64), sources, reading, typed)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    @property
    def titles(self) -> list[str]:
        """The names as the user's table has them, for a message."""
        return [column.title or name for name, column in self.columns.items()]

    def note(self, text: str) -> None:
        """Tells the user what was left out or guessed."""
        self.reading.note(text)

    def place(self, row: int) -> str:
        """Names a row in a message, as in "line 7 of runs.csv"."""
        return self.sources[row].replace("{}", str(self.lines[row]), 1)

    def equals(self, other: Table) -> bool:
        """Whether both have rows, and the same names and cells."""
        if not 0 < len(self) == len(other) or self.names != other.names:
            return False
        pairs = zip(self.columns.values(), other.columns.values(), strict=True)
        return all(
            np.array_equal(a.numbers, b.numbers, equal_nan=True)
            and all(key(a.cells[k]) == key(b.cells[k]) for k in np.flatnonzero(np.isnan(a.numbers)))
            for a, b in pairs
        )

    def take(self, rows: Array) -> Table:
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows], sources=self.sources[rows])

    def cells(self, name: str) -> Array:
        """A column as the user has it. A formula without its value is an error."""
        cells = self.columns[name].cells
        items = cells.tolist() if cells.dtype == object else ()
        if rows := [row for row, cell in enumerate(items) if isinstance(cell, Unsaved)]:
            raise ValueError(f"{self.place(rows[0])}: {cells[rows[0]].complaint(len(rows))}")
        return cells

    def values(self, name: str) -> Array:
        """A column to hand back to the user: numbers as numbers, and all else as it was."""
        cells = self.cells(name)
        return cells if self.typed else self.columns[name].typed()

    def numbers(self, name: str, within: Range | None = None) -> Floats:
        """A column's numbers, with NaN for each cell that is empty or holds something else.

        ``within`` is where they are expected, which tells whether 15% is 15 or 0.15 and whether
        1.250 is 1250. A guess gets a note, and what cannot be told is a ValueError.
        """
        cells, column = self.cells(name), self.columns[name]
        numbers = column.numbers.copy()
        if len(rows := np.flatnonzero(column.forms & IN_DOUBT)):
            numbers[rows] = self._decimals_or_thousands(column, rows, within)
            self._say_how(name, rows[0], numbers)
        if len(rows := np.flatnonzero(column.forms & (WITH_UNIT | PERCENT))):
            units = {number.unit: row for row in rows.tolist() if (number := number_in(cells[row]))}
            if len(units) > 1:
                raise MixedUnits(
                    f"{self.place(max(units.values()))}: the column {name!r} mixes the units "
                    f"{listed(list(units))}; give all its values in one"
                )
            if "%" in units and within and _are_fractions(numbers[rows], within):
                numbers[rows] = [float(f"{x / 100:.15g}") for x in numbers[rows].tolist()]
            self._say_how(name, rows[0], numbers)
        return numbers

    def _decimals_or_thousands(self, column: Column, rows: Array, within: Range | None) -> Floats:
        decimals = column.numbers[rows]
        thousands = np.round(1000 * decimals)
        if within:
            small, large = _inside(decimals, within), _inside(thousands, within)
            if bool(small) != bool(large):
                return decimals if small else thousands
        if len(open_rows := rows[column.forms[rows] & LIKELY_THOUSANDS == 0]):
            row = open_rows[0]
            raise ValueError(
                f"{self.place(row)}: the mark in {str(column.cells[row])!r} may stand for decimals "
                "or for thousands; name the decimal mark with "
                + " or ".join(self.reading.option("decimal", x) for x in ("point", "comma"))
            )
        return thousands

    def _say_how(self, name: str, row: int, numbers: Floats) -> None:
        column = self.columns[name]
        in_doubt = bool(column.forms[row] & IN_DOUBT)
        option = f"; {self.reading.option('decimal')} names the decimal mark" * in_doubt
        self.note(
            f"{self.place(row)}: {str(column.cells[row])!r} is read as {numbers[row]:.15g}, and "
            f"the rest of {name!r} likewise{option}"
        )


def _inside(values: Floats, within: Range) -> int:
    return int(((values >= within[0]) & (values <= within[1])).sum())


def _are_fractions(shown: Floats, within: Range) -> bool:
    """Whether percentages fit the range better as fractions, without huddling at its zero."""
    size = max(map(abs, within))
    fills = size <= 1 or np.abs(shown).max() / 100 >= size / 20
    return bool(fills and _inside(shown / 100, within) > _inside(shown, within))


def _spelled_like(first: Table, table: Table) -> Table:
    """The table with its names in the case that the first has, as "yield" for "Yield"."""
    spellings = {key(name): name for name in first.columns if name not in table.columns}
    columns = {
        name if name in first.columns else spellings.pop(key(name), name): column
        for name, column in table.columns.items()
    }
    return replace(table, columns=columns)


def joined(tables: Sequence[Table]) -> Table:
    """The tables, one below the other. A column that a table lacks is empty there."""
    tables = [table for table in tables if len(table)] or tables[:1]
    if len(tables) == 1:
        return tables[0]
    note, columns = tables[0].note, {}
    tables = [_spelled_like(tables[0], table) for table in tables]
    for name in dict.fromkeys(name for table in tables for name in table.columns):
        parts = [table.columns.get(name) or column_of([""] * len(table)) for table in tables]
        units = {re.sub(r"°|deg|\s", "", key(p.unit)): p.unit for p in parts if p.unit}
        if len(units) > 1:
            note(f"{name!r} has the units {listed(list(units.values()))}, and none is converted")
        columns[name] = stacked(parts)
    lines = np.concatenate([table.lines for table in tables])
    sources = np.concatenate([table.sources for table in tables])
    return Table(columns, lines, sources, tables[0].reading, all(table.typed for table in tables))
