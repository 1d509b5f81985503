"""A module for each form in which people keep points. Each turns its form into `RawSet`s.

What a file leaves no doubt about is detected. What could be read in two ways is an error that
names the line and the option that settles it.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from loader.arguments import Array
from pointbook.tables.api import QUIET, Reading, listed


class ReadOptions(NamedTuple):
    """What the user says about a file; None leaves it to be detected."""

    lower: list[float] | None = None
    upper: list[float] | None = None
    decimal: str | None = None  # "comma" or "point"
    header: bool | None = None  # whether the first row of numbers only names the columns
    columns: list[int] | None = None  # those to read, counting from 1
    member: int | None = None  # the set to take from a batch, counting from 1
    lattice_n: int | None = None
    lattice_d: int | None = None
    levels: bool = False
    transpose: bool = False
    split: bool | None = None  # whether gaps between the rows of a table part its sets
    sheet: str | None = None
    encoding: str | None = None

    @property
    def bounds_given(self) -> int:
        """How many bounds there are: 0 in the unit cube, 1 for levels or for one pair for all."""
        count = max(len(self.lower or ()), len(self.upper or ()), self.levels)
        return min(count, 1) if self.transpose else count

    @property
    def reading(self) -> Reading:
        """The part of these options that the reader of tables needs."""
        return QUIET._replace(
            decimal=self.decimal, sheet=self.sheet, encoding=self.encoding, command=True
        )

    def refuse(self, kind: str, *names: str) -> None:
        flags = {"member": "set", "lattice_n": "N", "lattice_d": "d"}
        for name in names:
            if getattr(self, name) not in (None, False):
                raise ValueError(f"--{flags.get(name, name)} does not apply to {kind}")


class RawSet(NamedTuple):
    """One set as the file has it: in its own units, and perhaps transposed."""

    values: Array
    place: Callable[[int], str] = lambda row: f"point {row + 1}"
    names: Sequence[str] = ()  # of the columns of ``values``
    columns: Sequence[int] = ()  # their numbers in the file, if --columns has been applied
    notes: Sequence[str] = ()  # what was left out
    title: str = ""  # of this set among others
    first_line: int = 0  # in a table, that of its first point


def left_out(columns: Sequence[int], width: int) -> list[str]:
    """The note on the columns that are not among these, with neighbours as in "6 to 74"."""
    rest = sorted(set(range(1, width + 1)) - set(columns))
    stretches = itertools.groupby(enumerate(rest), lambda pair: pair[1] - pair[0])
    texts = []
    for _, pairs in stretches:
        numbers = [str(number) for _, number in pairs]
        texts += [f"{numbers[0]} to {numbers[-1]}"] if len(numbers) > 2 else numbers
    return [f"left out: column {listed(texts)}"] * bool(rest)


def sets_of(array: Array, title: str = "") -> list[RawSet]:
    """The sets in an array of shape (N,), (N, d) or (sets, N, d)."""
    if array.dtype.kind not in "fiu":
        raise ValueError(f"it holds {array.dtype} values, not real numbers")
    if not 1 <= array.ndim <= 3 or not array.size:
        raise ValueError(f"its shape is {array.shape}, not (N, d) or (sets, N, d) with none empty")
    if array.ndim == 1:
        note = "a flat list is points in one dimension; --transpose makes it one point"
        return [RawSet(array[:, None], notes=[note], title=title)]
    return [RawSet(each, title=title) for each in (array if array.ndim == 3 else [array])]


def nested_array(items: object) -> Array:
    """The array in lists of lists of numbers, which must be rectangular."""
    level, depth = [items], 0
    while level and all(isinstance(item, list) for item in level) and depth < 4:
        lengths = [len(item) for item in level if isinstance(item, list)]
        if odd := next((k for k, length in enumerate(lengths) if length != lengths[0]), 0):
            raise ValueError(
                f"list {odd + 1} has {lengths[odd]} values, but the first has {lengths[0]}"
            )
        level, depth = [x for item in level if isinstance(item, list) for x in item], depth + 1
    for number, value in enumerate(level, 1):
        if type(value) not in (int, float):
            raise ValueError(f"value {number}, {value!r:.40}, is not a number")
    try:
        return np.array(items, float)
    except OverflowError:
        raise ValueError("one of its numbers is beyond the range of a float") from None


def nested_sets(items: list[object], title: str = "") -> list[RawSet]:
    """The sets in nested lists. Unlike those of `sets_of`, they may differ in size."""
    if items and all(isinstance(x, list) and x and isinstance(x[0], list) for x in items):
        arrays = [nested_array(item) for item in items]
        if all(array.ndim == 2 for array in arrays):
            return [table for array in arrays for table in sets_of(array, title)]
    return sets_of(nested_array(items), title)
