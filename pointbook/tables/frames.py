"""Tables that have their names and types already: data frames, dicts, records and JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..bridge import Array
from .cells import key, none_if_missing, tidy
from .column import array_of, column_of, with_marks_settled
from .grid import MAX_ROWS, Note, Reading, listed, too_many_rows
from .names import column_names, matches, name_and_unit
from .table import Table
from .text import below_comments

Named = list[tuple[Any, Any]]  # columns, each with its name
UNTIDY_WITHIN = 20  # rows of a frame in which misplaced names are looked for
_AS_IT_IS = "A data frame is taken as it is; pass the path of its file to have it tidied"


def is_frame(source: Any) -> bool:
    """Whether it has columns. Its type is asked first, since a lazy frame warns when asked."""
    return hasattr(type(source), "columns") or hasattr(source, "columns")


def frame_table(source: Any, role: str, reading: Reading) -> Table:
    """The table in a dict of columns, a list of dicts, a record array or any data frame."""
    if isinstance(source, Mapping):
        given = list(source.items())
        _refuse_misaligned(given, role)
    elif isinstance(source, np.ndarray) and source.dtype.names:
        given = [(name, source[name]) for name in source.dtype.names]
    elif isinstance(source, Sequence) and all(isinstance(row, Mapping) for row in source):
        given = _from_records(source)
    else:
        given = _from_frame(source, role)
    for name, column in given:
        if isinstance(column, (str, Mapping)) or not hasattr(column, "__len__"):
            raise TypeError(f"{role}: the column {name!r} must hold a value for each run")
    try:
        _refuse_untidy(given, reading)
        table = _table(given, reading, role, f"row {{}} of {role} (counting from 1)")
        if is_frame(source):
            _refuse_empty_rows(table, reading)
        return table
    except ValueError as error:
        raise ValueError(f"{role}: {error}") from None


def index_of(source: Any) -> Any:
    """The pandas index of a frame, a Series or a dict of Series; None for anything else."""
    for each in source.values() if isinstance(source, Mapping) else [source]:
        if hasattr(index := getattr(each, "index", None), "equals"):
            return index
    return None


def is_reordered(one: Any, other: Any) -> bool:
    """Whether pandas would pair the rows of two indexes otherwise than their positions do."""
    if one is None or other is None or one.equals(other):
        return False
    return len(one) == len(other) and set(one) == set(other)


def _refuse_misaligned(given: Named, role: str) -> None:
    indexes = [(name, index) for name, x in given if (index := index_of(x)) is not None]
    if others := [name for name, index in indexes if is_reordered(indexes[0][1], index)]:
        raise ValueError(
            f"{role}: the columns {indexes[0][0]!r} and {others[0]!r} have the same index in "
            "another order. Make a pandas.DataFrame of the dict to pair them by it, or pass "
            "each with .to_numpy() to pair them by position"
        )


def _refuse_untidy(given: Named, reading: Reading) -> None:
    """Refuses a frame whose names stand in a row, in two levels or all in one title."""
    titles = [title for title, _ in given]
    own = len(matches(titles, reading.names))
    if own == len(reading.names):
        return
    heads = (_array(column)[:UNTIDY_WITHIN].tolist() for _, column in given)
    parts = [
        title if isinstance(title, tuple) else re.split("[,;\t]", str(title)) for title in titles
    ]
    for row in ([x for part in parts for x in part], *zip(*heads, strict=False)):
        if len(matches([x for x in row if isinstance(x, str)], reading.names)) > own:
            raise ValueError(
                "the factors' names are not those of its columns, but stand in a row or inside "
                f"them. {_AS_IT_IS}"
            )


def _refuse_empty_rows(table: Table, reading: Reading) -> None:
    """Refuses a frame with an empty row, which in a sheet precedes a footer or another table."""
    if len(table.columns) < 2 or not reading.names or "None" in reading.labels:
        return
    rows = np.arange(len(table))
    for column in table.columns.values():
        rows = rows[column.take(rows).empty()]
    if len(rows):
        raise ValueError(f"row {rows[0] + 1} (counting from 1) is empty. {_AS_IT_IS}")


def json_table(text: str, reading: Reading, source: str) -> Table | None:
    """The table in JSON; None for other text, such as a table under a title in brackets."""
    text = below_comments(text)
    if not re.match(r'\s*(?:\[\s*[\[\]{]|\{\s*["}])', text):
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        try:  # a record on each line
            document = [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            raise ValueError(f"it is not valid JSON: {error}") from None
    given = _from_json(document, lambda text: reading.note(f"{source}: {text}"))
    return _table(given, reading, source, f"row {{}} of {source}")


def _from_json(document: Any, note: Note) -> Named:
    if isinstance(document, list) and all(isinstance(row, dict) for row in document):
        return _from_records(document)
    if isinstance(document, dict):
        names, rows = document.get("columns", ()), document.get("data", ())
        if _is_split(names, rows):
            return [(str(name), [row[k] for row in rows]) for k, name in enumerate(names)]
        lists = {name: x for name, x in document.items() if isinstance(x, list)}
        records = [name for name, x in lists.items() if x and all(isinstance(r, dict) for r in x)]
        if len(records) == 1 and (len(lists) == 1 or len(set(map(len, lists.values()))) > 1):
            lists = {records[0]: lists[records[0]]}
        else:
            records = []
        if lists:
            if rest := [name for name in document if name not in lists]:
                note(f"the keys {listed(rest)} are left out")
            return _from_records(lists[records[0]]) if records else list(lists.items())
        if all(isinstance(x, dict) for x in document.values()):  # pandas nests them either way
            if all(map(str.isdecimal, document)):
                return _from_records(list(document.values()))
            index = dict.fromkeys(row for column in document.values() for row in column)
            return [(name, [column.get(row) for row in index]) for name, column in document.items()]
    raise ValueError("its JSON must be a list of runs with named values, or a list for each name")


def _is_split(names: Any, rows: Any) -> bool:
    """Whether these are the names and rows that pandas writes with orient="split"."""
    both = isinstance(names, list) and isinstance(rows, list)
    return both and all(isinstance(row, list) and len(row) == len(names) for row in rows)


def _from_records(records: Sequence[Mapping[Any, Any]]) -> Named:
    names = dict.fromkeys(name for row in records for name in row)
    return [(name, [row.get(name) for row in records]) for name in names]


def _from_frame(source: Any, role: str) -> Named:
    import narwhals.stable.v2 as nw

    native = nw.dependencies.is_pandas_like_dataframe(source)
    if native and not source.columns.is_unique:
        raise ValueError(f"{role} has two columns of the same name")
    frame = nw.from_native(source, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        if hasattr(source, "columns") and all(isinstance(x, str) for x in source.columns):
            return [(name, source[name]) for name in source.columns]
        raise TypeError(
            f"{role} must be a table with named columns, such as a dict of arrays, a pandas or "
            f"Polars frame or a file, not {type(source).__name__}"
        )
    columns: Named = [(series.name, series.to_native()) for series in frame.iter_columns()]
    index = nw.maybe_get_index(frame)
    if index is None or (not any(index.names) and np.array_equal(index, np.arange(len(index)))):
        return columns
    alone = index.nlevels == 1 and "index" not in frame.columns  # named as reset_index names it
    levels = [
        (name or ("index" if alone else f"level_{k}"), index.get_level_values(k))
        for k, name in enumerate(index.names)
    ]
    return [(name, x.to_series()) for name, x in levels if name not in frame.columns] + columns


def _array(column: Any) -> Array:
    """A column as an array, with None for what is missing where NumPy's type has no such value."""
    if isinstance(column, (list, tuple)):
        return array_of(column)
    if isinstance(column, np.ma.MaskedArray):
        if not np.ma.is_masked(column):
            return column.data
        if column.dtype.kind in "fmM":
            return column.filled(np.nan if column.dtype.kind == "f" else column.dtype.type("NaT"))
        return np.where(column.mask, np.array(None), column.data.astype(object))
    if not isinstance(column, np.ndarray):
        import narwhals.stable.v2 as nw

        series = nw.from_native(column, series_only=True, pass_through=True)
        if isinstance(series, nw.Series):
            kind = series.dtype
            wide = kind in (nw.Int128, nw.UInt128)  # NumPy has no such type
            plain = (kind.is_integer() and not wide) or kind == nw.Boolean
            timed = kind.is_temporal() and not getattr(kind, "time_zone", None)
            if kind.is_float() or timed or (plain and not series.null_count()):
                return series.to_numpy()
            return array_of(list(map(none_if_missing, series.to_list())))
    return np.asarray(column)


def _table(given: Named, reading: Reading, source: str, place: str) -> Table:
    lengths = {len(column) for _, column in given}
    if len(lengths) > 1:
        each = listed([f"{name!r} has {len(column)}" for name, column in given])
        raise ValueError(f"its columns differ in length: {each}")
    count = min(lengths, default=0)
    if count > MAX_ROWS:
        raise too_many_rows(MAX_ROWS)
    columns = {}
    names = column_names([title for title, _ in given], reading.names)
    for name, (title, column) in zip(names, given, strict=True):
        array = _array(column)
        if array.ndim != 1 and name in reading.names:
            raise ValueError(f"the column {name!r} must hold one value for each run")
        if name in reading.names and key(title) != key(name):
            reading.note(f"{source}: the column {tidy(title)!r} is taken for {name!r}")
        flat = column_of(array if array.ndim == 1 else [""] * count)
        kept = name if name in reading.names or title in reading.names else title
        own = tidy(title) * (name in reading.names)
        columns[kept] = flat._replace(cells=array, unit=name_and_unit(title)[1], title=own)
    table = Table.of(columns, range(1, count + 1), place, reading, typed=True)
    settled = with_marks_settled(list(columns.values()), reading.decimal, ".")
    return replace(table, columns=dict(zip(columns, settled, strict=True)))
