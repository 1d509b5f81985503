"""JSON: rows, records, columns, batches of those or a flat list; bare, or under a key."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from builder.points.forms import RawSet, nested_array, nested_sets
from builder.points.forms.delimited import INDEX_NAME
from pointbook.tables.api import below_comments, number_in

_KEYS = ("points", "data")  # Pointbook's own, and that of pandas

_NUMBER = re.compile(r"(?!\d+-\d+-\d)[-+\d.,eE ]+")  # a date is none


def read_json(text: str) -> list[RawSet] | None:
    """The sets in JSON; None for other text."""
    text = below_comments(text)
    if not re.match(r"\s*[\[{]", text):
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if not re.match(r'\s*(\[\s*)*\{\s*["\'}]', text):
            return None
        try:  # a record on each line
            document = [json.loads(line) for line in text.splitlines() if line.strip()]
        except (ValueError, RecursionError):
            raise ValueError(f"it is not valid JSON: {error}") from None
    return _tables(document, "", 0)


def _tables(document: Any, title: str, depth: int) -> list[RawSet]:
    if depth > 4 or not isinstance(document, (list, dict)) or not document:
        raise ValueError("its JSON holds no points: no list of rows, of records or of numbers")
    if isinstance(document, list):
        if all(
            isinstance(item, dict) and not any(map(_is_nested, item.values())) for item in document
        ):
            names = dict.fromkeys(name for item in document for name in item)
            return [_from_columns({name: [x.get(name) for x in document] for name in names}, title)]
        if all(
            isinstance(item, dict) and not any(map(_is_matrix, item.values())) for item in document
        ):
            raise ValueError("its records hold lists, which may be points or columns; give rows")
        if any(isinstance(x, dict) or (_is_nested(x) and isinstance(x[0], dict)) for x in document):
            return [table for item in document for table in _tables(item, title, depth + 1)]
        return nested_sets(document, title)
    nested = {name: value for name, value in document.items() if _is_nested(value)}
    sets = [name for name in _KEYS if name in nested][:1] or [
        k for k in nested if _is_matrix(nested[k])
    ]
    if sets:
        tables = [table for name in sets for table in _tables(nested[name], name, depth + 1)]
    elif len(nested) == 1 and isinstance(only := next(iter(nested.values())), dict):
        tables, sets = _tables(only, title, depth + 1), list(nested)
    else:
        tables, sets = [_from_columns(_columns(nested), title)], list(nested)
    rest = [name for name in document if name not in sets]
    notes = [f"left out: the keys {', '.join(rest)}"] if rest else []
    return [table._replace(notes=[*table.notes, *notes]) for table in tables]


def _is_nested(value: Any) -> bool:
    return isinstance(value, (list, dict)) and bool(value)


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], (list, dict))


def _columns(nested: dict[str, Any]) -> dict[str, list[Any]]:
    """The columns in a list for each name, or in the two ways in which pandas nests objects."""
    if not nested:
        raise ValueError("its JSON holds no points: no list of rows, of records or of numbers")
    if not all(isinstance(value, dict) for value in nested.values()):
        return {name: list(x.values()) if isinstance(x, dict) else x for name, x in nested.items()}
    inner = dict.fromkeys(key for value in nested.values() for key in value)
    if all(map(str.isdecimal, nested)) and not all(map(str.isdecimal, inner)):
        return {key: [row.get(key) for row in nested.values()] for key in inner}
    return {name: [column.get(key) for key in inner] for name, column in nested.items()}


def _unquoted(value: Any) -> Any:
    number = number_in(value) if isinstance(value, str) else None
    return number.value if number and not number.unit and "," not in value else value


def _from_columns(columns: dict[str, list[Any]], title: str) -> RawSet:
    kept, notes = {}, []
    for name, column in columns.items():
        counts = all(type(value) is int for value in column) and INDEX_NAME.fullmatch(name)
        labels = [isinstance(x, str) and not _NUMBER.fullmatch(x) for x in column if x is not None]
        if counts or (labels and all(labels)):
            notes.append(f"left out: {name}, which labels the points")
            continue
        try:
            # A gap is an error later, if its column is one of those that are read.
            kept[name] = nested_array([np.nan if x is None else _unquoted(x) for x in column])
        except ValueError as error:
            raise ValueError(f"under {name!r:.40}, {error}") from None
    shapes = {array.shape for array in kept.values()}
    if len(shapes) != 1 or len(shapes.pop()) != 1:
        raise ValueError(
            "its JSON must have lists of numbers that are equally long, one for each name"
        )
    return RawSet(np.column_stack(list(kept.values())), names=list(kept), notes=notes, title=title)
