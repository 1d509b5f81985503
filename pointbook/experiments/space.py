"""The kernel whose discrepancy a design minimizes (Hickernell 1998).

It is the product kernel of the measure `smooth`, with a table for each factor of few levels. A
design is even if its mean kernel is no higher than that of the whole space.
"""

from __future__ import annotations

import numpy as np

from ..bridge import Array, Floats, Integers, Kernel, pairs, smooth_weights
from ..problem.cube import Cube
from ..problem.factors import Factor

FEW_LEVELS = 20  # up to this many, or two for each run, ordered levels are dealt out, not moved
# What an unordered level weighs beside a continuous factor, whose kernel is about 0.14 on its
# diagonal; and what ordered levels get of that, since each may have an effect of its own.
UNORDERED, OWN_EFFECT = 0.5, 0.05


class Space(Cube):
    """A cube with the kernel for a design of this many runs."""

    def __init__(self, factors: dict[str, Factor], runs: int) -> None:
        super().__init__(factors)
        self.tabulated = {
            axis: factor
            for axis, factor in enumerate(self.axes)
            if not factor.ordered or 0 < factor.count <= max(FEW_LEVELS, 2 * runs)
        }
        self.smooth = [axis for axis in range(self.d) if axis not in self.tabulated]
        weights = smooth_weights(max(self.d, 1))
        self.weight, self.weights = float(weights[0]), weights[self.smooth]
        self.tables = {axis: _table(factor, self.weight) for axis, factor in self.tabulated.items()}
        self._kernel = Kernel(self.weights)

    def levels(self, runs: Floats) -> Integers:
        """The level of each tabulated factor."""
        numbers = [factor.level_index(runs[axis]) for axis, factor in self.tabulated.items()]
        return np.array(numbers, np.int64).reshape(len(numbers), runs.shape[1])

    def level_kernel(self, a: Floats, b: Floats) -> Array:
        """The tabulated factors' share of the kernel, shape (n, m)."""
        product = np.ones((a.shape[1], b.shape[1]), "f")
        for table, own, other in zip(
            self.tables.values(), self.levels(a), self.levels(b), strict=True
        ):
            product *= table[own][:, other]
        return product

    def kernel(self, a: Floats, b: Floats) -> Array:
        """The whole kernel, shape (n, m)."""
        product = self.level_kernel(a, b)
        if self.smooth:
            x, y = a[self.smooth].astype("f"), b[self.smooth].astype("f")
            rows = max(pairs.BLOCK_VALUES // max(y.size, 1), 1)
            for start in range(0, x.shape[1], rows):
                block = slice(start, start + rows)
                product[block] *= self._kernel.factors(x[:, block], y).prod(axis=0)
        return product

    def kernel_diagonal(self, runs: Floats) -> Floats:
        product = self._kernel.diagonal(runs[self.smooth]).prod(axis=0)
        for table, levels in zip(self.tables.values(), self.levels(runs), strict=True):
            product *= table.diagonal()[levels]
        return product


def _table(factor: Factor, weight: float) -> Array:
    """The kernel 1 + g k for each pair of levels, with a k whose mean over them is zero."""
    own = np.eye(factor.count, dtype="f")
    if factor.ordered and factor.count > 2:
        places = ((np.arange(factor.count, dtype="f") + 0.5) / factor.count)[None]
        k = Kernel(np.ones(1)).factors(places, places)[0] + OWN_EFFECT / factor.count * own
    else:
        k = UNORDERED * own
    return (1 + weight * (k - k.mean(axis=0) - k.mean(axis=1)[:, None] + k.mean())).astype("f")
