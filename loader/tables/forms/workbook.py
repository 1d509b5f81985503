"""An .xlsx workbook: each sheet with numbers is a table like any other."""

from __future__ import annotations

from ..containers import workbook_rows
from . import ReadOptions, Table
from .delimited import tables_from_rows
from .rows import Row


def read_workbook(content: bytes, options: ReadOptions) -> list[Table]:
    tables, notes = [], []
    for title, cells in workbook_rows(content, options.sheet):
        rows = [
            Row(number, ["" if x is None else str(x).strip() for x in row]) for number, row in cells
        ]
        rows = [row for row in rows if row.filled]
        if not any(any(map(str.isdigit, field)) for row in rows for field in row.fields):
            notes += [f"left out: the sheet {title!r}, which has no numbers"] * bool(rows)
            continue
        try:
            found = tables_from_rows(rows, [""] * rows[-1].line, None, options)
        except ValueError as error:
            raise ValueError(f"sheet {title!r} (--sheet picks one): {error}") from None
        tables += [table._replace(title=title) for table in found]
    if not tables:
        raise ValueError("it holds no rows of numbers; formulas count once they have been computed")
    return [table._replace(notes=[*table.notes, *notes]) for table in tables]
