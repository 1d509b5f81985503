"""f on the unit cube: with the Jacobian of its domain, and what its values have shown so far."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..bridge import Array, Floats
from .domain import Domain
from .function import Function, show
from .tails import EQUAL_WITHIN
from .truncation import Decay

# This near a face, as a share of the side, f may fail by rounding alone, as x / (exp(x) - 1) does.
AT_A_FACE = 2.0**-48
# "pole lost to rounding" fails sooner, since 1 - cos(x) is 0 up to 1e-8. That leaves a gap.
NEAR_A_LIMIT = 2.0**-20
# Further out a failure is always an error, but up to here rounding is still its likeliest cause.
CLOSE_TO_A_LIMIT = 2.0**-10
FAINT = 1e-40  # of the largest value: f has died away
ROUNDING_ADVICE = (
    "The likely cause is rounding inside f: for example, 1 - cos(x) is exactly 0 for x below 1e-8. "
    "Rewrite f so that it does not subtract nearly equal numbers there, as in 2 * sin(x / 2)**2, "
    "np.expm1 or np.log1p"
)
BESIDE_A_LIMIT = (
    f"That point is very close to a limit. {ROUNDING_ADVICE}. Or give rtol or max_evaluations in "
    "place of N: such points are then left out, and the interval is widened to allow for them"
)
TOO_FAR_TO_EXCUSE = (
    f"That point is close to a limit, but too far from it to be left out. {ROUNDING_ADVICE}. "
    "Otherwise, check that f is defined all the way to that limit"
)
ELSEWHERE = (
    "f must be finite between the limits. Check the limits, and look in f for an overflow, a "
    "division by zero, or the root or logarithm of a negative number. If f has a pole at that "
    "point, split the integral there, so that the pole lies on a limit"
)


class DistantPeaks(NamedTuple):
    """Values of the integrand beyond a valley, which the search met. Shape (count, components)."""

    sizes: Floats
    shares: Floats  # what the surroundings of each are thought to add, as a share of the whole


class Integrand:
    """f times the Jacobian of its domain, as a function on the unit cube."""

    def __init__(self, function: Function, domain: Domain, allows_gaps: bool = False) -> None:
        """``allows_gaps`` says that the interval will account for `gap`."""
        self.function, self.domain, self._allows_gaps = function, domain, allows_gaps
        self.lowest: Any = np.inf  # of each component, so far
        self.highest: Any = -np.inf
        self.typical: Any = None  # the median of the first values
        self.furthest: Any = 0.0  # from it, of the values that had weight in any replication
        self.distant_peaks: DistantPeaks | None = None
        self.ends: list[Decay] = []
        self.depths = np.zeros(0)  # to which the latest block has met f, at each of the ends
        self.gap = 0.0  # the share of the cube beside a limit in which f has failed
        self.failure = ""  # the value and the point that showed it
        self.sampled, self.nonzero, self.faint = 0, 0, 0  # points; the faint ones are not zero
        self._largest = 0.0
        self.is_indicator = True  # whether each component has been zero or one other number

    @property
    def evaluations(self) -> int:
        return self.function.evaluations

    def __call__(self, unit: Floats) -> Floats:
        """The values, of shape (n, components), all finite."""
        points, log_jacobian = self.domain.place(unit)
        values = self.function(points, log_jacobian is not None, self._may_fail)
        if not np.isfinite(values).all():
            values = self._without_failures(values, unit, points)
        sizes = np.abs(values).max(axis=1)
        met, self._largest = sizes > 0, max(self._largest, float(sizes.max()))
        self.sampled, self.nonzero = self.sampled + len(met), self.nonzero + int(met.sum())
        self.faint += int(np.count_nonzero(met & (sizes < FAINT * self._largest)))
        if self.ends:
            reached = points[met]
            self.depths = np.array([e.ray.depths(reached).max(initial=-np.inf) for e in self.ends])
        if log_jacobian is not None:
            values = _times_exp(values, log_jacobian[:, None])
            if np.isinf(values).any():
                where = show(points[np.isinf(values).any(axis=1).argmax()])
                raise ValueError(
                    "the integral seems to diverge: f has not fallen towards zero at the point "
                    f"{where}, on the way to an infinite limit"
                )
        if self.typical is None:
            self.typical = np.partition(values, len(values) // 2, axis=0)[len(values) // 2]
        self.lowest = np.minimum(self.lowest, values.min(axis=0))
        self.highest = np.maximum(self.highest, values.max(axis=0))
        if self.is_indicator:
            self.is_indicator = bool(((values == 0) | (values == self.highest)).all())
        return values

    @property
    def varied(self) -> Array:
        """Whether each component has shown values that differ by more than rounding."""
        return self.highest / 2 - self.lowest / 2 > EQUAL_WITHIN / 4 * np.abs(self.highest)

    def is_constant(self) -> bool:
        return not self.varied.any()

    def hidden(self, furthest: Floats) -> Floats:
        """The share of the integral of |f| in distant peaks far above a sample's values."""
        if self.distant_peaks is None:
            return np.zeros_like(furthest)
        unmet = self.distant_peaks.sizes / 2 > furthest + np.abs(self.typical)
        return np.minimum((unmet * self.distant_peaks.shares).sum(axis=0), 1)

    def moduli(self, parts: Floats) -> Floats:
        """One size for each number that f returns."""
        return np.hypot(parts[::2], parts[1::2]) if self.function.is_complex else np.abs(parts)

    def per_part(self, moduli: Floats) -> Floats:
        """The size that each component may have within those ``moduli``."""
        return np.repeat(moduli, 2) / np.sqrt(2) if self.function.is_complex else moduli

    def _may_fail(self, point: Floats) -> bool:
        return self._allows_gaps and bool(self.domain.is_near_limit(point, NEAR_A_LIMIT).any())

    def _without_failures(self, values: Floats, unit: Floats, points: Floats) -> Floats:
        """The values with zero for NaN and infinity where rounding explains them; else an error."""
        failed = ~np.isfinite(values)
        excused = self.domain.is_outside_support(points)
        excused |= (np.minimum(unit, 1 - unit) < AT_A_FACE).any(axis=1)
        for row in np.flatnonzero(failed.any(axis=1) & ~excused):
            value, point = self.function.shaped(values[row]), points[row]
            near = self.domain.is_near_limit(point, NEAR_A_LIMIT)
            if not (near.any() and self._allows_gaps):
                close = self.domain.is_near_limit(point, CLOSE_TO_A_LIMIT).any()
                further = TOO_FAR_TO_EXCUSE if close else ELSEWHERE
                advice = BESIDE_A_LIMIT if near.any() else further
                raise ValueError(f"f returned {value} at the point {show(point)}. {advice}")
            if (gap := float(np.minimum(unit[row], 1 - unit[row])[near].prod())) > self.gap:
                self.gap, self.failure = gap, f"{value} at the point {show(point)}"
        return np.where(failed, 0.0, values)


def _times_exp(values: Floats, logarithms: Floats) -> Floats:
    """The values times exp(logarithms), also where that factor alone is no float."""
    with np.errstate(over="ignore", under="ignore"):
        root = np.exp(np.minimum(logarithms / 2, 700))
        return values * root * root
