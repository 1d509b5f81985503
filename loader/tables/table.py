"""Tables of numbers as people, spreadsheets and Fortran programs write them.

What a file leaves no doubt about is detected. What could be read in two ways is an error that
names the line and the option that settles it.
"""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..arguments import Floats

_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][+-]?\d+)?")
_INTEGER = re.compile(r"[+-]?\d+")
_MISSING = re.compile(r"[+-]?(?:nan|inf|infinity|na|n/a|null|none|#n/a|#.*[!?])", re.IGNORECASE)
_COMMENT = re.compile(r"^\s*(?:%|//|!|sep=.\s*$).*|#(?!N/A|[A-Z/0]+[!?]).*")
_INDEX_NAME = re.compile(
    r"|i|n|id|idx|index|no\.?|nr\.?|row|run|point|sample|unnamed: 0", re.IGNORECASE
)
_PICK = "; if this column is no coordinate, name those that are with --columns"
_TIDY = str.maketrans("\u2212\u2013[]()", "--    ", "\u200b\u200e\u200f\u2060")
_TO_PYTHON = str.maketrans(",dD", ".ee")


class Layout(NamedTuple):
    """What the user says about a table; None leaves it to be detected."""

    decimal: str | None = None  # "comma" or "point"
    header: bool | None = None  # whether the first row of numbers only names the columns
    columns: list[int] | None = None  # those to read, counting from 1
    own_units: int = 0  # 0 in the unit cube; else how many bounds were given, 1 if one for all


class Table(NamedTuple):
    values: Floats
    lines: list[int]  # the line of each row
    notes: list[str]  # what was left out


class _Row(NamedTuple):
    line: int
    fields: list[str]


def parse_table(text: str, layout: Layout) -> Table:
    text = unicodedata.normalize("NFKC", text).translate(_TIDY)
    stripped = ((n, _COMMENT.sub("", line)) for n, line in enumerate(text.split("\n"), 1))
    lines = [(n, line) for n, line in stripped if line.strip(" \t,;|\"'")]
    delimiter = _delimiter([line for _, line in lines[-200:]], layout)
    rows = [_Row(n, _split(n, line, delimiter)) for n, line in lines]
    names, rows = _separate_titles(rows, layout)
    notes = [f"line {names.line} is a title or header"] if names else []
    full_width = len(rows[0].fields)
    rows, first_column = _rectangular(rows)
    if names and len(names.fields) == full_width and not layout.columns:
        _refuse_empty_columns(names.fields[first_column:], rows[0])
    if delimiter == "," and layout.decimal is None:
        _refuse_split_decimals(rows, names, layout)
    if layout.columns:
        width = len(rows[0].fields)
        if not all(1 <= column <= width for column in layout.columns):
            raise ValueError(f"--columns must lie between 1 and {width}, not {layout.columns}")
        rows = [_Row(row.line, [row.fields[c - 1] for c in layout.columns]) for row in rows]
    elif _has_index(rows, names.fields[first_column:] if names else [], layout):
        notes.append("the first column is an index")
        rows = [_Row(row.line, row.fields[1:]) for row in rows]
    return Table(_numbers(rows, layout), [row.line for row in rows], notes)


def _delimiter(lines: list[str], layout: Layout) -> str | None:
    """The delimiter of most lines with digits; None is any white space."""

    def of(line: str) -> str | None:
        for mark in ";|":
            if mark in line:
                return mark
        words = [word.strip("\"'") for word in line.split()]
        spaced = all(_NUMBER.fullmatch(word) and word.strip(",") == word for word in words[1:])
        only_decimal_commas = len(words) > 1 and spaced and not words[0].endswith(",")
        if line.count(",") > (layout.decimal == "comma") and not only_decimal_commas:
            return ","
        return "\t" if "\t" in line.strip() else None

    numeric = [line for line in reversed(lines) if any(map(str.isdigit, line))]
    delimiter = Counter(map(of, numeric)).most_common(1)[0][0] if numeric else None
    # Doubled tabs on most lines align the columns; on a few, they mark missing values.
    aligned = 2 * sum("\t\t" in line.strip() for line in numeric) > len(numeric)
    return None if delimiter == "\t" and aligned else delimiter


def _split(number: int, line: str, delimiter: str | None) -> list[str]:
    if delimiter is None or (
        delimiter == "\t" and not re.search('"|\t *\t', line) and _spaced(line)
    ):
        return [field.strip("\"'") for field in line.split()]
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"line {number}: {error}") from None
    return [field.strip().strip("\"'").strip() for field in fields]


def _spaced(line: str) -> bool:
    """Whether a line of a tabbed file has numbers with only spaces between them."""
    return bool(re.search(r"[.,]\d+ +[+-]?\d*[.,]\d", line))


def _is_value(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field) or _MISSING.fullmatch(field))


def _separate_titles(rows: list[_Row], layout: Layout) -> tuple[_Row | None, list[_Row]]:
    """The last line before the points, if there is one, and the rows of points."""
    width = Counter(len(_filled(row)) for row in rows[::-1]).most_common(1)[0][0] if rows else 0

    def holds_points(row: _Row) -> bool:
        # A damaged first row must raise an error later, not pass for a title.
        filled = _filled(row)
        values = [field for field in filled if _is_value(field)]
        fractional = any(not _INTEGER.fullmatch(field) for field in values)
        almost = len(filled) == width and (fractional or 0 < len(values) == width - 1 > 1)
        damaged = all(re.fullmatch(r"[\d.,+\s-]*\d[.,]\d+\S{0,2}", field) for field in filled)
        return len(values) == len(filled) or almost or damaged

    start = next((k for k, row in enumerate(rows) if holds_points(row)), None)
    if start is not None and _names_columns(rows[start], rows[start + 1 :], start > 0, layout):
        start += 1
    if start is None or start == len(rows):
        where = f" (line {rows[-1].line} reads {' '.join(rows[-1].fields)[:60]!r})" if rows else ""
        raise ValueError(f"it holds no rows of numbers{where}")
    return rows[start - 1] if start else None, rows[start:]


def _filled(row: _Row) -> list[str]:
    return [field for field in row.fields if field]


def _names_columns(first: _Row, rest: list[_Row], titled: bool, layout: Layout) -> bool:
    """Whether a first row of numbers is "0, 1, 2" for the columns, or gives N and d."""
    if layout.header is not None:
        return layout.header and not (titled and not all(map(_INTEGER.fullmatch, _filled(first))))
    filled = _filled(first)
    if not rest or not all(map(_INTEGER.fullmatch, filled)):
        return False
    numbers, width = [int(field) for field in filled], len(_filled(rest[0]))
    if all(_INTEGER.fullmatch(field) for row in rest[:50] for field in _filled(row)):
        return False
    counting = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    sizes = sorted(numbers) in ([len(rest)], sorted([len(rest), width]))
    if not (counting or sizes) or numbers == [0]:
        return False
    if len(numbers) != width:
        return sizes or (not first.fields[0] and len(numbers) == width - 1)
    if max(numbers) > 1 and not layout.own_units:
        return True
    if titled:
        return False
    raise ValueError(
        f"line {first.line}: {' '.join(filled)!r} may be a point or a header; "
        "say which with --header or --no-header"
    )


def _rectangular(rows: list[_Row]) -> tuple[list[_Row], int]:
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


def _refuse_empty_columns(names: list[str], first: _Row) -> None:
    for name in filter(None, names[len(first.fields) :]):
        raise ValueError(f"line {first.line}: the column {name[:40]!r} has no values{_PICK}")


def _refuse_split_decimals(rows: list[_Row], names: _Row | None, layout: Layout) -> None:
    two_named = names is not None and len(_filled(names)) == 2
    if len(rows[0].fields) != 2 or two_named or layout.own_units == 2:
        return
    if all(_INTEGER.fullmatch(field) for row in rows for field in row.fields):
        raise ValueError(
            f"line {rows[0].line}: {','.join(rows[0].fields)!r} may be one number or two; "
            "say which with --decimal comma or --decimal point"
        )


def _has_index(rows: list[_Row], names: list[str], layout: Layout) -> bool:
    width, column = len(rows[0].fields), [row.fields[0] for row in rows]
    if width == 1 or layout.own_units == width or len(set(column)) < len(column):
        return False
    if all(field and not _is_value(field) for field in column):
        return not any(
            re.match(r"[+-]?\d*[.,]\d", field) for field in column
        )  # labels, not "0.5 m"
    if not all(
        re.fullmatch(r"\d+(?:[.,]0*(?:[eE][+]?\d+)?)?|\d\.\d+[eE]\+\d+", field) for field in column
    ):
        return False
    numbers = [float(field.replace(",", ".")) for field in column]
    if any(number % 1 for number in numbers):
        return False
    named = len(names) >= width and bool(_INDEX_NAME.fullmatch(names[0]))
    if named or layout.own_units == width - 1 > 1:
        return True
    if min(numbers) > 1 or max(numbers) - min(numbers) != len(rows) - 1:
        return False
    if not layout.own_units and max(numbers) > 1:
        return True
    like_the_rest = "." in column[0] or all(_INTEGER.fullmatch(row.fields[1]) for row in rows)
    if not layout.own_units and (len(rows) == 1 or len(names) == width or like_the_rest):
        return False
    raise ValueError(
        f"line {rows[0].line}: the first column may be an index or a coordinate; "
        f"name the coordinates, as in --columns {','.join(map(str, range(2, width + 1)))}"
    )


def _numbers(rows: list[_Row], layout: Layout) -> Floats:
    values = np.empty((len(rows), len(rows[0].fields)))
    marked: dict[str, tuple[int, str]] = {}
    grouped = True  # every comma so far could be a thousands separator
    for k, (line, fields) in enumerate(rows):
        for column, field in enumerate(fields, 1):
            if not _NUMBER.fullmatch(field):
                cause = "not a finite number" if _MISSING.fullmatch(field) else "not a number"
                what = f"{field[:40]!r} is {cause}" if field else "the value is missing"
                hint = "" if any(map(str.isdigit, field)) or _is_value(field) else _PICK
                raise ValueError(f"line {line}, coordinate {column}: {what}{hint}")
            if "," in field:
                marked.setdefault("comma", (line, field))
                grouped = grouped and bool(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", field))
            elif "." in field:
                marked.setdefault("point", (line, field))
        values[k] = [float(field.translate(_TO_PYTHON)) for field in fields]
    expected = layout.decimal or next(iter(marked), None)
    for mark, (line, field) in marked.items():
        if mark != expected:
            raise ValueError(
                f"line {line}: {field!r} has a {mark}, but the decimal mark is a {expected}"
            )
    if "comma" in marked and grouped and layout.own_units and not layout.decimal:
        line, field = marked["comma"]
        raise ValueError(
            f"line {line}: the comma in {field!r} may mark decimals or thousands; "
            "add --decimal comma, or remove the thousands separators"
        )
    return values
