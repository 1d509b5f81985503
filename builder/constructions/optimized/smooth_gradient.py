"""The square of `smooth` with its gradient, in one pass over the pairs and O(Nd) memory."""

from __future__ import annotations

import numpy as np

from builder.kernels import reordering
from loader.arguments import Array, Floats
from loader.measures.smooth import ROUGHNESS, coefficients

BLOCK = 128  # partners of a point whose factors stay in the first-level cache


def smooth_gradient(x: Array, weights: Floats, roughness: float = ROUGHNESS) -> tuple[float, Array]:
    """The square of `smooth`, and its gradient.

    For points as columns, shape (d, N). In float32 only the gradient is accurate.
    """
    z = x - x.dtype.type(0.5)
    gradient = np.zeros_like(z)
    bend = z * z - x.dtype.type(1 / 12)
    return _pairs(z, bend, coefficients(weights, roughness).astype(x.dtype), gradient), gradient


@reordering
def _pairs(z: Array, bend: Array, table: Array, gradient: Array) -> float:
    d, N = z.shape
    real = z.dtype.type
    one, two = real(1), real(2)
    factors, product = np.empty((d, BLOCK), z.dtype), np.empty(BLOCK, z.dtype)
    total = 0.0
    for first in range(0, N, BLOCK):
        for i in range(first, N):
            # Whole vectors are quicker than a ragged end, so the surplus partners weigh nothing.
            partners = min(BLOCK, i + 1 - first)
            n = min((partners + 15) // 16 * 16, N - first)
            for j in range(n):
                product[j] = j < partners
            if i < first + BLOCK:
                product[i - first] = 0.5
            for k in range(d):
                zs, bends, own = z[k, first:], bend[k, first:], z[k, i]
                by_z, by_bend = table[k, 0] * own, table[k, 1] * bend[k, i]
                level, linear, square = one + table[k, 2], table[k, 3], table[k, 4]
                for j in range(n):
                    t = abs(own - zs[j])
                    u = t - t * t
                    factor = level + by_z * zs[j] + by_bend * bends[j] + u * (linear + square * u)
                    factors[k, j] = factor
                    product[j] *= factor
            row = 0.0
            for j in range(n):
                row += product[j]
            total += row - (partners - 0.5 * (i < first + BLOCK))
            for k in range(d):
                zs, bends, own, theirs = z[k, first:], bend[k, first:], z[k, i], gradient[k, first:]
                g, linear, square = table[k, 0], table[k, 3], two * table[k, 4]
                by_z, by_bend = two * table[k, 1] * own, two * table[k, 1] * bend[k, i]
                mine = real(0)
                for j in range(n):
                    gap, others = own - zs[j], product[j] / factors[k, j]
                    sign = np.copysign(one, gap)
                    apart = (linear + square * (abs(gap) - gap * gap)) * (sign - two * gap)
                    mine += others * (g * zs[j] + by_z * bends[j] + apart)
                    theirs[j] += others * (g * own + by_bend * zs[j] - apart)
                gradient[k, i] += mine
    for k in range(d):
        for i in range(N):
            gradient[k, i] *= 2 / N**2
    return 2 * total / N**2
