"""The one type in which a user's table goes forward."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..bridge import Array, Floats, Integers
from .cells import key, number_in
from .column import IN_DOUBT, LIKELY_THOUSANDS, PERCENT, WITH_UNIT, Column, column_of, stacked
from .grid import MARKS, Reading, Unsaved, listed
from .names import matches

Range = tuple[float, float]
AS_NUMBERS = (
    "give times as numbers in one unit. For seconds, use =A2*86400 formatted as a number in a "
    "spreadsheet, or .dt.total_seconds() in pandas"
)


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
    # For each column that one of the joined tables lacks, the message that says so.
    lacking: Mapping[str, str] = field(default_factory=dict)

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

    def without(self, name: str) -> str:
        """The message that it has no such column."""
        titles = listed(list(map(repr, self.titles)), 40)
        return f"{self.place(0)} has no {name!r}: there is no such column, only {titles}"

    def require_in_all(self, name: str, way_out: str) -> None:
        """Refuses a column that only some of the joined tables have."""
        if name in self.lacking:
            raise ValueError(
                f"{self.lacking[name]}. Give it the same name and unit in every round, or {way_out}"
            )

    def refuse_durations(self, name: str) -> None:
        """Refuses times where numbers are needed: 1:30 may be 90 seconds or 90 minutes."""
        if (row := self.columns[name].first_duration()) is not None:
            raise ValueError(f"{self.place(row)}: {name!r} holds a time; {AS_NUMBERS}")

    def rows_also_in(self, other: Table) -> int:
        """How many of its rows the other has too. One alone, such as a centre point, is chance."""
        own = _renamed(self, _names_like(other.names, self))
        names = [name for name in own.columns if name in other.columns]
        if not (
            len(self) and len(other) and 0 < len(names) == min(len(x.names) for x in (own, other))
        ):
            return 0
        ours, theirs = (
            np.column_stack([x.columns[name].fingerprints() for name in names])
            .view(f"V{8 * len(names)}")
            .ravel()
            for x in (own, other)
        )
        shared = ours[np.isin(ours, theirs)]
        whole = len(shared) == len(self) == len(other)
        return len(shared) if whole or len(np.unique(shared)) > 1 else 0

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
        stated = self.reading.decimal
        for mark in (x for x in column.marks if stated not in (None, MARKS[x])):
            self.note(
                f"{name!r} has numbers whose {MARKS[mark]} cannot mark thousands, and is read as "
                f"a decimal mark despite {self.reading.option('decimal', str(stated))}"
            )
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
            elif "%" in units:
                self._settle_bare(name, rows, numbers)
            self._say_how(name, rows[0], numbers)
        return numbers

    def _settle_bare(self, name: str, percentages: Array, numbers: Floats) -> None:
        """Makes percentages of the numbers among them that lack the sign, if they are fractions."""
        rows = np.setdiff1d(np.flatnonzero(np.abs(numbers) > 0), percentages)
        bare, shown = numbers[rows], numbers[percentages]
        if not (np.abs(bare) <= 1).any():
            return
        misses = [np.abs(x - x.clip(shown.min(), shown.max())).sum() for x in (bare, 100 * bare)]
        if (np.abs(bare) <= 1).all() and misses[1] < misses[0]:
            numbers[rows] = [float(f"{100 * x:.15g}") for x in bare.tolist()]
        row = rows[np.abs(bare).argmin()]
        self.note(
            f"{self.place(row)}: {str(self.columns[name].cells[row])!r} stands among percentages, "
            f"and is read as {numbers[row]:.15g}%, and the rest of {name!r} with no percent sign "
            "likewise; if that is wrong, add the signs"
        )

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


def _names_like(known: Sequence[str], table: Table) -> dict[str, str]:
    """The table's names that spell a ``known`` one otherwise, as "Yield (%)" does "yield"."""
    own = [name for name in table.columns if name not in known]
    free = [name for name in known if isinstance(name, str) and name not in table.columns]
    return {own[k]: name for name, (k, *more) in matches(own, free).items() if not more}


def _renamed(table: Table, names: Mapping[str, str]) -> Table:
    return replace(
        table,
        columns={names.get(name, name): x for name, x in table.columns.items()},
        lacking={names.get(name, name): x for name, x in table.lacking.items()},
    )


def joined(tables: Sequence[Table]) -> Table:
    """The tables, one below the other. A column that a table lacks is empty there."""
    tables = [table for table in tables if len(table)] or [*tables[:1]]
    if len(tables) == 1:
        return tables[0]
    note, columns, names = tables[0].note, {}, list[str]()
    for k, table in enumerate(tables):
        spellings = _names_like(names, table)
        for own, name in spellings.items():
            if key(own) != key(name):
                note(f"from {table.place(0)} on, the column {own!r} is taken for {name!r}")
        tables[k] = _renamed(table, spellings)
        names += [name for name in tables[k].columns if name not in names]
    for name in names:
        parts = [table.columns.get(name) or column_of([""] * len(table)) for table in tables]
        units = {re.sub(r"°|deg|\s", "", key(p.unit)): p.unit for p in parts if p.unit}
        if len(units) > 1:
            note(f"{name!r} has the units {listed(list(units.values()))}, and none is converted")
        columns[name] = stacked(parts)
    lines = np.concatenate([table.lines for table in tables])
    sources = np.concatenate([table.sources for table in tables])
    lacking: dict[str, str] = {}
    for table in reversed(tables):
        lacking |= {
            **table.lacking,
            **{x: table.without(x) for x in names if x not in table.columns},
        }
    return Table(columns, lines, sources, tables[0].reading, all(x.typed for x in tables), lacking)
