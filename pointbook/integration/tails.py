"""What the largest values of a sample tell of those that it has not met.

Replications that all stay clear of a pole agree with each other, and are all too low. As in
Pareto-smoothed importance sampling (Vehtari et al. 2024), a generalized Pareto distribution is
fitted to the extreme values. Its shape k is 0 for an exponential tail, a for the pole x^-a, 1 or
more where the integral diverges, and far more on the flank of a peak that no point has climbed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..bridge import Array, Floats

LONGEST_TAIL, SHORTEST_TAIL = 128, 10  # values that a fit takes; "missed bell" has too few
UNBOUNDED = 0.9  # "barely divergent": from this shape on, no practical sample tells the mean
NO_VARIANCE = 0.5
SHAPE_MARGIN = 1.3  # "pole 0.3": a sample that falls short also shows too light a tail
HEAVY = 0.25  # from this shape on, the tail counts in full; "sobol-g" is bounded, and stays below
# "pole on a budget": five replications on x^-k fall short, once in 40, by this many times the mean
# excess over the largest value to be expected, divided by the number of points.
SHORTFALL = 2.0
PLATEAU = (5, 0.9)  # "rare step": so many values, so near the top, show that f is bounded
EQUAL_WITHIN = 2.0**-44  # sin^2 + cos^2: values this close may differ by rounding alone


class Tails(NamedTuple):
    """The fitted tails. ``shape`` and ``reach`` have a row for low values and one for high ones."""

    shape: Floats
    reach: Floats  # how far the integral may lie beyond the sample's mean; may be infinite
    scarce: Array  # whether a component is constant but for too few values to judge by


def extremes(values: Floats) -> Floats:
    """The lowest and the highest values of each component, or all if they are few; sorted."""
    kept = LONGEST_TAIL + 1
    if len(values) > 8 * kept:
        values = np.partition(values, [kept, -kept], axis=0)
        values = np.vstack([values[:kept], values[-kept:]])
    values = np.sort(values, axis=0)
    return values if len(values) <= 2 * kept else np.vstack([values[:kept], values[-kept:]])


def fit_tails(ordered: Floats, count: int) -> Tails:
    """The tails of ``count`` values, from their `extremes`."""
    size = np.abs(ordered).max(axis=0) + np.finfo(float).tiny
    length = int(min(count / 5, 3 * math.sqrt(count), LONGEST_TAIL))
    ends = np.hstack([-ordered[: length + 1], ordered[::-1][: length + 1]]) / np.tile(size, 2)
    excess = ends[:-1] - ends[-1]  # falling; the low tails of all components, then the high ones
    excess[excess < EQUAL_WITHIN * np.abs(ends[-1])] = 0
    found = (excess > 0).sum(axis=0)
    level = (excess > PLATEAU[1] * excess.max(axis=0, initial=0)).sum(axis=0) >= PLATEAU[0]
    shape, reach = np.full(len(found), -1.0), np.zeros(len(found))
    fitted = (found >= SHORTEST_TAIL) & ~level
    if fitted.any():
        k, scale = _pareto(excess[:, fitted], found[fitted])
        bounded = np.clip(SHAPE_MARGIN * k, 0, UNBOUNDED)
        beyond = scale * found[fitted] ** bounded / (1 - bounded) / count
        shape[fitted] = k
        share = np.clip(k / HEAVY, 0, 1)
        reach[fitted] = np.where(k < UNBOUNDED, SHORTFALL * share * beyond, np.inf)
    low, high = ends[-1].reshape(2, -1)
    scarce = (high + low <= EQUAL_WITHIN * np.abs(high)) & ~(fitted | level).reshape(2, -1).any(
        axis=0
    )
    with np.errstate(over="ignore"):
        return Tails(shape.reshape(2, -1), reach.reshape(2, -1) * size, scarce)


def _pareto(excess: Floats, found: Floats) -> tuple[Floats, Floats]:
    """The shape and the scale for each column, by Zhang and Stephens (2009).

    A column falls, and has ``found`` values above zero.
    """
    top = excess[0]
    x = np.maximum(excess / top, 1e-100) * (excess > 0)
    quartile = x[found - 1 - found // 4, np.arange(len(top))]
    grid = 1 + (1 - np.sqrt(24 / (np.arange(24) + 0.5)))[:, None] / (3 * quartile)
    grid[grid == 0] = 1e-9
    shapes = np.log1p(-grid[:, None] * x).sum(axis=1) / found
    likelihood = found * (np.log(-grid / shapes) - shapes)
    weights = np.exp(likelihood - likelihood.max(axis=0))
    theta = (weights * grid).sum(axis=0) / weights.sum(axis=0)
    k = np.log1p(-theta * x).sum(axis=0) / found
    return k, -k / theta * top
