"""From the models to the numbers: the mean, the distribution, and each factor's share.

Results are in standard units here: their own mean is 0 and their standard deviation 1.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import ndtri

from ..bridge import Floats, Integers
from ..experiments.work import Work
from .axes import middles
from .model import Model

COVARIANCE_SAMPLE = 1024  # runs of a region, at which the model's joint uncertainty is computed
BLOCKS = 8  # of a region's sample, whose means show how exact the whole one is
BINS = 32
PAIRED = 10  # factors, those with the most interactions, whose pairs are looked at
OUTCOMES = 2**14
BLUR = 0.7  # of the error at unseen runs, which is added to predictions to spread them like results
DOUBT = 0.5  # of the squared error at unseen runs, by which the variance of a model may be off
TIES = 3  # so many equal results at an end mark a limit, such as a yield of 0


class Shares(NamedTuple):
    """Of the variance that the factors cause. A region has no ``total``."""

    first: Floats
    total: Floats | None
    pairs: dict[tuple[int, int], float]  # of the factors that interact most


class Summary:
    def __init__(self, model: Model, confidence: float, work: Work) -> None:
        self.ensemble, self.law, self._results = model.ensemble, model.law, model.standard
        ensemble, parts = model.ensemble, []
        for number, part in enumerate(np.array_split(self.law.sample, BLOCKS, axis=1)):
            work.report(number / BLOCKS)
            parts.append(ensemble.predictions(part, ensemble.cautious))
        self.each: Floats = np.hstack(
            parts
        )  # a row for each member, a column for each of the sample
        self._predicted: Floats = ensemble.weights @ self.each
        counts = ensemble.results.counts
        self._fitted = np.repeat(
            ensemble.weights @ ensemble.predictions(model.runs, ensemble.cautious), counts
        )
        self._missed = float((counts @ ensemble.errors**2 + ensemble.scatter.sum()) / counts.sum())
        self.explained = max(1 - self._missed / float(self._results.var()), 0.0)
        self._reach = float(stats.t.ppf((1 + confidence) / 2, ensemble.count - 1))
        self.covariance = np.empty((0, 0)) if self.law.independent else self._covariance()

    def pooled(self, means: Floats, variance: Floats | float) -> tuple[Floats, Floats]:
        """From each member's estimate and their mean variance: one, and half of its interval."""
        weights = self.ensemble.weights
        mean = weights @ means
        return mean, self._reach * np.sqrt(np.maximum(variance, 0) + weights @ (means - mean) ** 2)

    def mean(self) -> tuple[Floats, Floats]:
        """And half the width of its interval."""
        if self.law.independent:
            processes = [member.process for member in self.ensemble.cautious]
            variance = self.ensemble.weights @ [x.scale / x.solved.precision for x in processes]
            return self.pooled(np.array([x.solved.constant for x in processes]), variance)
        variance = float(self.covariance.mean())
        if not self.law.complete:
            blocks = np.array_split(self._predicted, BLOCKS)
            variance += float(np.var([block.mean() for block in blocks], ddof=1)) / BLOCKS
        return self.pooled(self.each.mean(axis=1), variance)

    def std(self) -> float:
        """That of the results, corrected by how the model differs between the runs and the law.

        A poor model is flatter away from the runs than the truth is, so a correction counts only
        as far as it stands out from the model's error.
        """
        own = float(self._results.var())
        change = float(self._predicted.var()) - min(own, float(self._fitted.var()))
        doubt = DOUBT * min(self._missed, own)
        return float(np.sqrt(max(own + change**3 / max(change**2 + doubt**2, 1e-300), 0)))

    def outcomes(self) -> Floats:
        """A sorted sample of the result.

        Blurred predictions are moved by as much as, at the runs, their order statistics differ
        from those of the results. So a perfect model keeps its own distribution, and a useless one
        gives that of the results.
        """
        blur, results = BLUR * np.sqrt(self._missed), np.sort(self._results)
        scores = ndtri(middles(max(OUTCOMES // len(results), 2)))
        at_runs = np.sort(np.add.outer(self._fitted, blur * scores), axis=None)
        knots = at_runs.reshape(len(results), -1).mean(axis=1)
        predicted = np.tile(np.sort(self._predicted), max(OUTCOMES // len(self._predicted), 1))
        golden = (np.arange(1, len(predicted) + 1) * (5**0.5 - 1) / 2) % 1
        blurred = predicted + blur * ndtri(golden)
        found = np.sort(blurred + np.interp(blurred, knots, results - knots))
        low = results[0] if results[0] == results[TIES - 1] else -np.inf
        high = results[-1] if results[-1] == results[-TIES] else np.inf
        # Runs that were all made at the same few settings tie without meeting any limit.
        return np.clip(found, low, high) if self._missed > 1e-6 else found

    def shares(self) -> Shares:
        members = list(self.ensemble.with_effects())
        if not self.law.independent:
            predicted = [weight for weight, _ in members] @ self.each[: len(members)]
            return Shares(np.array([_ratio(x, predicted) for x in self.law.sample]), None, {})
        parts = np.zeros(1 + 2 * len(self.law.factors))
        for weight, member in members:
            fitted, unseen = (np.hstack(x) for x in member.process.variances())
            # No more can be unseen than the model is known to miss.
            parts += weight * (fitted + unseen * min(self._missed / max(unseen[0], 1e-300), 1))
        first, total = np.clip(parts[1:] / max(parts[0], 1e-300), 0, 1).reshape(2, -1)
        among = np.sort(np.argsort(first - total)[:PAIRED]).tolist()
        pairs = sum(weight * member.process.pair_variances(among) for weight, member in members)
        shares = (np.asarray(pairs) / max(parts[0], 1e-300)).tolist()
        named = dict(zip(itertools.combinations(among, 2), shares, strict=True))
        return Shares(first, np.maximum(first, total), named)

    def _covariance(self) -> Floats:
        """Of the true function, at the leading runs of the region's sample."""
        ensemble, sample = self.ensemble, self.law.sample[:, :COVARIANCE_SAMPLE]
        features, found = ensemble.features(sample), np.zeros((sample.shape[1],) * 2)
        for weight, member in zip(ensemble.weights, ensemble.cautious, strict=True):
            found += weight * member.process.covariance(features[member.basis], len(found))
        return found


def bins_of(values: Floats, most: int) -> Integers:
    """Groups of about equal size, numbered in order from 0. Equal values stay together."""
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) <= most:
        return which
    edges = np.quantile(values, np.arange(1, most) / most, method="lower")
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def _ratio(values: Floats, predicted: Floats) -> float:
    """Pearson's correlation ratio: the share of the variance that lies between the values."""
    bins, centred = bins_of(values, max(BINS, len(values) // 256)), predicted - predicted.mean()
    between = np.sum(np.bincount(bins, centred) ** 2 / np.bincount(bins))
    return float(between / max(centred @ centred, 1e-300))
