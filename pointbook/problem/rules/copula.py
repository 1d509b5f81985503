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

from ...bridge import Array, Floats, correlation_root
from ..cube import Cube
from ..factors import Distribution, Factor, is_number

OUTERMOST = 1e-4  # a finished run that lies further out in a tail counts as here


class Copula:
    def __init__(self, correlation: Any, cube: Cube) -> None:
        self.pairs = pairs = _checked(correlation, cube)
        self.names = [name for name in cube.names if any(name in pair for pair in pairs)]
        self.axes, self._cube = [cube.names.index(name) for name in self.names], cube
        self.matrix = np.eye(len(self.names))
        for pair, value in pairs.items():
            a, b = map(self.names.index, pair)
            self.matrix[a, b] = self.matrix[b, a] = value
        if culprits := _impossible(self.matrix):
            names = [self.names[j] for j in culprits]
            values = (
                f"{self.names[a]},{self.names[b]}={self.matrix[a, b]:g}"
                for a, b in itertools.combinations(culprits, 2)
            )
            raise ValueError(
                f"{', '.join(names)} cannot have these correlations together: "
                f"{'; '.join(itertools.islice(values, 15))}. A pair that is not given counts as 0"
            )
        self._root = correlation_root(self.matrix)

    def independent_factors(self) -> dict[str, Factor]:
        return self._cube.factors | dict.fromkeys(self.names, Distribution(stats.norm()))

    def mixed(self, runs: Floats) -> Floats:
        """The unit coordinates of the correlated factors, from those of the independent ones."""
        return self._through(self._root, runs, 1e-12)

    def unmixed(self, runs: Floats) -> Floats:
        return self._through(np.linalg.pinv(self._root, rcond=1e-6), runs, OUTERMOST)

    def _through(self, matrix: Array, runs: Floats, edge: float) -> Floats:
        runs, scores = runs.copy(), ndtri(np.clip(runs[self.axes], edge, 1 - edge))
        runs[self.axes] = np.clip(ndtr(matrix @ scores), 1e-12, 1 - 1e-12)
        return runs


_FROM_FRAME = ". A matrix in a data frame gives such a dict with .stack().to_dict()"


def _checked(correlation: Any, cube: Cube) -> dict[tuple[str, str], float]:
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
            if name not in cube.factors:
                raise ValueError(f"the correlation of {pair} names {name!r}, which is no factor")
            factor = cube.factors[name]
            if factor.fixed:
                raise ValueError(f"{name!r} is held fixed, so it cannot be correlated")
            if not factor.numeric:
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
