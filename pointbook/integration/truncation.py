"""The truncation error: the integral nearer to a limit, or further out, than any point of a sample.

It is found by extrapolating the decay of f, which is fitted by least squares in logarithms.

A pole like 1 / (x log(x)^2) has a twentieth of its integral within 10^-9 of the limit, and yet its
values at a few hundred points need not stand out. So no test on a sample finds it. The search for
where f lies goes much deeper, and tells what a sample leaves out.

The depth of a point is the logarithm of its distance from an origin, negated if the end is the
origin itself. Per unit of depth, the integral falls off exponentially where f is a power of the
distance, and as a power of the depth where f is as above.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..bridge import Floats, Integers

LOG_ZERO = -1e3  # stands for the logarithm of zero
SLOW = 0.5  # the rate of the pole x^-0.5, and of the tail x^-1.5
LEAST_POWER = 1.1  # of the depth; "faint divergence" has 0, at 1 it diverges, and no fit is surer
LEAST_BEND = 1e-3  # stands for none
# "terms that cancel": the integral dies down by the first over the second, and regrows by the last.
DIED_DOWN, DECADES, REGROWTH = math.log(1e-4), math.log(1e3), math.log(100)
OVERFLOW = math.log(1e12)  # "tail that overflows" drops to zero this far beyond its bulk
GRID = np.linspace(0, 1, 48) ** 2  # of depths, for the trapezoidal rule


class Ray(NamedTuple):
    """A half-line from ``origin`` along ``direction`` in the coordinates ``axes``, or back."""

    axes: list[int]
    origin: Floats
    direction: Floats
    outwards: bool

    def depths(self, points: Floats) -> Floats:
        """The depth of each point; minus infinity for those on another side of the origin."""
        distances = (points[:, self.axes] - self.origin) / self.direction
        least = distances.min(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            depths = np.log(least) if self.outwards else -np.log(distances.max(axis=1))
        return np.where(least > 0, depths, -np.inf)


class Decay(NamedTuple):
    """What a scan has shown of f along a `Ray`, from the bulk of the integral on."""

    ray: Ray
    depths: Floats
    masses: Floats  # the logarithm of the share of the integral, per unit of depth
    heights: Floats | None  # the same of f on the unit cube, if the way follows one axis
    rate: float  # at which the masses fall at last; 0 if they may add up to infinity
    bend: float  # by which 1 / rate grows per unit of depth: 1 / p for the power -p of the depth

    def unmet(self, depth: float) -> float:
        """The integral that a sample down to ``depth`` leaves out, over the part that it meets."""
        first, last = self.depths[[0, -1]]
        depth, beyond = max(depth, first), max(depth - last, 0)
        if not self.rate:
            return math.inf
        rest = math.exp(self.masses[-1]) / self.rate / (1 - self.bend)
        if rest:
            rest *= (1 + self.bend * self.rate * beyond) ** (1 - 1 / self.bend)
        if beyond:
            return rest
        grid = depth + GRID * (last - depth)
        unmet = np.exp(np.interp(grid, self.depths, self.masses))
        if self.heights is not None:
            heights = np.interp(grid, self.depths, self.heights)
            unmet *= -np.expm1(np.minimum(heights[0] - heights, 0))
        return float((unmet[1:] + unmet[:-1]) @ np.diff(grid) / 2) + rest


def fit_decay(ray: Ray, points: Floats, masses: Floats, densities: Floats | None) -> Decay | None:
    """The decay that a scan shows along a ray, unless f has no part there.

    ``masses`` and ``densities`` are the logarithms of the share of the integral and of the share of
    a sample's points, per unit of length. The former are NaN where f fails.
    """
    rows, depths, masses = _along(ray, points, masses)
    if len(rows) < 3 or masses.max() == LOG_ZERO:
        return None
    bulk, last = _bulk(depths, masses), int(np.flatnonzero(masses > LOG_ZERO)[-1])
    overflows = ray.outwards and depths[last] - depths[bulk] > OVERFLOW
    stop = max(last + 1, 3) if overflows else len(rows)
    kept = slice(min(bulk, stop - 3), stop)
    heights = None
    if densities is not None:
        heights = (masses - densities[rows] - (depths if ray.outwards else -depths))[kept]
    rate, bend = _decay(depths[kept] - depths[bulk], masses[kept])
    return Decay(ray, depths[kept], masses[kept], heights, rate, bend)


def rounding_depth(ray: Ray, points: Floats, masses: Floats) -> float:
    """The depth from which f is only the rounding error of terms that cancel; else infinite.

    That is a false pole, as 1 / (exp(x) - 1) - 1 / x has below 10^-8: the integral dies down over
    several decades, and then grows again up to the limit.
    """
    _, depths, masses = _along(ray, points, masses)
    if len(depths) < 4:
        return math.inf
    envelope = np.maximum(masses[1:], masses[:-1])  # since f may oscillate
    peaks = np.maximum.accumulate(envelope)
    peak_depths = np.maximum.accumulate(np.where(envelope == peaks, depths[1:], -np.inf))
    low = (envelope > LOG_ZERO) & (
        envelope < np.minimum(peaks + DIED_DOWN, envelope[-1] - REGROWTH)
    )
    valleys = np.flatnonzero(low & (depths[1:] > peak_depths + DECADES))
    return float(depths[1 + valleys[envelope[valleys].argmin()]]) if len(valleys) else math.inf


def _along(ray: Ray, points: Floats, masses: Floats) -> tuple[Integers, Floats, Floats]:
    """The usable rows in order of depth, their depths, and their masses per unit of depth."""
    depths, rows = np.unique(ray.depths(points), return_index=True)
    usable = np.isfinite(depths) & ~np.isnan(masses[rows])
    depths, rows = depths[usable], rows[usable]
    return rows, depths, np.maximum(masses[rows] + (depths if ray.outwards else -depths), LOG_ZERO)


def _bulk(depths: Floats, masses: Floats) -> int:
    """The index of the median."""
    shares = (np.exp(masses - masses.max()) * np.gradient(depths)).cumsum()
    return int(np.searchsorted(shares, shares[-1] / 2))


def _decay(depths: Floats, masses: Floats) -> tuple[float, float]:
    """`Decay.rate` and `Decay.bend`, from the last two thirds of the depths past the bulk."""
    if masses[-1] == LOG_ZERO:
        return math.inf, LEAST_BEND
    rate, depth = _slope(depths, masses, 2 / 3, 1)
    if rate > SLOW:
        return rate, LEAST_BEND
    if rate <= 0 or rate * depth <= LEAST_POWER:
        return 0.0, LEAST_BEND
    bend = 1 / (rate * depth)
    earlier_rate, earlier_depth = _slope(depths, masses, 1 / 3, 2 / 3)
    if earlier_rate > 0 and earlier_depth < depth:  # a steady rate marks a power of the distance
        seen = abs(1 / rate - 1 / earlier_rate) / (depth - earlier_depth)
        bend = min(bend, max(2 * seen, LEAST_BEND))
    return 1 / (1 / rate + bend * (depths[-1] - depth)), bend


def _slope(depths: Floats, masses: Floats, start: float, stop: float) -> tuple[float, float]:
    """The rate between those shares of the last depth, and the depth at which it holds."""
    end = max(int(np.searchsorted(depths, stop * depths[-1], side="right")), 3)
    part = slice(min(int(np.searchsorted(depths, start * depths[-1])), end - 3), end)
    offsets = depths[part] - depths[part].mean()
    return -float(offsets @ masses[part] / (offsets @ offsets)), float(depths[part].mean())
