"""The rows under a header that are no runs: units, totals and means, remarks, another table."""

from __future__ import annotations

import enum
import functools
import re
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ..bridge import Array
from .cells import UNITS, is_missing_mark, is_number, key, tidy
from .column import Column
from .grid import Row, Unsaved


class Kind(enum.StrEnum):
    """What a row that is no run is, as a note says it."""

    UNITS = "holds units or types"
    SUMMARY = "is a summary"
    UNNAMED_SUMMARY = "has the means or totals of the rows above"
    REMARK = "is a remark"
    NO_FACTOR = "has no factor"
    OTHER_TABLE = "belongs to another table"


UNIT_ROWS = 3  # as in a description, a unit and a type
FOOTER = 30  # rows at the end, in which a summary needs no proof by arithmetic
UNNAMED_FOOTER = 4  # rows at the end, in which a summary needs no name
GROUP = 1000  # the most rows that a summary among the runs may stand for
_TYPE = re.compile(
    r"[-/]+|[<(\[].*[>)\]]|units?|type|(?:meta)?data|num(?:eric|ber)?|(?:u?int|float|[iuf])\d+"
    r"|int(?:eger)?|float|double|real|str(?:ing)?|text|char(?:acter)?|factor|bool(?:ean)?|logical"
    r"|object|categor(?:y|ical)|nominal|ordinal|continuous|discrete",
    re.IGNORECASE,
)
_STATISTICS: dict[str, Callable[[Array], Any] | None] = {
    "mean|average|avg|mittelwert|durchschnitt|moyenne|media|promedio|среднее|平均值?": np.mean,
    "(?:sub)?totale?s?|sum|summe|gesamt|somme|suma|итого|σ|合计|合計": np.sum,  # noqa: RUF001
    r"s\.?d|std?\.? ?(?:dev)?|standard deviation|stabw": lambda x: np.std(x, ddof=1),
    "median": np.median,
    "min(?:imum)?": np.min,
    "max(?:imum)?": np.max,
    r"n|count|var(?:iance)?|range|sem?|cv|%? ?rsd|(?:standard|std\.?) err(?:or)?": None,
    "(?:main )?effects?|contrasts?|coefficients?|delta|rank|ss|df|sum of squares": None,
}
_PLAINLY_SUMMARIES = 3  # the first of those; the others may as well be a sample's name
_SPREADS = [functools.partial(f, ddof=ddof) for f in (np.std, np.var) for ddof in (0, 1)]
_BELOW_A_MEAN: list[Callable[[Array], Any]] = [*_SPREADS, np.sum, np.median]
_SUMMARY = re.compile(
    r"(?:(?:grand|overall|column|group) )?(?:"
    + "|".join(f"({words})" for words in _STATISTICS)
    + r")\.?(?: values?| of .*| ?\(.*\)| ?±.*)? ?[:=]?"
)


class NonDataRows:
    """Finds the rows of a table that are no runs. ``kinds`` says, for each, what it is."""

    def __init__(
        self, rows: list[Row], columns: list[Column], needed: list[int], labels: Collection[str]
    ) -> None:
        self.kinds: dict[int, Kind] = {}
        self._rows, self._columns, self._labels = rows, columns, set(map(key, labels))
        self._numeric = {k for k, column in enumerate(columns) if column.is_numeric()}
        self._all_needed = not needed
        self._needed = needed or sorted(self._numeric) or list(range(len(columns)))
        self._counts = functools.cache(lambda k: Counter(map(key, columns[k].cells.tolist())))
        self.centre: int | None = None  # a last run at the centre, which may be a row of means
        self._group = 0  # the first row after the last summary
        if not rows:
            return
        start = 0
        while start < min(UNIT_ROWS, len(rows) - 1) and self._holds_units(start):
            self.kinds[start] = Kind.UNITS
            start += 1
        for row in self._rows_to_check():
            if row not in self.kinds and self._begins_another_table(row):
                self.kinds |= dict.fromkeys(range(row, len(rows)), Kind.OTHER_TABLE)
                break
            if row not in self.kinds and (kind := self._kind(row)):
                self.kinds[row] = kind
        for row in range(max(len(rows) - UNNAMED_FOOTER, 0), len(rows)):
            if row not in self.kinds and self._is_unnamed_summary(row):
                below = (k for k in range(row, len(rows)) if k not in self.kinds)
                self.kinds |= dict.fromkeys(below, Kind.UNNAMED_SUMMARY)

    def unnumbered(self) -> list[int]:
        """The last runs, if they lack the number that the others have: they may be none."""
        if 0 not in self._numeric or 0 in self._needed:
            return []
        runs = np.delete(np.arange(len(self._rows)), list(self.kinds))
        numbers = self._columns[0].numbers[runs]
        count = int((~np.isnan(numbers)).sum())
        return runs[count:].tolist() if count > 2 and (np.diff(numbers[:count]) == 1).all() else []

    def _rows_to_check(self) -> list[int]:
        """The rows that may be no runs: a long table has no time to look at each."""
        odd = np.zeros(len(self._rows), bool)
        for k in self._needed:
            column = self._columns[k]
            odd |= np.isnan(column.numbers) if k in self._numeric else column.empty()
        firsts = [row.cells[0] or next(iter(row.filled)) for row in self._rows]
        words = {x for x in set(firsts) if isinstance(x, str) and x[0] > "9"}
        words = set(filter(statistic_named, words))
        odd |= [first in words for first in firsts]
        odd[-FOOTER:] = True
        return np.flatnonzero(odd).tolist()

    def _filled(self, row: int) -> dict[int, Any]:
        return {k: cell for k, cell in enumerate(self._rows[row].cells) if cell != ""}

    def _has_number(self, row: int, columns: Collection[int]) -> bool:
        return any(not np.isnan(self._columns[k].numbers[row]) for k in columns)

    def _after_a_gap(self, row: int) -> bool:
        return row > 0 and self._rows[row].line > self._rows[row - 1].line + 1

    def _is_only_text(self, row: int) -> bool:
        """Whether it has nothing that a run has: no number, no level, no mark of a missing one."""
        filled = self._filled(row)
        return not self._has_number(row, self._numeric & filled.keys()) and not any(
            isinstance(cell, Unsaved)
            or not isinstance(cell, str)
            or (k in self._needed and (key(cell) in self._labels or is_missing_mark(cell)))
            for k, cell in filled.items()
        )

    def _holds_units(self, row: int) -> bool:
        filled = self._filled(row)
        plain = {k for k, cell in filled.items() if is_unit_or_type(cell)}
        units = {k for k in plain & self._numeric if key(filled[k]) not in self._labels}
        ones = {k for k, x in filled.items() if x in (1, "1")}  # the unit of a pure number
        if units & set(self._needed) and plain | ones == filled.keys() and len(ones) < len(plain):
            return True
        if not self._is_only_text(row):
            return False
        texts = filled.keys() - self._numeric
        if any(self._counts(k)[key(filled[k])] > 1 for k in texts & set(self._needed)):
            return False
        worded = self._numeric & filled.keys()
        if worded & set(self._needed):
            return len(worded) > 1 or bool(plain & worded)
        return bool(plain) and plain >= filled.keys() & set(self._needed)

    def _begins_another_table(self, row: int) -> bool:
        """Whether, after a gap, it has other names over the numbers, and a row that fits them."""
        titled = row - 1 in self.kinds and len(self._rows[row - 1].filled) == 1
        if not (self._after_a_gap(row) or (titled and self._after_a_gap(row - 1))):
            return False
        names = self._filled(row).keys()
        if len(names) < 2 or row + 1 == len(self._rows) or not self._is_only_text(row):
            return False
        below = self._filled(row + 1)
        if names.isdisjoint(self._needed) or below.keys() - {0} != names - {0}:
            return False
        if names.isdisjoint(self._numeric) or not self._has_number(row + 1, below.keys() - {0}):
            return False
        if all(
            self._has_number(row + 1, [k])
            if k in self._numeric
            else key(below.get(k)) in self._labels
            for k in self._needed
        ):
            raise ValueError(
                f"line {self._rows[row].line} may begin another table, or be a title among the "
                "runs; delete that line, or that table"
            )
        return True

    def _kind(self, row: int) -> Kind | None:
        filled = self._filled(row)
        given = [k for k in self._needed if k in filled]
        whole = len(given) == len(self._needed)
        if self._is_summary(row, filled, whole) or self._is_summary_in_other_words(row, filled):
            self._group = row + 1
            return Kind.SUMMARY
        if not given:
            return None if self._all_needed and len(filled) > 1 else Kind.NO_FACTOR
        if not self._is_only_text(row):
            return None
        if not whole:
            return Kind.REMARK
        in_footer = row >= len(self._rows) - FOOTER and all(
            map(self._is_only_text, range(row, len(self._rows)))
        )
        sentence = any(len(cell.split()) > 2 or cell[0] in "*†‡" for cell in filled.values())
        judged = bool(self._labels or self._numeric.intersection(given))
        apart = self._after_a_gap(row) or self.kinds.get(row - 1) is Kind.REMARK
        if in_footer and judged and (apart or (sentence and given[0] in self._numeric)):
            return Kind.REMARK
        return None

    def _is_summary(self, row: int, filled: dict[int, Any], whole: bool) -> bool:
        """Whether it is named as a summary. "Max" may be a sample, so more must speak for it."""
        named = (
            (k, which)
            for k, cell in filled.items()
            if isinstance(cell, str) and (which := statistic_named(cell))
            if k not in self._needed or key(cell) not in self._labels
        )
        k, which = next(named, (0, 0))
        if not which:
            return False
        statistic, plainly = list(_STATISTICS.values())[which - 1], which <= _PLAINLY_SUMMARIES
        first, in_footer = k == min(filled), row >= len(self._rows) - FOOTER
        if first and (k in self._numeric or not whole):
            return True
        if plainly and (first or in_footer) and self._computed_by(statistic, row):
            return True
        below = self._rows[row:] if in_footer else []
        at_the_end = all(statistic_named(str(r.filled[0])) or len(r.filled) == 1 for r in below)
        if not (first and below and at_the_end) or self._counts(k)[key(filled[k])] > 1:
            return False
        if self._after_a_gap(row) or row - 1 in self.kinds or self._computed_by(statistic, row):
            return True
        # A mean that is out of date, unless the column is one of such words, as max and sum.
        alike = sum(bool(statistic_named(cell)) for cell in self._counts(k))
        unmistakable = key(filled[k]).startswith(("mean", "average", "total", "sum"))
        return unmistakable and k not in self._needed and alike <= len(below)

    def _is_summary_in_other_words(self, row: int, filled: dict[int, Any]) -> bool:
        """Whether a last row has a word for the run's number, and means or totals as results."""
        worded = 0 in filled and 0 not in self._needed and not self._has_number(row, [0])
        if not worded or not 3 <= row >= len(self._rows) - FOOTER:
            return False
        if self.kinds.get(row - 1) is Kind.SUMMARY and 0 in self._numeric:
            return not any(is_number(below.cells[0]) for below in self._rows[row:])
        apart = 0 in self._numeric or self._after_a_gap(row)
        with_results = self._has_number(row, self._numeric - set(self._needed))
        return apart and with_results and any(self._computed_by(f, row) for f in (np.mean, np.sum))

    def _computed_by(
        self, statistic: Callable[[Array], Any] | None, row: int, stop: int | None = None
    ) -> bool:
        """Whether its numbers are that statistic of its group or of all runs, as rounded.

        The runs end above it, or above ``stop``.
        """
        counted = self._numeric - ({0} - set(self._needed))  # a run's number may go on counting
        own = [k for k in counted if self._has_number(row, [k])]
        if statistic is None or not own:
            return False
        in_footer = row >= len(self._rows) - FOOTER
        if not in_footer and row - self._group > GROUP:
            return False
        for start in {self._group, 0} if in_footer else {self._group}:
            runs = np.array([r for r in range(start, stop or row) if r not in self.kinds], int)
            if all(self._agrees(self._columns[k], statistic, runs, row) for k in own):
                return True
        return False

    @staticmethod
    def _agrees(column: Column, statistic: Callable[[Array], Any], runs: Array, row: int) -> bool:
        above, value = column.numbers[runs], float(column.numbers[row])
        above = above[~np.isnan(above)]
        decimals = len(np.format_float_positional(value, trim="-").partition(".")[2])
        with np.errstate(all="ignore"):
            slack = 0.51 * 10.0**-decimals + 1e-9 * abs(value)
            return len(above) > 1 and bool(abs(statistic(above) - value) <= slack)

    def _is_unnamed_summary(self, row: int) -> bool:
        """Whether it holds means or totals with no name.

        A centre point has the means of the factors, and may have that of the results. So a row at
        the centre is a summary only if it stands apart, or above another statistic.
        """
        runs = [r for r in range(max(row - GROUP, 0), row) if r not in self.kinds]
        own = self._filled(row).keys()
        if len(runs) < 3 or len(own) < 2 or not own <= self._numeric:
            return False
        values = np.array([self._columns[k].numbers[row] for k in own])
        above = np.array([self._columns[k].numbers[runs] for k in own])
        low, high = np.fmin.reduce(above, axis=1), np.fmax.reduce(above, axis=1)
        only_gap = self._after_a_gap(row) and not any(map(self._after_a_gap, runs[1:]))
        apart = only_gap or (0 not in own and all(self._rows[r].cells[0] != "" for r in runs))
        results = values[[k not in self._needed and k > 0 for k in own]]
        counts_on = 0 in own - set(self._needed) and values[0] == above[0, -1] + 1
        if counts_on or not (apart or len(results)):
            return False
        # In 0, 1, 2, 3 the last is the sum as well, so a total in line must stand out further.
        stands_out = (values > high).any() if apart else (values >= 2 * high).all() and high.all()
        if stands_out and self._computed_by(np.sum, row):
            return True
        unround = any(len(f"{x:.6g}".strip("-0.")) > 4 for x in results)
        if not ((unround or apart) and self._computed_by(np.mean, row)):
            return False
        needed = [k in self._needed for k in own]
        off_centre = ~np.isclose(values[needed], (low / 2 + high / 2)[needed])
        # With no names given, the last column may be a result. Equal parts are a centroid.
        if off_centre[: -1 if self._all_needed else None].any() and len(set(values[needed])) > 1:
            return True
        if below := [r for r in range(row + 1, len(self._rows)) if r not in self.kinds]:
            found = any(self._computed_by(f, below[0], stop=row) for f in _BELOW_A_MEAN)
        else:
            found = apart and bool((values[-1:] % 1 if self._all_needed else results % 1).any())
        if not found and not below:
            self.centre = row
        return found


def is_unit_or_type(cell: Any) -> bool:
    return bool(UNITS.fullmatch(tidy(cell)) or _TYPE.fullmatch(tidy(cell)))


def statistic_named(word: str) -> int | None:
    """Which of the statistics it names, counting from 1."""
    found = _SUMMARY.fullmatch(key(word)) if len(word) < 60 else None
    return found.lastindex if found else None
