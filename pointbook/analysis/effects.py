"""What each factor does: the mean result at each of its values, with a band."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..bridge import Floats, Integers
from ..problem.factors import Factor
from ..surrogate.summary import Summary
from .model import Inputs

POINTS, REGION_POINTS = 41, 12
REGION_TAIL = 0.002  # of a region's sample at each end, which the last bins take in
SLIGHT = 0.001  # a share of the variance below which no trend is named
TURN = 0.1  # of a curve's height, by which it must come back to count as turning


class Effect(NamedTuple):
    values: Floats  # of the factor; for labels, their numbers
    labels: list[str] | None
    mean: Floats
    half_width: Floats  # of the band

    def trend(self, share: float) -> str:
        mean, height = self.mean, np.ptp(self.mean)
        if share < SLIGHT or height <= self.half_width.min():
            return "none that is clear"
        if self.labels:
            return (
                f"highest for {self.labels[mean.argmax()]}, lowest for {self.labels[mean.argmin()]}"
            )
        rises, falls = ((np.maximum.accumulate(x) - x).max() > TURN * height for x in (-mean, mean))
        if rises != falls:
            return "rises" if rises else "falls"
        peak, dip = mean.max() - mean[[0, -1]].max(), mean[[0, -1]].min() - mean.min()
        if min(peak, dip) > TURN * height or max(peak, dip) <= 0:
            return "rises and falls"
        word, place = ("highest", mean.argmax()) if peak > dip else ("lowest", mean.argmin())
        digits = 2 + int(np.log10(np.abs(self.values).max() / np.ptp(self.values) + 1))
        return f"{word} near {float(f'{self.values[place]:.{digits + 1}g}'):.15g}"


def effects_of(inputs: Inputs, summary: Summary) -> dict[str, Effect]:
    """Main effects; under a rule, the mean of the allowed runs that have about each value."""
    found = {}
    for axis, (name, factor) in enumerate(inputs.factors.items()):
        if inputs.sample.independent:
            values = factor.grid(POINTS)
            curve = summary.main_effect(axis, values)
        else:
            bins = _bins(sample := inputs.sample.runs[axis], factor)
            values = np.bincount(bins, sample / np.bincount(bins)[bins]).astype(float)
            curve = summary.conditional_means(bins)
        labels = [str(factor.levels[round(k)]) for k in values] if factor.coded else None
        found[name] = Effect(values, labels, *curve)
    return found


def _bins(values: Floats, factor: Factor) -> Integers:
    distinct, bins = np.unique(values, return_inverse=True)
    if len(distinct) <= REGION_POINTS or factor.coded:
        return bins
    values = factor.to_unit(values) if factor.spans_decades else values
    low, high = np.quantile(values, [REGION_TAIL, 1 - REGION_TAIL])
    edges = np.linspace(low, high, REGION_POINTS + 1)[1:-1]
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
