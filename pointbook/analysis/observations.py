"""From the runs and results as the user has them to numbers."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..bridge import Array, Floats, PointSet
from ..experiments.factors import Distribution, Factor, Levels
from ..experiments.given import check_columns, factor_numbers, level_places
from ..tables.cells import is_empty
from ..tables.column import column_of
from ..tables.frames import frame_table, is_frame
from ..tables.grid import Note, Reading, listed
from ..tables.names import matches
from ..tables.reading import read_table
from ..tables.table import Table, joined
from .axes import MARGIN, is_counted, numbers_at


class Settings(NamedTuple):
    values: dict[str, Floats]  # as the model takes them; -1 for a label that the factor lacks
    outside: Array  # for each run, whether a value is well outside its range
    example: str  # of such a value


def rounds_of(runs: Any) -> list[Any]:
    """Several tables or arrays in a list are rounds; a list of rows is one table."""

    def is_round(item: Any) -> bool:
        if isinstance(item, Mapping):
            return bool(item) and all(map(np.ndim, item.values()))
        whole = isinstance(item, (str, os.PathLike, PointSet, Table)) or is_frame(item)
        return whole or getattr(item, "ndim", 0) == 2

    several = isinstance(runs, (list, tuple)) and runs and all(map(is_round, runs))
    return list(runs) if several else [runs]


def points_of(runs: Any) -> Array | None:
    """Runs that have no names, with a row for each; None for a table."""
    if isinstance(runs, PointSet):
        return runs.points
    if isinstance(runs, (list, tuple)) and not any(isinstance(x, Mapping) for x in runs):
        runs = np.array(runs, object)
    elif hasattr(runs, "detach"):  # a tensor
        runs = runs.detach().cpu().numpy()
    if not isinstance(runs, np.ndarray) or runs.dtype.names:
        return None
    if runs.ndim not in (1, 2):
        raise ValueError(f"an array of runs has a row for each run, not the shape {runs.shape}")
    return runs[:, None] if runs.ndim == 1 else runs


def table_of(runs: Any, reading: Reading, varied: Sequence[str]) -> Table:
    """An array has a column for each of the reading's names, or for each that is ``varied``."""
    tables, rounds = [], rounds_of(runs)
    for number, each in enumerate(rounds, 1):
        role = f"round {number}" if len(rounds) > 1 else "the runs"
        if (points := points_of(each)) is not None:
            names = reading.names if points.shape[1] == len(reading.names) else varied
            if points.shape[1] != len(names):
                raise ValueError(
                    f"the array of {role} has the shape {points.shape}, but needs a row for each "
                    f"run and a column for each of {listed(list(names))}"
                )
            each = dict(zip(names, points.T, strict=True))
        tables.append(read_table(each, reading, role))
    return joined(tables)


def column_called(table: Table, name: str) -> str:
    found = matches(table.names, [name]).get(name, [])
    if len(found) != 1:
        titles = [table.titles[k] for k in found] or table.titles
        raise ValueError(
            f"{'several columns fit' if found else 'there is no column'} {name!r}; "
            f"name one of {listed(list(map(repr, titles)), 40)}"
        )
    return table.names[found[0]]


def check_order(runs: Any, results: Any) -> None:
    """Pandas would pair the two by their labels, and NumPy by their places."""
    if not all(hasattr(getattr(each, "index", None), "equals") for each in (runs, results)):
        return
    if not runs.index.equals(results.index) and set(runs.index) == set(results.index):
        raise ValueError(
            "the runs and the results have the same index in another order. Pass "
            "results.loc[runs.index] to pair them by it, or results.to_numpy() by position"
        )


def results_of(results: Any, table: Table) -> tuple[Floats, Array]:
    """Their numbers, with NaN for a failed run, and their cells."""
    if isinstance(results, str):
        own, name = table, column_called(table, results)
    else:
        if (
            isinstance(results, (list, tuple))
            and results
            and set(map(str, results)) <= {*table.names}
        ):
            raise ValueError("results names several columns; analyse one at a time, by its name")
        if isinstance(results, (list, tuple)) and results and all(map(_is_several, results)):
            if len(results) == len(table) and len(results[0]) > 1:
                raise ValueError("each run has several results; analyse one kind at a time")
            results = np.ma.concatenate([np.ma.ravel(part) for part in results])  # of rounds
        own, name = frame_table({"result": _flat(results)}, "the results", Reading()), "result"
        if len(own) != len(table):
            raise ValueError(f"there are {len(table)} runs, but {len(own)} results")
    cells = own.cells(name)
    truths = np.array([isinstance(x, (bool, np.bool_)) for x in cells.tolist()], bool)
    numbers = own.numbers(name)
    numbers[truths] = cells[truths].astype(float)
    return numbers, cells


def _is_several(item: Any) -> bool:
    return not isinstance(item, str) and np.ndim(item) > 0


def _flat(results: Any) -> Any:
    results = results.detach().cpu().numpy() if hasattr(results, "detach") else results
    if isinstance(results, Mapping) or not _is_several(results):
        raise TypeError(
            f"results must be one number for each run, or a column's name; not {results!r:.60}"
        )
    if np.iscomplexobj(results):
        raise ValueError("the results are complex; analyse their real part or their modulus")
    if np.ndim(results) == 1:
        return results
    if np.shape(results)[1:] != (1,):
        raise ValueError(
            f"the results have the shape {np.shape(results)}; analyse one column at a time"
        )
    return np.ma.ravel(results if isinstance(results, np.ndarray) else np.asarray(results))


def succeeded(table: Table, numbers: Floats, cells: Array, warn: Note) -> Array:
    failed = ~np.isfinite(numbers)
    shown = ["empty" if is_empty(x) else repr(str(x)) for x in cells[failed].tolist()]
    kinds = listed(list(dict.fromkeys(shown)), 5)
    if failed.all():
        raise ValueError(
            f"no run has a number as its result (they are {kinds})"
            if shown
            else "there are no runs"
        )
    if failed.any():
        warn(
            f"{failed.sum()} of {len(failed)} runs have no number as their result ({kinds}; first "
            f"in {table.place(int(failed.argmax()))}), and are left out. The mean assumes that "
            "they are like their neighbours, which is wrong if they failed because their result "
            "was extreme"
        )
    return ~failed


def complete(table: Table, factors: Mapping[str, Factor | None], good: Array, warn: Note) -> Array:
    """The runs that have a value for each factor that varies. Those that are ``good`` should."""
    lacking, first = np.zeros(len(table), bool), ""
    for name, factor in factors.items():
        if isinstance(factor, Levels) and (
            factor.count == 1 or (is_counted(factor) and None in factor.levels)
        ):
            continue
        check_columns(table, [name])
        gaps = gaps_in(table, name, not (factor and is_counted(factor)))
        if (gaps & good).any():
            first = first or f"{table.place(int((gaps & good).argmax()))} has no {name}"
        lacking |= gaps
    if lacking[good].all():
        raise ValueError(f"no run has a value for every factor: {first}")
    if count := lacking[good].sum():
        warn(f"{count} runs lack the value of a factor ({first}), and are left out")
    return ~lacking


def gaps_in(table: Table, name: str, numeric: bool) -> Array:
    """Among numbers, a word such as NA is a gap too."""
    column = table.columns[name]
    typed = column.typed() if numeric else column.cells
    return column.empty() if typed is column.cells else column_of(typed).empty()


def settings_of(table: Table, factors: Mapping[str, Factor]) -> Settings:
    values, outside, example = {}, np.zeros(len(table), bool), ""
    for name, factor in factors.items():
        fixed = isinstance(factor, Levels) and factor.count == 1
        if fixed and name not in table.columns:
            continue
        check_columns(table, [name])
        if isinstance(factor, Levels) and (fixed or is_counted(factor)):
            places = level_places(table, name, factor, fixed, nearest=True)
            beyond = places < 0
            values[name] = np.where(beyond, -1.0, factor.numbers(places))
        else:
            values[name] = factor_numbers(table, name, factor).astype(float)
            beyond = _is_beyond(values[name], factor)
        if beyond.any() and not example:
            row = int(beyond.argmax())
            example = f"{table.place(row)} has {name}={table.columns[name].cells[row]!s:.40}"
        outside |= beyond
    return Settings(values, outside, example)


def _is_beyond(values: Floats, factor: Factor) -> Array:
    """A measured setting may be a little outside its range."""
    ends = np.array([1e-9, 1 - 1e-9] if isinstance(factor, Distribution) else [0.0, 1.0])
    low, high = np.sort(numbers_at(factor, ends))
    if isinstance(factor, Distribution) and low > 0:  # it may span many powers of ten
        below = min(MARGIN * (high - low), low / 2)
        return (values < low - below) | (values > high + MARGIN * (high - low))
    margin = MARGIN * high - MARGIN * low
    return (values < low - margin) | (values > high + margin)
