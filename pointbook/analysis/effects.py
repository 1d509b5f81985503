"""What each factor does: the mean result at each of its values, with a band."""

from __future__ import annotations

from typing import NamedTuple, TypeGuard

import numpy as np

from ..bridge import Floats
from ..experiments.factors import Distribution, Factor, Levels
from .axes import is_counted, middles, numbers_at
from .model import Model
from .summary import Summary

POINTS, REGION_POINTS = 41, 12
TAIL = 0.01  # of an unbounded distribution, which a curve leaves out at each end
REGION_TAIL = 0.002  # the same of a region, where the last bins take it in
SLIGHT = 0.001  # a share of the variance below which no trend is named
TURN = 0.1  # of a curve's height, by which it must come back to count as turning


class Effect(NamedTuple):
    values: Floats  # of the factor; for labels, their numbers
    labels: list[str] | None
    mean: Floats
    reach: Floats  # half the width of the band

    def trend(self, share: float) -> str:
        mean, height = self.mean, np.ptp(self.mean)
        if share < SLIGHT or height <= self.reach.min():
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


def effects_of(model: Model, summary: Summary) -> dict[str, Effect]:
    found = {}
    for axis, (name, factor) in enumerate(model.law.factors.items()):
        curve = _held if model.law.independent else _within_bins
        values, mean, reach = curve(summary, axis, factor)
        labels = None
        if isinstance(factor, Levels) and is_counted(factor):
            labels = [str(factor.levels[round(k)]) for k in values]
        found[name] = Effect(values, labels, model.level(mean), model.width(reach))
    return found


def _held(summary: Summary, axis: int, factor: Factor) -> tuple[Floats, Floats, Floats]:
    """The mean over the other factors, with this one held at each value."""
    if isinstance(factor, Levels) and (is_counted(factor) or factor.count <= POINTS):
        places = middles(factor.count)
    else:
        places = np.linspace(0, 1, POINTS)
        if isinstance(factor, Distribution):
            places = np.clip(places, TAIL, 1 - TAIL)
    values, ensemble = np.unique(numbers_at(factor, places)), summary.ensemble
    means, variances = [], []
    for member, cautious in zip(ensemble.members, ensemble.cautious, strict=True):
        features = ensemble.axes[axis].features(values, member.basis or "splines")
        means.append(member.process.effect(axis, features)[0])
        variances.append(cautious.process.effect(axis, features)[1])
    return values, *summary.pooled(np.array(means), ensemble.weights @ variances)


def _spans_decades(factor: Factor) -> TypeGuard[Distribution]:
    return isinstance(factor, Distribution) and 0 < 30 * factor.low < factor.high < np.inf


def _within_bins(summary: Summary, axis: int, factor: Factor) -> tuple[Floats, Floats, Floats]:
    """The mean over the allowed runs in which this factor has about each value."""
    values = summary.law.sample[axis]
    distinct, bins = np.unique(values, return_inverse=True)
    if len(distinct) > REGION_POINTS and not is_counted(factor):
        places = factor.places(values) if _spans_decades(factor) else values
        low, high = np.quantile(places, [REGION_TAIL, 1 - REGION_TAIL])
        edges = np.linspace(low, high, REGION_POINTS + 1)[1:-1]
        bins = np.unique(np.searchsorted(edges, places), return_inverse=True)[1]
    counts = np.bincount(bins)
    means = np.array([np.bincount(bins, predicted) / counts for predicted in summary.each])
    members = bins[: len(summary.covariance)] == np.arange(len(counts))[:, None]
    sizes = members.sum(axis=1)
    variance = ((members @ summary.covariance) * members).sum(axis=1) / np.maximum(sizes, 1) ** 2
    variance[sizes == 0] = summary.covariance.diagonal().mean()
    return np.bincount(bins, values / counts[bins]).astype(float), *summary.pooled(means, variance)
