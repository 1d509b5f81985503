"""Excel's .xlsx, through openpyxl, after a quick look at each sheet's XML."""

from __future__ import annotations

import io
import re
import zipfile
from typing import Any, NamedTuple

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string

from ..containers import CHUNK, read_by_library
from ..grid import Grid, Row, Unsaved, too_many_rows
from .sheet import add_row, check_cells, fill_merged, shown

KIND = "an .xlsx workbook"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,8}):[A-Z]{1,3}(\d{1,8})"')
_UNSAVED = re.compile(rb"(?:f>|<f [^<>]*/>)\s*(?:<(?:\w+:)?v ?/>|<v></v>|</(?:\w+:)?c>)")
_ESCAPE = re.compile(r"_x(00[01][0-9A-F])_")  # as Excel writes a carriage return


class _Survey(NamedTuple):
    """What openpyxl does not tell when it streams a sheet."""

    merged: list[tuple[int, int, int]]
    may_lack_values: bool


def xlsx_grids(content: bytes, only: str | None, most_rows: int) -> list[Grid]:
    with read_by_library(KIND):
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if re.search(r"sheets/[^/]*\.xml$", name)]
        surveys = {name: _survey(archive, name, most_rows) for name in names}
    if None in surveys.values():
        raise too_many_rows(most_rows)
    grids = []
    with read_by_library(KIND):
        reader = _opened(content, values=True)
        paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        for sheet in reader.wb.worksheets:
            rows: list[Row] = []
            if only in (None, sheet.title):
                survey = surveys.get(paths[sheet.title]) or _Survey([], True)
                formulas = survey.may_lack_values and _opened(content, False).wb[sheet.title]
                rows = _rows(sheet, formulas)
                fill_merged(rows, survey.merged)
            grids.append(Grid(rows, title=sheet.title, hidden=sheet.sheet_state != "visible"))
    return grids


def _opened(content: bytes, values: bool) -> Any:
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)
    reader.read()
    return reader


def _survey(archive: zipfile.ZipFile, name: str, most_rows: int) -> _Survey | None:
    """A sheet's `_Survey`, in a hundredth of the time of parsing it; None for too many rows."""
    merged, unsaved, count, rest = [], False, 0, b""
    with archive.open(name) as stream:
        while part := stream.read(CHUNK):
            text = rest + part
            whole, _, rest = text.rpartition(b"row>")
            count += _filled_rows(whole + b"row>")
            if count > most_rows + 1:
                return None
            unsaved = unsaved or (b"f" in text and bool(_UNSAVED.search(text)))
            merged += _MERGED.findall(text) if b"mergeCell" in text else []
            rest = rest[-4096:]
    spans = [
        (column_index_from_string(column.decode()) - 1, int(first), int(last))
        for column, first, last in dict.fromkeys(merged)
    ]
    return _Survey(spans, unsaved)


def _filled_rows(xml: bytes) -> int:
    if (count := xml.count(b"v></c></row>")) and count == xml.count(b"</row>"):
        return count
    return sum(b"v>" in row or b"is>" in row for row in xml.split(b"row>"))


def _rows(sheet: Any, formulas: Any) -> list[Row]:
    """A sheet's rows. ``formulas`` is the same sheet with formulas for values, if it is needed."""
    rows: list[Row] = []
    for each in filter(None, (sheet, formulas)):
        each.reset_dimensions()  # some programs state them wrongly
    written, count = formulas.iter_rows() if formulas else None, 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        check_cells(count := count + max(len(row), 16))
        cells = ["" if cell.value is None else _value(cell) for cell in row]
        for k, source in enumerate(next(written) if written else ()):
            # A formula may have given empty text, and then it has the type of text.
            if source.data_type == "f" and row[k].value is None and row[k].data_type == "n":
                cells[k] = Unsaved(source.coordinate)
        add_row(rows, number, cells)
    return rows


def _value(cell: Any) -> Any:
    if isinstance(cell.value, str):
        return shown(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell.value))
    return shown(cell.value, cell.number_format)
