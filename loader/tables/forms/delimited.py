"""Tables of numbers as people, spreadsheets and Fortran programs write them."""

from __future__ import annotations

import io
import re
import unicodedata
from collections import Counter

import numpy as np

from ...arguments import Floats
from . import ReadOptions, Table
from .header import separate_titles
from .rows import INTEGER, MISSING, NUMBER, Row, is_value, rows_of
from .sections import sections

INDEX_NAME = re.compile(
    r"|i|n|id|idx|index|no\.?|nr\.?|row|run|point|sample|eval_id|unnamed: 0", re.IGNORECASE
)
_PICK = "; if this column is no coordinate, name those that are with --columns"
_TIDY = str.maketrans("\u2212\u2013[]()", "--    ", "\u200b\u200e\u200f\u2060")
_TO_PYTHON = str.maketrans(",dD", ".ee")
HEAD = 300  # lines from which the layout of a long, plain table is learned


def read_delimited(text: str, options: ReadOptions) -> list[Table]:
    if re.search(r"(?m)^# ndims: ", text[:8192]):
        raise ValueError("it is an Octave array of more than two dimensions; save it with -v7")
    return _long_and_plain(text, options) or _read(text, options)


def _read(text: str, options: ReadOptions) -> list[Table]:
    lines = unicodedata.normalize("NFKC", text).translate(_TIDY).split("\n")
    rows, delimiter = rows_of(lines, options.decimal)
    return tables_from_rows(rows, lines, delimiter, options)


def tables_from_rows(
    rows: list[Row], lines: list[str], delimiter: str | None, options: ReadOptions
) -> list[Table]:
    parts, notes = sections(rows, lines, options.split)
    # With --transpose, --columns counts what are rows here.
    layout = options._replace(columns=None) if options.transpose else options
    tables = [_table(part, lines, delimiter, layout) for part in parts]
    return [table._replace(notes=[*notes, *table.notes]) for table in tables]


def _table(rows: list[Row], lines: list[str], delimiter: str | None, options: ReadOptions) -> Table:
    header, rows = separate_titles(rows, options)
    notes = [f"left out: the title or header up to line {header.line}"] if header else []
    full_width = len(rows[0].fields)
    rows, first_column = _rectangular(rows)
    width = len(rows[0].fields)
    if header and len(header.fields) == full_width and not options.columns:
        _refuse_empty_columns(header.fields[first_column:], rows[0])
    if delimiter == "," and options.decimal is None and not options.levels:
        _refuse_split_decimals(rows, header, options)
    names = header.fields[first_column:] if header else _names_in_comment(lines, rows[0])
    if any(is_value(name) or "=" in name for name in names):  # sizes or settings, not names
        names = [name if INDEX_NAME.fullmatch(name) else "" for name in names] * (not names[0])
    columns = options.columns or list(range(1, width + 1))
    if not all(1 <= column <= width for column in columns):
        raise ValueError(f"--columns must lie between 1 and {width}, not {options.columns}")
    if len(set(columns)) < width:
        rest = (str(column) for column in range(1, width + 1) if column not in columns)
        notes.append(f"left out: column {', '.join(rest)}")
    elif not options.columns and _has_index(rows, names, options):
        notes.append("left out: the first column, which is an index")
        columns = columns[1:]
    names = [""] * (len(names) == width - 1) + names  # R gives its row labels no name
    names = [names[column - 1] for column in columns] if len(names) == width else []
    values = _numbers(
        [Row(row.line, [row.fields[c - 1] for c in columns]) for row in rows], options
    )
    return Table(values, lambda row: f"line {rows[row].line}", names, columns, notes)


def _names_in_comment(lines: list[str], first: Row) -> list[str]:
    above = re.fullmatch(r"\s*[#%]+(.*)", lines[first.line - 2]) if first.line > 1 else None
    words = re.findall(r"[^\s,;|]+", above[1]) if above else []
    return words if len(words) == len(first.fields) and not any(map(is_value, words)) else []


def _long_and_plain(text: str, options: ReadOptions) -> list[Table] | None:
    """NumPy reads a long table much faster, once its head has shown that nothing is in doubt."""
    *head, body = text.split("\n", HEAD)
    if (
        len(body) < 2**20
        or re.search(r"[^\d.eE+\-, \t\n]", body)
        or re.search(r"\n\s*\n\s*\S", body)
    ):
        return None
    try:
        tables = _read("\n".join(head), options)
        table, first = tables[0], int(tables[0].place(0).split()[1])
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


def _rectangular(rows: list[Row]) -> tuple[list[Row], int]:
    """The rows without the columns that are empty at either side, and how many were at the left."""
    left = min(next(k for k, field in enumerate([*row.fields, "end"]) if field) for row in rows)
    for row in rows:
        while row.fields and not row.fields[-1]:
            row.fields.pop()
        del row.fields[:left]
    width = Counter(len(row.fields) for row in rows).most_common(1)[0][0]
    for row in rows:
        if len(row.fields) != width:
            raise ValueError(
                f"line {row.line} has {len(row.fields)} values, but most lines have {width}: "
                f"{' '.join(row.fields)[:60]!r}"
            )
    return rows, left


def _refuse_empty_columns(names: list[str], first: Row) -> None:
    for name in filter(None, names[len(first.fields) :]):
        raise ValueError(f"line {first.line}: the column {name[:40]!r} has no values{_PICK}")


def _refuse_split_decimals(rows: list[Row], names: Row | None, options: ReadOptions) -> None:
    two_named = names is not None and len(names.filled) == 2
    if len(rows[0].fields) != 2 or two_named or options.bounds_given == 2:
        return
    if all(INTEGER.fullmatch(field) for row in rows for field in row.fields):
        raise ValueError(
            f"line {rows[0].line}: {','.join(rows[0].fields)!r} may be one number or two; "
            "say which with --decimal comma or --decimal point"
        )


def _has_index(rows: list[Row], names: list[str], options: ReadOptions) -> bool:
    width, column = len(rows[0].fields), [row.fields[0] for row in rows]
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
    if min(numbers) > 1 or max(numbers) - min(numbers) != len(rows) - 1:
        return False
    if not options.bounds_given and max(numbers) > 1:
        return True
    integers = all(INTEGER.fullmatch(field) for row in rows for field in row.fields[1:])
    if options.bounds_given and integers:  # a design in levels, whose columns may count as well
        if len(names) == width - 1:
            return True
        if numbers != sorted(numbers) or len(names) == width:
            return False
        if all(len({row.fields[k] for row in rows}) < len(rows) for k in range(1, width)):
            return True
    like_the_rest = "." in column[0] or all(INTEGER.fullmatch(row.fields[1]) for row in rows)
    if not options.bounds_given and (len(rows) == 1 or len(names) == width or like_the_rest):
        return False
    every = [str(number) for number in range(1, width + 1)]
    raise ValueError(
        f"line {rows[0].line}: the first column may be an index or a coordinate; name the "
        f"coordinates, as in --columns {','.join(every)} or --columns {','.join(every[1:])}"
    )


def _numbers(rows: list[Row], options: ReadOptions) -> Floats:
    values = np.empty((len(rows), len(rows[0].fields)))
    marked: dict[str, tuple[int, str]] = {}
    grouped = True  # every comma so far could be a thousands separator
    for k, (line, fields) in enumerate(rows):
        for column, field in enumerate(fields, 1):
            if not NUMBER.fullmatch(field):
                cause = "not a finite number" if MISSING.fullmatch(field) else "not a number"
                what = f"{field[:40]!r} is {cause}" if field else "the value is missing"
                hint = "" if any(map(str.isdigit, field)) or is_value(field) else _PICK
                raise ValueError(f"line {line}, coordinate {column}: {what}{hint}")
            if "," in field:
                marked.setdefault("comma", (line, field))
                grouped = grouped and bool(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", field))
            elif "." in field:
                marked.setdefault("point", (line, field))
        values[k] = [float(field.translate(_TO_PYTHON)) for field in fields]
    expected = options.decimal or next(iter(marked), None)
    for mark, (line, field) in marked.items():
        if mark != expected:
            raise ValueError(
                f"line {line}: {field!r} has a {mark}, but the decimal mark is a {expected}"
            )
    if "comma" in marked and grouped and options.bounds_given and not options.decimal:
        line, field = marked["comma"]
        raise ValueError(
            f"line {line}: the comma in {field!r} may mark decimals or thousands; "
            "add --decimal comma, or remove the thousands separators"
        )
    return values
