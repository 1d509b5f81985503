"""From a table in its own units and layout to points in the unit cube."""

from __future__ import annotations

import numpy as np

from builder.points.forms import RawSet, ReadOptions, left_out
from loader.arguments import Array, Floats, box, check_size

ROUNDING = 1e-12  # by how much rescaling may overshoot the cube
COARSEST_PRINT = 0.01  # of a range; a value that is further outside was not just rounded
DIGITS_FROM = 2000  # values, from which a column's printed precision is read


def oriented(table: RawSet, options: ReadOptions) -> RawSet:
    """The set with a point in each row, and only the chosen columns."""
    if options.transpose:
        table = table._replace(
            values=table.values.T, place=RawSet._field_defaults["place"], names=(), columns=()
        )
    if table.columns:
        return table
    width = table.values.shape[1]
    columns = options.columns or range(1, width + 1)
    if not all(1 <= column <= width for column in columns):
        raise ValueError(f"--columns must lie between 1 and {width}")
    values = table.values[:, np.array(columns) - 1] if options.columns else table.values
    names = [table.names[column - 1] for column in columns] if table.names else ()
    notes = [*table.notes, *left_out(columns, width)]
    return table._replace(values=values, names=names, columns=columns, notes=notes)


def into_cube(table: RawSet, options: ReadOptions) -> tuple[Floats, list[str]]:
    """The points, and what there is to say about them."""
    values, (_, d) = table.values, check_size(*table.values.shape)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(f"{_place(table, row, column)} is not a finite number")
    if options.levels:
        options.refuse("--levels", "lower", "upper")
        return _from_levels(table)
    if 1 < options.bounds_given < d:
        raise ValueError(
            f"it has {d} columns of numbers, but --lower and --upper are for "
            f"{options.bounds_given}; name the coordinates with --columns"
        )
    low, high = box(options.lower or 0, options.upper or 1, d)
    with np.errstate(over="ignore", invalid="ignore"):
        points = (values.astype(float, order="C") - low) / (high - low)
    slack = ROUNDING * bool(options.lower or options.upper)
    outside = np.argwhere(~((points >= -slack) & (points <= 1 + slack)))
    for column in np.unique(outside[:, 1]):
        rows = outside[outside[:, 1] == column, 0]
        beyond = np.maximum(low[column] - values[rows, column], values[rows, column] - high[column])
        allowed = np.minimum(
            _rounding(values[:, column], rows), COARSEST_PRINT * (high - low)[column]
        )
        if (beyond > allowed * (1 + 1e-6)).any():
            hint = "--levels takes a design in integer levels, " * _has_levels(table)
            raise ValueError(
                f"{_place(table, rows[np.argmax(beyond > allowed)], column)} is outside "
                f"[{low[column]:g}, {high[column]:g}]. {hint}--lower and --upper rescale a design "
                "in its own units, and --columns picks the coordinates"
            )
    notes = [f"{len(outside)} values pass a bound by their rounding, and count as on it"]
    if not outside.size:
        two_levels = len(values) > 1 and not slack and not (values % 1).any()
        notes = ["every value is 0 or 1; --levels would take them as two levels"] * two_levels
    return np.clip(points, 0, 1), notes


def _place(table: RawSet, row: int, column: int) -> str:
    return f"{table.place(row)}, coordinate {column + 1}: {table.values[row, column]}"


def _rounding(column: Array, rows: Array) -> Floats:
    """Half a unit in the last digit of these values, if the column has fixed decimals or digits."""
    if not (column % 1).any():
        return np.zeros(len(rows))
    sample = np.concatenate([column[rows[:DIGITS_FROM]], column[:DIGITS_FROM]])
    parts = [np.format_float_scientific(abs(x), trim="-").split("e") for x in sample if x]
    digits = [(len(mantissa.replace(".", "")), int(exponent)) for mantissa, exponent in parts]
    by_decimals = min(exponent - count + 1 for count, exponent in digits)
    magnitude = np.floor(np.log10(np.abs(column[rows].astype(float)) + 1e-320))
    by_digits = magnitude - max(count for count, _ in digits) + 1
    return 0.5 * 10.0 ** np.maximum(by_digits, by_decimals) + np.spacing(np.abs(column[rows]))


def _has_levels(table: RawSet) -> bool:
    try:
        _from_levels(table)
    except ValueError:
        return False
    return True


def _from_levels(table: RawSet) -> tuple[Floats, list[str]]:
    values = table.values.astype(float, order="C")
    if (values % 1).any():
        row, column = np.argwhere(values % 1)[0]
        raise ValueError(f"{_place(table, row, column)} is no integer level")
    first, counts = values.min(), values.max(axis=0) - values.min() + 1
    advice = "give --lower and --upper, half a step beyond the first and the last level"
    if first not in (0, 1):
        raise ValueError(f"levels count from 0 or 1, and the lowest here is {first:g}; {advice}")
    for number, (column, count) in enumerate(zip(values.T, counts, strict=True), 1):
        if len(np.unique(column)) < count:
            raise ValueError(
                f"coordinate {number} lacks some of the levels {first:g} to {column.max():g}, so "
                f"their number is not certain; {advice}"
            )
    listed = ", ".join(f"{count:g}" for count in (counts if np.ptp(counts) else counts[:1]))
    return (values - first + 0.5) / counts, [f"{listed} levels from {first:g}, at their midpoints"]
