"""Excel's .xlsx, through openpyxl, after a quick look at each sheet's XML."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from typing import Any, NamedTuple

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import to_excel

from ..containers import CHUNK, read_by_library
from ..grid import Grid, Row, Unsaved, too_many_rows
from .sheet import add_row, check_cells, duration, fill_merged, shown

KIND = "an .xlsx workbook"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,8}):[A-Z]{1,3}(\d{1,8})"')
_AFTER_FORMULA = rb"(?:f>|<f [^<>]*/>)\s*"
_UNSAVED = re.compile(_AFTER_FORMULA + rb"(?:<(?:\w+:)?v ?/>|<v></v>|</(?:\w+:)?c>)")
_ZERO = re.compile(_AFTER_FORMULA + rb"<(?:\w+:)?v>0(?:\.0)?<")
_ZEROS = (0, datetime.time(), datetime.timedelta())  # as openpyxl has it in each format
# A program that cannot compute, such as XlsxWriter, stores 0 and asks the next one to do it.
_TO_BE_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_ESCAPE = re.compile(r"_x(00[01][0-9A-F])_")  # as Excel writes a carriage return


class _Survey(NamedTuple):
    """What openpyxl does not tell when it streams a sheet."""

    merged: list[tuple[int, int, int]]
    may_lack_values: bool
    has_zero_formula: bool


def xlsx_grids(content: bytes, only: str | None, most_rows: int) -> list[Grid]:
    with read_by_library(KIND):
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if re.search(r"sheets/[^/]*\.xml$", name)]
        surveys = {name: _survey(archive, name, most_rows) for name in names}
    if None in surveys.values():
        raise too_many_rows(most_rows)
    grids = []
    with read_by_library(KIND):
        if "_rels/.rels" in archive.namelist() and _STRICT.search(archive.read("_rels/.rels")):
            content = _transitional(archive)
        reader = _opened(content, values=True)
        stale = bool(_TO_BE_COMPUTED.search(archive.read(reader.parser.workbook_part_name)))
        paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        for sheet in reader.wb.worksheets:
            rows: list[Row] = []
            if only in (None, sheet.title):
                survey = surveys.get(paths[sheet.title]) or _Survey([], True, True)
                in_doubt = survey.may_lack_values or (stale and survey.has_zero_formula)
                rows = _rows(sheet, in_doubt and _opened(content, False).wb[sheet.title], stale)
                fill_merged(rows, survey.merged)
            grids.append(Grid(rows, title=sheet.title, hidden=sheet.sheet_state != "visible"))
    return grids


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """A Strict Open XML workbook with the usual namespaces, the only ones that openpyxl knows."""
    usual = rb"http://schemas.openxmlformats.org/\1/2006/"
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, _STRICT.sub(usual, archive.read(name)))
    return stream.getvalue()


def _opened(content: bytes, values: bool) -> Any:
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)
    reader.read()
    return reader


def _survey(archive: zipfile.ZipFile, name: str, most_rows: int) -> _Survey | None:
    """A sheet's `_Survey`, in a hundredth of the time of parsing it; None for too many rows."""
    merged, unsaved, zero, count, rest = [], False, False, 0, b""
    with archive.open(name) as stream:
        while part := stream.read(CHUNK):
            text = rest + part
            whole, _, rest = text.rpartition(b"row>")
            count += _filled_rows(whole + b"row>")
            if count > most_rows + 1:
                return None
            unsaved = unsaved or (b"f" in text and bool(_UNSAVED.search(text)))
            zero = zero or (b"f" in text and bool(_ZERO.search(text)))
            merged += _MERGED.findall(text) if b"mergeCell" in text else []
            rest = rest[-4096:]
    spans = [
        (column_index_from_string(column.decode()) - 1, int(first), int(last))
        for column, first, last in dict.fromkeys(merged)
    ]
    return _Survey(spans, unsaved, zero)


def _filled_rows(xml: bytes) -> int:
    if (count := xml.count(b"v></c></row>")) and count == xml.count(b"</row>"):
        return count
    return sum(b"v>" in row or b"is>" in row for row in xml.split(b"row>"))


def _rows(sheet: Any, formulas: Any, stale: bool) -> list[Row]:
    """A sheet's rows. ``formulas`` is the same sheet with formulas for values, if it is needed.

    In a ``stale`` workbook, a formula's 0 is no value unless another in its column has a number.
    """
    rows: list[Row] = []
    for each in filter(None, (sheet, formulas)):
        each.reset_dimensions()  # some programs state them wrongly
    written, count = formulas.iter_rows() if formulas else None, 0
    zeros, computed = [], set()
    for number, row in enumerate(sheet.iter_rows(), 1):
        check_cells(count := count + max(len(row), 16))
        cells = ["" if cell.value is None else _value(cell, sheet.parent.epoch) for cell in row]
        for k, source in enumerate(next(written) if written else ()):
            if source.data_type != "f" or row[k].data_type not in "nd":  # text may be empty
                continue
            if row[k].value is None:
                cells[k] = Unsaved(source.coordinate)
            elif stale and row[k].value in _ZEROS:
                zeros.append((cells, k, Unsaved(source.coordinate)))
            else:
                computed.add(k)
        add_row(rows, number, cells)
    for cells, k, unsaved in zeros:
        if k not in computed:
            cells[k] = unsaved
    return rows


def _value(cell: Any, epoch: datetime.datetime) -> Any:
    value = cell.value
    if isinstance(value, str):
        return shown(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), value))
    if isinstance(value, datetime.datetime) and value.year <= epoch.year + 1:
        value = duration(to_excel(value, epoch), cell.number_format) or value
    return shown(value, cell.number_format)
