"""Where f is integrated: the map from the unit cube, and a volume of any size."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..arguments import Floats, box
from ..pointset import into_box

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Domain:
    """The volume is ``mantissa * 2**exponent``: in hundreds of dimensions it is no float."""

    def __init__(
        self, d: int, lower: ArrayLike | None, upper: ArrayLike | None, normal: bool
    ) -> None:
        self.d, self._normal, self._box = d, normal, None
        self._mantissa, self._exponent = 1.0, 0
        if lower is None and upper is None:
            return
        if normal:
            raise ValueError("normal=True covers all of R^d, so it takes no lower or upper")
        low, high = self._box = box(0 if lower is None else lower, 1 if upper is None else upper, d)
        self._inside = np.nextafter(low, high), np.nextafter(high, low)
        for bottom, top in zip(low.tolist(), high.tolist(), strict=True):
            halved = math.isinf(top - bottom)
            side, power = math.frexp(top / 2 - bottom / 2 if halved else top - bottom)
            self._mantissa, carry = math.frexp(self._mantissa * side)
            self._exponent += power + carry + halved

    def points(self, unit: Floats) -> Floats:
        """A new array, which f may change, and strictly inside, where f has no poles."""
        if self._box:
            return np.clip(into_box(unit, *self._box), *self._inside)
        return special.ndtri(unit) if self._normal else unit.copy()

    def integral(self, mean: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(mean * self._mantissa, self._exponent)

    def mean(self, integral: float) -> float:
        with np.errstate(over="ignore", under="ignore"):
            return float(np.ldexp(integral / self._mantissa, -self._exponent))

    def check_range(self, mean: Floats, error: Floats) -> None:
        """Refuse an integral that is no float, and say what it is."""
        size = np.maximum(np.abs(mean), error)
        scaled = self.integral(size)
        lost = (size > 0) & ((scaled < np.minimum(size, sys.float_info.min)) | np.isinf(scaled))
        if lost.any():
            k, digits = np.argmax(lost), math.log10(self._mantissa) + self._exponent * math.log10(2)
            raise ValueError(
                f"the integral is beyond the range of a float: the mean of f is {mean[k]:.10g} +- "
                f"{error[k]:.2g}, and the box's volume is 10^{digits:.10g}. For the mean alone, "
                "leave lower and upper out and scale the points within f"
            )
