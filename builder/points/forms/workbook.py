"""A workbook: each visible sheet with points is a table like any other."""

from __future__ import annotations

from builder.points.forms import RawSet, ReadOptions
from builder.points.forms.delimited import sets_in_grid
from pointbook.tables.api import Grid, Row, Unsaved, is_number


def read_workbook(sheets: list[Grid], options: ReadOptions) -> list[RawSet]:
    visible = [sheet for sheet in sheets if not sheet.hidden]
    numbered = [sheet for sheet in visible if any(map(_numbers, sheet.rows))]
    taken = [sheet for sheet in numbered if not _is_notes(sheet)] or numbered
    if not taken:
        raise ValueError("it holds no rows of numbers")
    notes = [
        f"left out: the sheet {x.title!r}, which {'is hidden' if x.hidden else 'has no points'}"
        for x in sheets
        if not any(x is sheet for sheet in taken)
    ]
    sets = []
    for sheet in taken:
        try:
            _refuse_unsaved(sheet, options)
            found = sets_in_grid(sheet._replace(rows=list(map(_as_text, sheet.rows))), options)
        except ValueError as error:
            picks = "one, or its cells" if len(taken) > 1 else "its cells, as in A1:F25"
            hint = f" (--sheet picks {picks})" * (not sheet.chosen)
            raise ValueError(f"sheet {sheet.title!r}{hint}: {error}") from None
        sets += [each._replace(title=sheet.title, notes=[*each.notes, *notes]) for each in found]
    return sets


def _refuse_unsaved(sheet: Grid, options: ReadOptions) -> None:
    """Refuses formulas without values, a whole column of which would pass for labels."""
    unsaved = [cell for row in sheet.rows for cell in row.cells if isinstance(cell, Unsaved)]
    if unsaved and not options.columns:
        raise ValueError(unsaved[0].complaint(len(unsaved)))


def _numbers(row: Row) -> int:
    return sum(isinstance(cell, Unsaved) or is_number(cell) for cell in row.cells)


def _is_notes(sheet: Grid) -> bool:
    """Whether it is mostly words, or settings that each have a name."""
    counts = [(_numbers(row), len(row.filled)) for row in sheet.rows]
    if all(numbers < min(filled, 2) for numbers, filled in counts):
        return True
    return 3 * sum(numbers for numbers, _ in counts) < sum(filled for _, filled in counts)


def _as_text(row: Row) -> Row:
    """The row as text. A stored 1.234 gets a fourth decimal, to show that its point is decimal."""
    texts = [cell if isinstance(cell, str) else str(cell) for cell in row.cells]
    for k, cell in enumerate(row.cells):
        if type(cell) is float and texts[k][-4:-3] == ".":
            texts[k] += "0"
    return Row(row.line, texts)
