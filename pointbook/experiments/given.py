"""Runs that the user gives, finished or possible: from any table into the unit cube."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..bridge import Array, Floats
from ..tables.cells import is_empty, key
from ..tables.grid import Reading, listed
from ..tables.reading import read_table
from ..tables.table import Range, Table
from .factors import TIMES, Distribution, Factor, Levels, is_number
from .space import Space

ROUNDING = 1e-12  # by which a value at the end of a range may pass it
NEAR = 0.02  # of a range: a finished run this little outside it still covers its edge
NEAR_LEVEL = 0.1  # of a range: a finished run this near to a level stands for it


class Given(NamedTuple):
    table: Table
    runs: Floats  # (d, n); beyond [0, 1] where a value is outside its range
    outside: Array  # for each run, whether it has such a value
    values: dict[str, Array]  # the numbers of each factor that has no levels


def reading_for(factors: Mapping[str, Factor]) -> Reading:
    """What the reader should know of a table of these factors."""
    listed_levels = (
        factor.levels
        for factor in factors.values()
        if isinstance(factor, Levels) and not isinstance(factor.levels, range)
    )
    labels = {str(x) for levels in listed_levels for x in levels if not is_number(x)}
    return Reading(tuple(factors), labels)


def read_runs(source: Any, role: str, space: Space, finished: bool) -> Given:
    """``role`` names the table in messages. ``finished`` runs may be a little off a level."""
    table = read_table(source, reading_for(space.factors), role)
    count = len(table)
    outside, places, values, examples = np.zeros(count, bool), {}, {}, []
    advice = ". If it was held fixed then, add a column with the value that it had" * finished
    check_columns(table, space.names, advice)
    for name, factor in space.factors.items():
        if name not in table.columns:
            places[name] = np.full(count, 0.5)
            continue
        if isinstance(factor, Levels):
            places[name] = level_places(table, name, factor, name not in space.names, finished)
        else:
            values[name] = factor_numbers(table, name, factor)
            places[name] = factor.places(_onto_bounds(values[name], factor.low, factor.high))
        beyond = np.abs(places[name] - 0.5) > 0.5 + ROUNDING
        if beyond.any():
            row = int(np.argmax(np.abs(places[name] - 0.5)))
            examples.append(f"{table.place(row)} has {name}={table.columns[name].cells[row]!s:.40}")
        outside |= beyond
    every = np.array(list(places.values())).reshape(len(places), count)
    near = outside & (np.abs(every - 0.5) <= 0.5 + NEAR).all(axis=0)
    if examples:
        consequence = _consequence(int(outside.sum()), int(near.sum())) if finished else None
        warnings.warn(
            f"{outside.sum()} of {count} runs in {role} lie outside the factors' ranges or levels "
            f"({'; '.join(examples[:3])}); {consequence or 'they are left out'}",
            stacklevel=4,
        )
    runs = np.array([places[name] for name in space.names]).reshape(space.d, count)
    return Given(table, runs, outside, values)


def _consequence(outside: int, near: int) -> str:
    counted = f"are within {NEAR:.0%} of the ranges, and still count as finished"
    ignored = "the new runs fill the ranges as if {} were not there"
    if near == outside:
        return f"they {counted}"
    return f"{near} {counted}; {ignored.format('the others')}" if near else ignored.format("they")


def check_columns(table: Table, names: Iterable[str], advice: str = "") -> None:
    if len(table) and (missing := [name for name in names if name not in table.columns]):
        raise ValueError(
            f"{table.place(0)} has no {missing[0]!r}: there is no such column, only "
            + listed(list(map(repr, table.titles)), 40)
            + advice
        )


def _failure(table: Table, row: int, name: str, cause: object) -> ValueError:
    return ValueError(f"{table.place(row)}, factor {name!r}: {cause}")


def _expected(factor: Factor) -> Range | None:
    """Where nearly all of a factor's values lie."""
    if isinstance(factor, Levels):
        levels = factor.levels
        ends = (levels[0], levels[-1]) if isinstance(levels, range) else levels
        return (min(ends), max(ends)) if all(map(is_number, ends)) else None
    if isinstance(factor, Distribution) and not np.isfinite([factor.low, factor.high]).all():
        low, high = factor.values(np.array([1e-6, 1 - 1e-6]))
        return low, high
    return factor.low, factor.high


def factor_numbers(table: Table, name: str, factor: Factor) -> Array:
    numbers, cells = table.numbers(name, _expected(factor)), table.columns[name].cells
    if np.isnan(numbers).any():
        row = int(np.isnan(numbers).argmax())
        (cell,) = cells[row : row + 1].tolist()
        cause = "the value is missing" if is_empty(cell) else f"{cell!r:.60} is not a finite number"
        raise _failure(table, row, name, cause)
    return cells if cells.dtype.kind in "fiu" else numbers


def _onto_bounds(values: Array, *bounds: float) -> Floats:
    """A float32 lies on a bound if it is the nearest that its type can come."""
    exact = values.astype(float)
    for bound in bounds if values.dtype.kind == "f" and values.dtype.itemsize < 8 else ():
        with np.errstate(over="ignore"):
            exact[values == values.dtype.type(bound)] = bound
    return exact


def _items(array: Array) -> list[Any]:
    return list(array) if array.dtype.kind in "mM" else array.tolist()  # which makes times integers


def level_places(table: Table, name: str, factor: Levels, fixed: bool, nearest: bool) -> Floats:
    """With ``nearest``, a number close to a level stands for it, as a measured setting does."""
    cells, within = table.cells(name), _expected(factor)
    numbers = table.numbers(name, within) if within else table.columns[name].numbers
    found, known, guesses = np.empty(len(cells)), dict[Any, float](), dict[str, None]()
    for row, (cell, number) in enumerate(zip(_items(cells), numbers.tolist(), strict=True)):
        number = None if number != number else number
        cell = None if number is None and is_empty(cell) else cell
        try:
            if (entry := (type(cell), cell, number)) not in known:
                # Of several files that are joined, one may lack a fixed factor's column.
                place = 0.5 if fixed and cell is None else factor.place(cell, number)
                if moved := bool(place < 0 and nearest and within and number is not None):
                    place = _nearest_place(factor, number, within)
                known[entry] = place
                if 0 < place < 1 and cell is not None:
                    (level,) = _items(factor.values(np.array([place])))
                    same = level == cell if isinstance(cell, TIMES) else key(level) == key(cell)
                    if moved or not (same or (is_number(level) and number is not None)):
                        guesses[f"{cell} as {level!r}"] = None
            found[row] = known[entry]
        except (ValueError, TypeError) as error:
            raise _failure(table, row, name, error) from None
    if guesses:
        table.note(f"the column {name!r} is read with {listed(list(guesses), 6)}")
    return found


def _nearest_place(factor: Levels, number: Any, within: Any) -> float:
    """Of the level that a number is close to; -1 if there is none."""
    levels, (low, high) = factor.levels, within
    if isinstance(levels, range):
        k = min(max(round((number - low) / levels.step), 0), factor.count - 1)
    else:
        k = min(range(factor.count), key=lambda k: abs(levels[k] - number))
    reach = (NEAR_LEVEL if low < number < high else NEAR) * (high - low)
    return (k + 0.5) / factor.count if abs(levels[k] - number) <= reach else -1
