"""From text to rows of fields, and which of those rows hold points."""

from __future__ import annotations

import csv
import re
from collections import Counter
from typing import NamedTuple

NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][+-]?\d+)?")
INTEGER = re.compile(r"[+-]?\d{1,400}")
MISSING = re.compile(r"[+-]?(?:nan|inf|infinity|na|n/a|null|none|#n/a|#.*[!?])", re.IGNORECASE)
COMMENT = re.compile(r"^\s*(?:%|//|!|sep=.\s*$).*|#(?!N/A|[A-Z/0]+[!?]).*")


class Row(NamedTuple):
    line: int
    fields: list[str]

    @property
    def filled(self) -> list[str]:
        return [field for field in self.fields if field]


def rows_of(lines: list[str], decimal: str | None) -> tuple[list[Row], str | None]:
    """Those that are more than a comment, and their delimiter; None is any white space."""
    stripped = ((n, COMMENT.sub("", line)) for n, line in enumerate(lines, 1))
    kept = [(n, line) for n, line in stripped if line.strip(" \t,;|\"'")]
    delimiter = _delimiter([line for _, line in kept[-200:]], decimal)
    rows = (Row(n, split_line(n, line, delimiter)) for n, line in kept)
    return [row for row in rows if row.filled], delimiter


def is_value(field: str) -> bool:
    return bool(NUMBER.fullmatch(field) or MISSING.fullmatch(field))


def usual_width(rows: list[Row]) -> int:
    return Counter(len(row.filled) for row in rows[::-1]).most_common(1)[0][0] if rows else 0


def holds_points(row: Row, width: int) -> bool:
    """True for a damaged row too, which must raise an error later and not pass for a title."""
    filled = row.filled
    values = [field for field in filled if is_value(field)]
    if len(values) == len(filled):
        return True
    fractional = any(not INTEGER.fullmatch(field) for field in values)
    almost = len(filled) == width and (fractional or 0 < len(values) == width - 1 > 1)
    return almost or all(re.fullmatch(r"[\d.,+\s-]*\d[.,]\d+\S{0,2}", field) for field in filled)


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """That of most lines with digits."""

    def of(line: str) -> str | None:
        for mark in ";|":
            if mark in line:
                return mark
        words = [word.strip("\"'") for word in line.split()]
        spaced = all(NUMBER.fullmatch(word) and word.strip(",") == word for word in words[1:])
        only_decimal_commas = len(words) > 1 and spaced and not words[0].endswith(",")
        if line.count(",") > (decimal == "comma") and not only_decimal_commas:
            return ","
        return "\t" if "\t" in line.strip() else None

    numeric = [line for line in reversed(lines) if any(map(str.isdigit, line))]
    delimiter = Counter(map(of, numeric)).most_common(1)[0][0] if numeric else None
    # Doubled tabs on most lines align the columns; on a few, they mark missing values.
    aligned = 2 * sum("\t\t" in line.strip() for line in numeric) > len(numeric)
    return None if delimiter == "\t" and aligned else delimiter


def split_line(number: int, line: str, delimiter: str | None) -> list[str]:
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
