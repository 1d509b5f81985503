"""An input of the model, with the basis functions that stand for its effect."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..bridge import Floats
from .bases import Polynomials, Splines, contrasts

MOST_DISTINCT = 96  # values of a sample that are nodes as they are
SAMPLE_SCORES = np.linspace(-3.7, 3.7, 97)  # as far out as a region's sample reaches
MARGIN = 0.05  # of the range; beyond it the functions go on in a straight line

Warp = Callable[[Floats], Floats]  # onto a scale where the input's effect is likely to be smooth


class CategoricalAxis:
    """An input whose levels have no order. Its values are their indices."""

    ordered = False

    def __init__(self, count: int) -> None:
        self._contrasts = contrasts(count)

    def features(self, values: Floats, _basis: str) -> Floats:
        return self._contrasts[values.astype(int)]

    def to_data(self) -> dict[str, Any]:
        return {"count": len(self._contrasts)}


class NumericAxis(NamedTuple):
    """An input whose values are numbers. They are warped, and then standardized."""

    warp: Warp
    centre: float
    spread: float
    ends: Floats
    polynomials: Polynomials
    splines: Splines
    ordered: bool = True

    @classmethod
    def of(cls, values: Floats, weights: Floats, warp: Warp = np.asarray) -> NumericAxis:
        """The axis whose distribution has this quadrature rule."""
        nodes, which = np.unique(warp(values), return_inverse=True)
        weights = np.bincount(which, weights / weights.sum()).astype(float)
        centre = float(weights @ nodes)
        spread = float(np.sqrt(weights @ (nodes - centre) ** 2))
        nodes = (nodes - centre) / spread
        ends = nodes[[0, -1]] + np.array([-MARGIN, MARGIN]) * np.ptp(nodes)
        return cls(
            warp, centre, spread, ends, Polynomials.of(nodes, weights), Splines.of(nodes, weights)
        )

    def features(self, values: Floats, basis: str) -> Floats:
        """The functions of one basis at these values, in shape (n, functions)."""
        x, functions = (self.warp(values) - self.centre) / self.spread, getattr(self, basis)
        within = np.clip(x, *self.ends)
        features = functions(within)
        if len(beyond := np.flatnonzero(x != within)):
            step = 0.01 * np.sign(x - within)[beyond]
            slopes = (features[beyond] - functions(within[beyond] - step)) / step[:, None]
            features[beyond] += slopes * (x - within)[beyond, None]
        return features

    def to_data(self) -> dict[str, Any]:
        scaling = self.centre, self.spread, self.ends
        return {
            "scaling": scaling,
            "polynomials": (*self.polynomials,),
            "splines": (*self.splines,),
        }


Axis = CategoricalAxis | NumericAxis


def axis_from_data(data: dict[str, Any], warp: Warp) -> Axis:
    if "count" in data:
        return CategoricalAxis(data["count"])
    centre, spread, ends = data["scaling"]
    bases = Polynomials(*data["polynomials"]), Splines(*data["splines"])
    return NumericAxis(warp, centre, spread, ends, *bases)


def sample_quadrature(sample: Floats) -> tuple[Floats, Floats]:
    """Nodes and relative weights for the distribution of a sample."""
    values, counts = np.unique(sample, return_counts=True)
    if len(values) <= MOST_DISTINCT:
        return values, counts.astype(float)
    shares = ndtr(SAMPLE_SCORES)
    return np.quantile(sample, shares, method="nearest"), np.exp(-(SAMPLE_SCORES**2) / 2)
