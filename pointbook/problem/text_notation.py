"""Factors as they are written on a command line. Each is read as meant, or refused."""

from __future__ import annotations

import itertools
import math
import re
import warnings
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from .factors import MAX_LISTED_LEVELS
from .misspellings import DASHES, FORMS, refuse_misspelling

# With a leading zero or a plus, as in 007, it is a label: a number would lose them.
_NUMBER = re.compile(r"-?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?")
_QUOTED = r'"(?:[^"]|"")*"'
# A comma between quotation marks or brackets belongs to its label.
_ITEM = re.compile(rf"\s*({_QUOTED}\s*(?=,|$)|(?:\([^()]*\)|\[[^\[\]]*\]|[^,])*)(,|$)")
_ELLIPSES = ("...", "..", "\u2026")


def parse_notation(words: Sequence[str]) -> dict[str, Any]:
    """Factors as they are written in Python, from words of the form NAME=VALUES."""
    factors = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        if not name or not text:
            raise ValueError(f"{word!r} is no factor: write NAME= and then one of {FORMS}")
        if name in factors:
            raise ValueError(f"the factor {name!r} is given twice")
        try:
            factors[name] = _values(name, text)
        except ValueError as error:
            raise ValueError(f"{word}: {error}") from None
    return factors


def _values(name: str, text: str) -> Any:
    if bracketed := re.fullmatch(r"([(\[{])([^()\[\]{}]*,[^()\[\]{}]*)([)\]}])", text):
        return _bracketed(name, *bracketed.groups())
    refuse_misspelling(name, re.sub(_QUOTED, '"_"', text))
    items = _items(text)
    if len(items) > 1 or re.fullmatch(_QUOTED, text):
        return _levels(name, items)
    signed = _with_plain_minus(text)
    if ":" in text:
        return _continuous(signed.split(":"))
    if ".." in text:
        if not (ends := re.fullmatch(r"([+-]?\d+)\s*\.\.\s*([+-]?\d+)", signed)):
            raise ValueError("2..6 takes whole numbers; an interval is written 0.5:1.5")
        if int(ends[1]) > int(ends[2]):
            raise ValueError("the lower end comes first")
        return range(int(ends[1]), int(ends[2]) + 1)
    if re.search(r"[;|]|/.*/|^\w+( \w+){2,}$", text):
        warnings.warn(
            f"{name}={text} is one fixed label; levels are parted by commas", stacklevel=2
        )
    return _number(signed) if _NUMBER.fullmatch(signed) else text


def _items(text: str) -> list[str]:
    items = []
    for match in _ITEM.finditer(text):
        items.append(match[1].strip())
        if not match[2]:
            break
    return items


def _with_plain_minus(text: str) -> str:
    return re.sub(rf"[{DASHES}](?=[\d.])", "-", text)


def _bracketed(name: str, opening: str, inner: str, closing: str) -> Any:
    """An interval or a list in brackets, as Python or a paper writes it."""
    items = [re.sub(r"^'(.*)'$", r'"\1"', item) for item in _items(inner)]
    ends = [_with_plain_minus(item) for item in items]
    if len(items) == 2 and all(map(_NUMBER.fullmatch, ends)) and opening != "{":
        if opening + closing == "()":
            return _continuous(ends)
        raise ValueError(
            "this may be an interval or two levels: write {0}={1}:{2} for the interval, or "
            "{0}={1},{2} for the two levels".format(name, *ends)
        )
    if opening == "(" and len(items) == 3 and all(map(_NUMBER.fullmatch, ends[:2])):
        raise ValueError(f"write {name}={','.join(items)} for three levels, or one of {FORMS}")
    refuse_misspelling(name, re.sub(_QUOTED, '"_"', ",".join(items)))
    return _levels(name, items)


def _levels(name: str, items: list[str]) -> Any:
    if not all(item.strip('"') for item in items):
        raise ValueError("one of its levels is empty")
    signed = [_with_plain_minus(item) for item in items]
    if not set(items).isdisjoint(_ELLIPSES):
        return _continued(signed)
    if all(map(_NUMBER.fullmatch, signed)) and not _are_versions(items):
        return _as_levels([_number(item) for item in signed])
    if {":" in item for item in items} == {True, False} and all(
        _NUMBER.fullmatch(end) for item in signed for end in item.split(":")
    ):
        raise ValueError(
            "a factor is one interval or a list of levels. For 0 or else 0.1 to 1, write "
            f'{name}=0:1 --where "{name} == 0 or {name} >= 0.1"'
        )
    amounts = all(re.fullmatch(r"-?[\d.]+ ?(%|\u00b0[CF]?)|\d+(/\d+)?", x) for x in signed)
    if len(items) > 2 and amounts and any(re.search("[%\u00b0/]", item) for item in items):
        warnings.warn(
            f"the levels of {name} are taken as labels, which have no order. For numbers, write "
            "decimals without a unit",
            stacklevel=2,
        )
    if all(re.fullmatch(r"[\d.]+:[\d.]+", item) for item in items):
        ends = [float(end) for item in items for end in item.split(":")]
        if all(a < b for a, b in itertools.pairwise(ends)):
            warnings.warn(
                f"the levels of {name} are taken as labels, as ratios are. A range in pieces is "
                "one interval with a constraint",
                stacklevel=2,
            )
    return [
        item[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, item) else item for item in items
    ]


def _as_levels(numbers: list[int | float]) -> Any:
    return set(numbers) if len(set(numbers)) == len(numbers) == 2 else numbers


def _are_versions(items: list[str]) -> bool:
    """Whether these are like 3.9 and 3.10, which as numbers would be out of order."""
    if not all(re.fullmatch(r"[1-9]\d*\.(0|[1-9]\d*)", item) for item in items):
        return False
    if not any(re.search(r"\.\d+0$", item) for item in items):
        return False
    versions = [tuple(map(int, item.split("."))) for item in items]
    if all(b == (a[0], a[1] + 1) for a, b in itertools.pairwise(sorted(versions))):
        return True
    rising = (float(a) < float(b) for a, b in itertools.pairwise(items))
    return versions == sorted(versions) and not all(rising)


def _continued(items: list[str]) -> Any:
    """Steps that are written as 160,170,...,240."""
    given = [*items[:-2], items[-1]]
    if len(given) < 3 or items[-2] not in _ELLIPSES or not all(map(_NUMBER.fullmatch, given)):
        raise ValueError(
            "steps are written with the first two values and the last: 160,170,...,240"
        )
    values = [Decimal(item) for item in given]
    steps = {b - a for a, b in itertools.pairwise(values[:-1])}
    if len(steps) > 1:
        raise ValueError("the steps before the dots differ; list all the levels")
    (step,) = steps
    if step < 0:
        return _stepped(values[-1], values[0], -step)
    return _stepped(values[0], values[-1], step)


def _stepped(first: Decimal, last: Decimal, step: Decimal) -> Any:
    """Even steps, in decimal arithmetic so that each is the number that one would type."""
    if not (step > 0 and first < last):
        raise ValueError("steps need the lower end first, and a step above zero, as in 20:80:5")
    count = (last - first) / step
    if count != int(count):
        below = first + int(count) * step
        raise ValueError(
            f"steps of {step} from {first} do not end at {last}, but at {below} or {below + step}"
        )
    if first == int(first) and step == int(step):
        return range(int(first), int(last) + 1, int(step))
    if count >= MAX_LISTED_LEVELS:
        raise ValueError(
            f"this makes {int(count) + 1} levels, and there may be {MAX_LISTED_LEVELS}; for steps "
            f"this fine, give the interval {first}:{last} and round the values"
        )
    return _as_levels([float(first + k * step) for k in range(int(count) + 1)])


def _continuous(parts: list[str]) -> Any:
    parts = [part.strip() for part in parts]
    if len(parts) == 3 and all(_NUMBER.fullmatch(part.removeprefix("+")) for part in parts):
        first, last, step = map(Decimal, parts)
        # MATLAB and Julia put the step in the middle.
        if 0 < last < step - first and not (step - first) % last and step >= last - first:
            raise ValueError(
                f"the step comes last: for steps of {last} from {first} to {step}, write "
                f"{first}:{step}:{last}. For just two levels, write {first},{last}"
            )
        return _stepped(first, last, step)
    if len(parts) > 2 and parts[0].isalpha() and parts[0].lower() not in ("log", "normal"):
        raise ValueError(
            "the command has two distributions, log:1e-4:0.1 and normal:100:15; in Python, "
            "pointbook.design takes any of SciPy's. A label with a colon needs double quotation "
            "marks"
        )
    if len(parts) == 3 and parts[2].lower() == "log":
        parts = [parts[2], *parts[:2]]
    kind = parts[0].lower() if len(parts) == 3 else None
    try:
        one, other = map(float, parts[1:] if kind in ("log", "normal") else parts)
    except ValueError:
        raise ValueError(
            f"write one of {FORMS}. Numbers have a point as the decimal mark, and no units. "
            "A label that has a colon needs double quotation marks"
        ) from None
    if kind is None:
        return one, other
    from scipy import stats

    if kind == "log" and not 0 < one < other < math.inf:
        raise ValueError("a logarithmic factor needs two positive ends, the lower first")
    if kind == "normal" and not (math.isfinite(one) and 0 < other < math.inf):
        raise ValueError("a normal factor needs a mean and a positive standard deviation")
    return (stats.loguniform if kind == "log" else stats.norm)(one, other)


def _number(text: str) -> int | float:
    return int(text) if re.fullmatch(r"-?\d+", text) else float(text)
