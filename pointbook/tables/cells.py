"""What one cell holds: a number in any of its spellings, a missing value, or text."""

from __future__ import annotations

import decimal
import math
import numbers
import re
import unicodedata
from typing import Any, NamedTuple

_MISSING = re.compile(
    r"[+-]?(?:nan|inf|infinity|na|n/a|<na>|null|none|#n/a|#[\w/]{1,12}[!?])", re.IGNORECASE
)
UNIT = (
    r"(?:°|deg(?:rees?)?[ ._]?)[CFK]?|[CFK]|(?:wt|mol|vol|at|w/w|v/v)[ .-]?%|%|pp[mb]|rpm"
    r"|[kMGcdmμun]?(?:m|g|[lL]|s|M|mol|Pa|bar|V|A|W|J|N|Hz)|h|hrs?|hours?|mins?|minutes?|secs?"
    r"|eq(?:uiv)?\.?|seconds?|days?|psi|atm|lbs?|ft|[$€£¥]"
)
UNITS = re.compile(rf"(?:1/)?(?:{UNIT})(?:\^?-?[123])?(?:[/·](?:{UNIT})(?:\^?-?[123])?){{0,3}}")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?P<currency>[$€£¥]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]{0,500}[0-9])?\.?)"
    r"(?:[eEdD](?P<exponent>[+-]?[0-9]+)| ?[x\u00d7*·] ?10\^(?P<power>[+-]?[0-9]+))? ?(?P<unit>.*)"
)
_PLAIN = re.compile(r"[+-]?\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_UNGROUPED = re.compile(r"\d*([.,]?)\d*")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?")
_SIGNS = str.maketrans(
    "\u2212\u2013\u2010\u2011\u2019", "----'", "\u200b\u200e\u200f\u2060\ufeff\xad"
)
_RAISED = re.compile("[\u207a\u207b]?[\u2070\xb9\xb2\xb3\u2074-\u2079]+")
_ESCAPED = re.compile(r"'+\s*[=+\-@]")


class Percent(float):
    """A fraction that a spreadsheet shows as a percentage."""

    def __str__(self) -> str:
        return f"{100 * self:.15g}%"


class Number(NamedTuple):
    """A cell's number, and how it is spelled."""

    value: float  # as it is shown: 15 for 15%, and 1.25 for a doubtful 1.250
    mark: str = ""  # the decimal mark that its spelling proves
    doubtful: str = ""  # its only mark, if that may as well stand for thousands
    unit: str = ""


def tidy(cell: Any) -> str:
    """A cell's text, in one spelling of the many that look alike."""
    text = "" if cell is None else str(_decoded(cell))
    if not text.isascii():
        text = _RAISED.sub(r"^\g<0>", _ungarbled(text))  # or 10³ would become 103
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return " ".join(text.split())


def _decoded(cell: Any) -> Any:
    """Bytes as text: HDF5 and NumPy's type S keep it so."""
    return cell.decode(errors="replace") if isinstance(cell, bytes) else cell


def _ungarbled(text: str) -> str:
    """Undoes mojibake: UTF-8 that is opened as a Western code page has "Ã„ther" for "Äther"."""
    try:
        return b"".join(c.encode("latin1" if c < "\xa0" else "cp1252") for c in text).decode()
    except UnicodeError:
        return text


def key(cell: Any) -> str:
    """What stays of a name or label, whatever its case, spacing and quotation marks."""
    return tidy(cell).strip("'").casefold()


def number_in(cell: Any) -> Number | None:
    """The finite number that a cell holds, if any."""
    if isinstance(cell := _decoded(cell), str):
        number = None if cell[:1].isalpha() and cell.isascii() else _spelled(tidy(cell).strip("'"))
    elif isinstance(cell, Percent):
        number = Number(float(str(cell)[:-1]), unit="%")
    elif isinstance(cell, (numbers.Real, decimal.Decimal)) and not isinstance(cell, bool):
        try:
            number = Number(float(cell))
        except (OverflowError, ValueError):
            return None
    else:
        return None
    return number if number and math.isfinite(number.value) else None


def _spelled(text: str) -> Number | None:
    parts = _NUMBER.fullmatch(text)
    if not parts:
        return None
    digits, unit = parts["digits"], parts["currency"] + parts["unit"]
    exponent, doubtful = parts["exponent"] or parts["power"], ""
    if unit and not UNITS.fullmatch(unit):
        return None
    if plain := _UNGROUPED.fullmatch(digits):
        mark = plain[1]
        if not exponent and _MAY_BE_THOUSANDS.fullmatch(digits):
            mark, doubtful = "", mark
    elif grouped := _GROUPED.fullmatch(digits):
        mark = grouped[2] or {".": ",", ",": "."}.get(grouped[1], "")
        digits = digits.replace(grouped[1], "")
    else:
        return None
    value = float(f"{parts['sign']}{digits.replace(',', '.')}e{exponent or 0}")
    return Number(value, mark, doubtful, unit)


def is_number(cell: Any) -> bool:
    """Whether it is one with no unit but a percent sign."""
    number = number_in(cell)
    return number is not None and number.unit in ("", "%")


def is_missing_mark(text: str) -> bool:
    """Whether it says that a number is missing, as NA, NaN and #DIV/0! do."""
    return bool(_MISSING.fullmatch(text))


def is_value(text: str) -> bool:
    """Whether it is a number, or says that one is missing."""
    return bool(_PLAIN.fullmatch(text)) or is_missing_mark(text) or is_number(text)


def is_empty(cell: Any) -> bool:
    if isinstance(cell, (str, bytes)):
        return not cell.strip()
    if cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(cell, numbers.Real) and cell != cell


def none_if_missing(cell: Any) -> Any:
    """None for each library's own value for a gap, such as NaN, NA or NaT; else the cell."""
    return None if not isinstance(cell, str) and is_empty(cell) else cell


def as_text(name: str) -> str:
    """A name or label that a spreadsheet will not take for a formula."""
    return "'" + name if _ESCAPED.match("'" + name) else name


def from_text(cell: str) -> str:
    """Undoes `as_text`, and the ="007" by which other programs keep a label's zeros."""
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell[1:] if _ESCAPED.match(cell) else cell
