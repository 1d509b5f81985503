"""Lowest star discrepancy in two dimensions, for a given order of the points.

Once the y-rank of each point in x order is fixed, so is every box count, and "star <= z" reads
``closed_ij - Z <= N x_i y_j <= open_ij + Z`` with Z = N z and a last grid line at 1. In logarithms
these are difference constraints. Bellman-Ford settles them: raise each x and lower each y as far
as the constraints force, until nothing moves or a limit is passed. Levels Z are in points.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from builder.constructions.optimized.adam import MARGIN
from builder.kernels import inlined, kernel
from loader.arguments import Floats, Integers

SETTLED = 1e-11  # relative moves below this are rounding
SWEEPS = 1000  # enough for any order that a level allows


@inlined
def _largest_product(values: Floats, shift: float, factors: Floats) -> float:
    """max_j (values[j] + shift) * factors[j], or 0 if that is negative."""
    # Non-negative floats sort like their bits, and an integer maximum vectorizes.
    largest: Any = 0
    for j in range(len(factors)):
        largest = max(largest, np.float64((values[j] + shift) * factors[j]).view(np.int64))
    return np.int64(largest).view(np.float64)  # type: ignore[return-value]


@kernel
def place(ranks: Integers, level: float, x: Floats, y: Floats, sweeps: int) -> bool:
    """Find the lowest ``x`` and highest ``y``, both sorted, that keep the star within ``level``."""
    N = len(ranks)
    for j in range(N):
        x[j] = max((j + 1 - level) / N, MARGIN)
        y[j] = min((j + level) / N, 1 - MARGIN)
    return _settle(ranks, level, x, y, sweeps)


@kernel
def _settle(ranks: Integers, level: float, x: Floats, y: Floats, sweeps: int) -> bool:
    """Raise ``x`` and lower ``y`` until the star is within ``level``, if that can be done."""
    N = len(ranks)
    count, inverse = np.empty(N), np.empty(N)
    for _ in range(sweeps):
        for j in range(N):
            inverse[j] = 1 / (N * y[j])
        count[:] = 0
        moved = False
        for i in range(N):
            own = ranks[i]
            closed, behind = count[own:], inverse[own:]
            # Only boxes with a point on each of their edges can be worst.
            needed = max(_largest_product(closed, 1 - level, behind), x[max(i - 1, 0)])
            if needed > x[i] * (1 + SETTLED):
                if needed > min((i + level) / N, 1 - MARGIN):
                    return False
                x[i], moved = needed, True
            scale, above = 1 / (N * x[i]), y[own + 1 :]
            for j in range(len(above)):
                above[j] = min(above[j], (closed[j] + level) * scale)
            for j in range(len(closed)):
                closed[j] += 1
        for j in range(N - 1, -1, -1):
            y[j] = min(y[j], y[min(j + 1, N - 1)])
            if y[j] * (1 + SETTLED) < max((j + 1 - level) / N, MARGIN):
                return False
            moved |= y[j] * inverse[j] * N < 1 - SETTLED
        if not moved:
            return True
    return False


@kernel
def lowest_level(ranks: Integers, feasible: float, precision: float, sweeps: int) -> float:
    """Lower a feasible level to within a relative ``precision`` of the lowest one."""
    x, y = np.empty(len(ranks)), np.empty(len(ranks))
    step = precision * feasible
    while place(ranks, feasible - step, x, y, sweeps):
        feasible -= step
        step *= 4
    infeasible = feasible - step
    while feasible - infeasible > 1.01 * precision * feasible:
        middle = (feasible + infeasible) / 2
        if place(ranks, middle, x, y, sweeps):
            feasible = middle
        else:
            infeasible = middle
    return feasible


def within_level(points: Floats, order: Integers, level: float) -> Floats:
    """Points near the given ones whose star is within ``level``, which their order must allow.

    ``order`` sorts each coordinate. The constraints are met once by raising x and lowering y, and
    once the other way round. The geometric mean of the two meets them as well.
    """
    N, places = len(points), order.argsort(axis=1)
    partners = places[1][order[0]], places[0][order[1]]
    low, high = np.empty((2, 2, N))
    for side in (0, 1):
        place(partners[side], level, low[side], high[1 - side], SWEEPS)
    lines = np.clip(np.sort(points.T, axis=1), low, high)
    raised, lowered = lines.copy(), lines.copy()
    for side in (0, 1):
        _settle(partners[side], level, raised[side], lowered[1 - side], SWEEPS)
    return np.take_along_axis(np.sqrt(raised * lowered), places, 1).T.copy()
