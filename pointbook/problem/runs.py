"""The factors' columns in a user's table: as unit coordinates, or encoded for a model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..bridge import Array, Floats
from ..tables.cells import is_empty, key, tidy
from ..tables.grid import Reading, listed
from ..tables.table import Table
from .cube import Cube
from .factors import TIMES, Factor, is_number

ROUNDING = 1e-12  # by which a value at the end of a range may pass it


class UnitRuns(NamedTuple):
    """A table's runs in the unit cube."""

    runs: Floats  # (d, n); beyond [0, 1] where a value is outside its range
    excess: Floats  # for each run, the most by which a coordinate is outside, or 0
    examples: list[str]  # of such values
    numbers: dict[str, Array]  # as they stand in the table, for each factor that has no levels


class EncodedRuns(NamedTuple):
    """A table's runs as a model takes them."""

    values: dict[str, Floats]  # -1 for a label that the factor lacks
    outside: Array  # for each run, whether a value is well outside its range
    example: str  # of such a value


def reading_for(factors: Mapping[str, Factor | None]) -> Reading:
    """What the reader should know of a table of these factors."""
    labels = {label for factor in factors.values() if factor for label in factor.labels()}
    return Reading(tuple(factors), labels)


def unit_runs(table: Table, cube: Cube, finished: bool) -> UnitRuns:
    """The runs of a table, for a design. ``finished`` ones may be a little off a level."""
    advice = ". If it was held fixed then, add a column with the value that it had" * finished
    check_columns(table, cube.names, advice)
    excess, unit, numbers, examples = np.zeros(len(table)), {}, {}, []
    for name, factor in cube.factors.items():
        if name not in table.columns:
            unit[name] = np.full(len(table), 0.5)
        elif factor.levels:
            unit[name] = _levels_in(table, name, factor, nearest=finished)
        else:
            numbers[name] = _numbers_in(table, name, factor)
            unit[name] = factor.to_unit(_onto_bounds(numbers[name], factor.low, factor.high))
        if ((beyond := np.abs(unit[name] - 0.5) - 0.5) > ROUNDING).any():
            examples.append(_example(table, name, int(beyond.argmax())))
            excess = np.maximum(excess, beyond * (beyond > ROUNDING))
    runs = np.array([unit[name] for name in cube.names]).reshape(cube.d, len(table))
    return UnitRuns(runs, excess, examples, numbers)


def encoded_runs(table: Table, factors: Mapping[str, Factor]) -> EncodedRuns:
    """The runs of a table, for a model."""
    values, outside, example = {}, np.zeros(len(table), bool), ""
    for name, factor in factors.items():
        if factor.fixed and name not in table.columns:
            continue
        check_columns(table, [name])
        if factor.fixed or factor.coded:
            unit = _levels_in(table, name, factor, nearest=True)
            beyond = unit < 0
            values[name] = np.where(beyond, -1.0, factor.encode(unit))
        else:
            values[name] = _numbers_in(table, name, factor).astype(float)
            beyond = factor.is_outside(values[name])
        if beyond.any() and not example:
            example = _example(table, name, int(beyond.argmax()))
        outside |= beyond
    return EncodedRuns(values, outside, example)


def _example(table: Table, name: str, row: int) -> str:
    return f"{table.place(row)} has {name}={table.columns[name].cells[row]!s:.40}"


def check_columns(table: Table, names: Iterable[str], advice: str = "") -> None:
    if len(table) and (missing := [name for name in names if name not in table.columns]):
        raise ValueError(table.without(missing[0]) + advice)


def _failure(table: Table, row: int, name: str, cause: object) -> ValueError:
    return ValueError(f"{table.place(row)}, factor {name!r}: {cause}")


def _numbers_in(table: Table, name: str, factor: Factor) -> Array:
    numbers, cells = table.numbers(name, factor.usual_range()), table.columns[name].cells
    if np.isnan(numbers).any():
        table.refuse_durations(name)
        row = int(np.isnan(numbers).argmax())
        (cell,) = cells[row : row + 1].tolist()
        cause = "the value is missing" if is_empty(cell) else f"{cell!r:.60} is not a finite number"
        raise _failure(table, row, name, cause)
    return cells if cells.dtype.kind in "fiu" else numbers


def _onto_bounds(values: Array, *bounds: float) -> Floats:
    """The values as float64. A float32 is on a bound if its type can come no nearer."""
    exact = values.astype(float)
    for bound in bounds if values.dtype.kind == "f" and values.dtype.itemsize < 8 else ():
        with np.errstate(over="ignore"):
            exact[values == values.dtype.type(bound)] = bound
    return exact


def _items(array: Array) -> list[Any]:
    return list(array) if array.dtype.kind in "mM" else array.tolist()  # which makes times integers


def _levels_in(table: Table, name: str, factor: Factor, nearest: bool) -> Floats:
    """The unit coordinates of a column of levels. Each guess gets a note."""
    cells, within = table.cells(name), factor.usual_range()
    numbers = table.numbers(name, within) if within else table.columns[name].numbers
    found, known, guesses = np.empty(len(cells)), dict[Any, float](), dict[str, None]()
    spellings: dict[float, set[str]] = {}  # of each level, if they differ only in case
    for row, (cell, number) in enumerate(zip(_items(cells), numbers.tolist(), strict=True)):
        number = None if number != number else number
        cell = None if number is None and is_empty(cell) else cell
        try:
            if (entry := (type(cell), cell, number)) not in known:
                # Of several files that are joined, one may lack a fixed factor's column.
                unit = 0.5 if factor.fixed and cell is None else factor.locate(cell, number)
                if moved := unit < 0 and nearest:
                    unit = factor.locate(cell, number, nearest)
                known[entry] = unit
                if 0 < unit < 1 and cell is not None:
                    (level,) = _items(factor.from_unit(np.array([unit])))
                    same = level == cell if isinstance(cell, TIMES) else key(level) == key(cell)
                    if moved or not (same or (is_number(level) and number is not None)):
                        guesses[f"{cell} as {level!r}"] = None
                    elif isinstance(cell, str) and isinstance(level, str):
                        (seen := spellings.setdefault(unit, set())).add(tidy(cell))
                        for other in sorted(seen - {tidy(level)}) if len(seen) > 1 else ():
                            guesses[f"{other} as {level!r}"] = None
            found[row] = known[entry]
        except (ValueError, TypeError) as error:
            raise _failure(table, row, name, error) from None
    if guesses:
        table.note(f"the column {name!r} is read with {listed(list(guesses), 6)}")
    return found
