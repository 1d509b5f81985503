"""The user's function: called on points, checked, counted, and seen as real components."""

from __future__ import annotations

import contextlib
import dis
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..bridge import Array, Floats, as_array

ROUNDING = 4 * np.finfo(float).eps  # of a value, after the few operations that made it
SINGLE, BRAIN_FLOAT = 2.0**-23, 2.0**-7  # the same in those types, for "float32"
ONE_POINT = (
    "f is called with many points at once, one in each row. If it was written for one point, it "
    "needs x[:, 0] in place of x[0], or you can pass vectorized=False"
)


class Function:
    """The user's f, as a function from rows of points to rows of real numbers."""

    def __init__(
        self, f: Callable[[Floats], Any], vectorized: bool, report: Callable[[int], object]
    ) -> None:
        self._f, self._vectorized, self._report = f, vectorized, report
        self.evaluations = 0
        self.is_complex = False
        self._shape: tuple[int, ...] | None = None
        self._square = 0  # n, while every result has had the shape (n, n)
        self._rounding = float(ROUNDING)
        self._fits_single, self._fills_single = True, False

    def __call__(
        self, points: Floats, far: bool = False, may_fail: Callable[[Floats], bool] | None = None
    ) -> Floats:
        """The values, of shape (n, components), perhaps with NaN. A complex number is two
        components.

        ``far`` says that points may lie so far out that f overflows. Then, or at a point that
        ``may_fail``, an arithmetic error in a function of one point counts as NaN.
        """
        n, d = points.shape
        # On a square block, a function of one point would return the right shape. And only a block
        # of another length tells whether a square result has its points in rows.
        if n > 1 and n in (d, self._square):
            return np.vstack([self(part, far, may_fail) for part in (points[:-1], points[-1:])])
        with np.errstate(all="ignore") if far else contextlib.nullcontext():
            if self._vectorized:
                values = self._on_rows(points)
            else:
                values = self._on_each(points, lambda x: far or bool(may_fail and may_fail(x)))
        self._check(values, points)
        self.evaluations += n
        self._report(self.evaluations)
        values = np.ascontiguousarray(values.reshape(n, -1), complex if self.is_complex else float)
        parts = values.view(float)
        if self._fits_single:
            self._look_for_single(parts)
        return parts

    @property
    def precision(self) -> float:
        """The relative error of a value."""
        return max(self._rounding, SINGLE * (self._fits_single and self._fills_single))

    def shaped(self, parts: Floats) -> Any:
        """Components, along the last axis, as f returns them."""
        values = np.ascontiguousarray(parts).view(complex) if self.is_complex else parts
        return self.like_f(values)

    def like_f(self, values: Array) -> Any:
        values = values.reshape(values.shape[:-1] + (self._shape or ()))
        return values if values.ndim else values.item()

    def _on_rows(self, points: Floats) -> Array:
        try:
            returned = self._f(points.copy())  # f may change its argument
        except (IndexError, TypeError, ValueError, AssertionError, RuntimeError) as error:
            got = f"f got {len(points)} points as rows, shape {points.shape}"
            if not self.evaluations and self._takes_one_point(points[0]):
                builtin = type(error) in (IndexError, TypeError, ValueError)
                if builtin:  # whoever catches that type still does
                    raise type(error)(f"{got}, and failed: {error}. {ONE_POINT}") from error
            if not self.evaluations or isinstance(error, IndexError):
                error.add_note(f"{got}: x[:, 0] is a coordinate. {ONE_POINT}.")
            raise
        return self._numbers(returned, points)

    def _takes_one_point(self, point: Floats) -> bool:
        for argument in [point.copy(), *[point[0]] * (len(point) == 1)]:
            with contextlib.suppress(Exception):
                return as_array(self._f(argument)).dtype.kind in "biufc"
        return False

    def _on_each(self, points: Floats, may_fail: Callable[[Floats], bool]) -> Array:
        found: dict[int, Array] = {}
        for row, point in enumerate(points):
            try:
                found[row] = self._numbers(self._f(point.copy()), points[row : row + 1])
            except Exception as error:
                if not (_stands_for_nan(error) and may_fail(point)):
                    error.add_note(
                        f"f got the point {show(point)} as one array: x[0] is a coordinate."
                    )
                    raise
        shapes = {each.shape for each in found.values()} or {self._shape or ()}
        if len(shapes) > 1 or len(shape := shapes.pop()) > 1:
            raise ValueError(
                "with vectorized=False, f must return a number, or a vector of one length, not "
                f"shape {' and '.join(map(str, sorted({each.shape for each in found.values()})))}"
            )
        overflow = np.full(shape, np.nan)
        return np.array([found.get(row, overflow) for row in range(len(points))])

    def _numbers(self, returned: Any, points: Floats) -> Array:
        if isinstance(returned, (list, tuple)) and any(map(np.ma.is_masked, returned)):
            returned = np.ma.stack(returned)
        if np.ma.is_masked(returned):
            row = np.argwhere(np.atleast_1d(np.ma.getmaskarray(returned)))[0, 0]
            raise ValueError(
                f"f returned a masked value at the point {show(points[row % len(points)])}. "
                "Replace masked values by the number that they stand for, as .filled(0) does"
            )
        values = as_array(returned)
        if values.dtype.kind not in "biufc":
            raise TypeError(f"f must return real numbers or complex ones, not {values.dtype}")
        if values.dtype.kind in "fc" and values.dtype != float:
            self._rounding = max(self._rounding, float(np.finfo(values.dtype).eps))
        elif returned is not values and "bfloat" in str(getattr(returned, "dtype", "")):
            self._rounding = BRAIN_FLOAT
        return values

    def _check(self, values: Array, points: Floats) -> None:
        n, shape = len(points), self._shape
        fits = values.ndim in (1, 2) and len(values) == n and values.size
        if not fits or shape not in (None, values.shape[1:]):
            expected = f"({n},) or ({n}, m)" if shape is None else f"{(n, *shape)}, as before"
            transposed = values.ndim == 2 and values.shape[1] == n and values.shape != points.shape
            raise ValueError(
                f"f returned shape {values.shape} for rows of shape {points.shape}, the first "
                f"being the point {show(points[0])}; it must return shape {expected}. "
                + ("Each point needs a row, as from np.column_stack. " if transposed else "")
                + (ONE_POINT if self._vectorized else "")
            )
        if shape is None:
            self._shape, self.is_complex = values.shape[1:], values.dtype.kind == "c"
            self._square = n if self._vectorized and values.shape == (n, n) else 0
        elif values.dtype.kind == "c" and not self.is_complex:
            raise TypeError(
                "f returned real numbers at first, and then complex ones. Make it return a "
                "complex array every time, for example with .astype(complex)"
            )
        if n != self._square:
            self._square = 0

    def _look_for_single(self, parts: Floats) -> None:
        """Notes whether values were computed in float32, which their digits show in any type."""
        sample = parts[:: len(parts) // 64 + 1]
        sample = sample[np.isfinite(sample)]
        digits = np.frexp(sample)[0]
        self._fits_single = not (digits * 2**24 % 1).any()
        self._fills_single |= bool(((digits * 2**20 % 1 != 0) & (sample % 1 != 0)).any())


def _stands_for_nan(error: Exception) -> bool:
    """Whether Python's floats or `math` have raised this, where NumPy gives infinity or NaN."""
    if type(error) is not ValueError or not (place := error.__traceback__):
        return isinstance(error, ArithmeticError)
    # A domain error has no type of its own, and Python 3.14 rewords it. It is known by its place:
    # a call, and no `raise`, in code that names a function of `math`.
    while place.tb_next:
        place = place.tb_next
    code = place.tb_frame.f_code
    is_call = "CALL" in dis.opname[code.co_code[place.tb_lasti]]
    return is_call and any(hasattr(math, name) for name in code.co_names)


def show(point: Floats) -> str:
    return np.array2string(point, separator=", ", floatmode="unique", threshold=64)
