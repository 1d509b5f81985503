"""Constraints that set a factor to one value in some runs.

Trying random runs would hardly ever hit that value, so these runs are made: for
``catalyst == Pd or ligand == 0``, the ligand is set to 0 wherever the catalyst is another. For
``(a > 0) + (b > 0) + (c > 0) <= 2``, each choice of two gets the same share, and the third is 0.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...bridge import Array, Floats
from ..cube import Cube
from .expression import Node

MOST_CHOICES = 512  # of factors that are present; each takes a table of its own in a mixture

# From runs as columns and a uniform number for each, which of them are pinned.
When = Callable[[dict[str, Array], Floats], Array]


class Pin(NamedTuple):
    """A factor that is set to one value in some runs."""

    axis: int
    unit: float  # the value's coordinate
    value: Any
    when: When
    draw: int  # pins with the same number share their uniform one


def pins_of(
    rules: Sequence[Node], cube: Cube, parts: Collection[str], tied: Collection[str]
) -> list[Pin]:
    """The pins in these rules. Mixtures' ``parts`` are drawn last; ``tied`` ones cannot be set."""
    pins: list[Pin] = []
    for draw, rule in enumerate(each for whole in rules for each in whole.operands("and")):
        found = _at_most(rule, cube, draw) or _only_with(rule, cube, parts, draw)
        pins += found if all(cube.names[pin.axis] not in tied for pin in found) else []
    return pins


def _only_with(rule: Node, cube: Cube, parts: Collection[str], draw: int) -> list[Pin]:
    operands = rule.operands("or")
    settings = [(node, pair) for node in operands if (pair := _setting(node, cube))]
    # A number is what is switched off, where there is one; else the last that is named.
    for node, (axis, value) in sorted(settings, key=lambda x: x[0].kind == "==")[::-1]:
        rest = Node("or", tuple(other for other in operands if other is not node))
        others = rest.factors()
        if not others or cube.names[axis] in others or not others.isdisjoint(parts):
            continue
        if cube.continuous[axis] or not any(cube.factors[name].numeric for name in others):
            if (unit := _unit(cube, axis, value)) is None:
                raise ValueError(
                    f"the constraint sets {cube.names[axis]} to {value:g} in some runs, but that "
                    "is outside its range; widen the range"
                )
            return [Pin(axis, unit, value, lambda columns, _, rest=rest: ~rest(columns), draw)]  # type: ignore[misc]
    return []


def _setting(node: Node, cube: Cube) -> tuple[int, Any] | None:
    """The axis and the value, if this says that a factor has one value."""
    for factor, value in itertools.permutations(node.parts) if node.kind in ("==", "same") else ():
        if factor.kind == "factor" and factor.value in cube.names and not value.factors():
            return (cube.names.index(factor.value), value.value) if not value.parts else None
    return None


def _at_most(rule: Node, cube: Cube, draw: int) -> list[Pin]:
    if rule.kind not in ("<=", "<", "==") or rule.parts[1].kind != "number":
        return []
    terms = rule.parts[0].operands("+")
    tests = [
        _setting(x._replace(kind="=="), cube) if x.kind in (">", "!=") else None for x in terms
    ]
    axes = [test[0] for test in tests if test and test[1] == 0]
    if len(set(axes)) < len(terms):
        return []
    units = {axis: unit for axis in axes if (unit := _unit(cube, axis, 0)) is not None}
    limit = rule.parts[1].value
    most = math.ceil(limit) - 1 if rule.kind == "<" else math.floor(limit)
    most -= len(axes) - len(units)  # those that cannot be 0
    if not 0 <= most < len(units):
        return []
    if math.comb(len(units), most) <= MOST_CHOICES:
        chosen = np.array(list(itertools.combinations(range(len(units)), most)), int)
    else:
        chosen = np.random.default_rng(0).random((MOST_CHOICES, len(units))).argsort()[:, :most]

    def absent(member: int) -> When:
        lacking = (chosen != member).all(axis=1)
        return lambda _, uniform: lacking[(uniform * len(lacking)).astype(int)]

    return [Pin(*pair, 0, absent(member), draw) for member, pair in enumerate(units.items())]


def _unit(cube: Cube, axis: int, value: Any) -> float | None:
    factor = cube.axes[axis]
    unit = factor.locate(value, value if factor.numeric else None)
    return unit if 0 <= unit <= 1 else None
