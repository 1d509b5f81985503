"""A factor as the model sees it: on a scale where effects are likely smooth, with its law."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri, roots_legendre

from ..bridge import Floats
from ..experiments.factors import Distribution, Factor, Interval, Levels
from ..experiments.rules.where import has_labels
from .bases import Polynomials, Splines, contrasts

NODES = 96
SCORES = np.linspace(-6.4, 6.4, 129)  # normal scores, on which the trapezoid rule is nearly exact
SAMPLE_SCORES = np.linspace(-3.7, 3.7, 97)  # as far out as a region's sample reaches
MOST_NODES = 256
STRETCHED = 2.0  # a tail this many times as long as a normal one is drawn in
MARGIN = 0.05  # of the range; beyond it the functions go on in a straight line


class Labels:
    """A factor whose levels have no order. Its values are their numbers."""

    ordered = False

    def __init__(self, count: int) -> None:
        self._contrasts = contrasts(count)

    def features(self, values: Floats, _basis: str) -> Floats:
        return self._contrasts[values.astype(int)]


class Numbers:
    """A factor whose values are numbers. ``sample`` gives its law within a region."""

    ordered = True

    def __init__(self, factor: Factor, sample: Floats | None = None) -> None:
        self._factor = factor
        self._unit = max(np.abs(numbers_at(factor, np.array([0.01, 0.99]))).max(), 1e-300)
        self._scale = _scale_of(factor)
        values, weights = _law(factor) if sample is None else _law_of_sample(sample)
        nodes, which = np.unique(self._scaled(values), return_inverse=True)
        weights = np.bincount(which, weights / weights.sum()).astype(float)
        self._centre = weights @ nodes
        self._spread = np.sqrt(weights @ (nodes - self._centre) ** 2)
        nodes = (nodes - self._centre) / self._spread
        self._ends = nodes[[0, -1]] + np.array([-MARGIN, MARGIN]) * np.ptp(nodes)
        self._bases: dict[str, Polynomials | Splines] = {
            "polynomials": Polynomials(nodes, weights),
            "splines": Splines(nodes, weights),
        }

    def features(self, values: Floats, basis: str) -> Floats:
        """Shape (n, functions)."""
        x, functions = (self._scaled(values) - self._centre) / self._spread, self._bases[basis]
        within = np.clip(x, *self._ends)
        features = functions(within)
        if len(beyond := np.flatnonzero(x != within)):
            step = 0.01 * np.sign(x - within)[beyond]
            slopes = (features[beyond] - functions(within[beyond] - step)) / step[:, None]
            features[beyond] += slopes * (x - within)[beyond, None]
        return features

    def _scaled(self, values: Floats) -> Floats:
        factor = self._factor
        if self._scale == "values":
            return values / self._unit
        if isinstance(factor, Levels):
            return np.interp(values, numbers_at(factor, middles(factor.count)), range(factor.count))
        places = np.clip(factor.places(values), *ndtr(SCORES[[0, -1]]))
        return places if self._scale == "places" else ndtri(places)


Axis = Labels | Numbers


def axis_of(factor: Factor, sample: Floats | None = None) -> Axis:
    if isinstance(factor, Levels) and is_counted(factor) and not factor.ordered:
        return Labels(factor.count)
    return Numbers(factor, sample)


def is_counted(factor: Factor) -> bool:
    """Whether the model knows its levels by their numbers: labels, dates, or an unordered set."""
    if not isinstance(factor, Levels):
        return False
    return has_labels(factor) or (not factor.ordered and factor.count != 2)


def numbers_at(factor: Factor, places: Floats) -> Floats:
    """The values that the model takes for these places in the unit interval."""
    if isinstance(factor, Levels) and is_counted(factor):
        return factor.numbers(places).astype(float)
    return np.asarray(factor.values(places), float)


def middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _scale_of(factor: Factor) -> str:
    """Its own values, unless a few of them would take up most of the axis."""
    if isinstance(factor, Interval):
        return "values"
    if isinstance(factor, Levels):
        if isinstance(factor.levels, range) or factor.count < 3:
            return "values"
        gaps = np.diff(numbers_at(factor, middles(factor.count)) / 2)
        return "places" if gaps.max() >= 8 * gaps.min() else "values"
    if factor.discrete:
        return "values"
    lowest, low, median, high, highest = numbers_at(factor, ndtr(np.array([-3, -1, 0, 1, 3])))
    if np.isfinite([factor.low, factor.high]).all():
        lopsided = max(median - low, high - median) > 3 * min(median - low, high - median)
        return "places" if lopsided else "values"
    reach = max(median - lowest, highest - median) / (3 * (high - low) / 2)
    return "scores" if reach > STRETCHED else "values"


def _law(factor: Factor) -> tuple[Floats, Floats]:
    """Values and their weights, with which a sum gives the mean of any smooth function."""
    if isinstance(factor, Distribution):
        values, weights = numbers_at(factor, ndtr(SCORES)), np.exp(-(SCORES**2) / 2)
        known = np.isfinite(values)
        if factor.discrete:
            taken = np.unique(numbers_at(factor, ndtr(np.linspace(-5, 5, 4001))))
            if len(taken) <= 4 * MOST_NODES:
                return taken, factor.law.pmf(taken)
        return values[known], weights[known]
    if isinstance(factor, Interval):
        low, high = factor.low, factor.high
    elif isinstance(factor.levels, range) and factor.count > MOST_NODES:
        low, high = (x - factor.levels.step / 2 for x in (factor.levels[0], factor.levels[-1]))
        high += factor.levels.step
    else:
        return numbers_at(factor, middles(factor.count)), np.ones(factor.count)
    nodes, weights = roots_legendre(NODES)
    return low * (1 - nodes) / 2 + high * (1 + nodes) / 2, weights


def _law_of_sample(sample: Floats) -> tuple[Floats, Floats]:
    values, counts = np.unique(sample, return_counts=True)
    if len(values) <= NODES:
        return values, counts.astype(float)
    shares = ndtr(SAMPLE_SCORES)
    return np.quantile(sample, shares, method="nearest"), np.exp(-(SAMPLE_SCORES**2) / 2)
