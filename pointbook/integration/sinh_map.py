"""The change of variable from (0, 1) to a line or a half-line, and its fit to where f lies.

It is x = centre + scale sinh(t z) / t, for z = log(u / (1 - u)): the quantile function of Johnson's
unbounded transform of the logistic law (L_U, Tadikamalla and Johnson 1982). A small ``tail`` t
suits an f that falls off like an exponential or faster. One that falls off like x^-p needs t >= 1 /
(p - 1). On a half-line, z begins where x is the finite limit.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..bridge import Floats

QUANTILES = 64  # that stand for a sample in a fit
SCALES = 2.0 ** np.arange(-6, 1.6, 0.25)  # that are tried, in interquartile ranges
HEAVIEST, TAILS = 4.0, 10  # the largest usual tail, and how many are tried
EXTREME_TAILS = (5.5, 7.5, 10.0, 12.0)  # "power 1.1"; with more, x would overflow
TAIL_MARGIN = 1.3  # "two bells": too heavy a map costs a little, and too light a one makes a pole


class SinhMap(NamedTuple):
    """The map onto the line from ``limit``, which may be minus infinity, to infinity."""

    limit: float
    centre: float
    scale: float
    tail: float

    @property
    def width(self) -> float:
        """The Jacobian in the middle of a whole line."""
        return 4 * self.scale

    def place(self, unit: Floats) -> tuple[Floats, Floats]:
        """The points, and the logarithms of their Jacobians in units of ``width``."""
        t, start = self.tail, self._score(self.limit)
        offset, rest = math.exp(start), np.log1p(-unit)
        z = np.log(unit + offset) - rest
        x = self.centre + self.scale / t * np.sinh(t * z)
        if offset:  # near the limit, the sum above would cancel
            step = np.minimum(np.log1p(unit / offset) - rest, 1)
            near = 2 * self.scale / t * np.cosh(t * (start + step / 2)) * np.sinh(t * step / 2)
            x = np.maximum(
                np.where(step < 1, self.limit + near, x), np.nextafter(self.limit, math.inf)
            )
        return x, np.log(np.cosh(t * z) * (1 / (unit + offset) + 1 / (1 - unit)) / 4)

    def log_density(self, x: Floats) -> Floats:
        """The log density of the points that `place` makes of uniform ones. Takes array fields."""
        z = self._score(x)
        stretch = np.logaddexp(self.tail * z, -self.tail * z) + np.log(self.scale / 2)
        cut = np.logaddexp(0, self._score(self.limit))
        return cut - np.logaddexp(0, z) - np.logaddexp(0, -z) - stretch

    def _score(self, x: Floats | float) -> Floats:
        z = np.arcsinh(self.tail * (x - self.centre) / self.scale) / self.tail
        return np.where(z < -600, -np.inf, z) if np.ndim(x) == 0 else z


def quantiles(x: Floats, weights: Floats) -> Floats:
    """Evenly spaced quantiles of a weighted sample."""
    order = np.argsort(x)
    shares = weights[order] / weights.sum()
    levels = (np.arange(QUANTILES) + 0.5) / QUANTILES
    return np.interp(levels, shares.cumsum() - shares / 2, x[order])


def fit_map(limit: float, sample: Floats, lightest: float) -> SinhMap:
    """The map under which the `quantiles` of f are likeliest, with a tail to spare."""
    low, middle, high = sample[[QUANTILES // 4, QUANTILES // 2, -1 - QUANTILES // 4]]
    scales = max(high - low, 1e-14 * abs(middle), 1e-100) * SCALES
    # Under a very heavy tail, the quartiles say nothing of how wide f is where it is largest.
    densest = (sample[QUANTILES // 8 :] - sample[: -QUANTILES // 8]).min()
    if 0 < densest < scales[0]:
        scales = np.r_[np.geomspace(densest, scales[0], 24, endpoint=False), scales]
    tails = np.r_[np.geomspace(lightest, HEAVIEST, TAILS), EXTREME_TAILS]
    best = []
    for centre in [float(middle), *[limit] * math.isfinite(limit)]:
        every = SinhMap(limit, centre, scales[:, None, None], tails[:, None])  # type: ignore[arg-type]
        likelihood = every.log_density(sample).mean(axis=-1)
        i, j = np.unravel_index(likelihood.argmax(), likelihood.shape)
        best.append(
            (
                likelihood[i, j],
                SinhMap(limit, centre, float(scales[i]), TAIL_MARGIN * float(tails[j])),
            )
        )
    return max(best)[1]
