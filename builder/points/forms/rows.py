"""Which of a table's rows hold points."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from builder.points.forms import ReadOptions
from pointbook.tables.api import Row, is_value, most_common

INTEGER = re.compile(r"[+-]?\d{1,400}")
SAMPLE = 1000  # rows from which the places of the numbers are learned


def hold_points(rows: list[Row], options: ReadOptions) -> Iterator[bool]:
    """Whether each row holds a point.

    A damaged row counts too, since it must raise an error later and not pass for a title.
    """
    if not rows:
        return
    width = most_common(len(row.filled) for row in rows)
    first = next(k for k, row in enumerate(rows) if len(row.filled) >= width)
    layout = functools.cache(lambda: _layout(rows[:SAMPLE], options.columns or ()))

    def fits(k: int) -> bool:
        """Whether a row that is not plainly numbers has them where the others do."""
        places, models, chosen = layout()
        if not models:
            return False
        in_table = k > first or len(rows[k].cells) == len(models[-1].cells)
        named = in_table and bool(chosen) and _places_of_numbers(rows[k]).issuperset(chosen)
        return named or _is_like(rows[k], models[-1], places)

    header = rows[first]
    in_doubt = not _is_numbers(header, width) and fits(first)
    names = header.cells if in_doubt and _names_columns(header, layout().models, options) else None
    for k, row in enumerate(rows):
        yield row.cells != names and (_is_numbers(row, width) or fits(k))


class _Layout(NamedTuple):
    places: frozenset[int]  # at which most rows have their numbers
    models: list[Row]  # those rows
    chosen: list[int]  # the places that --columns names


def _layout(rows: list[Row], columns: Sequence[int]) -> _Layout:
    numbered = [(places, row) for row in rows if (places := _places_of_numbers(row))]
    if not numbered:
        return _Layout(frozenset(), [], [])
    places = most_common(own for own, _ in numbered)
    models = [row for own, row in numbered if own == places]
    left = min(row.cells.index(row.filled[0]) for row in models)
    return _Layout(places, models, [left + column - 1 for column in columns if column > 0])


def _is_numbers(row: Row, width: int) -> bool:
    filled = row.filled
    values = [field for field in filled if is_value(field)]
    if len(values) == len(filled):
        return True
    almost = len(filled) == width and (_has_fraction(values) or 0 < len(values) == width - 1 > 1)
    return almost or all(re.fullmatch(r"[\d.,+\s-]*\d[.,]\d+\S{0,2}", field) for field in filled)


def _places_of_numbers(row: Row) -> frozenset[int]:
    return frozenset(k for k, x in enumerate(row.cells) if re.search(r"\d", x) and is_value(x))


def _is_like(row: Row, model: Row, places: frozenset[int]) -> bool:
    """Whether it has numbers where most rows do, whatever words or gaps stand beside them."""
    cells = [row.cells[k] for k in places if k < len(row.cells) and row.cells[k]]
    values = [cell for cell in cells if is_value(cell)]
    aligned, fractional = len(row.cells) == len(model.cells), _has_fraction(values)
    if aligned and values and all(x in values or not any(map(str.isalnum, x)) for x in cells):
        return True
    if len(values) == len(places) > 1 and fractional:
        return True
    return 2 * len(values) > len(places) and (aligned or len(model.filled) > len(places))


def _names_columns(first: Row, models: list[Row], options: ReadOptions) -> bool:
    """Whether a row such as "site, kind, 2019, 2020" names the columns of fractions below it."""
    values = [x for x in first.filled if is_value(x)]
    words = {(k, x) for k, x in enumerate(first.cells) if x and x not in values}
    others = [row for row in models if row.cells != first.cells]
    if _has_fraction(values) or any(not words.isdisjoint(enumerate(x.cells)) for x in others):
        return False
    if options.header is not None:
        return options.header
    if not any(_has_fraction([x for x in row.filled if is_value(x)]) for row in others):
        return False
    low, high = min(options.lower or [0]), max(options.upper or [1])
    if all(low <= int(value) <= high for value in values):
        raise ValueError(
            f"line {first.line}: {' '.join(first.filled)[:60]!r} may be a point or a header; "
            "say which with --header or --no-header"
        )
    return True


def _has_fraction(values: list[str]) -> bool:
    return any(not INTEGER.fullmatch(value) for value in values)
