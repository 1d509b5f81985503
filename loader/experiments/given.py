"""Runs that the user gives, finished or possible: from any table into the unit cube."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array, Floats
from ..tables.sheets import Sheet
from .factors import Factor, Levels, UnknownValue, is_number
from .space import Space

ROUNDING = 1e-12  # by which a value at the end of a range may pass it


class Given(NamedTuple):
    sheet: Sheet
    runs: Floats  # (d, n); beyond [0, 1] where a value is outside its range
    outside: Array  # for each run, whether it has such a value


def read_runs(table: Any, role: str, space: Space, consequence: str) -> Given:
    """``role`` names the table in messages; ``consequence`` ends the warning on runs outside."""
    sheet = table if isinstance(table, Sheet) else _as_sheet(table, role)
    count = len(next(iter(sheet.columns.values()), ()))
    outside, places, first = np.zeros(count, bool), {}, ""
    for name, factor in space.factors.items():
        if name not in sheet.columns:
            if name in space.names and count:
                raise ValueError(
                    f"{sheet.place(0)} has no {name!r}: there is no such column, only "
                    + ", ".join(map(repr, sheet.columns))
                )
            places[name] = np.full(count, 0.5)
            continue
        places[name] = _places(sheet, name, factor)
        beyond = np.abs(places[name] - 0.5) > 0.5 + ROUNDING
        if beyond.any() and not first:
            row = int(np.argmax(beyond))
            first = f"{sheet.place(row)} has {name}={sheet.columns[name][row]}"
        outside |= beyond
    if first:
        warnings.warn(
            f"{outside.sum()} of {count} runs in {role} lie outside the factors' ranges "
            f"({first}); {consequence}",
            stacklevel=4,
        )
    runs = np.array([places[name] for name in space.names]).reshape(space.d, count)
    return Given(sheet, runs, outside)


def _as_sheet(table: Any, role: str) -> Sheet:
    """From a dict of columns, a list of dicts, a record array, or a pandas or Polars frame."""
    if isinstance(table, Mapping):
        given = dict(table)
    elif isinstance(table, np.ndarray) and table.dtype.names:
        given = {name: table[name] for name in table.dtype.names}
    elif hasattr(table, "columns"):
        if len(set(table.columns)) < len(table.columns):
            raise ValueError(f"{role} has two columns of the same name")
        given = {name: table[name] for name in table.columns}
    elif isinstance(table, Sequence) and all(isinstance(row, Mapping) for row in table):
        names = dict.fromkeys(name for row in table for name in row)
        given = {name: [row.get(name) for row in table] for name in names}
    else:
        raise TypeError(
            f"{role} must be a table with named columns, such as a dict of arrays or a pandas or "
            f"Polars frame, not {type(table).__name__}"
        )
    columns = {}
    for name, column in given.items():
        if isinstance(column, (str, Mapping)) or not hasattr(column, "__len__"):
            raise TypeError(f"{role}: the column {name!r} must hold a value for each run")
        columns[name] = _as_array(column)
    if len(set(map(len, columns.values()))) > 1:
        lengths = ", ".join(f"{name!r} has {len(column)}" for name, column in columns.items())
        raise ValueError(f"the columns of {role} differ in length: {lengths}")
    return Sheet(columns, lambda row: f"row {row + 1} of {role} (counting from 1)")


def _as_array(column: Any) -> Array:
    if isinstance(column, (list, tuple)) and not all(map(is_number, column)):
        return np.fromiter(column, object, len(column))  # or NumPy would make text of them all
    return np.asarray(column)


def _places(sheet: Sheet, name: str, factor: Factor) -> Floats:
    column = sheet.columns[name]
    if column.ndim != 1:
        raise ValueError(f"the column {name!r} must hold one value for each run")
    if column.dtype.kind in "fiu" and np.isfinite(column).all() and not isinstance(factor, Levels):
        return factor.places(column.astype(float))
    found, known = np.empty(len(column)), {}
    for row, value in enumerate(column.tolist()):
        try:
            if _is_missing(value, factor):
                raise UnknownValue("the value is missing")
            if value not in known:
                number = sheet.number(value)
                if isinstance(factor, Levels):
                    known[value] = factor.place(value, number)
                elif number is None or not math.isfinite(number):
                    raise UnknownValue(f"{value!r} is not a finite number")
                else:
                    known[value] = number
            found[row] = known[value]
        except (ValueError, TypeError) as error:
            raise ValueError(f"{sheet.place(row)}, factor {name!r}: {error}") from None
    return found if isinstance(factor, Levels) else factor.places(found)


def _is_missing(value: Any, factor: Factor) -> bool:
    if value is None or (isinstance(value, str) and not value.strip()):
        return not (isinstance(factor, Levels) and any(x is value for x in factor.levels[:1000]))
    return type(value).__name__ in ("NAType", "NaTType") or (is_number(value) and value != value)
