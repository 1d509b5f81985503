"""The kinds of factor, each with its map from the unit interval to its own values and back."""

from __future__ import annotations

import datetime
import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..bridge import Array, Floats
from ..tables.cells import Percent
from ..tables.labels import levels_meant

MAX_LISTED_LEVELS = 1000
MAX_RANGE = 2**40  # levels; the midpoints of more would not all differ as floats
TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)


class UnknownValue(ValueError):
    """The factor can never have this value."""


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, (bool, np.timedelta64))


class Interval:
    def __init__(self, low: float, high: float) -> None:
        if not (math.isfinite(low) and math.isfinite(high) and low < high):
            raise ValueError(f"an interval needs finite ends, the lower first, not {(low, high)}")
        self.low, self.high = float(low), float(high)

    def values(self, unit: Floats) -> Array:
        return np.clip(self.low * (1 - unit) + self.high * unit, self.low, self.high)

    def places(self, values: Floats) -> Floats:
        """In the unit interval; outside it for values beyond the factor's range."""
        return (values / 2 - self.low / 2) / (self.high / 2 - self.low / 2)


class Distribution:
    """Any of SciPy's, frozen (``ppf``) or of the new kind (``icdf``)."""

    def __init__(self, law: Any) -> None:
        self.law, self._quantile = law, getattr(law, "ppf", None) or law.icdf
        try:
            with np.errstate(invalid="ignore"):
                median = self._quantile(0.5)
        except TypeError:
            raise TypeError("the distribution lacks its parameters, as in stats.gamma(2)") from None
        if np.ndim(median) or not np.isfinite(median):
            raise ValueError(
                "the distribution must have one valid value for each parameter, and a scale above "
                "0. For a factor that does not vary, give a plain number"
            )
        self.low, self.high = (
            map(float, law.support()) if hasattr(law, "support") else (-math.inf, math.inf)
        )
        quantiles = self._quantile(np.array([0.1, 0.37, 0.5, 0.77, 0.9]))
        # SciPy's continuous laws of the new kind have a ``pmf`` too, which is 0 or never returns.
        continuous = any(kind.__name__ == "ContinuousDistribution" for kind in type(law).__mro__)
        self.discrete = hasattr(law, "pmf") and not continuous and bool(law.pmf(quantiles).any())
        self._whole = self.discrete and not (quantiles % 1).any()

    def values(self, unit: Floats) -> Array:
        values = np.asarray(self._quantile(unit), float)
        return values.astype(np.int64) if self._whole and not (values % 1).any() else values

    def places(self, values: Floats) -> Floats:
        places = np.asarray(self.law.cdf(values), float)
        if self.discrete:
            places = places - self.law.pmf(values) / 2
        # Ends that were printed and read back may lie a rounding outside.
        slack = 1e-12 * np.abs(values)
        return np.where(
            values < self.low - slack, -1, np.where(values > self.high + slack, 2, places)
        )


class Levels:
    """Level k has the k-th of equal cells of the unit interval. One level is a fixed value."""

    def __init__(self, levels: Sequence[Any], ordered: bool) -> None:
        self.levels, self.ordered, self.count = levels, ordered, len(levels)
        if not levels:
            raise ValueError("it has no levels")
        limit = MAX_RANGE if isinstance(levels, range) else MAX_LISTED_LEVELS
        if self.count > limit:
            raise ValueError(f"it has {self.count} levels, and may have {limit}")
        if isinstance(levels, range):
            return
        if any(is_number(level) and not math.isfinite(level) for level in levels):
            raise ValueError("its levels must be finite")
        if changing := [level for level in levels if isinstance(level, (list, dict, set))]:
            raise TypeError(
                f"the level {changing[0]!r:.60} is a {type(changing[0]).__name__}; write each "
                "level as a tuple or a string, as in [(50, 50), (70, 50)]"
            )
        self._index = {level: k for k, level in enumerate(levels)}
        if len(self._index) < self.count:
            twice = next(level for k, level in enumerate(levels) if self._index[level] != k)
            raise ValueError(f"the level {twice!r} is given twice")
        alike = all(map(is_number, levels)) or all(isinstance(x, (bool, np.bool_)) for x in levels)
        alike |= set(map(type, levels)) in ({np.datetime64}, {np.timedelta64})
        self._array = np.array(levels) if alike else np.fromiter(levels, object, self.count)

    def values(self, unit: Floats) -> Array:
        if isinstance(self.levels, range):
            return self.levels.start + self.levels.step * self.numbers(unit)
        return self._array[self.numbers(unit)]

    def numbers(self, unit: Floats) -> Array:
        return np.clip((unit * self.count).astype(np.int64), 0, self.count - 1)

    def place(self, value: Any, number: float | None) -> float:
        """Of a table's cell, which holds ``number``; -1 for a level that the factor lacks today."""
        levels = self.levels
        if isinstance(levels, range):
            if number is not None and number % 1 == 0:
                whole = int(value) if str(value).isdecimal() else int(number)  # every digit
                return (levels.index(whole) + 0.5) / self.count if whole in levels else -1
            meant = levels_meant(levels, value, number) if levels == range(2) else []
        elif value in self._index and not isinstance(value, Percent):
            meant = [self._index[value]]
        else:
            meant = [] if value is None else levels_meant(levels, value, number)
        if len(meant) == 1:
            return (meant[0] + 0.5) / self.count
        if meant:
            alike = " or ".join(repr(levels[k]) for k in meant[:4])
            raise UnknownValue(f"{value!r} may be the level {alike}; keep such labels as text")
        if value is None:
            raise UnknownValue("the value is missing")
        if isinstance(levels, range) or all(map(is_number, levels)):
            dropped = number is not None
        else:  # a date among labels is what a spreadsheet has made of one
            dropped = not isinstance(value, datetime.date) or not isinstance(levels[0], str)
        if dropped or self.count == 1:
            return -1
        shown = ", ".join(map(repr, levels[:12])) + ", ..." * (self.count > 12)
        raise UnknownValue(f"{value!r} is not one of its levels, {shown}")


Factor = Interval | Distribution | Levels
