"""The user's function: called in blocks, checked, counted, and seen as real components."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arguments import Array, Floats, as_array
from .domain import Domain


class Integrand:
    def __init__(
        self, f: Callable[[Floats], Any], domain: Domain, report: Callable[[int], None]
    ) -> None:
        self._f, self._domain, self._report = f, domain, report
        self.evaluations = 0
        self._shape: tuple[int, ...] | None = None
        self.is_complex = False
        self.lowest: Any = np.inf  # of each component, so far
        self.highest: Any = -np.inf

    def __call__(self, unit: Floats) -> Floats:
        """Shape (n, components). A complex number is two components, side by side."""
        n, d = unit.shape
        if n == d > 1:  # on a square block, a function of one point would return the right shape
            return np.vstack([self(unit[:-1]), self(unit[-1:])])
        values = self._checked(unit)
        self.evaluations += n
        self._report(self.evaluations)
        values = np.ascontiguousarray(values.reshape(n, -1), complex if self.is_complex else float)
        parts = values.view(float)
        self.lowest = np.minimum(self.lowest, parts.min(axis=0))
        self.highest = np.maximum(self.highest, parts.max(axis=0))
        return parts

    def shaped(self, parts: Floats) -> Any:
        """Components, along the last axis, as f returns them."""
        values = np.ascontiguousarray(parts).view(complex) if self.is_complex else parts
        return self.like_f(values)

    def like_f(self, values: Array) -> Any:
        values = values.reshape(values.shape[:-1] + (self._shape or ()))
        return values if values.ndim else values.item()

    def moduli(self, parts: Floats) -> Floats:
        """One size for each number that f returns."""
        return np.hypot(parts[::2], parts[1::2]) if self.is_complex else np.abs(parts)

    def _checked(self, unit: Floats) -> Array:
        def point(row: int) -> str:  # made anew, since f may have changed its argument
            x = self._domain.points(unit[row])
            return np.array2string(x, separator=", ", floatmode="unique", threshold=64)

        n, shape = len(unit), self._shape
        try:
            values = as_array(self._f(self._domain.points(unit)))
        except IndexError as error:
            error.add_note(
                f"f got {n} points as rows, shape {unit.shape}: x[:, 0] is a coordinate."
            )
            raise
        if values.dtype.kind not in "biufc":
            raise TypeError(f"f must return real numbers or complex ones, not {values.dtype}")
        fits = values.ndim in (1, 2) and len(values) == n and values.size
        if not fits or shape not in (None, values.shape[1:]):
            expected = f"({n},) or ({n}, m)" if shape is None else f"{(n, *shape)}, as before"
            raise ValueError(
                f"f returned shape {values.shape} for rows of shape {unit.shape}, the first being "
                f"the point {point(0)}; it must return shape {expected}. A function of one point "
                "needs x[:, 0] in place of x[0]"
            )
        if shape is None:
            self._shape, self.is_complex = values.shape[1:], values.dtype.kind == "c"
        elif values.dtype.kind == "c" and not self.is_complex:
            raise TypeError("f returned real numbers at first, and then complex ones; keep to one")
        finite = np.isfinite(values)
        if not finite.all():
            row = int(np.argmin(finite.reshape(n, -1).all(axis=1)))
            raise ValueError(f"f returned {values[row]} at the point {point(row)}")
        return values
