"""The `smooth` measure: the worst-case error of the mean in a Sobolev space of order two.

With the Bernoulli polynomials B1, B2 and B4, and t = |x - y|,

    k(x, y) = B1(x) B1(y) + R B2(t) / 2 + S (B2(x) B2(y) / 4 - B4(t) / 24)
    smooth^2 = -1 + mean over all pairs of prod_j (1 + g k(x_j, y_j))

R, S and g are part of the file format: stored values depend on them.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Array, Floats, relative_weights
from .pairs import BLOCK_VALUES, pair_blocks

ROUGHNESS = 0.002  # R: more suits kinks and jumps, and near 1 halves the gain on smooth models
CURVATURE = 20.0  # S: more helps in few dimensions, and is ruinous in many


def smooth_weights(d: int, weights: ArrayLike | None = None) -> Floats:
    """g for each coordinate. It falls with d, so that interactions of high order stay small."""
    return min(2 / d**0.9, 1.0) * relative_weights(weights, d)


def coefficients(weights: Floats, roughness: float = ROUGHNESS) -> Floats:
    """For each g, the c with g k = c0 B1(x) B1(y) + c1 B2(x) B2(y) + c2 + c3 u + c4 u^2.

    Here u = t (1 - t), since B2(t) = 1/6 - u and B4(t) = u^2 - 1/30.
    """
    R, S = roughness, CURVATURE
    return np.outer(weights, [1, S / 4, R / 12 + S / 720, -R / 2, -S / 24])


def smooth(points: Floats) -> float:
    """The measure, for points of shape (N, d)."""
    N, d = points.shape
    z = np.ascontiguousarray(points.T) - 0.5
    table, total = coefficients(smooth_weights(d)), 0.0
    for rows, partners, counts in pair_blocks(N, d):
        own, other = z[:, rows, None], z[:, None, partners]
        t = np.abs(own - other)
        u, (by_z, by_bend, level, linear, square) = t - t * t, table.T[:, :, None, None]
        factors = 1 + level + by_z * own * other + u * (linear + square * u)
        factors += by_bend * (own * own - 1 / 12) * (other * other - 1 / 12)
        total += float(((factors.prod(axis=0) - 1) @ counts).sum())
    return math.sqrt(max(total, 0)) / N


class Kernel:
    """1 + g k(x, y) for each coordinate, as matrix products, which NumPy does fastest.

    With p(x) = (1, z, z^2, z^3, z^4) at z = x - 1/2, it is p(x) (E + sign(x - y) O) p(y).
    Points are columns, of shape (d, n). The arithmetic is float32.
    """

    def __init__(self, weights: Floats, roughness: float = ROUGHNESS) -> None:
        by_z, by_bend, level, linear, square = coefficients(weights, roughness).T[:, :, None, None]
        line, bend = np.array([0, 1, 0, 0, 0]), np.array([-1 / 12, 0, 1, 0, 0])
        even = by_z * np.outer(line, line) + by_bend * np.outer(bend, bend)
        even += (1 + level) * _GAP[0] + (square - linear) * _GAP[2] + square * _GAP[4]
        self._even, self._odd = (
            even.astype("f"),
            (linear * _GAP[1] - 2 * square * _GAP[3]).astype("f"),
        )

    def factors(self, x: Array, y: Array) -> Array:
        """The factors of each point of ``x`` with each of ``y``, in shape (d, n, m)."""
        powers, workspace = _powers(y).swapaxes(1, 2), _workspace(x.shape[1], y)
        return _factors(_powers(x), self._even @ powers, self._odd @ powers, x, y, workspace)[0]

    def diagonal(self, x: Array) -> Array:
        """The factors of each point with itself, shape (d, n)."""
        powers = _powers(x)
        return ((powers @ self._even) * powers).sum(axis=-1, dtype=float)

    def slopes(self, x: Array, y: Array, masses: Array) -> Array:
        """The gradient by each x_i of sum_j masses[i, j] prod_k (1 + g k(x_ik, y_jk))."""
        x, y = x.astype("f"), y.astype("f")
        own, powers = _powers(x), _powers(y)
        even, odd = (part @ powers.swapaxes(1, 2) for part in (self._even, self._odd))
        moments, rows = np.empty_like(own), max(BLOCK_VALUES // y.size, 4)
        workspace = _workspace(min(rows, x.shape[1]), y)
        for start in range(0, x.shape[1], rows):
            block = slice(start, start + rows)
            factors, signs = _factors(own[:, block], even, odd, x[:, block], y, workspace)
            others = np.divide(factors.prod(axis=0) * masses[block], factors, out=factors)
            moments[:, block] = others @ even.swapaxes(1, 2)
            moments[:, block] += np.multiply(others, signs, out=signs) @ odd.swapaxes(1, 2)
        return (moments[:, :, 1:] * own[:, :, :-1]) @ np.arange(1, 5, dtype="f")


# (x - y)^n as a form in the powers of x and of y.
_GAP = np.array(
    [
        [[(a + b == n) * math.comb(n, a) * (-1) ** b for b in range(5)] for a in range(5)]
        for n in range(5)
    ]
)


def _powers(x: Array) -> Array:
    z = (x - 0.5).astype("f")
    square = z * z
    return np.stack([np.ones_like(z), z, square, square * z, square * square], axis=-1)


def _workspace(rows: int, y: Array) -> Array:
    """One allocation for all blocks: glibc would give separate ones back after every step."""
    return np.empty((3, rows * y.size), "f")


def _factors(
    own: Array, even: Array, odd: Array, x: Array, y: Array, workspace: Array
) -> tuple[Array, Array]:
    shape = *x.shape, y.shape[1]
    factors, signs, even_part = (part[: math.prod(shape)].reshape(shape) for part in workspace)
    np.greater(x[:, :, None], y[:, None, :], out=signs)
    signs -= x[:, :, None] < y[:, None, :]
    np.matmul(own, odd, out=factors)
    factors *= signs
    factors += np.matmul(own, even, out=even_part)
    return factors, signs
