"""From a workbook to a grid for each sheet. A formula gives the value that was saved with it.

A cell is read with what its format says: 0.1 shown as 10% is a `Percent`, and 7 shown as 007 is
that text. A cell that is merged downwards counts in each of its rows.

python-calamine (0.11) reads all three formats, but cannot replace these readers. It gives no number
formats and no formulas, so 25% is 0.25, 007 is 7, and a formula that was never computed is 0 or
empty. It turns errors into empty cells, or into 0 in an .ods from Excel, and gives no merged cells
of an .ods. It also holds a sheet as a full rectangle: two cells in a file of 5 kB can take 1 GB.
"""

from __future__ import annotations

from ..containers import MAX_TEXT_BYTES, archive_members, check_length
from ..grid import Grid, Reading, listed
from ..ranges import ranges_in, within

SHEET_ROWS = 2**20  # the most that a spreadsheet holds


def data_grids(content: bytes, reading: Reading, most_rows: int) -> list[Grid] | None:
    """The sheets or the ranges that the user names, or else all sheets that may hold data."""
    ranges, grids = ranges_in(reading), []
    for title in dict.fromkeys(cells.title for cells in ranges) or [reading.sheet]:
        sheets = workbook_grids(content, title, most_rows)
        if sheets is None:
            return None
        sheets = [grid for grid in sheets if title or not _describes_a_plan(grid)]
        parts = [
            within(grid, cells, reading)
            for cells in ranges
            if cells.title == title
            for grid in sheets
        ]
        grids += parts if ranges else sheets
    return grids


def _describes_a_plan(grid: Grid) -> bool:
    """Whether it is the sheet on which a plan carries its factors."""
    return grid.title == "Factors" and str(grid.rows[0].filled[0]).startswith("Factors and rules")


def workbook_grids(
    content: bytes, only: str | None, most_rows: int = SHEET_ROWS
) -> list[Grid] | None:
    """The sheets that are not empty, or ``only`` that one. None if it is no workbook."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from .xls import xls_grids

        grids = xls_grids(content)
    elif content.startswith(b"PK\x03\x04"):
        sizes = {member.filename: member.file_size for member in archive_members(content)}
        if "xl/workbook.bin" in sizes:
            raise ValueError("it is a binary .xlsb workbook; save it as .xlsx or CSV")
        if any(name.startswith("xl/") for name in sizes):
            from .xlsx import xlsx_grids as read
        elif {"content.xml", "mimetype"} <= sizes.keys():
            from .ods import ods_grids as read
        else:
            return None
        check_length(sum(sizes.values()), MAX_TEXT_BYTES, "a workbook")
        grids = read(content, only, most_rows)
    else:
        return None
    if only is None:
        return [grid for grid in grids if grid.rows]
    if not (named := [grid._replace(hidden=False) for grid in grids if grid.title == only]):
        raise ValueError(f"it has no sheet {only!r}, only {listed([repr(g.title) for g in grids])}")
    return named
