"""Correlated factors, by a Gaussian copula, which leaves each factor its own distribution.

The design is made for independent standard normal factors in their place. Mixing those gives the
correlated factors' normal scores.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from ...bridge import Array, Floats, correlation_root, lbfgs
from ..factors import Distribution, Factor, Levels, is_number
from ..space import Space
from ..tails import OUTERMOST, Moments
from .where import has_labels

CORRELATION_WEIGHT, STAYING_WEIGHT = 10.0, 0.01  # beside the weights of `Moments`
STEPS, LONGEST_STEP = 100, 0.2


class Copula:
    def __init__(self, correlation: Any, space: Space) -> None:
        pairs = _checked(correlation, space)
        self.names = [name for name in space.names if any(name in pair for pair in pairs)]
        self._axes, self._space = [space.names.index(name) for name in self.names], space
        self._matrix = np.eye(len(self.names))
        for pair, value in pairs.items():
            a, b = map(self.names.index, pair)
            self._matrix[a, b] = self._matrix[b, a] = value
        if culprits := _impossible(self._matrix):
            names = [self.names[j] for j in culprits]
            values = (
                f"{self.names[a]},{self.names[b]}={self._matrix[a, b]:g}"
                for a, b in itertools.combinations(culprits, 2)
            )
            raise ValueError(
                f"{', '.join(names)} cannot have these correlations together: "
                f"{'; '.join(itertools.islice(values, 15))}. A pair that is not given counts as 0"
            )
        self._root = correlation_root(self._matrix)

    def independent_factors(self) -> dict[str, Factor]:
        return self._space.factors | dict.fromkeys(self.names, Distribution(stats.norm()))

    def mixed(self, runs: Floats) -> Floats:
        """From the places of the independent factors to those of the correlated ones."""
        return self._through(self._root, runs, 1e-12)

    def unmixed(self, runs: Floats) -> Floats:
        return self._through(np.linalg.pinv(self._root, rcond=1e-6), runs, OUTERMOST)

    def _through(self, matrix: Array, runs: Floats, edge: float) -> Floats:
        runs, scores = runs.copy(), ndtri(np.clip(runs[self._axes], edge, 1 - edge))
        runs[self._axes] = np.clip(ndtr(matrix @ scores), 1e-12, 1 - 1e-12)
        return runs

    def polished(self, runs: Floats) -> Floats:
        """Mixed runs, with the least change that mends their moments and balances their levels."""
        start, N = ndtri(runs[self._axes]), runs.shape[1]
        continuous = np.flatnonzero(self._space.continuous[self._axes])
        moments = {row: Moments(self._space.axes[self._axes[row]]) for row in continuous}

        def loss(z: Floats) -> tuple[float, Floats]:
            wrong, moved = z @ z.T / N - self._matrix, z - start
            total = (
                CORRELATION_WEIGHT * np.vdot(wrong, wrong)
                + STAYING_WEIGHT * np.vdot(moved, moved) / N
            )
            gradient = (4 * CORRELATION_WEIGHT * wrong @ z + 2 * STAYING_WEIGHT * moved) / N
            for row, own in moments.items():
                error, slope = own.error(z[row])
                total, gradient[row] = total + error, gradient[row] + slope
            return float(total), gradient

        runs = runs.copy()
        scores = lbfgs.minimized(loss, start, STEPS, LONGEST_STEP) if len(start) < N else start
        for axis, own in zip(self._axes, scores, strict=True):
            ranks = (own.argsort().argsort() + 0.5) / N
            runs[axis] = (
                np.clip(ndtr(own), 1e-12, 1 - 1e-12) if self._space.continuous[axis] else ranks
            )
        return runs


_FROM_FRAME = ". A matrix in a data frame gives such a dict with .stack().to_dict()"


def _checked(correlation: Any, space: Space) -> dict[tuple[str, str], float]:
    if not isinstance(correlation, Mapping):
        raise TypeError(
            f"correlation must be a dict such as {{('load', 'wind'): 0.6}}, not {correlation!r:.60}"
            + (_FROM_FRAME if hasattr(correlation, "stack") else "")
        )
    # The diagonal of a correlation matrix says nothing.
    correlation = {
        pair: value
        for pair, value in correlation.items()
        if not (isinstance(pair, tuple) and len(pair) == 2 and pair[0] == pair[1] and value == 1)
    }
    for pair, value in correlation.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise TypeError(f"a correlation needs the names of two different factors, not {pair!r}")
        for name in pair:
            if name not in space.factors:
                raise ValueError(f"the correlation of {pair} names {name!r}, which is no factor")
            factor = space.factors[name]
            if isinstance(factor, Levels) and factor.count == 1:
                raise ValueError(f"{name!r} is held fixed, so it cannot be correlated")
            if has_labels(factor):
                raise ValueError(f"{name!r} has labels, which have no order to be correlated by")
        if not is_number(value) or not -1 <= value <= 1:
            raise ValueError(f"the correlation of {pair} must be from -1 to 1, not {value!r}")
        if correlation.get(pair[::-1], value) != value:
            raise ValueError(f"the correlation of {pair} is given twice, with different values")
    return dict(correlation)


def _impossible(matrix: Floats) -> list[int]:
    """Factors that cannot have their correlations, none of which could be left out; or none."""

    def fails(members: list[int]) -> bool:
        return bool(members) and np.linalg.eigvalsh(matrix[np.ix_(members, members)])[0] < -1e-9

    members = list(range(len(matrix)))
    if not fails(members):
        return []
    for member in range(len(matrix)):
        if fails(others := [other for other in members if other != member]):
            members = others
    return members
