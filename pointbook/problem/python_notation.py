"""Factors as they are written in Python. What may mean two things is refused, or gets a warning."""

from __future__ import annotations

import numbers
import re
import warnings
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any

import numpy as np

from .factors import (
    MAX_LISTED_LEVELS,
    TIMES,
    Distribution,
    Factor,
    IntegerRange,
    Interval,
    Levels,
    is_number,
)

MAX_FACTORS = 200
_LAWS = ("normal", "norm", "gaussian", "lognormal", "triangular")
_NUMBER = r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*"


def parse_factors(factors: Mapping[str, Any]) -> dict[str, Factor]:
    if not isinstance(factors, Mapping) or not factors:
        raise TypeError(
            f"factors must be a dict such as {{'temperature': (20, 80)}}, not {factors!r:.60}"
        )
    if len(factors) > MAX_FACTORS:
        raise ValueError(f"there may be {MAX_FACTORS} factors, not {len(factors)}")
    parsed = {}
    for name, given in factors.items():
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f"a factor's name must be text that is not empty, not {name!r}")
        try:
            parsed[name] = factor = _factor(given)
        except (TypeError, ValueError) as error:
            raise type(error)(f"factor {name!r}: {error}") from None
        if factor.count and (doubt := _doubt(given)):
            warnings.warn(f"factor {name!r}: {doubt}", stacklevel=3)
    return parsed


def _factor(given: Any) -> Factor:
    if hasattr(given, "ppf") or hasattr(given, "icdf"):
        return _law(given)
    if isinstance(given, range):
        return IntegerRange(given if given.step > 0 else given[::-1])
    if isinstance(given := _plain(given), (str, numbers.Real, np.bool_, Decimal, *TIMES)):
        return Levels([given], ordered=False)
    if isinstance(given, Set):  # sorted, since a set's own order changes from process to process
        return Levels(sorted(given, key=lambda x: (0, x) if is_number(x) else (1, repr(x))), False)
    if isinstance(given, (Mapping, bytes)) or not isinstance(given, Iterable):
        raise TypeError(
            "give an interval (low, high), a SciPy distribution of one variable, a range, a list "
            f"or set of levels, or a fixed number or text; not {given!r:.60}"
        )
    is_time = isinstance(given, np.ndarray) and given.dtype.kind in "mM"  # tolist makes integers
    levels = given.tolist() if hasattr(given, "tolist") and not is_time else list(given)
    levels = [_plain(level) for level in levels]
    if scaled := _with_scale(levels):
        return scaled
    if len(levels) == 2 and (pair := _pair(levels[0], levels[1], isinstance(given, tuple))):
        return pair
    if levels and isinstance(levels[0], TIMES) and len(set(map(type, levels))) == 1:
        return Levels(sorted(levels), ordered=True)
    if all(map(_is_quantity, levels)):
        return Levels(sorted(levels), ordered=True)
    return Levels(levels, ordered=False)


def _plain(value: Any) -> Any:
    """The number inside an array or a tensor that has no dimensions."""
    if getattr(value, "ndim", None) != 0 or isinstance(value, np.generic):
        return value
    return value[()] if isinstance(value, np.ndarray) else value.item()


def _is_quantity(value: object) -> bool:
    return is_number(value) or (isinstance(value, Decimal) and value.is_finite())


def _law(given: Any) -> Factor:
    if getattr(getattr(given, "dist", None), "name", None) == "randint":  # it can be balanced
        low, high = map(float, given.support())
        if low % 1 == 0:
            return IntegerRange(range(int(low), int(high) + 1))
        if high - low < MAX_LISTED_LEVELS:
            return Levels([low + k for k in range(round(high - low) + 1)], ordered=True)
    return Distribution(given)


def _with_scale(items: list[Any]) -> Factor | None:
    """A range that is written as two numbers and a word, as in scikit-optimize."""
    words = [re.sub("[-_ ]", "", item).lower() for item in items if isinstance(item, str)]
    ends = [float(item) for item in items if _is_quantity(item)]
    if len(words) != 1 or len(ends) != len(items) - 1:
        return None
    has_base = len(items) == 4 and isinstance(items[2], str)  # which changes nothing
    if len(ends) != 2 and not has_base:
        return None
    if words[0] in ("loguniform", "log", "logarithmic"):
        from scipy import stats

        if not 0 < ends[0] < ends[1] < np.inf:
            raise ValueError("a logarithmic factor needs two positive ends, the lower first")
        return Distribution(stats.loguniform(*ends[:2]))
    return Interval(*ends[:2]) if words[0] == "uniform" else None


def _pair(a: Any, b: Any, is_tuple: bool) -> Factor | None:
    """An interval, or None for two labels."""
    if _is_quantity(a) and _is_quantity(b):
        if is_tuple:
            return Interval(a, b)
        raise ValueError(
            f"[{a}, {b}] may be an interval or two levels: write ({a}, {b}) for the interval, "
            f"or {{{a}, {b}}} for the two levels"
        )
    if is_tuple and isinstance(a, TIMES) and isinstance(b, TIMES):
        raise ValueError(
            "an interval must be one of numbers, not of dates or times. List the times that are "
            "possible, as pandas.date_range(first, last) does, or give an interval of days or "
            "hours and add them to the first time. For just these two levels, write [first, last]"
        )
    if is_tuple and all(is_number(x) or re.fullmatch(_NUMBER, str(x)) for x in (a, b)):
        raise ValueError(
            f"{(a, b)} holds text: write ({a}, {b}) for the interval, or {[a, b]} for two labels"
        )
    return None


def _doubt(given: Any) -> str | None:
    """A warning about levels that look as if a range was meant."""
    if isinstance(given, str) and re.fullmatch(
        f"{_NUMBER}(:|\\.\\.|[-\u2010-\u2015]){_NUMBER}", given
    ):
        return f"{given!r} is one fixed label. An interval is written (low, high)"
    if isinstance(given, str) and re.fullmatch(f"(\\w+:|{_NUMBER}:){_NUMBER}:{_NUMBER}", given):
        return f"{given!r} is one fixed label: that notation is the command's, not Python's"
    if isinstance(given, str) and re.fullmatch(r"[^\W\d]\w*(,[^\W\d]\w*)+", given):
        return f"{given!r} is one fixed label. For levels, write {given.split(',')}"
    if isinstance(given, list) and {type(x) for x in given} in ({tuple, int}, {tuple, float}):
        return (
            f"each item of {given} is one level. For a value or an interval, give an interval that "
            "holds both, and a constraint such as 'x == 0 or x >= 0.1'"
        )
    if isinstance(given, (list, tuple)) and sum(map(is_number, given)) == len(given) - 1 == 2:
        word = next(x for x in given if not is_number(x))
        if isinstance(word, str) and word.lower() in _LAWS:
            return (
                f"{given} is taken as three levels. For a distribution, give one of SciPy's, such "
                "as scipy.stats.norm(100, 15)"
            )
    if isinstance(given, list) and len(given) == 1 and isinstance(given[0], tuple):
        return f"{given} is one fixed level. An interval is written without the square brackets"
    if not isinstance(given, tuple) or len(given) != 3 or not all(map(is_number, given[:2])):
        return None
    low, high, third = given
    if isinstance(third, str):
        return (
            f"{given} is taken as three levels. For a range write {(low, high)}, a range() or a "
            "SciPy distribution; for these levels and no warning, write a list"
        )
    is_count = isinstance(third, int) and isinstance(high, float)
    if is_number(third) and low < high and (third < high or is_count):
        return (
            f"{given} is taken as three levels, not as a start, an end and a step. For steps "
            "write a range() or numpy.linspace(); for these levels and no warning, write a list"
        )
    return None
