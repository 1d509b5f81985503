"""Integrals of a surrogate over its inputs: the mean, the distribution, the indices and effects.

For independent inputs, the mean (Bayesian quadrature, O'Hagan 1991) and Sobol' indices (Oakley and
O'Hagan 2004) have closed forms. Otherwise they are averages over a sample. The work is done in
standard units, and the answers are in the result's own.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import ndtri

from ..bridge import Floats, Integers
from ..progress import Progress
from .surrogate import Surrogate

COVARIANCE_SAMPLE = 1024  # runs of a region, at which the model's joint uncertainty is computed
BLOCKS = 8  # of a region's sample, whose means show how exact the whole one is
BINS = 32
PAIRED = 10  # factors, those with the most interactions, whose pairs are looked at
OUTCOMES = 2**14
BLUR = 0.7  # of the error at unseen runs, which is added to predictions to spread them like results
DOUBT = 0.5  # of the squared error at unseen runs, by which the variance of a model may be off
TIES = 3  # so many equal results at an end mark a limit, such as a yield of 0


class Shares(NamedTuple):
    """Shares of the variance that the inputs cause. Dependent inputs have no ``total``."""

    first: Floats
    total: Floats | None
    pairs: dict[tuple[int, int], float]  # of the factors that interact most


class Sample(NamedTuple):
    """Runs that stand for the inputs' joint distribution, also in any leading part."""

    runs: Floats
    independent: bool
    complete: bool  # whether it holds every possible run once

    def share_of(self, runs: Floats) -> float:
        """The chance of drawing one of these runs, which is 0 if an input is continuous."""
        made = set(map(bytes, runs.T + 0.0))
        return float(np.mean([bytes(run) in made for run in self.runs.T + 0.0]))


class Summary:
    """What a surrogate says of the result over the distribution of a sample.

    Attributes:
        explained: The share of the results' variance that is predicted at unseen runs.
        significant: Whether replicates show that the runs differ by more than noise.
        covered: The chance that a new run repeats one that was made.
    """

    def __init__(
        self, surrogate: Surrogate, sample: Sample, confidence: float, progress: Progress
    ) -> None:
        self._ensemble = ensemble = surrogate.ensemble
        self._units, self._results, self._sample = surrogate.units, surrogate.standard, sample
        parts = []
        for number, part in enumerate(np.array_split(sample.runs, BLOCKS, axis=1)):
            progress.report(number / BLOCKS)
            parts.append(ensemble.predictions(part, ensemble.inflated))
        self._each: Floats = np.hstack(parts)  # a row for each member
        self._predicted: Floats = ensemble.weights @ self._each
        counts = ensemble.results.counts
        fitted = ensemble.weights @ ensemble.predictions(ensemble.runs, ensemble.inflated)
        self._fitted = np.repeat(fitted, counts)
        self._missed = float((counts @ ensemble.errors**2 + ensemble.scatter.sum()) / counts.sum())
        self.explained = max(1 - self._missed / float(self._results.var()), 0.0)
        self.significant, self.covered = ensemble.results.differ(), ensemble.results.covered
        self._t = float(stats.t.ppf((1 + confidence) / 2, ensemble.results.effective_count() - 1))
        self._covariance = np.empty((0, 0))  # of the true function at the sample's leading runs
        if not sample.independent:
            each = ensemble.covariances(sample.runs[:, :COVARIANCE_SAMPLE])
            self._covariance = np.asarray(sum(map(np.multiply, ensemble.weights, each)))

    def mean(self) -> tuple[float, float, float]:
        """The mean of the result, and the ends of its interval."""
        if self._sample.independent:
            processes = [member.process for member in self._ensemble.inflated]
            means = np.array([x.gls.constant for x in processes])
            variance = self._ensemble.weights @ [x.scale / x.gls.precision for x in processes]
        else:
            means, variance = self._each.mean(axis=1), self._covariance.mean()
            if not self._sample.complete:
                blocks = np.array_split(self._predicted, BLOCKS)
                variance += np.var([block.mean() for block in blocks], ddof=1) / BLOCKS
        mean, half = self._pooled(means, variance)
        centre, low, high = (float(self._units.value(x)) for x in (mean, mean - half, mean + half))
        return centre, low, high

    def main_effect(self, axis: int, values: Floats) -> tuple[Floats, Floats]:
        """The mean with one independent input held at each value, and half of its interval."""
        ensemble, means, variances = self._ensemble, [], []
        for member, inflated in zip(ensemble.members, ensemble.inflated, strict=True):
            features = ensemble.axes[axis].features(values, member.basis or "splines")
            means.append(member.process.effect(axis, features)[0])
            variances.append(inflated.process.effect(axis, features)[1])
        mean, half = self._pooled(np.array(means), ensemble.weights @ variances)
        return self._units.value(mean), self._units.difference(half)

    def conditional_means(self, bins: Integers) -> tuple[Floats, Floats]:
        """The mean over each group of a dependent sample's runs, and half of its interval."""
        counts, covariance = np.bincount(bins), self._covariance
        means = np.array([np.bincount(bins, predicted) / counts for predicted in self._each])
        members = bins[: len(covariance)] == np.arange(len(counts))[:, None]
        sizes = members.sum(axis=1)
        variance = ((members @ covariance) * members).sum(axis=1) / np.maximum(sizes, 1) ** 2
        variance[sizes == 0] = covariance.diagonal().mean()
        mean, half = self._pooled(means, variance)
        return self._units.value(mean), self._units.difference(half)

    def std(self) -> float:
        """The result's standard deviation: the runs', corrected by the model for where they lie.

        A poor model is flatter away from the runs than the truth is, so a correction counts only
        as far as it stands out from the model's error.
        """
        own = float(self._results.var())
        change = float(self._predicted.var()) - min(own, float(self._fitted.var()))
        doubt = DOUBT * min(self._missed, own)
        variance = max(own + change**3 / max(change**2 + doubt**2, 1e-300), 0)
        return float(self._units.difference(np.sqrt(variance)))

    def outcomes(self) -> Floats:
        """A sorted sample of the result.

        Blurred predictions are moved by as much as, at the runs, their order statistics differ
        from those of the results. So a perfect model keeps its own distribution, and a useless one
        gives that of the results.
        """
        blur, results = BLUR * np.sqrt(self._missed), np.sort(self._results)
        count = max(OUTCOMES // len(results), 2)
        scores = ndtri((np.arange(count) + 0.5) / count)
        at_runs = np.sort(np.add.outer(self._fitted, blur * scores), axis=None)
        knots = at_runs.reshape(len(results), -1).mean(axis=1)
        predicted = np.tile(np.sort(self._predicted), max(OUTCOMES // len(self._predicted), 1))
        golden = (np.arange(1, len(predicted) + 1) * (5**0.5 - 1) / 2) % 1
        blurred = predicted + blur * ndtri(golden)
        found = np.sort(blurred + np.interp(blurred, knots, results - knots))
        low = results[0] if results[0] == results[TIES - 1] else -np.inf
        high = results[-1] if results[-1] == results[-TIES] else np.inf
        # Runs that were all made at the same few settings tie without meeting any limit.
        return self._units.value(np.clip(found, low, high) if self._missed > 1e-6 else found)

    def shares(self) -> Shares:
        """Sobol' indices; for dependent inputs, correlation ratios."""
        members = list(self._ensemble.with_effects())
        if not self._sample.independent:
            predicted = [weight for weight, _ in members] @ self._each[: len(members)]
            return Shares(np.array([_ratio(x, predicted) for x in self._sample.runs]), None, {})
        parts = np.zeros(1 + 2 * len(self._sample.runs))
        for weight, member in members:
            fitted, unseen = (np.hstack(x) for x in member.process.anova_variances())
            # No more can be unseen than the model is known to miss.
            parts += weight * (fitted + unseen * min(self._missed / max(unseen[0], 1e-300), 1))
        first, total = np.clip(parts[1:] / max(parts[0], 1e-300), 0, 1).reshape(2, -1)
        among = np.sort(np.argsort(first - total)[:PAIRED]).tolist()
        pairs = sum(weight * member.process.pair_variances(among) for weight, member in members)
        shares = (np.asarray(pairs) / max(parts[0], 1e-300)).tolist()
        named = dict(zip(itertools.combinations(among, 2), shares, strict=True))
        return Shares(first, np.maximum(first, total), named)

    def _pooled(self, means: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """One estimate and half of its interval, from each member's and their mean variance."""
        weights = self._ensemble.weights
        mean = weights @ means
        return mean, self._t * np.sqrt(np.maximum(variance, 0) + weights @ (means - mean) ** 2)


def _bins(values: Floats, most: int) -> Integers:
    """Groups of about equal size, numbered in order from 0. Equal values stay together."""
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) <= most:
        return which
    edges = np.quantile(values, np.arange(1, most) / most, method="lower")
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def _ratio(values: Floats, predicted: Floats) -> float:
    """Pearson's correlation ratio: the share of the variance that lies between the values."""
    bins, centred = _bins(values, max(BINS, len(values) // 256)), predicted - predicted.mean()
    between = np.sum(np.bincount(bins, centred) ** 2 / np.bincount(bins))
    return float(between / max(centred @ centred, 1e-300))
