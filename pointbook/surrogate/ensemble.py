"""Gaussian processes from rough to very smooth, weighted by k-fold cross-validation.

One fitted model is too sure of itself. So each is also fitted without a part of the runs, and the
errors that it then makes at those runs decide its weight and widen the interval.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..bridge import Floats
from ..progress import Progress
from .axes import Axis, features_at
from .likelihood import FAMILIES, Likelihood, Results
from .process import Process
from .terms import Expansion, Features

FOLDS = 5
MOST_FITTED = 200  # runs that choose the first parameters; the model itself has them all
STEPS, LATE_STEPS = 80, 20
CONTENDERS = 2  # families whose parameters are then refined on all runs
# The powers to which a family's likelihood, and that of its errors at unseen runs, are raised.
FIT_TEMPER, ERROR_TEMPER = 0.05, 0.3
INFLATION = 0.7  # the share of the squared errors at unseen runs that an interval takes for noise
LEAST_WEIGHT = 0.01


class Member(NamedTuple):
    basis: str | None
    process: Process
    noise_variance: float  # of one result about the model
    errors: Floats  # at each run, of a model that has not seen it
    scatter: Floats  # the squares that replicates add to those errors
    loss: float


class Ensemble:
    """Weighted ``members``. For intervals, each is taken to be as noisy as their errors are."""

    def __init__(self, results: Results, members: list[Member], weights: Floats) -> None:
        self._results, self.members, self.weights = results, members, weights
        self.errors: Floats = weights @ [member.errors for member in members]
        self.scatter: Floats = weights @ [member.scatter for member in members]
        self.noise_variance = float(weights @ [member.noise_variance for member in members])
        least = min(INFLATION * float(np.mean(self.errors**2)), float(results.means.var(ddof=1)))
        self._inflated = [member.process.with_noise_of_at_least(least) for member in members]

    @classmethod
    def fit(
        cls,
        axes: Sequence[Axis],
        runs: Floats,
        results: Results,
        additive: bool,
        progress: Progress,
    ) -> Ensemble:
        members = _fitted(axes, runs, results, additive, progress)
        _, counts, _, covered = results
        losses = np.array([member.loss for member in members])
        misses = [np.mean(x.errors**2) + covered * x.scatter.sum() / counts.sum() for x in members]
        log_misses = np.log(np.add(misses, 1e-30))
        evidence = -FIT_TEMPER * losses - ERROR_TEMPER * results.effective_count() / 2 * log_misses
        if results.differ():
            evidence[-1] = -np.inf  # the family with no effects
        weights = np.exp(evidence - evidence.max())
        kept = weights > LEAST_WEIGHT
        kept[np.argmax(evidence[:-1])] = True  # some member must say what the factors do
        weights = np.maximum(weights[kept], 1e-100) / weights[kept].sum()
        return cls(results, list(itertools.compress(members, kept)), weights)

    def to_data(self) -> dict[str, Any]:
        members = [
            member._asdict() | {"process": (own.spectra, own.noise, own.scale)}
            for member, own in ((member, member.process) for member in self.members)
        ]
        return {"members": members, "weights": self.weights}

    @classmethod
    def from_data(
        cls, data: dict[str, Any], axes: Sequence[Axis], runs: Floats, results: Results
    ) -> Ensemble:
        members = []
        for own in data["members"]:
            features, (spectra, noise, scale) = _resolved(axes, runs, own["basis"]), own["process"]
            process = Process(features, spectra, noise, results.means, scale)
            members.append(Member(**own | {"process": process}))
        return cls(results, members, data["weights"])

    def predict(self, axes: Sequence[Axis], runs: Floats, smoothed: bool) -> Floats:
        """The posterior mean; ``smoothed``, that of members with the noise of their errors."""
        features = {x: features_at(axes, runs, x) for x in {x.basis for x in self.members}}
        return self.weights @ [
            (inflated if smoothed else member.process).predict(
                features[member.basis], runs.shape[1]
            )
            for member, inflated in zip(self.members, self._inflated, strict=True)
        ]

    def draws(self, count: int, rng: np.random.Generator) -> list[tuple[float, Expansion]]:
        """Each member's weight and its share of the draws, which follow Student's t."""
        places = (np.arange(count) + rng.random()) / count * self.weights.sum()
        chosen = np.searchsorted(np.cumsum(self.weights), places)
        freedom, found = self._results.effective_count() - 1, []
        for k, (member, inflated) in enumerate(zip(self.members, self._inflated, strict=True)):
            stretch = np.sqrt(freedom / rng.chisquare(freedom, np.count_nonzero(chosen == k)))
            own = member.process.draws(member.basis, inflated, stretch, rng)
            found.append((float(self.weights[k]), own))
        return found


def _fitted(
    axes: Sequence[Axis], values: Floats, results: Results, additive: bool, progress: Progress
) -> list[Member]:
    """A member of each kernel family."""
    count, ordered = values.shape[1], [axis.ordered for axis in axes]
    order, large = np.random.default_rng(0).permutation(count), count > MOST_FITTED
    folds = np.array_split(order, 2 if count > 2 * MOST_FITTED else min(FOLDS, count))
    first, fits = progress.part(0, 0.4 if large else 1), []
    for number, family in enumerate(FAMILIES):
        features = _resolved(axes, values, family.basis)
        whole, errors = Likelihood(family, features, ordered, results, additive), np.empty(count)
        for step, fold in enumerate([*folds, order[:0]]):
            first.report((number + step / (len(folds) + 1)) / len(FAMILIES))
            rows = order[~np.isin(order, fold)][:MOST_FITTED]
            part = Likelihood(
                family, [x[rows] for x in features], ordered, results.take(rows), additive
            )
            parameters = part.best(part.start(), STEPS)
            if len(fold):
                errors[fold] = whole.process(parameters)[0].left_out_errors()[fold]
        fits.append((family, whole, parameters, errors))
    best = np.argsort([np.square(errors).sum() for *_, errors in fits])[:CONTENDERS].tolist()
    members, stages = [], itertools.pairwise(np.linspace(0.4, 1, CONTENDERS + 1))
    for number, (family, whole, parameters, errors) in enumerate(fits):
        if large and number in best:
            parameters = whole.best(parameters, LATE_STEPS, progress.part(*next(stages)))
        loss = whole.loss(parameters)[0]
        process, noise = whole.process(parameters)
        own = results.of_new(errors, whole.replicate_weights(parameters, process))
        members.append(Member(family.basis, process, noise, *own, loss))
    return members


def _resolved(axes: Sequence[Axis], runs: Floats, basis: str | None) -> Features:
    """The basis functions at the runs, without those that so few levels cannot tell apart."""
    features = features_at(axes, runs, basis)
    return [x[:, : axis.resolved or None] for x, axis in zip(features, axes, strict=False)]
