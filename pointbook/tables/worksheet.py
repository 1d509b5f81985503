"""Sheets that people have worked on, with other tables beside the runs and below them.

What is plainly apart from the runs is left out. Anything else is refused with a range of cells.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .cells import is_missing_mark, key, number_in, tidy
from .grid import Grid, Reading, Row, listed
from .names import matches
from .non_data import is_unit_or_type, statistic_named
from .ranges import as_option
from .table import Table

SAMPLE = 50  # runs from which it is learned what a run looks like


class RunBlock:
    """The runs under a row of names, as their first unbroken rows show them."""

    def __init__(self, grid: Grid, header: Row, rows: list[Row], reading: Reading) -> None:
        self._grid, self._header, self._rows, self._reading = grid, header, rows, reading
        self._names = {k: name for name, (k, *_) in matches(header.cells, reading.names).items()}
        self._labels = set(map(key, reading.labels))
        places = list(self._names) or [0]
        spanned = [x for x in _stretches(header) if x.stop > min(places) and x.start <= max(places)]
        self._own = range(spanned[0].start, spanned[-1].stop) if spanned else range(1)
        head = self._unbroken(rows[:SAMPLE])
        self._numeric = {k for k in self._own if any(number_in(_at(row, k)) for row in head)}
        self._seen = {k: {key(_at(row, k)) or "none" for row in head} for k in self._names}
        self._known = bool(head and self._names)
        self._verdicts: dict[tuple[int, Any], bool] = {}

    def _unbroken(self, rows: list[Row]) -> list[Row]:
        found: list[Row] = []
        for row in rows:
            whole = all(_at(row, k) != "" for k in self._names)
            if found and not (whole and row.line == found[-1].line + 1):
                break
            found += [row] * whole
        return found

    def _fits(self, row: Row, k: int) -> bool:
        cell = _at(row, k)
        if k in self._numeric and number_in(cell):
            return True
        if (k, cell) not in self._verdicts:
            word = key(cell) or "none"
            any_word = cell != "" and not self._labels and k not in self._numeric
            self._verdicts[k, cell] = any_word or word in self._labels or word in self._seen[k]
        return self._verdicts[k, cell]

    def _has_number(self, row: Row) -> bool:
        return any(number_in(_at(row, k)) for k in self._own)

    def _are_other_names(self, row: Row) -> bool:
        words = {k for k in self._own if _at(row, k) != ""}
        if len(words) < 2 or words.isdisjoint(self._numeric) or self._has_number(row):
            return False
        given = words & self._names.keys()
        return not any(self._fits(row, k) or is_missing_mark(tidy(row.cells[k])) for k in given)

    def end(self) -> int:
        """Where other tables begin: apart, under other names, with no row that could be a run."""
        rows = self._rows
        if not self._known:
            return len(rows)
        start = None
        for k in range(self._after_last(), len(rows) - 1):
            factorless = all(_at(rows[k - 1], column) == "" for column in self._names)
            if self._has_number(rows[k]):
                start = None
            elif start is None and (factorless or rows[k].line > rows[k - 1].line + 1):
                start = k
            if start is not None and self._are_other_names(rows[k]):
                return start
        return len(rows)

    def _after_last(self) -> int:
        """The place after the last row that could be a run."""
        for k in reversed(range(len(self._rows))):
            if all(self._fits(self._rows[k], column) for column in self._names):
                return k + 1
        return len(self._rows)

    @staticmethod
    def common_end(parts: Sequence[RunBlock], grid: Grid) -> int | None:
        """The line, below an empty one, at which tables side by side all give way to others."""
        ends = [row.line for part in parts for row in part._rows[part.end() :][:1]]
        lasts = [row.line for part in parts for row in part._rows[: part._after_last()][-1:]]
        if not ends or min(ends) <= max(lasts) or any(x.line == min(ends) - 1 for x in grid.rows):
            return None
        return min(ends)

    def cells(self) -> tuple[list[int], range]:
        """The lines and columns of the names and the first unbroken runs."""
        last = self._unbroken(self._rows)[-1:]
        return [self._header.line, *(row.line for row in last)], self._own

    def advice(self) -> str:
        option = as_option(self._reading, self._grid, self.cells())
        return f"name the cells of the runs, as in {option}"

    def without_repeats(self) -> str:
        """Advice for a row of names that has a factor's twice."""
        found = matches(self._header.cells, list(self._names.values())).values()
        columns = range(self._own.start, min(x[1] for x in found if len(x) > 1))
        if max(self._names) not in columns:
            return f"name the cells of the runs with {self._reading.option('sheet')}"
        option = as_option(self._reading, self._grid, (self.cells()[0], columns))
        return f"for the first give {option}"

    def refuse_losses(self, table: Table, end: int) -> None:
        """Refuses a table that lacks most rows of data: its names are misplaced, or not given."""
        if len(table) and (self._grid.chosen or 2 * len(table) >= end):
            return
        kept = set(table.lines.tolist())
        lost = [x for x in self._rows[:end] if x.line not in kept and self._is_data(x, table)]
        if len(lost) > len(table):
            way_out = f", or {self.advice()}" * bool(len(table))
            raise ValueError(
                f"{len(lost)} of its {len(lost) + len(table)} rows of data have no value for "
                f"{listed(list(map(repr, self._names.values())), 4) or 'its names'}, first "
                f"{self._grid.word} {lost[0].line}; give each run its values under the names in "
                f"{self._grid.word} {self._header.line}{way_out}"
            )

    def _is_data(self, row: Row, table: Table) -> bool:
        """Whether a row that was left out has figures, but no word of what they are."""
        cells = row.cells[self._own.start : self._own.stop] if len(table) else row.cells
        text = "".join(map(str, cells))
        if not len(table):  # an empty form may have units and a total
            return any(map(str.isdigit, text)) and not (
                statistic_named(str(row.filled[0])) or all(map(is_unit_or_type, row.filled))
            )
        return _mostly_figures(text) and not any(number_in(_at(row, k)) for k in self._names)

    def check_strays(self, table: Table, reading: Reading, source: str) -> None:
        """Refuses or notes a row below a break that is unlike the runs: likely a calculation."""
        breaks = np.flatnonzero(np.diff(table.lines) > 1)
        if not (self._known and len(breaks)) or self._grid.chosen:
            return
        columns = [table.columns[x] for x in self._names.values() if x in table.columns]
        suspect = 2 * np.isnan([x.numbers for x in columns]).sum(axis=0) >= len(self._names)
        below = set(table.lines[suspect & (table.lines > table.lines[breaks[0]])].tolist())
        for row in (row for row in self._rows if row.line in below):
            odd = [k for k in self._names if not self._fits(row, k)]
            if 2 * len(odd) < len(self._names):
                continue
            place = f"{self._grid.word} {row.line}"
            if faulty := [k for k in odd if k in self._numeric or _at(row, k) == ""]:
                k = faulty[0]
                what = f"{_at(row, k)!r:.40}" if _at(row, k) != "" else "no value"
                raise ValueError(
                    f"{place} has {what} for {self._names[k]!r}; if it is no run, {self.advice()}"
                )
            reading.note(f"{source}: {place} is taken for a run; if it is none, {self.advice()}")
            return


def _at(row: Row, k: int) -> Any:
    return row.cells[k] if k < len(row.cells) else ""


def _mostly_figures(text: str) -> bool:
    return sum(map(str.isdigit, text)) > sum(map(str.isalpha, text))


def _stretches(header: Row) -> list[range]:
    """The columns that have names, parted by those that have none."""
    groups = itertools.groupby(range(len(header.cells)), lambda k: header.cells[k] != "")
    return [
        range(columns[0], columns[-1] + 1) for named, x in groups if named and (columns := [*x])
    ]


def side_by_side(header: Row, reading: Reading) -> list[range]:
    """The columns of each table that has all the names, if a factor's name stands twice."""
    found = matches(header.cells, reading.names)
    if all(len({tidy(header.cells[k]) for k in x}) == len(x) for x in found.values()):
        return []
    blocks: list[range] = []
    for stretch in _stretches(header):
        titles = [key(header.cells[k]) for k in stretch]
        sizes = (n for n in range(1, len(titles) + 1) if len(titles) % n == 0)
        size = next(n for n in sizes if titles == titles[:n] * (len(titles) // n))
        starts = list(stretch[::size])
        if len(starts) == 1 and len(found) > 1 and all(len(x) > 1 for x in found.values()):
            starts += [k for k in min(found.values()) if k in stretch][1:]
        blocks += itertools.starmap(range, itertools.pairwise([*starts, stretch.stop]))
    inside = [matches(header.cells[x.start : x.stop], found) for x in blocks]
    if any(len(columns) > 1 for each in inside for columns in each.values()):
        return []
    return [x for x, each in zip(blocks, inside, strict=True) if len(each) == len(found)]


def aside_from(grid: Grid, header: Row, reading: Reading) -> int | None:
    """The column at which calculations begin: after the results and a gap, and mostly unnamed."""
    found = matches(header.cells, reading.results)
    if not found or reading.names or grid.chosen:
        return None
    rows = (row for row in grid.rows if row.line >= header.line)
    used = {k for row in rows for k, cell in enumerate(row.cells) if cell != ""}
    for start in sorted(k for k in used if k - 1 not in used and k > max(map(max, found.values()))):
        titles = [
            _at(header, k) for k in itertools.takewhile(used.__contains__, itertools.count(start))
        ]
        if 2 * sum(x == "" or bool(number_in(x)) for x in titles) >= len(titles):
            return start
    return None


def continue_each_other(tables: Sequence[Table], names: Sequence[str]) -> bool:
    """Whether tables side by side are one in several parts: the same names, and nothing copied."""
    others = [name for name in tables[0].names if name not in names]
    if not others or any(table.names != tables[0].names for table in tables):
        return False
    copied = any(len({tuple(_keys(x, name)) for x in tables}) < len(tables) for name in others)
    return not copied and not same_runs(tables, names)


def same_runs(tables: Sequence[Table], names: Sequence[str]) -> tuple[int, int] | None:
    """The first two tables of which either has all the runs of the other."""
    runs = [
        set(zip(*(_keys(table, name) for name in names if name in table.columns), strict=True))
        for table in tables
    ]
    for (j, one), (k, other) in itertools.combinations(enumerate(runs), 2):
        if one and other and (one <= other or other <= one):
            return j, k
    return None


def first_copy(tables: dict[int, Table], names: Sequence[str]) -> tuple[int, int] | None:
    """Two parts that have the same runs with the same results, as replicates would not."""
    seen: dict[Any, int] = {}
    for line, table in tables.items():
        factors = [_keys(table, name) for name in names if name in table.columns]
        for name, column in table.columns.items():
            values = np.unique(column.numbers[~np.isnan(column.numbers)])
            counting = (np.diff(values) == 1).all()
            if factors and name not in names and not counting and 2 * len(values) > len(table):
                runs = frozenset(zip(*factors, _keys(table, name), strict=True))
                if seen.setdefault(runs, line) != line:
                    return seen[runs], line
    return None


def _keys(table: Table, name: str) -> list[str]:
    return list(map(key, table.columns[name].cells.tolist()))
