"""The factors as a unit cube, with the kernel that says how alike two runs are.

Runs are columns, of shape (d, n). The kernel is that of `smooth`, with a table for each factor of
few levels. A design is even if its runs are, on average, no more alike than any runs in the space.
"""

from __future__ import annotations

import numpy as np

from ..bridge import Array, Floats, Integers, Kernel, pairs, smooth_weights
from .factors import Distribution, Factor, Interval, Levels

FEW_LEVELS = 20  # up to this many, or two for each run, ordered levels are dealt out, not moved
# What an unordered level weighs beside a continuous factor, whose kernel is about 0.14 on its
# diagonal; and what ordered levels get of that, since each may have an effect of its own.
UNORDERED, OWN_EFFECT = 0.5, 0.05


class Space:
    def __init__(self, factors: dict[str, Factor], runs: int) -> None:
        self.factors = factors
        varied = {k: f for k, f in factors.items() if not (isinstance(f, Levels) and f.count == 1)}
        self.names, self.axes, self.d = list(varied), list(varied.values()), len(varied)
        self.tabled = {
            axis: factor
            for axis, factor in enumerate(self.axes)
            if isinstance(factor, Levels)
            and (not factor.ordered or factor.count <= max(FEW_LEVELS, 2 * runs))
        }
        self.smooth = [axis for axis in range(self.d) if axis not in self.tabled]
        self.continuous = np.array([_is_continuous(factor) for factor in self.axes], bool)
        weights = smooth_weights(max(self.d, 1))
        self.weight, self.weights = float(weights[0]), weights[self.smooth]
        self.tables = {axis: _table(factor, self.weight) for axis, factor in self.tabled.items()}
        self._kernel = Kernel(self.weights)

    def columns(self, runs: Floats) -> dict[str, Array]:
        """The runs in the factors' own values."""
        places = dict(zip(self.names, runs, strict=True))
        middle = np.full(runs.shape[1], 0.5)
        return {
            name: factor.values(places.get(name, middle)) for name, factor in self.factors.items()
        }

    def levels(self, runs: Floats) -> Integers:
        """The level of each tabled factor."""
        numbers = [factor.numbers(runs[axis]) for axis, factor in self.tabled.items()]
        return np.array(numbers, np.int64).reshape(len(numbers), runs.shape[1])

    def snapped(self, runs: Floats) -> Floats:
        """With each discrete value at its own place, so that equal runs are equal columns."""
        runs = runs.copy()
        for axis, factor in enumerate(self.axes):
            if isinstance(factor, Levels):
                runs[axis] = (factor.numbers(runs[axis]) + 0.5) / factor.count
            elif not self.continuous[axis]:
                runs[axis] = factor.places(factor.values(runs[axis]))
        return runs

    def level_likeness(self, a: Floats, b: Floats) -> Array:
        """The tabled factors' share of the kernel, shape (n, m)."""
        product = np.ones((a.shape[1], b.shape[1]), "f")
        for table, own, other in zip(
            self.tables.values(), self.levels(a), self.levels(b), strict=True
        ):
            product *= table[own][:, other]
        return product

    def likeness(self, a: Floats, b: Floats) -> Array:
        """The whole kernel, shape (n, m)."""
        product = self.level_likeness(a, b)
        if self.smooth:
            x, y = a[self.smooth].astype("f"), b[self.smooth].astype("f")
            rows = max(pairs.BLOCK_VALUES // max(y.size, 1), 1)
            for start in range(0, x.shape[1], rows):
                block = slice(start, start + rows)
                product[block] *= self._kernel.factors(x[:, block], y).prod(axis=0)
        return product

    def self_likeness(self, runs: Floats) -> Floats:
        """The kernel's diagonal."""
        product = self._kernel.diagonal(runs[self.smooth]).prod(axis=0)
        for table, levels in zip(self.tables.values(), self.levels(runs), strict=True):
            product *= table.diagonal()[levels]
        return product


def _is_continuous(factor: Factor) -> bool:
    return isinstance(factor, Interval) or (
        isinstance(factor, Distribution) and not factor.discrete
    )


def _table(factor: Levels, weight: float) -> Array:
    """1 + g k for each pair of levels, with a k whose mean over the levels is zero."""
    own = np.eye(factor.count, dtype="f")
    if factor.ordered and factor.count > 2:
        places = ((np.arange(factor.count, dtype="f") + 0.5) / factor.count)[None]
        k = Kernel(np.ones(1)).factors(places, places)[0] + OWN_EFFECT / factor.count * own
    else:
        k = UNORDERED * own
    return (1 + weight * (k - k.mean(axis=0) - k.mean(axis=1)[:, None] + k.mean())).astype("f")
