"""Writing the runs of an experiment as CSV, JSON or xlsx, with labels kept as text."""

from __future__ import annotations

import csv
import datetime
import gc
import io
import json
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..bridge import Array
from .cells import Percent, as_text, none_if_missing
from .export import encoded_for_spreadsheets
from .grid import listed, warn
from .labels import at_risk

FORMATS = ("csv", "json", "xlsx")
LONGEST_TEXT = 32_767  # characters in a workbook's cell


def format_of(path: Path | None) -> str:
    """The format that a file's name asks for."""
    suffix = path.suffix.lower().lstrip(".") if path else ""
    if suffix not in (*FORMATS, "", "txt", "dat"):
        raise ValueError(f"cannot write .{suffix} files; the formats are {', '.join(FORMATS)}")
    return suffix if suffix in FORMATS else "csv"


def encode_runs(
    columns: dict[str, Array],
    kind: str,
    formats: Mapping[str, str] | None = None,
    further: Mapping[str, list[list[str]]] | None = None,
) -> bytes:
    """The bytes of a file of that ``kind``.

    A workbook shows columns in these number ``formats``, and gets ``further`` sheets of text.
    """
    lists = {name: list(map(none_if_missing, column.tolist())) for name, column in columns.items()}
    if kind == "json":
        lines = (f"  {json.dumps(name)}: {json.dumps(x, default=str)}" for name, x in lists.items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    rows: list[Any] = [list(lists), *zip(*lists.values(), strict=True)]
    if kind == "xlsx":
        return _workbook(rows, formats or {}, further or {})
    for name, cells in lists.items():
        if labels := at_risk(sorted({x for x in cells if isinstance(x, str)})):
            warn(
                f"a spreadsheet that opens this CSV may change the labels {listed(labels, 4)} of "
                f"{name!r} for good; an .xlsx file keeps them"
            )
    return encoded_for_spreadsheets("".join(map(_csv_line, rows)))


def _csv_line(row: list[Any]) -> str:
    """One line of CSV, with quotes if it could pass for a comment, a rule or other delimiters."""
    text = io.StringIO()
    risky = isinstance(row[0], str) and row[0].lstrip().startswith(tuple("#%/!_:|[{"))
    risky |= len(row) == 1 and any(mark in str(row[0]) for mark in ";|\t ")
    quoting = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    cells = [as_text(x) if isinstance(x, str) else str(x) if type(x) is Percent else x for x in row]
    csv.writer(text, lineterminator="\n", quoting=quoting).writerow(cells)  # type: ignore[arg-type]
    return text.getvalue()


def _workbook(
    rows: list[Any], formats: Mapping[str, str], further: Mapping[str, list[list[str]]]
) -> bytes:
    import openpyxl
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes, sheet.print_title_rows = "runs", "A2", "1:1"
    _fill(sheet, rows)
    for header, *cells in sheet.columns:
        shown = formats.get(rows[0][header.column - 1])
        for cell in cells if shown else ():
            cell.number_format = shown if cell.number_format == "General" else cell.number_format
        widest = max(len(str(header.value)) + 1, 8, *(_width(cell, shown) for cell in cells))
        sheet.column_dimensions[header.column_letter].width = min(widest, 40) + 3
        header.font = Font(bold=True)
        side = "left" if cells[0].data_type == "s" else "right"
        for cell in (header, *cells):
            cell.alignment = Alignment(horizontal=side, indent=1)
    for title, lines in further.items():
        sheet = book.create_sheet(title)
        _fill(sheet, lines)
        sheet["A1"].font = Font(bold=True)
        for letter, width in (("A", 14), ("B", 80)):  # what is typed there later stays text too
            column = sheet.column_dimensions[letter]
            column.width, column.number_format = width, "@"
    for sheet in book:  # on paper, each row stays in one piece, with lines to write between
        sheet.print_options.gridLines, sheet.sheet_properties.pageSetUpPr.fitToPage = True, True
        sheet.page_setup.fitToHeight = 0
        if sum(column.width for column in sheet.column_dimensions.values()) > 80:
            sheet.page_setup.orientation = "landscape"
    return _saved(book)


def _fill(sheet: Any, rows: list[Any]) -> None:
    from openpyxl.utils.exceptions import IllegalCharacterError

    try:
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _set_cell(sheet.cell(number, column), value)
    except IllegalCharacterError:
        raise ValueError(
            "a workbook cannot hold the control character in a name or label"
        ) from None


def _width(cell: Any, shown: str | None) -> int:
    if shown and cell.data_type == "n":
        return len(shown) + ("E" in shown or len(str(int(float(cell.value)))))
    return len(str(cell.value))


def _set_cell(cell: Any, value: Any) -> None:
    dated = isinstance(value, (datetime.date, datetime.time, datetime.timedelta))
    if isinstance(value, float) and math.isfinite(value):
        cell.value = float.__repr__(value)  # openpyxl would drop the 17th digit
        cell.data_type = "n"
        if isinstance(value, Percent):
            cell.number_format = "0.00%"
    elif (
        value is None
        or (dated and not getattr(value, "tzinfo", None))
        or (isinstance(value, int) and abs(value) < 10**15)
    ):
        cell.value = value
    else:  # text is never a formula, nor a date when it is edited
        if len(text := str(value)) > LONGEST_TEXT:
            raise ValueError(f"a workbook's cell may have {LONGEST_TEXT} characters; write CSV")
        cell.value = as_text(text) if text.startswith("'") else text
        cell.data_type, cell.number_format = "s", "@"


def _saved(book: Any) -> bytes:
    """A workbook's bytes.

    openpyxl goes through temporary files. If one fails, it fails again as it is cleaned up.
    """
    content, hook = io.BytesIO(), sys.unraisablehook
    sys.unraisablehook = lambda _: None
    try:
        try:
            book.save(content)
            return content.getvalue()
        except Exception as error:  # with lxml, it is no OSError
            cause = getattr(error, "strerror", None) or str(error)
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise OSError(f"the workbook could not be put together in the temporary folder: {cause}")
