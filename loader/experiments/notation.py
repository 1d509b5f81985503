"""Factors as they are written on a command line."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Sequence
from typing import Any

FORMS = "20:80, log:1e-4:0.1, normal:100:15, 2..6, steel,brass or 230"
# With a leading zero or a plus, as in 007, it is a label: a number would lose them.
_NUMBER = re.compile(r"-?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")


def parse_notation(words: Sequence[str]) -> dict[str, Any]:
    """From NAME=VALUES, the factors that `design` takes."""
    factors = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        if not name or not text:
            raise ValueError(f"{word!r} is no factor: write NAME= and then one of {FORMS}")
        if name in factors:
            raise ValueError(f"the factor {name!r} is given twice")
        try:
            factors[name] = _values(text)
        except ValueError as error:
            raise ValueError(f"{word}: {error}") from None
    return factors


def _values(text: str) -> Any:
    if "," in text and not re.fullmatch(r"(?:\w+:)?[-\d,]+:[-\d,]+", text):
        labels = [label.strip() for label in next(csv.reader([text], skipinitialspace=True))]
        if not all(labels):
            raise ValueError("one of its levels is empty")
        if not all(map(_NUMBER.fullmatch, labels)):
            return labels
        numbers = [_number(label) for label in labels]
        return set(numbers) if len(set(numbers)) == len(numbers) == 2 else numbers
    if ":" in text:
        return _continuous(*text.split(":"))
    if ".." in text:
        if not (ends := re.fullmatch(r"([+-]?\d+)\.\.([+-]?\d+)", text)):
            raise ValueError("2..6 takes whole numbers; an interval is written 0.5:1.5")
        if int(ends[1]) > int(ends[2]):
            raise ValueError("the lower end comes first")
        return range(int(ends[1]), int(ends[2]) + 1)
    if re.fullmatch(r"[\d.]+-[\d.]+", text):
        raise ValueError(f"an interval is written {text.replace('-', ':')}")
    return _number(text) if _NUMBER.fullmatch(text) else text


def _continuous(*parts: str) -> Any:
    kind = parts[0].lower() if len(parts) == 3 else None
    try:
        first, second = map(float, parts[1:] if kind in ("log", "normal") else parts)
    except ValueError:
        raise ValueError(f"write one of {FORMS}, with a point as the decimal mark") from None
    if kind is None:
        return first, second
    from scipy import stats

    if kind == "log" and not 0 < first < second < math.inf:
        raise ValueError("a logarithmic factor needs two positive ends, the lower first")
    if kind == "normal" and not (math.isfinite(first) and 0 < second < math.inf):
        raise ValueError("a normal factor needs a mean and a positive standard deviation")
    return (stats.loguniform if kind == "log" else stats.norm)(first, second)


def _number(text: str) -> int | float:
    return int(text) if re.fullmatch(r"-?\d+", text) else float(text)
