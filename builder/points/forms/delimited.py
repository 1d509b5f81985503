"""Points in a table of text or a sheet: which rows are one set, and which columns its coordinates.

`pointbook.tables` splits the text, leaves out what is no data and reads the numbers.
"""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from builder.points.forms import RawSet, ReadOptions, left_out
from builder.points.forms.header import separate_titles
from builder.points.forms.rows import INTEGER
from builder.points.forms.sections import sections
from loader.arguments import Floats
from pointbook.tables.api import (
    Cells,
    Grid,
    MixedUnits,
    Row,
    Table,
    is_missing_mark,
    is_unit_or_type,
    is_value,
    listed,
    number_in,
    table_under,
    text_grid,
    tidy,
)

INDEX_NAME = re.compile(
    r"|i|n|#|id|idx|index|no\.?|nr\.?|num(?:ber)?|eval_id|unnamed: 0|(?:row|run|point|sample|"
    r"seq(?:uence)?|serial|trial|case|exp(?:eriment)?|obs(?:ervation)?|iter(?:ation)?)"
    r"(?:[ _.]?(?:id|no\.?|nr\.?|number|index|#))?|(?:run|std)[ _.]?order",
    re.IGNORECASE,
)
_PICK = "; if this column is no coordinate, name those that are with --columns"
# Brackets around a point go, and East Asian punctuation becomes plain.
_PUNCTUATION = str.maketrans("[]()\uff08\uff09\uff0c\uff1b", "      ,;")
# A comment after the numbers. The label in "1 #3 0.5" is none, nor is a spreadsheet's #N/A.
_END_OF_LINE_COMMENT = re.compile(
    r"(?m)^((?![ \t]*[#%!/])[^#\n]+?)(?:(?<=[ \t,;])#(?: .*)?"
    r"""|(?<=[\d."'])[ \t]*#(?!N/A|[A-Z/0]+[!?]|\d+[ \t,;|]+[+-]?\.?\d).*)$"""
)
_SINGLE_QUOTES = re.compile(r"(?<!\w)'([^'\"\n]*)'(?!\w)")
HEAD = 300  # lines from which the layout of a long, plain table is learned


def read_delimited(text: str, options: ReadOptions) -> list[RawSet]:
    if re.search(r"(?m)^# ndims: ", text[:8192]):
        raise ValueError("it is an Octave array of more than two dimensions; save it with -v7")
    return _long_and_plain(text, options) or read_cells(text, options)


def read_cells(text: str, options: ReadOptions, cells: Cells | None = None) -> list[RawSet]:
    if re.search(r"[^#\n]#", text):
        text = _END_OF_LINE_COMMENT.sub(r"\1", text)
    if "'" in text:
        text = _SINGLE_QUOTES.sub(r'"\1"', text)
    if '"' in text:  # no point spans lines, so a mark that its line does not close is a stray one
        lines = text.split("\n")
        text = "\n".join(line.replace('"', "") if line.count('"') % 2 else line for line in lines)
    grid = text_grid(text.translate(_PUNCTUATION), options.reading, cells)
    if not text.isascii():
        rows = (Row(row.line, list(map(tidy, row.cells))) for row in grid.rows)
        grid = grid._replace(rows=[row for row in rows if row.filled])
    return sets_in_grid(grid, options)


def sets_in_grid(grid: Grid, options: ReadOptions) -> list[RawSet]:
    # With --transpose, --columns counts what are rows here.
    layout = options._replace(columns=None) if options.transpose else options
    parts, notes = sections(grid.rows, grid.comments, layout)
    notes += [*grid.guesses, *_struck_out(grid)]
    sets = [_one_set(part, grid, layout) for part in parts]
    return [each._replace(notes=[*notes, *each.notes]) for each in sets]


def _struck_out(grid: Grid) -> list[str]:
    first = grid.rows[0].line if grid.rows else 0
    lines = [
        line
        for line, text in grid.comments.items()
        if re.match(r"\s*[#%!/]+ ?[+-]?\.?\d", text)
        or (line > first and re.search(r"\d\.\d", text))
    ]
    more = f", and {len(lines) - 1} more" * (len(lines) > 1)
    return [f"left out: line {line}, which is a comment{more}" for line in lines[:1]]


def _one_set(rows: list[Row], grid: Grid, options: ReadOptions) -> RawSet:
    titles, rows = separate_titles(rows, options)
    named = [row for row in titles[-2:] if not all(map(is_unit_or_type, row.filled))]
    header = titles[-1] if titles else None
    if header and named and len(named[-1].filled) >= len(header.filled):
        header = named[-1]  # the names stand above their units
    notes = [f"left out: the title or header up to {grid.word} {row.line}" for row in titles[-1:]]
    table = table_under([], rows, grid, options.reading._replace(note=notes.append), "")
    kept = set(table.lines.tolist())
    if not (rows := [row for row in rows if row.line in kept]):
        raise ValueError("it holds no rows of numbers")
    full_width = len(rows[0].cells)
    _even_out(rows, header, grid)
    rows, first_column = _rectangular(rows)
    width = len(rows[0].cells)
    # A sheet does not keep the empty cells at the end of a row.
    aligned = header and (len(header.cells) == full_width or not grid.delimiter)
    if header and aligned and not options.columns:
        _refuse_empty_columns(header.cells[first_column:], rows[0])
    if grid.delimiter == "," and options.decimal is None and not options.levels:
        _refuse_split_decimals(rows, header, options)
    names = header.cells[first_column:] if header else _names_in_comment(grid.comments, rows[0])
    if any(is_value(name) or "=" in name for name in names):  # sizes or settings, not names
        names = [name if INDEX_NAME.fullmatch(name) else "" for name in names] * (not names[0])
    columns = options.columns or list(range(1, width + 1))
    if not all(1 <= column <= width for column in columns):
        raise ValueError(f"--columns must lie between 1 and {width}, not {options.columns}")
    if len(set(columns)) < width:
        notes += left_out(columns, width)
    elif not options.columns and _has_index(rows, names, options):
        notes.append("left out: the first column, which is an index")
        columns = columns[1:]
    if not options.columns and (words := _columns_of_words(rows, columns)):
        notes.append(f"left out: column {listed(words)}, which has no numbers")
        columns = [column for column in columns if column not in words]
    names = [""] * (len(names) == width - 1) + names  # R gives its row labels no name
    names = [names[column - 1] for column in columns] if len(names) == width else []
    values = _numbers(table, [table.names[first_column + c - 1] for c in columns], options)
    return RawSet(values, table.place, names, columns, notes, first_line=rows[0].line)


def _columns_of_words(rows: list[Row], columns: list[int]) -> list[int]:
    words = [k for k in columns if _are_words(row.cells[k - 1] for row in rows)]
    return words if len(rows) > 1 and len(words) < len(columns) else []


def _are_words(fields: Iterable[str]) -> bool:
    """Whether a column holds words, with or without gaps."""
    found = False
    for field in (x for x in fields if x and not is_missing_mark(x)):
        if not field.lstrip('"')[:1].isalpha() or is_value(field) or re.search(r"\d[.,]\d", field):
            return False
        found = True
    return found


def _names_in_comment(comments: Mapping[int, str], first: Row) -> list[str]:
    above = re.fullmatch(r"\s*[#%]+(.*)", comments.get(first.line - 1, ""))
    words = re.findall(r"[^\s,;|]+", above[1]) if above else []
    return words if len(words) == len(first.cells) and not any(map(is_value, words)) else []


def _long_and_plain(text: str, options: ReadOptions) -> list[RawSet] | None:
    """A long table, read quickly by NumPy; None unless its head shows that nothing is in doubt."""
    *head, body = text.split("\n", HEAD)
    if (
        len(body) < 2**20
        or re.search(r"[^\d.eE+\-, \t\n]", body)
        or re.search(r"\n\s*\n\s*\S", body)
    ):
        return None
    try:
        tables = read_cells("\n".join(head), options)
        table, first = tables[0], tables[0].first_line
        if (
            len(tables) > 1
            or len(table.values) != HEAD - first + 1
            or not body[:80].split("\n")[0].strip()
        ):
            return None
        rest, delimiter = "\n".join([*head[first - 1 :], body]), "," if "," in head[-1] else None
        values = np.loadtxt(io.StringIO(rest), delimiter=delimiter, ndmin=2)
        values = values[:, np.array(table.columns) - 1]
    except (ValueError, IndexError):
        return None
    # A row of whole numbers may be a line of sizes, which takes the careful way to tell.
    sizes = values[np.all(values % 1 == 0, axis=1)] > 1
    if sizes.any() or not np.array_equal(values[: len(table.values)], table.values):
        return None
    return [table._replace(values=values, place=lambda row: f"line {first + row}")]


def _even_out(rows: list[Row], header: Row | None, grid: Grid) -> None:
    """Fill the gaps at the ends of rows with "NA", where delimiters or words show their place."""
    delimited = not grid.delimiter or len({len(row.cells) for row in rows}) == 1
    ends = {max((k for k, x in enumerate(row.cells, 1) if x), default=0) for row in rows}
    named = header is not None and len(header.cells) == max(ends)
    if len(ends) == 1 or not (delimited or named):
        return  # words after the numbers of a single line may mean that it is no point
    columns = range(min(ends), max(ends))
    words = (_are_words(x for row in rows for x in row.cells[k : k + 1]) for k in columns)
    if delimited or all(words):
        for row in rows:
            row.cells.extend([""] * (max(ends) - len(row.cells)))
            row.cells[max(ends) - 1] = row.cells[max(ends) - 1] or "NA"


def _rectangular(rows: list[Row]) -> tuple[list[Row], int]:
    """The rows without the columns that are empty at either side, and how many were at the left."""
    left = min(next(k for k, field in enumerate([*row.cells, "end"]) if field) for row in rows)
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        del row.cells[:left]
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for row in rows:
        if len(row.cells) != width:
            raise ValueError(
                f"line {row.line} has {len(row.cells)} values, but most lines have {width}: "
                f"{' '.join(row.cells)[:60]!r}"
            )
    return rows, left


def _refuse_empty_columns(names: list[str], first: Row) -> None:
    if empty := [name for name in names[len(first.cells) :] if name]:
        raise ValueError(f"line {first.line}: the column {empty[0][:40]!r} has no values{_PICK}")


def _refuse_split_decimals(rows: list[Row], names: Row | None, options: ReadOptions) -> None:
    two_named = names is not None and len(names.filled) == 2
    if len(rows[0].cells) != 2 or two_named or options.bounds_given == 2:
        return
    if all(INTEGER.fullmatch(field) for row in rows for field in row.cells):
        raise ValueError(
            f"line {rows[0].line}: {','.join(rows[0].cells)!r} may be one number or two; "
            "say which with --decimal comma or --decimal point"
        )


def _has_index(rows: list[Row], names: list[str], options: ReadOptions) -> bool:
    width, column = len(rows[0].cells), [row.cells[0] for row in rows]
    if width == 1 or options.bounds_given == width or len(set(column)) < len(column):
        return False
    if all(field and not is_value(field) for field in column):
        return not any(
            re.match(r"[+-]?\d*[.,]\d", field) for field in column
        )  # labels, not "0.5 m"
    if not all(
        re.fullmatch(r"\d+(?:[.,]0*(?:[eE][+]?\d+)?)?|\d\.\d+[eE]\+\d+", field) for field in column
    ):
        return False
    numbers = [float(field.replace(",", ".")) for field in column]
    if any(not number.is_integer() for number in numbers):
        return False
    named = len(names) >= width and bool(INDEX_NAME.fullmatch(names[0]))
    if named or options.bounds_given == width - 1 > 1:
        return True
    if max(numbers) - min(numbers) != len(rows) - 1:
        return False
    in_order, from_start = numbers == sorted(numbers), min(numbers) <= 1
    if not from_start and not (options.bounds_given and in_order and len(rows) > 3):
        return False
    if len(names) == width - 1 or (not options.bounds_given and max(numbers) > 1):
        return True
    # As x1 beside x2, or A beside B.
    stems = {re.sub(r"^[^\W\d]$|\d+", "", name) for name in names[:2]}
    coordinate = len(names) == width and (len(stems) == 1 or not in_order)
    integers = all(INTEGER.fullmatch(field) for row in rows for field in row.cells[1:])
    if options.bounds_given and integers:  # a design in levels, whose columns may count as well
        if not in_order or coordinate:
            return False
        repeats = all(len({row.cells[k] for row in rows}) < len(rows) for k in range(1, width))
        if repeats and from_start and len(names) != width:
            return True
    like_the_rest = "." in column[0] or all(INTEGER.fullmatch(row.cells[1]) for row in rows)
    if not options.bounds_given and (coordinate or like_the_rest):
        return False
    every = [str(number) for number in range(1, width + 1)]
    raise ValueError(
        f"line {rows[0].line}: the first column may be an index or a coordinate; name the "
        f"coordinates, as in --columns {','.join(every)} or --columns {','.join(every[1:])}"
    )


def _numbers(table: Table, names: list[str], options: ReadOptions) -> Floats:
    pick = "" if options.columns else _PICK
    try:
        values = np.column_stack(
            [table.numbers(name, _expected(options, k, len(names))) for k, name in enumerate(names)]
        )
    except MixedUnits as error:
        raise ValueError(f"{error}{pick}") from None
    with_unit = np.column_stack([table.columns[name].with_unit() for name in names])
    if len(faulty := np.argwhere(np.isnan(values) | with_unit)):
        row, k = faulty[0]
        field = table.columns[names[k]].cells[row] or ""
        cause = "not a finite number" if is_value(field) else "not a number"
        what = f"{field[:40]!r} is {cause}" if field else "the value is missing"
        hint = "" if any(map(str.isdigit, field)) or is_missing_mark(field) else pick
        raise ValueError(f"{table.place(row)}, coordinate {k + 1}: {what}{hint}")
    _refuse_two_marks(table, names, options.decimal)
    return values


def _expected(options: ReadOptions, k: int, count: int) -> tuple[float, float] | None:
    if options.levels:
        return None
    lower, upper = options.lower or [0], options.upper or [1]
    each = not options.transpose
    return (
        lower[k] if each and len(lower) == count else min(lower),
        upper[k] if each and len(upper) == count else max(upper),
    )


def _refuse_two_marks(table: Table, names: list[str], decimal: str | None) -> None:
    """Refuses both decimal marks in one set, where a comma is more likely a stray delimiter."""
    words = {".": "point", ",": "comma"}
    shown = {words[mark] for name in names for mark in table.columns[name].marks}
    if len(shown | {decimal or ""} - {""}) < 2:
        return
    for row in range(len(table)):
        for cell in (table.columns[name].cells[row] for name in names):
            if (number := number_in(cell)) and number.mark:
                decimal = decimal or words[number.mark]
                if words[number.mark] != decimal:
                    raise ValueError(
                        f"{table.place(row)}: {cell!r} has a {words[number.mark]}, but the "
                        f"decimal mark is a {decimal}"
                    )
