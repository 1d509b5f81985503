"""Whether a cell is a level, after a person has typed it or a spreadsheet has saved it."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .cells import key, number_in, tidy

_TRUTH = dict.fromkeys("yes y true t on 1 ja wahr oui vrai sí verdadero".split(), True)  # noqa: SIM905
_TRUTH |= dict.fromkeys("no n false f off 0 nein falsch non faux falso".split(), False)  # noqa: SIM905
_CLOCK = re.compile(r"(?:(\d{1,4}) days?, )?(\d{1,4}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?")


def levels_meant(levels: Sequence[Any], cell: Any, number: float | None) -> list[int]:
    """The indices of the levels that match ``cell`` most surely. It holds ``number``."""
    text, moment, truth = key(cell), _moment(cell), _truth(cell)
    two_ways = truth is not None and all(x is None or _truth(x) is not None for x in levels)
    is_text = isinstance(cell, str)
    for alike in (
        lambda level: is_text and tidy(level) == tidy(cell),
        lambda level: (is_text or number is None) and key(level) == text,
        lambda level: number is not None and _same_number(level, cell, number),
        lambda level: moment is not None and _moment(level) == moment,
        lambda level: two_ways and _truth(level) == truth,
        lambda level: is_text and number is None and key(level).rstrip(".") == text.rstrip("."),
    ):
        if found := [k for k, level in enumerate(levels) if alike(level)]:
            return found
    return []


def _same_number(level: Any, cell: Any, number: float) -> bool:
    """Whether a level is that number, as "007" is 7.

    A fraction may have been rounded, but near a whole number is not on it.
    """
    own, written = number_in(level), number_in(cell)
    if own is None:
        return False
    if isinstance(level, str) and written and own.unit != written.unit:
        return own.unit == "%" and not written.unit and math.isclose(own.value, 100 * number)
    if own.doubtful and number == round(1000 * own.value):
        return True
    if abs(number) >= 1e15:
        if isinstance(level, str) and number == float(f"{own.value:.14e}"):
            return True  # a spreadsheet keeps 15 digits
        if tidy(level).isdecimal() and tidy(cell).isdecimal():
            return int(tidy(level)) == int(tidy(cell))
    if own.value.is_integer():
        return abs(own.value - number) <= min(4 * math.ulp(number), 1e-9)
    return math.isclose(own.value, number, rel_tol=1e-7)


def _truth(value: Any) -> bool | None:
    return _TRUTH.get(key(value).removesuffix(".0"))


def _moment(value: Any) -> datetime.datetime | datetime.timedelta | None:
    """The date, or the time since midnight, that a value is or spells."""
    if isinstance(value, (np.datetime64, np.timedelta64)):
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, (datetime.datetime, datetime.timedelta)):
        return value
    text = key(value)
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:4])
        hours = hours % 12 + 12 * (clock[5] == "pm") if clock[5] else hours
        return datetime.timedelta(days, seconds, hours=hours, minutes=minutes)
    if re.match(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(text.upper())
    return None


def is_duration(cell: Any) -> bool:
    """Whether it is a length of time or a time of day, which a spreadsheet does not tell apart."""
    return isinstance(_moment(cell), datetime.timedelta)


def at_risk(labels: Sequence[str]) -> list[str]:
    """The labels that a spreadsheet, opening them in CSV, may change past recognition."""
    values: dict[Any, list[str]] = {}
    for label in labels:
        number = number_in(label)
        value = number and number.value * (1000 if number.doubtful == "," else 1)
        plain = number and number.unit in ("", "%") and f"{value:.14e}{number.unit}"
        truth = key(label) in ("true", "false") and key(label)
        values.setdefault(plain or truth or _moment(label) or label, []).append(label)
    dates = [x for x in labels if re.fullmatch(r"\d\d?[-/]\d\d?(?:[-/]\d{2,4})?|\d{16,}", x)]
    return [*(x for alike in values.values() if len(alike) > 1 for x in alike), *dates]
