"""Limits on a weighted sum, such as ``rent + food + 2*fuel <= 100``, that leave a tiny region.

Ten parts from 0 to 100 add up to at most 100 in one of 10! = 3,628,800 random runs, so rejection
finds none. Such runs are drawn evenly from the corner that the limit cuts off, as a mixture with
one more part for what is left over. Rejection then applies the exact rule, and all the others.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from ...bridge import Floats
from ..cube import Cube
from .expression import Node
from .mixture import Intervals

CELLS = 2**16  # of a factor's axis, in each of which its value is bounded


class Budget:
    """The runs with ``widths @ u <= total``, where u counts from each axis's cheaper end."""

    def __init__(self, weights: dict[str | None, float], cube: Cube) -> None:
        """A region that holds all runs with a weighted sum of at most 0. None is the constant."""
        self.total, parts = -weights.get(None, 0.0), []
        for name, weight in weights.items():
            if name is None or not weight:
                continue
            factor = cube.factors[name]
            costs = weight * factor.from_unit(np.linspace(0, 1, CELLS + 1)).astype(float)
            if falls := costs[0] > costs[-1]:
                costs = costs[::-1]
            # A line under the costs, which for levels rise in steps.
            width = float(np.ptp(costs))
            least = np.minimum(costs[:-1], costs[1:])
            self.total -= float(np.min(least - width * np.arange(1, CELLS + 1) / CELLS))
            parts += [(width, cube.names.index(name), falls)] if width else []
        self._parts = sorted(parts)
        self.axes = [axis for _, axis, _ in self._parts]

    @property
    def is_tight(self) -> bool:
        """Whether it allows some runs, and fewer than half."""
        return 0 < self.total < math.fsum(width for width, _, _ in self._parts) / 2

    def drawn(self, runs: Floats) -> Floats:
        """``runs`` with these axes drawn inside the region, from their uniform numbers."""
        widths = [min(width, self.total) for width, _, _ in self._parts]
        uniform = runs[[*self.axes, self.axes[0]]]  # the part that is left over uses none
        places = Intervals([*widths, self.total], self.total).draw(
            uniform, np.full(runs.shape[1], self.total)
        )
        runs = runs.copy()
        for (width, axis, falls), own, place in zip(self._parts, widths, places, strict=False):
            runs[axis] = 1 - place * own / width if falls else place * own / width
        return runs


def budgets_of(rules: Sequence[Node], cube: Cube, tied: Collection[str]) -> list[Budget]:
    """The tight limits in these rules, no two of which share a factor, or have a ``tied`` one."""
    found, taken = [], set(tied)
    for rule in (each for whole in rules for each in whole.operands("and")):
        names = rule.factors()
        if rule.kind not in ("<", "<=", ">", ">=") or not taken.isdisjoint(names):
            continue
        less, more = rule.parts if "<" in rule.kind else rule.parts[::-1]
        weights = _weights(Node("+", (less, Node("*", (Node("number", value=-1.0), more)))))
        additive = all(cube.factors[name].additive for name in names)
        if weights and additive and (budget := Budget(weights, cube)).is_tight:
            found.append(budget)
            taken |= names
    return found


def _weights(node: Node) -> dict[str | None, float] | None:
    """The weight of each factor in a linear expression, and its constant; else None."""
    if node.kind == "factor":
        return {node.value: 1.0}
    if not node.factors():
        value = float(node({"": np.zeros(1)})[0])
        return {None: value} if math.isfinite(value) else None
    varying = [k for k, part in enumerate(node.parts) if part.factors()]
    if node.kind == "+":
        total: dict[str | None, float] = {}
        for own in map(_weights, node.parts):
            if own is None:
                return None
            total |= {name: total.get(name, 0.0) + weight for name, weight in own.items()}
        return total
    if not (varying == [0] if node.kind == "/" else node.kind == "*" and len(varying) == 1):
        return None
    rest = tuple(Node("number", value=1.0) if part.factors() else part for part in node.parts)
    scale, own = _weights(node._replace(parts=rest)), _weights(node.parts[varying[0]])
    return {name: scale[None] * weight for name, weight in own.items()} if scale and own else None
