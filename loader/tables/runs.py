"""Writing the runs of an experiment as CSV, JSON or xlsx, with labels kept as text."""

from __future__ import annotations

import csv
import io
import json
from pathlib import Path
from typing import Any

from ..arguments import Array
from .export import as_text, encoded_for_spreadsheets

FORMATS = ("csv", "json", "xlsx")


def format_of(path: Path | None) -> str:
    """The format that a file's name asks for."""
    suffix = path.suffix.lower().lstrip(".") if path else ""
    if suffix not in (*FORMATS, "", "txt", "dat"):
        raise ValueError(f"cannot write .{suffix} files; the formats are {', '.join(FORMATS)}")
    return suffix if suffix in FORMATS else "csv"


def encode_runs(columns: dict[str, Array], kind: str) -> bytes:
    lists = {name: column.tolist() for name, column in columns.items()}
    if kind == "json":
        lines = (f"  {json.dumps(name)}: {json.dumps(x, default=str)}" for name, x in lists.items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    rows: list[Any] = [list(lists), *zip(*lists.values(), strict=True)]
    if kind == "xlsx":
        return _workbook(rows)
    text = io.StringIO()
    cells = ([as_text(x) if isinstance(x, str) else x for x in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return encoded_for_spreadsheets(text.getvalue())


def _workbook(rows: list[Any]) -> bytes:
    import openpyxl
    from openpyxl.utils.exceptions import IllegalCharacterError

    book, content = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "runs", "A2"
    try:
        for row in rows:
            sheet.append(row)
    except IllegalCharacterError:
        raise ValueError(
            "a workbook cannot hold the control character in a name or label"
        ) from None
    for column in sheet.columns:
        widest = max(len(str(cell.value)) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(widest, 40) + 2
        for cell in column:
            if isinstance(cell.value, str):  # never a formula, nor a date when it is edited
                cell.data_type, cell.number_format = "s", "@"
    book.save(content)
    return content.getvalue()
