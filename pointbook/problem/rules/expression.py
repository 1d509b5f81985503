"""A constraint as a tree, and its value for columns of runs."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...bridge import Array

ROUNDING = 1e-12  # relative; within it two numbers are equal, so that 0.1 + 0.2 <= 0.3 holds


class Node(NamedTuple):
    """An operator with its ``parts``, or a "factor", "number" or "label" with its ``value``."""

    kind: str
    parts: tuple[Node, ...] = ()
    value: Any = None

    def __call__(self, columns: Mapping[str, Array]) -> Array:
        """For each run, whether this holds. A comparison with an undefined number does not."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(_value(self, columns), len(next(iter(columns.values()))))

    def factors(self) -> set[str]:
        own = {self.value} if self.kind == "factor" else set()
        return own.union(*(part.factors() for part in self.parts))

    def operands(self, kind: str) -> tuple[Node, ...]:
        """What this joins with that operator, or else itself."""
        if self.kind != kind:
            return (self,)
        return tuple(each for part in self.parts for each in part.operands(kind))


def _value(node: Node, columns: Mapping[str, Array]) -> Any:
    if node.kind == "factor":
        return columns[node.value]
    if node.kind in ("number", "label"):
        return node.value
    values = [_value(part, columns) for part in node.parts]
    if node.kind in ("and", "or"):
        return functools.reduce(np.logical_and if node.kind == "and" else np.logical_or, values)
    if node.kind == "not":
        return np.logical_not(values[0])
    if node.kind == "same":  # of labels
        return np.equal(*(np.asarray(value, object) for value in values)).astype(bool)
    numbers = [np.asarray(value, float) for value in values]
    if node.kind in _ARITHMETIC:
        return functools.reduce(_ARITHMETIC[node.kind], numbers)
    a, b = numbers
    equal = (a == b) | (np.abs(a - b) < ROUNDING * np.maximum(np.abs(a), np.abs(b)))
    below, above = (a < b) & ~equal, (a > b) & ~equal
    outcomes = {"<": below, ">": above, "==": equal, "!=": below | above}
    return (outcomes | {"<=": below | equal, ">=": above | equal})[node.kind]


_ARITHMETIC: dict[str, Any] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power,
}  # fmt: skip
