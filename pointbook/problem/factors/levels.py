"""Factors with equally likely levels. Level k has the k-th of equal cells of the unit interval."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ...bridge import Array, Floats
from ...tables.cells import Percent
from ...tables.grid import listed
from ...tables.labels import levels_meant
from .factor import Factor, Scale, gauss_legendre, is_number, midpoints

MAX_LISTED_LEVELS = 1000
MAX_RANGE = 2**40  # levels; the midpoints of more would not all differ as floats
MOST_NODES = 256  # a longer range is integrated as an interval
NEAR_LEVEL, NEAR_END = 0.1, 0.02  # of the range: a measured setting this near stands for a level
UNEVEN = 8  # the ratio of the widest gap to the narrowest from which levels are modelled by rank
SHOWN_LEVELS = 8


class Levels(Factor):
    """Listed levels: numbers, labels or times. One level is a fixed value."""

    kind, continuous = "levels", False

    def __init__(self, levels: Sequence[Any], ordered: bool) -> None:
        self.levels, self.ordered = levels, ordered
        self.count = _counted(levels, MAX_LISTED_LEVELS)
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
        self.numeric = self.additive = all(is_number(x) or isinstance(x, Decimal) for x in levels)
        self.coded = not self.numeric or (not ordered and self.count != 2)
        if self.numeric:
            self.low, self.high = min(map(float, levels)), max(map(float, levels))

    def from_unit(self, unit: Floats) -> Array:
        return self._array[self.level_index(unit)]

    def to_unit(self, values: Floats) -> Floats:
        return np.array([self.locate(value, value) for value in values.tolist()])

    def describe(self) -> str:
        levels = self.levels
        if self.fixed:
            return f"held fixed at {levels[0]!r}"
        shown = [*map(repr, levels[:SHOWN_LEVELS])]
        if self.count > SHOWN_LEVELS:
            shown = [*shown[:3], "...", repr(levels[-1])]
        kind = "labels, in no order" if isinstance(levels[0], str) else "numbers"
        return f"one of {self.count} {kind}: {', '.join(shown)}"

    def to_data(self) -> tuple[Any, ...]:
        return self.kind, self.levels, self.ordered

    def locate(self, cell: Any, number: float | None, nearest: bool = False) -> float:
        """The midpoint of the level that a cell means, or -1 for one that the factor lacks today.

        With ``nearest``, a number close to a level stands for it, as a measured setting does.
        """
        meant = self._meant(cell, number)
        if len(meant) > 1:
            alike = " or ".join(repr(self.levels[k]) for k in meant[:4])
            raise ValueError(f"{cell!r} may be the level {alike}; keep such labels as text")
        if meant:
            return (meant[0] + 0.5) / self.count
        if cell is None:
            raise ValueError("the value is missing")
        if (ends := self.usual_range()) is None:
            # A date among labels is what a spreadsheet has made of one.
            known = not isinstance(cell, datetime.date) or not isinstance(self.levels[0], str)
        elif number is not None and nearest:
            (low, high), k = ends, self._nearest(number)
            tolerance = (NEAR_LEVEL if low < number < high else NEAR_END) * (high - low)
            return (k + 0.5) / self.count if abs(self.levels[k] - number) <= tolerance else -1
        else:
            known = number is not None
        if known or self.fixed:
            return -1
        shown = ", ".join(map(repr, self.levels[:12])) + ", ..." * (self.count > 12)
        raise ValueError(f"{cell!r} is not one of its levels, {shown}")

    def _meant(self, cell: Any, number: float | None) -> list[int]:
        if cell in self._index and not isinstance(cell, Percent):
            return [self._index[cell]]
        return [] if cell is None else levels_meant(self.levels, cell, number)

    def _nearest(self, number: float) -> int:
        return min(range(self.count), key=lambda k: abs(self.levels[k] - number))

    def usual_range(self) -> tuple[float, float] | None:
        return (min(self.levels), max(self.levels)) if all(map(is_number, self.levels)) else None

    def labels(self) -> list[str]:
        return [str(level) for level in self.levels if not is_number(level)]

    def extent(self) -> str:
        return listed([str(x) if self.coded else f"{x:.6g}" for x in self.levels], 8, 24)

    def snap(self, unit: Floats) -> Floats:
        return (self.level_index(unit) + 0.5) / self.count

    def encode(self, unit: Floats) -> Floats:
        return self.level_index(unit).astype(float) if self.coded else super().encode(unit)

    def decode(self, encoded: Floats) -> Array:
        return self._array[np.rint(encoded).astype(int)] if self.coded else encoded

    def quadrature(self) -> tuple[Floats, Floats]:
        return self.encode(midpoints(self.count)), np.ones(self.count)

    def grid(self, most: int) -> Floats:
        if self.coded or self.count <= most:
            return np.unique(self.encode(midpoints(self.count)))
        return super().grid(most)

    def scale(self) -> Scale:
        gaps = np.diff(self.encode(midpoints(self.count)) / 2)
        uneven = self.count > 2 and gaps.max() >= UNEVEN * gaps.min()
        return Scale("ranks") if uneven else super().scale()

    def warp(self, encoded: Floats, scale: Scale) -> Floats:
        if scale.kind == "linear":
            return super().warp(encoded, scale)
        return np.interp(encoded, self.encode(midpoints(self.count)), range(self.count))


class IntegerRange(Levels):
    """Whole numbers in even steps, which may be too many to list."""

    kind, additive = "range", True
    levels: range

    def __init__(self, levels: range) -> None:
        self.levels, self.count = levels, _counted(levels, MAX_RANGE)
        self.low, self.high = float(levels[0]), float(levels[-1])

    def from_unit(self, unit: Floats) -> Array:
        return self.levels.start + self.levels.step * self.level_index(unit)

    def to_data(self) -> tuple[Any, ...]:
        return self.kind, self.levels

    def _meant(self, cell: Any, number: float | None) -> list[int]:
        if number is not None and number % 1 == 0:
            whole = int(cell) if str(cell).isdecimal() else int(number)  # every digit
            return [self.levels.index(whole)] if whole in self.levels else []
        return levels_meant(self.levels, cell, number) if self.levels == range(2) else []

    def _nearest(self, number: float) -> int:
        return min(max(round((number - self.levels[0]) / self.levels.step), 0), self.count - 1)

    def usual_range(self) -> tuple[float, float]:
        return self.levels[0], self.levels[-1]

    def labels(self) -> list[str]:
        return []

    def quadrature(self) -> tuple[Floats, Floats]:
        if self.count <= MOST_NODES:
            return super().quadrature()
        step = self.levels.step
        return gauss_legendre(self.low - step / 2, self.high - step / 2 + step)

    def scale(self) -> Scale:
        return Factor.scale(self)


def _counted(levels: Sequence[Any], limit: int) -> int:
    if not levels:
        raise ValueError("it has no levels")
    if len(levels) > limit:
        raise ValueError(f"it has {len(levels)} levels, and may have {limit}")
    return len(levels)
