"""What the measures take: points in the unit cube, and weights on their projections."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from loader.arguments import Floats, as_array, check_size, coordinate_weights

DEFAULT_SECONDS = 60.0


def time_limit(seconds: float | None) -> float:
    if seconds is None:
        return DEFAULT_SECONDS
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not seconds >= 0:
        raise ValueError(f"seconds must be a non-negative number or None, not {seconds!r}")
    return float(seconds)


def as_points(points: ArrayLike) -> Floats:
    """``points`` as a float64 array of shape (N, d), if they all lie in [0, 1]^d."""
    try:
        array = as_array(points)
    except ValueError:
        raise ValueError("points must have shape (N, d), but the rows differ in length") from None
    if array.dtype.kind not in "fiuO":
        raise TypeError(f"points must be real numbers, not {array.dtype}")
    if array.ndim != 2 or not array.size:
        raise ValueError(f"points must have shape (N, d) with N, d >= 1, not {array.shape}")
    check_size(*array.shape)
    array = np.ascontiguousarray(array, dtype=np.float64)
    if not (array.min() >= 0 and array.max() <= 1):
        i, j = np.argwhere(~((array >= 0) & (array <= 1)))[0]
        raise ValueError(f"points must lie in [0, 1], but points[{i}, {j}] is {array[i, j]}")
    return array


@dataclass(frozen=True)
class Weights:
    """The projection on coordinates u weighs ``order[|u| - 1] * prod(coordinate[u])``.

    Orders past the end of ``order`` weigh nothing; with ``order`` None, every order weighs 1.
    """

    coordinate: Floats
    order: Floats | None

    @classmethod
    def of(
        cls, d: int, weights: ArrayLike | None = None, order_weights: ArrayLike | None = None
    ) -> Weights:
        coordinate = coordinate_weights(1.0 if weights is None else weights, d).copy()
        if order_weights is None:
            return cls(coordinate, None)
        order = np.atleast_1d(np.asarray(order_weights, dtype=float))
        usable = order.ndim == 1 and np.isfinite(order).all() and (order >= 0).all()
        if not usable or not order[:d].any():
            raise ValueError(
                "order weights must be non-negative numbers, for projections of 1, 2, ... "
                f"coordinates, and not all zero up to d={d}; got {order_weights!r}"
            )
        return cls(coordinate, np.trim_zeros(order[:d], "b").copy())


def mean_over_orders(d: int, orders: Sequence[int] = (1, 2, 3)) -> list[float]:
    """Order weights that average over the projections of each given order, and add the averages."""
    return [(k in orders) / math.comb(d, k) for k in range(1, min(max(orders), d) + 1)]
