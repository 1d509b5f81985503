"""Where a table's points begin: below its titles, and below a header that looks like a point."""

from __future__ import annotations

from collections import Counter

from builder.points.forms import ReadOptions
from builder.points.forms.rows import INTEGER, hold_points
from pointbook.tables.api import Row, is_value


def separate_titles(rows: list[Row], options: ReadOptions) -> tuple[list[Row], list[Row]]:
    """The rows above the points, and the rows of points."""
    start = next((k for k, found in enumerate(hold_points(rows, options)) if found), len(rows))
    if start < len(rows) and _is_header(rows[start], rows[start + 1 :], start > 0, options):
        start += 1
    elif start + 2 < len(rows) and _is_size_in_two_lines(
        rows[start : start + 2], rows[start + 2 :]
    ):
        start += 2
    if start == len(rows):
        where = f" (line {rows[-1].line} reads {' '.join(rows[-1].cells)[:60]!r})" if rows else ""
        raise ValueError(f"it holds no rows of numbers{where}")
    return rows[:start], rows[start:]


def _is_header(first: Row, rest: list[Row], titled: bool, options: ReadOptions) -> bool:
    """Whether a first row of numbers is "0, 1, 2" for the columns, or gives N and d."""
    values = [field for field in first.filled if is_value(field)]
    whole = all(map(INTEGER.fullmatch, values))
    if options.header is not None:
        return options.header and not (titled and not whole)
    if not rest or not whole:
        return False
    numbers, width = [int(field) for field in values], len(rest[0].filled)
    indexed = [row.filled[0] for row in rest[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    shapes = [sorted([len(rest), d]) for d in (width, width - indexed)]
    sizes = sorted(numbers) in ([len(rest)], *shapes)
    if len(values) < len(first.filled):  # as in "3 8 reals"
        return sizes and is_value(rest[0].filled[-1]) and is_value(rest[0].filled[0])
    counting = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    if not (counting or sizes) or numbers == [0]:
        return False
    if len(numbers) != width:
        return sizes or (not first.cells[0] and len(numbers) == width - 1)
    if all(INTEGER.fullmatch(field) for row in rest[:50] for field in row.filled):
        # In a design of levels, the reading that is balanced is the right one.
        if not options.bounds_given or _is_balanced([first, *rest]):
            return False
        if _is_balanced(rest):
            return True
    elif max(numbers) > 1 and not options.bounds_given:
        return True
    if titled:
        return False
    raise ValueError(
        f"line {first.line}: {' '.join(values)!r} may be a point or a header; "
        "say which with --header or --no-header"
    )


def _is_size_in_two_lines(lines: list[Row], rest: list[Row]) -> bool:
    sizes = sorted(str(size) for size in (len(rest), len(rest[0].filled)))
    return len(rest[0].filled) > 1 and sorted(row.filled for row in lines) == [[x] for x in sizes]


def _is_balanced(rows: list[Row]) -> bool:
    """Whether each column has all its levels equally often."""
    columns = zip(*(row.filled for row in rows), strict=False)
    return all(len(set(Counter(column).values())) == 1 for column in columns)
