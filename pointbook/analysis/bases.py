"""Functions of one factor that have mean 0 and variance 1, and are uncorrelated, under its law.

The law is given as nodes with weights. The functions are ordered from the plainest to the most
wavy, so that a model can expect less of each than of the one before.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ..bridge import Array, Floats

DEGREE, SPLINES = 20, 32
SPLINE_LENGTH = 8.0  # in standard deviations; so long that the first spline is nearly straight


class Polynomials:
    """By Arnoldi's recurrence, which stays stable (Brubeck, Nakatsukasa and Trefethen 2021)."""

    def __init__(self, nodes: Floats, weights: Floats) -> None:
        count = min(DEGREE, len(nodes) - 1)
        self._steps, values = np.zeros((count + 1, count)), np.ones((count + 1, len(nodes)))
        for k in range(count):
            raised = nodes * values[k]
            for _ in range(2):  # the second round removes what rounding left of the first
                overlap = values[: k + 1] @ (weights * raised)
                self._steps[: k + 1, k] += overlap
                raised = raised - overlap @ values[: k + 1]
            self._steps[k + 1, k] = np.sqrt(weights @ raised**2)
            values[k + 1] = raised / self._steps[k + 1, k]

    def __call__(self, x: Floats) -> Floats:
        values = np.ones((len(self._steps), len(x)))
        for k, step in enumerate(self._steps.T):
            values[k + 1] = (x * values[k] - step[: k + 1] @ values[: k + 1]) / step[k + 1]
        return values[1:].T


class Splines:
    """The eigenfunctions of a Matern 3/2 kernel from which the mean has been taken out."""

    def __init__(self, nodes: Floats, weights: Floats) -> None:
        self._nodes, root = nodes, np.sqrt(weights)
        kernel = self._kernel(nodes)
        means = kernel @ weights
        centring = np.eye(len(nodes)) - np.outer(weights, means) / (weights @ means)
        sizes, vectors = linalg.eigh(root[:, None] * (kernel @ centring) * root)
        kept = np.flatnonzero(sizes > 1e-12)[::-1][: min(SPLINES, len(nodes) - 1)]
        self._coefficients = centring @ (root[:, None] * vectors[:, kept] / sizes[kept])

    def __call__(self, x: Floats) -> Floats:
        return self._kernel(x) @ self._coefficients

    def _kernel(self, x: Floats) -> Floats:
        distances = np.abs(x[:, None] - self._nodes) * (3**0.5 / SPLINE_LENGTH)
        return (1 + distances) * np.exp(-distances)


def contrasts(count: int) -> Array:
    """For equally likely labels, a row for each."""
    return linalg.helmert(count).T * count**0.5
