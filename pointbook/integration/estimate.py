"""From independent replications to a value, its error and an interval, at any scale."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..bridge import Array, Floats, public


@public
@dataclass(frozen=True)
class Estimate:
    """What `integrate` returns. The first three are arrays if f returns vectors.

    Attributes:
        value: The integral.
        error: Its standard error.
        interval: The ends of its confidence interval. For a complex value, their real parts are
            an interval for its real part, and their imaginary parts one for its imaginary part.
            Each of the two has the stated confidence.
        evaluations: How many times f was evaluated, trials included.
        replicates: The independent estimates that ``value`` is made of.
        converged: Whether the tolerance was met; None if none was given.
        method: The method that was used. `integrate` takes the same name.
    """

    value: Any
    error: Any
    interval: tuple[Any, Any]
    evaluations: int
    replicates: Array = field(repr=False)
    converged: bool | None = None
    method: str | None = None


class Summary(NamedTuple):
    """A value, its standard error and its interval, each for every real component of f."""

    value: Floats
    error: Floats
    low: Floats
    high: Floats

    def at_least(self, error: Floats, reach: Floats) -> Summary:
        """A copy with no smaller an error, and an interval that reaches that far to either side."""
        low, high = (
            np.minimum(self.low, self.value - reach),
            np.maximum(self.high, self.value + reach),
        )
        return Summary(self.value, np.maximum(self.error, error), low, high)

    def extended(self, down: Floats, up: Floats) -> Summary:
        return Summary(self.value, self.error, self.low - down, self.high + up)

    @property
    def reach(self) -> Floats:
        """The distance from the value to the further end of the interval."""
        return np.maximum(self.high - self.value, self.value - self.low)


class Doubt(enum.Enum):
    """Why an interval may not hold, or cannot shrink."""

    PEAK = enum.auto()
    TAIL = enum.auto()
    COARSE = enum.auto()
    END = enum.auto()  # a pole at a limit, or a tail, that goes on beyond the points
    GAP = enum.auto()  # f fails beside a limit


class Outcome(NamedTuple):
    """A result on the unit cube, with what is in doubt about it."""

    method: str
    replicates: Floats
    summary: Summary
    converged: bool | None = None
    doubt: Doubt | None = None
    shape: float = 0.0  # of the heaviest tail, as in `tails`
    bottleneck: Doubt | None = None  # what makes up most of an interval that is thought to hold


def summarize(
    replicates: Floats, estimator: str, confidence: float, skewed: bool = True
) -> Summary:
    """The mean or median of replicates of shape (count, components), with its interval.

    A mean has Student's, which leans with the replicates if ``skewed``. A median has the one
    between two order statistics.
    """
    # Squares of 1e-200 or 1e200 leave the range of a float. A power of two changes no digit.
    exponent = np.frexp(np.abs(replicates).max(axis=0))[1]
    scaled = np.ldexp(replicates, -exponent)
    parts = (
        _mean(scaled, confidence, skewed) if estimator == "mean" else _median(scaled, confidence)
    )
    return Summary(*(np.ldexp(part, exponent) for part in parts))


def student(count: int, confidence: float) -> float:
    """The half-width of Student's interval for ``count`` replications, in standard errors."""
    return float(special.stdtrit(count - 1, (1 + confidence) / 2))


def _mean(replicates: Floats, confidence: float, skewed: bool) -> Summary:
    count = len(replicates)
    value, error = replicates.mean(axis=0), replicates.std(axis=0, ddof=1) / math.sqrt(count)
    t = student(count, confidence)
    # Skewed replicates make Student's interval miss on the side of their tail, so that side is
    # extended by the first term of the Cornish-Fisher expansion (Johnson 1978).
    scores = (replicates - value) / np.where(error > 0, error * math.sqrt(count), 1)
    skewness = (scores**3).sum(axis=0) * count / ((count - 1) * max(count - 2, 1))
    lean = skewed * skewness * (2 * t * t + 1) / (6 * math.sqrt(count))
    low, high = np.minimum(lean, 0) - t, np.maximum(lean, 0) + t
    return Summary(value, error, value + low * error, value + high * error)


def _median(replicates: Floats, confidence: float) -> Summary:
    count, ordered = len(replicates), np.sort(replicates, axis=0)
    # The k-th values from either end miss the median of the replicates' law with this chance.
    misses = 2 * special.bdtr(np.arange(count), count, 0.5)
    k = max(int((misses <= 1 - confidence).sum()) - 1, 0)
    low, high = ordered[k], ordered[-1 - k]
    error = (high - low) / (2 * special.ndtri(1 - misses[k] / 2))
    return Summary(np.median(replicates, axis=0), error, low, high)
