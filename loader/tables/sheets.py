"""Tables with named columns, as spreadsheets save them: CSV, xlsx, and JSON."""

from __future__ import annotations

import csv
import io
import json
import numbers
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array
from .containers import is_workbook, read_bytes, workbook_rows
from .text import decode

HEADER_WITHIN = 50  # rows of titles and notes that may stand above the names
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MARKS = {"point": ".", "comma": ","}
Rows = list[tuple[int, list[Any]]]  # each with its number in the file


class Sheet(NamedTuple):
    columns: dict[str, Array]
    place: Callable[[int], str]  # names a row in a message
    decimal: str | None = "."  # the mark in its text; None if the file leaves it open

    def number(self, cell: Any) -> float | None:
        """The number that a cell holds, if any. A ValueError if it may be either of two."""
        if not isinstance(cell, str):
            is_real = isinstance(cell, numbers.Number) and not isinstance(cell, (bool, complex))
            return float(cell) if is_real else None
        text = _tidy(cell)
        if not _NUMBER.fullmatch(text):
            return None
        mark = next((mark for mark in ".," if mark in text), self.decimal)
        if mark != self.decimal and _MAY_BE_THOUSANDS.fullmatch(text):
            raise ValueError(
                f"the mark in {text!r} may stand for decimals or for thousands; say which mark is "
                "decimal with --decimal, and remove any thousands separators"
            )
        return float(text.replace(",", "."))


def read_sheet(
    path: str, names: Collection[str] = (), decimal: str | None = None, sheet: str | None = None
) -> Sheet:
    """The table under the first row that has all ``names``; with none, under the widest row."""
    label = "standard input" if path == "-" else os.path.basename(path)
    try:
        content = read_bytes(path)
        readings = dict(workbook_rows(content, sheet)) if is_workbook(content) else None
        if readings is None:
            readings = dict(_text_readings(decode(content)))
        kind, header, rows = _located(readings, names, ask=is_workbook(content))
        return _sheet(header, rows, names, label, kind, decimal)
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from None


def joined(sheets: Sequence[Sheet], names: Collection[str]) -> Sheet:
    """One below the other, with the columns of ``names`` that all have."""
    if len(sheets) == 1:
        return sheets[0]
    rows = [
        (sheet, row) for sheet in sheets for row in range(len(next(iter(sheet.columns.values()))))
    ]

    def cell(sheet: Sheet, name: str, row: int) -> Any:
        value = sheet.columns[name][row]
        try:  # each file has its own decimal mark, so its numbers get the common one
            is_number = isinstance(value, str) and sheet.number(value) is not None
        except ValueError as error:
            raise ValueError(f"{sheet.place(row)}: {error}") from None
        return value.replace(",", ".") if is_number else value

    columns = {
        name: np.fromiter((cell(sheet, name, row) for sheet, row in rows), object, len(rows))
        for name in names
        if all(name in sheet.columns for sheet in sheets)
    }
    return Sheet(columns, lambda row: rows[row][0].place(rows[row][1]))


def _tidy(cell: Any) -> str:
    text = unicodedata.normalize("NFKC", "" if cell is None else str(cell))
    return re.sub("[\u200b\u200e\u200f\u2060]", "", text).replace("\u2212", "-").strip()


def _key(name: Any) -> str:
    """A column's name, whatever its case and the apostrophe that keeps it from being a formula."""
    return _tidy(name).removeprefix("'").casefold()


def _text_readings(text: str) -> Iterator[tuple[str, Rows]]:
    """The rows under each delimiter that the text may have."""
    if text.lstrip().startswith(("{", "[")):
        try:
            yield "json", _json_rows(json.loads(text))
            return
        except (json.JSONDecodeError, RecursionError):
            pass  # a title in brackets
    for delimiter in ",;\t| ":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield delimiter, [(reader.line_num, list(row)) for row in reader]
        except csv.Error as error:
            raise ValueError(f"line {reader.line_num}: {error}") from None


def _json_rows(document: Any) -> Rows:
    if isinstance(document, dict) and all(isinstance(x, list) for x in document.values()):
        if len(set(map(len, document.values()))) > 1:
            raise ValueError("its columns differ in length")
        names, rows = list(document), list(zip(*document.values(), strict=True))
    elif isinstance(document, list) and all(isinstance(row, dict) for row in document):
        names = list(dict.fromkeys(name for row in document for name in row))
        rows = [tuple(row.get(name) for name in names) for row in document]
    else:
        raise ValueError("JSON must be a list of runs with named values, or a list for each name")
    return [(0, names), *((number, list(row)) for number, row in enumerate(rows, 1))]


def _located(
    readings: dict[str, Rows], names: Collection[str], ask: bool
) -> tuple[str, list[Any], Rows]:
    """The reading that has the names, its header, and the rows below that."""
    wanted = set(map(_key, names))
    best: dict[str, tuple[int, int]] = {}  # for each reading: a score, and the row that has it
    for kind, rows in readings.items():
        for place, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
            keys = set(map(_key, cells)) - {""}
            score = len(keys & wanted) if names else len(keys) * (kind != " ")
            if score > best.get(kind, (0, 0))[0]:
                best[kind] = score, place
    if not best:
        raise ValueError(f"no row names the columns {', '.join(names)}" if names else "it is empty")
    kind = max(best, key=lambda kind: best[kind][0])
    rivals = [other for other in best if best[other][0] == best[kind][0]]
    if ask and len(rivals) > 1:
        raise ValueError(f"the sheets {', '.join(rivals)} all fit; name one with --sheet")
    if not ask:  # a single name is found under a wrong delimiter too, when it stands alone
        kind = max(rivals, key=lambda k: len(readings[k][best[k][1]][1]) * (k != " "))
    rows, place = readings[kind], best[kind][1]
    return kind if not ask else "xlsx", rows[place][1], rows[place + 1 :]


def _sheet(
    header: list[Any],
    rows: Rows,
    names: Collection[str],
    label: str,
    kind: str,
    decimal: str | None,
) -> Sheet:
    exact = {_tidy(name): name for name in names}
    spelling = {_key(name): name for name in names}
    titles = [exact.get(_tidy(x)) or spelling.get(_key(x), _tidy(x)) for x in header]
    for name in names:
        if titles.count(name) > 1:
            raise ValueError(f"two columns are named {name!r}")
    needed = [k for k, title in enumerate(titles) if title and (title in names or not names)]
    word, kept = "line" if len(kind) == 1 else "row", []
    for number, cells in rows:
        filled = [k for k, cell in enumerate(cells) if _tidy(cell)]
        if not filled or cells == header:
            continue
        if kind == "," and filled[-1] >= len(header):
            raise ValueError(
                f"line {number} has {filled[-1] + 1} values under {len(header)} names; if commas "
                "mark decimals, save the file with semicolons"
            )
        if set(filled).isdisjoint(needed):
            warnings.warn(f"{label}: {word} {number} has no factor, and is left out", stacklevel=2)
        else:
            kept.append((number, cells + [None] * (len(header) - len(cells))))
    columns = {
        title: np.fromiter((cells[k] for _, cells in kept), object, len(kept))
        for k, title in enumerate(titles)
        if title
    }
    mark = (
        _MARKS[decimal]
        if decimal
        else _decimal_mark([cells[k] for _, cells in kept for k in needed], kind)
    )
    return Sheet(columns, lambda row: f"{word} {kept[row][0]} of {label}", mark)


def _decimal_mark(cells: list[Any], kind: str) -> str | None:
    """The one that some number shows beyond doubt; failing that, a point between commas."""
    texts = (text for text in map(_tidy, cells) if _NUMBER.fullmatch(text))
    sure = "".join(text for text in texts if not _MAY_BE_THOUSANDS.fullmatch(text))
    marks = [mark for mark in ".," if mark in sure]
    if len(marks) == 1:
        return marks[0]
    return "." if not marks and kind in (",", "json") else None
