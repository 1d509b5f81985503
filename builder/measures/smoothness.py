"""The `smooth` measure, compiled. `loader.measures.smooth` holds its constants."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from builder.kernels import reordering
from builder.measures.inputs import as_points
from builder.measures.pair_sums import BLOCK, over_rows
from loader.arguments import Floats
from loader.measures.smooth import coefficients, smooth_weights


def smooth(
    points: ArrayLike, weights: ArrayLike | None = None, *, threads: int | None = None
) -> float:
    """The worst-case error of the points' mean over smooth functions.

    The functions are the unit ball of an unanchored Sobolev space of order two (Wahba 1990), with
    a small share of order one. With the Bernoulli polynomials B1, B2, B4 and t = |x - y|::

        k(x, y) = B1(x) B1(y) + 0.002 B2(t) / 2 + 20 (B2(x) B2(y) / 4 - B4(t) / 24)
        smooth^2 = -1 + mean over all pairs of prod_j (1 + g w_j k(x_j, y_j))

    where g = min(2 / d^0.9, 1). Reflecting a coordinate leaves it unchanged.

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        weights: The w_j, below 1 for coordinates that matter less. Default: ones. If one is
            above 1, all are divided by the largest.
        threads: How many to use. Default: all cores.

    >>> smooth([[0.25], [0.75]]) < smooth([[0.25], [0.5]])
    True
    """
    x = as_points(points)
    N, d = x.shape
    z, rows = np.subtract(x.T, 0.5, order="C"), np.zeros(N)
    table = coefficients(smooth_weights(d, weights))
    over_rows(_excess, z, z * z - 1 / 12, table, rows, threads=threads)
    return math.sqrt(max(math.fsum(rows), 0)) / N


@reordering
def _excess(z: Floats, bend: Floats, table: Floats, out: Floats, start: int, stop: int) -> None:
    """Sums of the product less 1, which is kept apart so that no digits cancel."""
    excess = np.empty(BLOCK)
    for first in range(0, stop, BLOCK):
        for i in range(max(start, first), stop):
            n = min(BLOCK, i + 1 - first)
            excess[:n] = 0.0
            for k in range(z.shape[0]):
                zs, bends, own = z[k, first:], bend[k, first:], z[k, i]
                by_z, by_bend = table[k, 0] * own, table[k, 1] * bend[k, i]
                level, linear, square = table[k, 2], table[k, 3], table[k, 4]
                for j in range(n):
                    t = abs(own - zs[j])
                    u = t - t * t
                    term = level + by_z * zs[j] + by_bend * bends[j] + u * (linear + square * u)
                    excess[j] += term + term * excess[j]
            total = 0.0
            for j in range(n):
                total += excess[j]
            out[i] += 2 * total - (excess[n - 1] if i < first + BLOCK else 0.0)
