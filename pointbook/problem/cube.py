"""The factors that vary, as the axes of a unit cube. Runs are columns, in shape (d, n)."""

from __future__ import annotations

import math

import numpy as np

from ..bridge import Array, Floats
from .factors import Factor


class Cube:
    def __init__(self, factors: dict[str, Factor]) -> None:
        self.factors = factors
        varied = {name: factor for name, factor in factors.items() if not factor.fixed}
        self.names, self.axes, self.d = list(varied), list(varied.values()), len(varied)
        self.continuous = np.array([factor.continuous for factor in self.axes], bool)

    def columns(self, runs: Floats) -> dict[str, Array]:
        """The runs in the factors' own values, the fixed factors included."""
        unit, middle = dict(zip(self.names, runs, strict=True)), np.full(runs.shape[1], 0.5)
        return {x: factor.from_unit(unit.get(x, middle)) for x, factor in self.factors.items()}

    def snap(self, runs: Floats) -> Floats:
        """The runs with one coordinate for each discrete value, so that equal runs are equal."""
        runs = runs.copy()
        for axis, factor in enumerate(self.axes):
            runs[axis] = factor.snap(runs[axis])
        return runs

    def full_factorial(self, rng: np.random.Generator, most: int = 2**17) -> Floats:
        """Every combination of the factors' levels in random order, or ``most`` random ones."""
        counts = [factor.count for factor in self.axes]
        if math.prod(counts) > most:
            return np.unique(self.snap(rng.random((self.d, most))), axis=1)[:, ::-1]
        levels = np.array(np.unravel_index(rng.permutation(math.prod(counts)), counts))
        return (levels + 0.5) / np.array(counts)[:, None]
