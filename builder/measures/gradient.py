"""Squared L2-type discrepancies together with their gradients, fused, in O(Nd) memory.

Points are columns: shape (d, N), float32 or float64. In float32 only the gradient is accurate.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from builder.kernels import inlined, reordering
from builder.measures.inputs import Weights

Array = NDArray[Any]


def squared_and_gradient(
    x: Array, weights: Weights | None, width: float = 0
) -> tuple[float, Array]:
    """The square of `hickernell` with ``weights``, or of `l2` for None, and its gradient.

    With a ``width``, two points closer than that in a coordinate share the slope of their maximum.
    That smooths the gradient, and so removes most of the shallow local minima.
    """
    d = len(x)
    gamma = np.ones(d) if weights is None else weights.coordinate
    steepness = (0.5 / np.maximum(gamma * width, 1e-20)).astype(x.dtype)
    gradient = np.zeros_like(x)
    if weights is not None and weights.order is not None:
        order = np.zeros(max(len(weights.order), 3))
        order[: len(weights.order)] = weights.order
        return _by_order(x, gamma, order, steepness, gradient), gradient
    # Plain L2 is scaled by 2 a coordinate, which keeps float32 in range in many dimensions.
    offset, scale = (0.0, 2.0) if weights is None else (1.0, 1.0)
    value = _by_product(x, offset, gamma * scale, steepness / x.dtype.type(scale), gradient)
    return value / scale**d, gradient / np.float64(scale**d)


@inlined
def _share(own: Any, other: Any, steepness: Any, half: Any) -> Any:
    """The part of the slope of min(own, other) that goes to ``own``."""
    return half + min(max((other - own) * steepness, -half), half)


@reordering
def _by_product(x: Array, offset: float, gamma: Array, steepness: Array, gradient: Array) -> float:
    d, N = x.shape
    real = x.dtype.type
    a = np.empty_like(x)
    for k in range(d):
        for i in range(N):
            a[k, i] = max(offset + gamma[k] * (1 - x[k, i]), 1e-20)
    inverse = real(1) / a
    product = np.empty(N, x.dtype)
    value = 1.0
    for k in range(d):
        value *= offset + gamma[k] / 3
    for i in range(N):
        product[:i] = 1
        for k in range(d):
            own = a[k, i]
            for j in range(i):
                product[j] *= min(own, a[k, j])
        row = real(0)
        for j in range(i):
            row += product[j]
        value += 2 * row / N**2
        for k in range(d):
            own, own_inverse, steep, total = a[k, i], inverse[k, i], steepness[k], real(0)
            for j in range(i):
                slope = product[j] * max(own_inverse, inverse[k, j])
                mine = slope * _share(own, a[k, j], steep, real(0.5))
                total += mine
                gradient[k, j] += slope - mine
            gradient[k, i] += total
    halves = np.empty(d)
    for i in range(N):
        single = diagonal = 1.0
        for k in range(d):
            halves[k] = max(offset + gamma[k] * (1 - np.float64(x[k, i]) ** 2) / 2, 1e-20)
            single *= halves[k]
            diagonal *= a[k, i]
        value += diagonal / N**2 - 2 * single / N
        for k in range(d):
            pairs = (2 * gradient[k, i] + diagonal * inverse[k, i]) / N
            gradient[k, i] = gamma[k] * (2 * single / halves[k] * x[k, i] - pairs) / N
    return float(value)


@inlined
def _symmetric(factors: Array, order: Array, e: Array, slopes: Array) -> float:
    """sum_r order[r - 1] e_r(factors), with its slope by each factor in ``slopes``."""
    e[0], e[1:] = 1.0, 0.0
    for k in range(len(factors)):
        for r in range(len(order), 0, -1):
            e[r] += factors[k] * e[r - 1]
    value = 0.0
    for r in range(len(order)):
        value += order[r] * e[r + 1]
    for k in range(len(factors)):
        without = slopes[k] = 0.0
        for r in range(len(order)):
            without = e[r] - factors[k] * without
            slopes[k] += order[r] * without
    return value


@reordering
def _by_order(x: Array, gamma: Array, order: Array, steepness: Array, gradient: Array) -> float:
    d, N = x.shape
    real, degrees = x.dtype.type, len(order)
    a = np.empty_like(x)
    for k in range(d):
        for i in range(N):
            a[k, i] = gamma[k] * (1 - x[k, i])
    # The slope by a factor f is the polynomial sum_m c_m (-f)^m, with c_m = sum_r w_r e_(r-1-m).
    e, c = np.empty((degrees + 1, N), x.dtype), np.empty((degrees, N), x.dtype)
    e1, e2, e3, c0, c1, tail = e[1], e[2], e[3], c[0], c[1], np.empty(N, x.dtype)
    e[0], tail[:] = 1, order[-1]
    scratch, slopes, other_slopes = np.empty(degrees + 1), np.empty(d), np.empty(d)
    value = _symmetric(gamma / 3, order, scratch, slopes)
    for i in range(N):
        e[1:, :i] = 0
        c[:, :i] = 0
        for k in range(d):
            own = a[k, i]
            for r in range(degrees, 3, -1):
                for j in range(i):
                    e[r, j] += min(own, a[k, j]) * e[r - 1, j]
            for j in range(i):
                factor = min(own, a[k, j])
                e3[j] += factor * e2[j]
                e2[j] += factor * e1[j]
                e1[j] += factor
        for r in range(degrees):
            weight, row = real(order[r]), real(0)
            for j in range(i):
                row += e[r + 1, j]
            value += 2 * order[r] * row / N**2
            for m in range(r + 1):
                for j in range(i):
                    c[m, j] += weight * e[r - m, j]
        for k in range(d):
            own, steep, total = a[k, i], steepness[k], real(0)
            if degrees > 3:
                tail[:i] = order[-1]
                for m in range(degrees - 2, 1, -1):
                    for j in range(i):
                        tail[j] = c[m, j] - min(own, a[k, j]) * tail[j]
            for j in range(i):
                factor = min(own, a[k, j])
                slope = c0[j] - factor * (c1[j] - factor * tail[j])
                mine = slope * _share(own, a[k, j], steep, real(0.5))
                total += mine
                gradient[k, j] += slope - mine
            gradient[k, i] += total
    for i in range(N):
        own_x = x[:, i].astype(np.float64)
        value += _symmetric(gamma * (1 - own_x), order, scratch, slopes) / N**2
        value -= 2 * _symmetric(gamma * (1 - own_x**2) / 2, order, scratch, other_slopes) / N
        for k in range(d):
            pairs = (2 * gradient[k, i] + slopes[k]) / N
            gradient[k, i] = gamma[k] * (2 * other_slopes[k] * own_x[k] - pairs) / N
    return float(value)
