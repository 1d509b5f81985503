"""Factors from a table's own columns, where the user has not described them."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import stats

from ..bridge import Array, Floats
from ..problem.factors import (
    DECADES,
    MAX_LISTED_LEVELS,
    TIMES,
    Distribution,
    Factor,
    Interval,
    Levels,
)
from ..problem.rules.mixture import rounding_of
from ..tables.cells import key, tidy
from ..tables.column import column_of
from ..tables.grid import Note, listed
from ..tables.names import BY_PLACE, name_and_unit
from ..tables.table import AS_NUMBERS, Table

FEW_VALUES = 8  # up to this many, numbers that are repeated are levels
MOST_STEPS = 64  # the same for numbers in even steps that are repeated often
MISTYPED = 8  # the most runs of a mixture that may miss its total, if they are one in ten
BY_CHANCE = 0.05  # the level at which a column of the numbers 1 to N is found to have an effect
_COUNTER = re.compile(
    r"(?:(?:run|std|standard|row|trial|exp|expt|experiment|sample|test|case|obs|observation|sim|"
    r"simulation|entry)s?\.?)?[ _.-]?(?:no\.?|nr\.?|num|number|id|index|order|#)?|"
    r"unnamed: \d+|column 1|rownames|.*[ _]id"
)
# These may as well count something, or be the order of a filter or a polynomial.
_MAYBE_A_COUNTER = re.compile(r"order|[a-z]+s(?<!obs)(?<!rownames)")
_GROUP = re.compile(
    r"(?:block|blk|batch|lot|subject|patient|operator|machine|site|plate|rep|replicate)s?"
    r"[ _.-]?(?:no\.?|nr\.?|number|#)?|(?:.*[ _])?id"
)
_FAILED = re.compile(r"fail(?:ed|ure)?|error|crash(?:ed)?|abort(?:ed)?|invalid|timed? ?out|nok")
_FINE = re.compile(r"|ok(?:ay)?|good|valid|pass(?:ed)?|success(?:ful)?|done|completed?|finished")


def gaps_in(table: Table, name: str, numeric: bool) -> Array:
    """Which cells of a column are empty. Among numbers, a word such as NA counts too."""
    column = table.columns[name]
    typed = column.typed() if numeric else column.cells
    return column.empty() if typed is column.cells else column_of(typed).empty()


def fill_down_hint(gaps: Array) -> str:
    """Advice for a column that may have its value only in the first row of each group."""
    once = not gaps[0] and 2 <= (~gaps).sum() <= len(gaps) / 2
    return " (if a value holds for the rows below it, fill it down)" * bool(once)


def marked_as_failed(table: Table, name: str) -> Array:
    """The runs that have failed by this column, if it holds only words such as ok and failed."""
    column = table.columns[name]
    if np.isnan(column.numbers).all():
        words = np.where(column.empty(), "", [key(cell)[:20] for cell in column.cells.tolist()])
        failed = [word for word in set(words) if not _FINE.fullmatch(word)]
        if all(map(_FAILED.fullmatch, failed)):
            return np.isin(words, failed)
    return np.zeros(len(table), bool)


def replicates_beside(table: Table, result: str) -> list[str]:
    """The columns of numbers with no name that follow the result, as under a merged heading."""

    def is_replicate(name: str) -> bool:
        filled = 2 * np.isfinite(table.columns[name].numbers).sum() > len(table)
        return bool(filled and BY_PLACE.fullmatch(str(name)))

    later = table.names[table.names.index(result) + 1 :]
    return [] if BY_PLACE.fullmatch(result) else list(itertools.takewhile(is_replicate, later))


def _names_groups(table: Table, name: str) -> bool:
    """Whether its numbers are only names, such as those of blocks."""
    numbers = table.columns[name].numbers
    repeated = 2 * len(np.unique(numbers)) <= len(numbers) and not (numbers % 1 > 0).any()
    return repeated and bool(_GROUP.fullmatch(key(name)))


def why_no_factor(table: Table, name: str) -> str | None:
    """The reason, if a column is plainly neither a factor nor a result."""
    column, count = table.columns[name], len(table)
    numeric = column.is_numeric()
    cells = column.cells[~gaps_in(table, name, numeric)].tolist()
    different = len(set(map(str, cells)))
    if not cells:
        return "is empty"
    if column.cells.dtype.kind in "mM" or isinstance(cells[0], TIMES):
        return "holds dates" if column.first_duration() is None else "holds times"
    if marked_as_failed(table, name).any():
        return "says which runs failed"
    word = key(name_and_unit(name)[0])
    named = _COUNTER.fullmatch(word) and not _MAYBE_A_COUNTER.fullmatch(word)
    if name == table.names[0] and count > FEW_VALUES and (np.diff(column.numbers) == 1).all():
        return "numbers the runs"
    if named and different > 1 and not (column.numbers % 1 > 0).any():
        return None if _names_groups(table, name) else "numbers the runs"
    if not numeric and (2 * different > max(count, 4) or 2 * len(cells) < count):
        return "holds names or remarks" if column.first_duration() is None else "holds times"
    return None


def factor_columns(table: Table, taken: Iterable[str], results: Floats, note: Note) -> list[str]:
    """The names of the columns that can be factors. Those that are ``taken`` are results."""
    names, reasons = [], []
    orders = [name for name, column in table.columns.items() if _is_an_order(name, column.numbers)]
    possible = [name for name in table.names if name not in taken]
    rest = [x for x in possible if x not in orders and not why_no_factor(table, x)]
    others = [table.columns[x].numbers for x in rest if table.columns[x].is_numeric()]
    first = min((k for k, name in enumerate(table.names) if name in taken), default=0)
    later = table.names[first:] if set(table.names[:first]) & set(rest) else []
    for name in possible:
        column, reason = table.columns[name], why_no_factor(table, name)
        if np.allclose(column.numbers, results, rtol=0, atol=0, equal_nan=True):
            reason = "is the result"
        elif name in orders and 2 * len(orders) < len(table.columns):  # no Latin hypercube
            if not _has_an_effect(column.numbers, others, results):
                reason = "numbers the runs"
        elif not reason and 2 * column.empty().sum() > len(table):
            reason = "is mostly empty"
        elif not reason and name in later and 4 * column.empty()[results == results].mean() > 1:
            reason = "follows the result, and is often empty"
        elif not reason and len(set(map(str, column.cells[~column.empty()].tolist()))) == 1:
            reason = "never changes"
        if reason:
            reasons.append(f"{name!r} {reason}{fill_down_hint(column.empty())}")
            if reason == "holds times":
                note(f"if {name!r} is a factor, {AS_NUMBERS}")
        else:
            names.append(name)
    if reasons:
        note(f"these columns are not taken as factors: {listed(reasons, 20, 160)}")
    if not names:
        raise ValueError(f"no column can be a factor: {listed(reasons) or 'there is no other'}")
    return names


def _is_an_order(name: str, numbers: Floats) -> bool:
    """Whether it has each of the numbers 1 to N once. With few runs, its name must agree."""
    telling = len(numbers) > FEW_VALUES or _COUNTER.fullmatch(key(name_and_unit(name)[0]))
    return bool(telling) and np.array_equal(np.sort(numbers) - 1, range(len(numbers)))


def _has_an_effect(order: Floats, others: list[Floats], results: Floats) -> bool:
    """Whether a parabola in ``order`` passes the F test, beside a plane in the ``others``."""
    room = len(others) + 6 < len(order)
    varied = [x for x in others if room and not np.array_equal(x, results, equal_nan=True)]
    data = np.column_stack([results, order, order**2, *varied])
    data = data[np.isfinite(data).all(axis=1)]
    if (freedom := len(data) - data.shape[1]) < 1:
        return False
    data = data / np.maximum(np.abs(data).max(axis=0), 1e-300)
    data -= data.mean(axis=0)

    def left(column: int, first: int) -> float:
        """The sum of squares of a column, beyond a linear fit to those from ``first`` on."""
        y, x = data[:, column], data[:, first:]
        return float(np.square(y - x @ np.linalg.lstsq(x, y, rcond=None)[0]).sum())

    if left(1, 3) < 0.1 * np.square(data[:, 1]).sum():  # a factorial design in standard order
        return False
    without, within = left(0, 3), left(0, 1) + 1e-20
    return bool(stats.f.sf((without - within) / 2 / (within / freedom), 2, freedom) < BY_CHANCE)


def after_the_result(table: Table, result: str, names: Collection[str]) -> list[str]:
    """Columns of measured numbers that follow the result, where most tables have other results."""
    place = table.names.index(result)
    if not any(table.names.index(name) < place for name in names):
        return []
    later = (name for name in table.names[place:] if name in names)
    return [
        name
        for name in later
        if table.columns[name].is_numeric()
        and len(np.unique(table.columns[name].numbers)) > min(FEW_VALUES, len(table) / 2)
    ]


def _labels(table: Table, name: str) -> list[object]:
    """A column's labels. Case counts if nothing else varies, or in symbols such as Co and CO."""
    cells = list(cells) if (cells := table.cells(name)).dtype.kind in "mM" else cells.tolist()
    counts, groups = Counter(map(tidy, cells)), dict[str, dict[str, object]]()
    for cell in cells:
        groups.setdefault(key(cell), {}).setdefault(tidy(cell), cell)
    alike = [text for group in groups.values() if len(group) > 1 for text in group]
    symbols = all(sum(map(str.isalpha, text)) <= 2 and counts[text] > 1 for text in alike)
    if alike and (symbols or len(groups) == 1):
        table.note(
            f"the column {name!r} has {listed(list(map(repr, alike)), 6)}, which are taken as "
            "different levels; if they are not, spell them alike"
        )
        return [cell for group in groups.values() for cell in group.values()]
    return [group[max(group, key=counts.__getitem__)] for group in groups.values()]


def _different(numbers: Floats) -> Floats:
    """The different values. Of those that differ only by rounding errors, the shortest stays."""
    values = np.unique(numbers)
    sizes = np.maximum(np.abs(values[:-1]), np.abs(values[1:]))
    sizes[(values[:-1] == 0) | (values[1:] == 0)] = sizes.max(initial=0) / 10  # 0.1 + 0.2 - 0.3
    groups = np.split(values, np.flatnonzero(np.diff(values / 2) > 1e-14 * sizes) + 1)
    return np.array([min(group.tolist(), key=lambda x: len(repr(x))) for group in groups])


def _observed(table: Table, name: str) -> Factor:
    """A factor over the range or the levels that the column has."""
    if not table.columns[name].is_numeric():
        labels = _labels(table, name)
        if 2 * len(labels) > max(len(table), 4):
            table.refuse_durations(name)
        if len(labels) > MAX_LISTED_LEVELS:
            raise ValueError(f"the column {name!r} has {len(labels)} labels, too many for a factor")
        return Levels(labels, ordered=False)
    numbers = table.numbers(name)
    if np.isnan(numbers).any():
        row = int(np.isnan(numbers).argmax())
        raise ValueError(
            f"{table.place(row)}: {name!r} is {table.cells(name)[row]!r:.40}, but elsewhere a "
            "number. Correct it, or list the factor's levels, or name the factors without it"
        )
    values = _different(numbers)
    in_steps = len(values) <= min(MOST_STEPS, len(numbers) / 4) and np.allclose(
        values, np.linspace(values[0], values[-1], len(values)), rtol=1e-9, atol=0
    )
    groups = _names_groups(table, name) and len(values) <= MAX_LISTED_LEVELS
    if len(values) <= max(2, min(FEW_VALUES, len(numbers) / 2)) or in_steps or groups:
        levels = [int(x) if x % 1 == 0 and abs(x) < 1e15 else x for x in values.tolist()]
        return Levels(levels, ordered=not groups)
    low, high = numbers.min(), numbers.max()
    interval = Interval(low, high)
    if 0 < DECADES * low < high:
        logarithmic = Distribution(stats.loguniform(low, high))
        if 2 * _ks_distance(logarithmic.to_unit(numbers)) < _ks_distance(interval.to_unit(numbers)):
            return logarithmic
    return interval


def _ks_distance(unit: Floats) -> float:
    """The Kolmogorov-Smirnov distance from evenly spaced values."""
    return float(np.abs(np.sort(unit) - np.linspace(0, 1, len(unit))).max())


def _observed_sum(table: Table, factors: Mapping[str, Factor]) -> dict[tuple[str, ...], float]:
    """The parts of a mixture, if some columns add up to the same in all runs but a few."""
    names = [
        name
        for name, factor in factors.items()
        if not factor.coded and np.ptp(factor.encode(np.array([0.0, 1.0]))) > 0
    ]
    if len(names) < 2:
        return {}
    columns = np.array([table.numbers(name) for name in names])
    if np.abs(columns).max() > 1e100:
        return {}
    for _ in range(1 + min(max(len(table) // 10, 1), MISTYPED)):
        spreads = columns.std(axis=1)
        if np.unique(columns, axis=1).shape[1] < len(names) + 2 or not np.ptp(columns, 1).all():
            break
        standard = (columns - columns.mean(axis=1, keepdims=True)) / spreads[:, None]
        directions, _, scores = np.linalg.svd(standard, full_matrices=False)
        parts = np.abs(directions[:, -1]) > 0.02 * np.abs(directions[:, -1]).max()
        totals = columns[parts].sum(axis=0)
        total = float(np.median(totals))
        allowed = min(rounding_of(columns[parts], total), spreads[parts].min() / 5)
        for round_total in (*(float(f"{total:.{digits}g}") for digits in (1, 2, 3)), total):
            miss = np.sqrt(np.square(totals - round_total).mean())
            fits = miss <= min(allowed / 2, 3 * totals.std() + 1e-9 * total)
            if fits and parts.sum() > 1 and (columns[parts] >= 0).all():
                return {tuple(np.array(names)[parts].tolist()): round_total}
        # A mistyped run is the only one off the plane, and so has the greatest leverage.
        columns = np.delete(columns, np.square(scores).sum(axis=0).argmax(), axis=1)
    return {}


def _as_part(factor: Factor) -> Factor:
    """The factor as a part of a mixture, which may have any value in its range."""
    return factor if factor.fixed else Interval(*factor.encode(np.array([0.0, 1.0])))


def with_observed(
    table: Table, factors: Mapping[str, Factor | None], sums: Any, note: Note
) -> tuple[dict[str, Factor], Any]:
    """The factors and sums. A factor that has only a name gets what the table shows of it."""
    taken = {name: _observed(table, name) for name, x in factors.items() if x is None}
    found = sums or _observed_sum(table, taken)
    parts = {name for group in found for name in group} if isinstance(found, Mapping) else set()
    taken |= {name: _as_part(taken[name]) for name in parts & taken.keys()}
    if taken:
        ranges = listed([f"{x} ({factor.extent()})" for x, factor in taken.items()], 50, 400)
        note(
            "these factors are taken over the ranges or levels that they have in the table, with "
            f"every value equally likely: {ranges}"
        )
    for group, total in () if sums else found.items():
        amounts = np.array([table.numbers(name) for name in group])
        every = np.abs(amounts.sum(axis=0) - total).max() <= rounding_of(amounts, total)
        note(
            f"{' + '.join(group)} is {total:g} in {'every run' if every else 'most runs'}, so they "
            "are taken as a mixture"
        )
    return {name: factor or taken[name] for name, factor in factors.items()}, found or None
