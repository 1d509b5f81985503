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
from ..factors import Levels
from ..space import Space
from .expression import Node
from .where import has_labels

MOST_CHOICES = 512  # of factors that are present; each takes a table of its own in a mixture

# From runs as columns and a uniform number for each, which of them are pinned.
When = Callable[[dict[str, Array], Floats], Array]


class Pin(NamedTuple):
    axis: int
    place: float  # in the unit interval
    value: Any
    when: When
    draw: int  # pins with the same number share their uniform one


def pins_of(
    rules: Sequence[Node], space: Space, parts: Collection[str], tied: Collection[str]
) -> list[Pin]:
    """``parts`` are those of mixtures, which are drawn last. ``tied`` factors cannot be set."""
    pins: list[Pin] = []
    for draw, rule in enumerate(each for whole in rules for each in whole.operands("and")):
        found = _at_most(rule, space, draw) or _only_with(rule, space, parts, draw)
        pins += found if all(space.names[pin.axis] not in tied for pin in found) else []
    return pins


def _only_with(rule: Node, space: Space, parts: Collection[str], draw: int) -> list[Pin]:
    operands = rule.operands("or")
    settings = [(node, pair) for node in operands if (pair := _setting(node, space))]
    # A number is what is switched off, where there is one; else the last that is named.
    for node, (axis, value) in sorted(settings, key=lambda x: x[0].kind == "==")[::-1]:
        rest = Node("or", tuple(other for other in operands if other is not node))
        others = rest.factors()
        if not others or space.names[axis] in others or not others.isdisjoint(parts):
            continue
        if space.continuous[axis] or all(has_labels(space.factors[name]) for name in others):
            if (place := _place(space, axis, value)) is None:
                raise ValueError(
                    f"the constraint sets {space.names[axis]} to {value:g} in some runs, but that "
                    "is outside its range; widen the range"
                )
            return [Pin(axis, place, value, lambda columns, _, rest=rest: ~rest(columns), draw)]  # type: ignore[misc]
    return []


def _setting(node: Node, space: Space) -> tuple[int, Any] | None:
    """The axis and the value, if this says that a factor has one value."""
    for factor, value in itertools.permutations(node.parts) if node.kind in ("==", "same") else ():
        if factor.kind == "factor" and factor.value in space.names and not value.factors():
            return (space.names.index(factor.value), value.value) if not value.parts else None
    return None


def _at_most(rule: Node, space: Space, draw: int) -> list[Pin]:
    if rule.kind not in ("<=", "<", "==") or rule.parts[1].kind != "number":
        return []
    terms = rule.parts[0].operands("+")
    tests = [
        _setting(x._replace(kind="=="), space) if x.kind in (">", "!=") else None for x in terms
    ]
    axes = [test[0] for test in tests if test and test[1] == 0]
    if len(set(axes)) < len(terms):
        return []
    places = {axis: place for axis in axes if (place := _place(space, axis, 0)) is not None}
    limit = rule.parts[1].value
    most = math.ceil(limit) - 1 if rule.kind == "<" else math.floor(limit)
    most -= len(axes) - len(places)  # those that cannot be 0
    if not 0 <= most < len(places):
        return []
    if math.comb(len(places), most) <= MOST_CHOICES:
        chosen = np.array(list(itertools.combinations(range(len(places)), most)), int)
    else:
        chosen = np.random.default_rng(0).random((MOST_CHOICES, len(places))).argsort()[:, :most]

    def absent(member: int) -> When:
        lacking = (chosen != member).all(axis=1)
        return lambda _, uniform: lacking[(uniform * len(lacking)).astype(int)]

    return [Pin(*pair, 0, absent(member), draw) for member, pair in enumerate(places.items())]


def _place(space: Space, axis: int, value: Any) -> float | None:
    factor = space.axes[axis]
    if not isinstance(factor, Levels):
        place = float(factor.places(np.array([float(value)]))[0])
    elif has_labels(factor):
        place = (list(factor.levels).index(value) + 0.5) / factor.count
    else:
        place = factor.place(value, value)
    return place if 0 <= place <= 1 else None
