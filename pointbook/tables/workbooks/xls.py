"""Excel's old .xls, through xlrd. A sheet of that kind has at most 65,536 rows."""

from __future__ import annotations

import io
from typing import Any

import xlrd

from ..containers import read_by_library
from ..grid import Grid, Row
from .sheet import NO_DATE, add_row, check_cells, duration, fill_merged, shown, whole_if_possible


def xls_grids(content: bytes) -> list[Grid]:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise ValueError("it has a password; save it without one")
    grids, count = [], 0
    with read_by_library("an .xls workbook"):
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        for sheet in book.sheets():
            rows: list[Row] = []
            for number, row in enumerate(sheet.get_rows(), 1):
                check_cells(count := count + len(row))
                add_row(rows, number, [_value(cell, book) for cell in row])
            fill_merged(rows, [(left, top + 1, end) for top, end, left, _ in sheet.merged_cells])
            grids.append(Grid(rows, title=sheet.name, hidden=bool(sheet.visibility)))
    return grids


def _value(cell: Any, book: Any) -> Any:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        number, number_format = float(cell.value), style and style.format_str
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _date_or_time(number, number_format, book.datemode)
        return shown(whole_if_possible(number), number_format)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    return shown(cell.value)


def _date_or_time(days: float, number_format: str | None, datemode: int) -> Any:
    try:
        if (time := duration(days, number_format)) is not None:
            return time
        moment = xlrd.xldate_as_datetime(days, datemode)
    except (OverflowError, ValueError):
        return NO_DATE
    return moment.time() if 0 <= days < 1 else shown(moment)
