"""What the kinds of workbook have in common: formats, merged cells and the limits of a sheet."""

from __future__ import annotations

import datetime
import functools
import re
from collections.abc import Iterable
from typing import Any

from ..cells import Percent, from_text
from ..grid import MAX_CELLS, Row

NO_DATE = "#VALUE!"  # for a date beyond the calendar, as openpyxl has it


def shown(value: Any, number_format: str | None = None) -> Any:
    """A cell's value, as its format means it."""
    if value is None:
        return ""
    if isinstance(value, str):
        return from_text(value.strip())
    if isinstance(value, datetime.datetime):
        return value.date() if value.time() == datetime.time() else value
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return value
    if number_format and number_format != "General":
        if "%" in _codes(number_format):
            return Percent(value)
        if number_format == '"TRUE";"TRUE";"FALSE"':
            return bool(value)
        if re.fullmatch("00+", number_format) and value % 1 == 0:
            return str(int(value)).zfill(len(number_format))
    return value


@functools.lru_cache(maxsize=256)
def _codes(number_format: str) -> str:
    """A number format without its literal text, colours and conditions."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", number_format.lower())


def duration(days: float, number_format: str | None) -> datetime.timedelta | None:
    """That time, if the format counts hours as [h] does, or has no date for a whole day."""
    codes = _codes(number_format or "")
    dateless = re.search("[hs]", codes) and not re.search("[dy]", codes)
    if "[" in codes or (dateless and not 0 <= days < 1):
        return datetime.timedelta(milliseconds=round(days * 86_400_000))
    return None


def whole_if_possible(value: float) -> int | float:
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def add_row(rows: list[Row], number: int, cells: list[Any]) -> None:
    while cells and cells[-1] == "":
        cells.pop()
    if cells:
        rows.append(Row(number, cells))


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(f"it is too large: a workbook may have {MAX_CELLS:,} cells")


def fill_merged(rows: list[Row], spans: Iterable[tuple[int, int, int]]) -> None:
    """Copies each merged cell into the rows below it.

    Each span is a column, counting from 0, and the numbers of its first and last row.
    """
    place = {row.line: k for k, row in enumerate(rows)}
    filled = 0
    for column, first, last in spans:
        top = place.get(first)
        if top is None or column >= len(rows[top].cells):
            continue
        for k in range(top + 1, min(top + 1 + last - first, len(rows))):
            if rows[k].line > last:
                break
            cells = rows[k].cells
            check_cells(filled := filled + 1 + max(column - len(cells), 0))
            cells += [""] * (column + 1 - len(cells))
            cells[column] = rows[top].cells[column]
