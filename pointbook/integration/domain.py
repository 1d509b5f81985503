"""Where f is integrated: the map from the unit cube, and a volume of any size and sign."""

from __future__ import annotations

import math
import sys

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..bridge import EDGE, Array, Floats, into_box
from .sinh_map import SinhMap


class Domain:
    """The limits of an integral, and the map onto them from the unit cube.

    The volume is ``mantissa * 2**exponent``: in hundreds of dimensions it is no float.

    Attributes:
        low: The lesser limit of each coordinate, whichever was given first.
        high: The greater one.
        maps: The map of each coordinate that has an infinite limit.
        facing: -1 where only ``low`` is infinite, so that the map is that of -x; else 1.
        support: The corners of a box outside of which f has been seen to vanish.
    """

    def __init__(
        self, d: int, lower: ArrayLike | None, upper: ArrayLike | None, normal: bool
    ) -> None:
        self.d, self.normal, self._is_cube = d, normal, lower is None and upper is None
        if normal and not self._is_cube:
            raise ValueError(
                "normal=True lets every variable run from -inf to inf, so it takes no lower or "
                "upper. To use limits, write the normal density into f instead"
            )
        first, second = _limits("lower", lower, 0, d), _limits("upper", upper, 1, d)
        if (lower is None or upper is None) and (first >= second).any():
            j = int(np.argmax(first >= second))
            raise ValueError(
                f"lower must be below upper unless both are given, but coordinate {j + 1} has "
                f"{first[j]:g} and {second[j]:g}"
            )
        self.low, self.high = np.minimum(first, second), np.maximum(first, second)
        self.is_empty = bool((first == second).any())
        self.is_negative = bool((first > second).sum() % 2)
        self._inside = np.nextafter(self.low, self.high), np.nextafter(self.high, self.low)
        infinite = np.isinf(self.low) | np.isinf(self.high)
        self._box = np.where(infinite, 0, self.low), np.where(infinite, 1, self.high)
        self.facing = np.where(np.isinf(self.low) & np.isfinite(self.high), -1.0, 1.0)
        self.support = np.full(d, -np.inf), np.full(d, np.inf)
        limits = np.where(self.facing > 0, self.low, -self.high).tolist()
        self.maps: dict[int, SinhMap] = {}
        if not self.is_empty:
            infinites = np.flatnonzero(infinite).tolist()
            self.use({j: SinhMap(limits[j], max(limits[j], 0), 1, 1) for j in infinites})

    def use(self, maps: dict[int, SinhMap]) -> None:
        """Take these maps from now on."""
        self.maps |= maps
        self._mantissa, self._exponent = -1.0 if self.is_negative else 1.0, 0
        self.resolution = EDGE  # the distance between floats at a face, as a share of the side
        for j, (bottom, top) in enumerate(np.transpose(self._box).tolist()):
            if line := self.maps.get(j):
                bottom = line.limit if math.isfinite(line.limit) else 0.0
                length, ends = line.width, abs(bottom) if bottom == line.centre else 0.0
            else:
                length, ends = top - bottom, max(-bottom, top)
            halved = math.isinf(length)
            side, power = math.frexp(top / 2 - bottom / 2 if halved else length)
            self._mantissa, carry = math.frexp(self._mantissa * side)
            self._exponent += power + carry + halved
            self.resolution = max(self.resolution, EDGE * ends / length)

    def place(self, unit: Floats) -> tuple[Floats, Floats | None]:
        """Points strictly inside, where f has no poles, and the logarithms of their Jacobians."""
        if self._is_cube:
            return special.ndtri(unit) if self.normal else unit, None
        points = np.clip(into_box(unit, *self._box), *self._inside)
        if not self.maps:
            return points, None
        logarithms = np.zeros(len(unit))
        for j, line in self.maps.items():
            x, logarithm = line.place(unit[:, j])
            points[:, j] = self.facing[j] * x
            logarithms += logarithm
        return points, logarithms

    def is_outside_support(self, points: Floats) -> Array:
        return np.asarray(((points < self.support[0]) | (points > self.support[1])).any(axis=1))

    def is_near_limit(self, point: Floats, share: float) -> Array:
        """For each coordinate, whether a finite limit is within that share of its side or width."""
        reach = share * self.high - share * self.low
        for j, line in self.maps.items():
            reach[j] = share * line.width
        return ((point < self.low + reach) | (point > self.high - reach)) & (not self.normal)

    def integral(self, mean: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(mean * self._mantissa, self._exponent)

    def mean(self, integral: float) -> float:
        """The size of the mean that has an integral of that size."""
        with np.errstate(over="ignore", under="ignore"):
            return abs(float(np.ldexp(integral / self._mantissa, -self._exponent)))

    def check_range(self, mean: Floats, error: Floats) -> None:
        """Refuse an integral that is no float, and say what it is."""
        size = np.maximum(np.abs(mean), error)
        scaled = np.abs(self.integral(size))
        lost = (size > 0) & ((scaled < np.minimum(size, sys.float_info.min)) | np.isinf(scaled))
        if lost.any():
            k = np.argmax(lost)
            digits = math.log10(abs(self._mantissa)) + self._exponent * math.log10(2)
            raise ValueError(
                "the integral is too large or too small for a float: the mean of f is "
                f"{mean[k]:.10g} +- {error[k]:.2g}, and the box's volume is 10^{digits:.10g}. "
                + (
                    "With infinite limits, this suggests that the integral diverges"
                    if self.maps
                    else "For the mean alone, leave lower and upper out and scale the points "
                    "within f"
                )
            )


def _limits(name: str, given: ArrayLike | None, default: float, d: int) -> Floats:
    try:
        limits = np.broadcast_to(np.asarray(default if given is None else given, float), (d,))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be one number or {d} numbers, not {given!r}") from None
    if np.isnan(limits).any():
        raise ValueError(f"{name} must be finite or infinite, not NaN: {given!r}")
    return limits
