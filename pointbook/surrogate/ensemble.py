"""Gaussian processes from rough to very smooth, weighted by k-fold cross-validation.

One fitted model is too sure of itself. So each is also fitted without a part of the runs, and the
errors that it then makes at those runs decide its weight and widen the interval.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..bridge import Floats
from ..progress import Progress
from .axes import Axis
from .likelihood import FAMILIES, Likelihood, Results
from .process import Features, Process

FOLDS = 5
MOST_FITTED = 200  # runs that choose the first parameters; the model itself has them all
STEPS, LATE_STEPS = 80, 20
CONTENDERS = 2  # families whose parameters are then refined on all runs
# The powers to which a family's likelihood, and that of its errors at unseen runs, are raised.
FIT_TEMPER, ERROR_TEMPER = 0.05, 0.3
INFLATION = 0.7  # the share of the squared errors at unseen runs that an interval takes for noise
LEAST_WEIGHT = 0.01
BLOCK_VALUES = 2**16  # of a kernel; more would not stay in the processor's cache


class Member(NamedTuple):
    basis: str | None
    process: Process
    noise_variance: float  # of one result about the model
    errors: Floats  # at each run, of a model that has not seen it
    scatter: Floats  # the squares that replicates add to those errors
    loss: float


class Ensemble:
    """The ``members``, which predict best, and ``inflated`` copies of them for intervals.

    ``runs`` has a row for each axis, and a column for each different run.
    """

    def __init__(
        self,
        axes: Sequence[Axis],
        runs: Floats,
        results: Results,
        members: list[Member],
        weights: Floats,
        least_noise: float | None = None,
    ) -> None:
        self.axes, self.runs, self.results = axes, runs, results
        self.members, self.weights = members, weights
        self.errors: Floats = weights @ [member.errors for member in members]
        self.scatter: Floats = weights @ [member.scatter for member in members]
        self.noise_variance = float(weights @ [member.noise_variance for member in members])
        if least_noise is None:
            missed, whole = float(np.mean(self.errors**2)), float(results.means.var(ddof=1))
            least_noise = INFLATION * min(missed, whole / INFLATION)
        self._least_noise = least_noise
        self.inflated = [
            member._replace(process=member.process.with_noise_of_at_least(least_noise))
            for member in members
        ]

    @classmethod
    def fit(
        cls, axes: Sequence[Axis], runs: Floats, results: Results, progress: Progress
    ) -> Ensemble:
        members, (_, counts, _, covered) = _fitted(axes, runs, results, progress), results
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
        return cls(axes, runs, results, list(itertools.compress(members, kept)), weights)

    def to_data(self) -> dict[str, Any]:
        members = [
            member._asdict() | {"process": (own.spectra, own.noise, own.scale)}
            for member, own in ((member, member.process) for member in self.members)
        ]
        return {
            "runs": self.runs,
            "results": (*self.results,),
            "members": members,
            "weights": self.weights,
            "least_noise": self._least_noise,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any], axes: Sequence[Axis]) -> Ensemble:
        runs, results, members = data["runs"], Results(*data["results"]), []
        for own in data["members"]:
            features, (spectra, noise, scale) = _features(axes, runs, own["basis"]), own["process"]
            process = Process(features, spectra, noise, results.means, scale)
            members.append(Member(**own | {"process": process}))
        return cls(axes, runs, results, members, data["weights"], data["least_noise"])

    def predictions(self, runs: Floats, members: Sequence[Member]) -> Floats:
        """The posterior means at some runs, with a row for each of these members."""
        return self._in_blocks(Process.predict, runs, members)

    def variances(self, runs: Floats) -> Floats:
        """The posterior variances at some runs, with a row for each inflated member."""
        return self._in_blocks(Process.variance, runs, self.inflated)

    def covariances(self, runs: Floats) -> Iterator[Floats]:
        """The posterior covariance at some runs, for each inflated member."""
        features = self._features_by_basis(runs)
        return (x.process.covariance(features[x.basis], runs.shape[1]) for x in self.inflated)

    def with_effects(self) -> Iterator[tuple[float, Member]]:
        """The members in which the factors have an effect, with weights that add up to 1."""
        pairs = [pair for pair in zip(self.weights, self.members, strict=True) if pair[1].basis]
        whole = sum(weight for weight, _ in pairs)
        return ((weight / whole, member) for weight, member in pairs)

    def _features_by_basis(self, runs: Floats) -> dict[str | None, Features]:
        return {basis: _features(self.axes, runs, basis) for basis, *_ in self.members}

    def _in_blocks(
        self,
        method: Callable[[Process, Features, int], Floats],
        runs: Floats,
        members: Sequence[Member],
    ) -> Floats:
        found = np.empty((len(members), runs.shape[1]))
        step = max(BLOCK_VALUES // len(self.errors), 1)
        for start in range(0, runs.shape[1], 4096):
            block = slice(start, start + 4096)
            features = self._features_by_basis(runs[:, block])
            for row, member in zip(found[:, block], members, strict=True):
                for part in (slice(k, k + step) for k in range(0, len(row), step)):
                    own = [x[part] for x in features[member.basis]]
                    row[part] = method(member.process, own, len(row[part]))
        return found


def _fitted(
    axes: Sequence[Axis], values: Floats, results: Results, progress: Progress
) -> list[Member]:
    """A member of each kernel family."""
    count, ordered = values.shape[1], [axis.ordered for axis in axes]
    order, large = np.random.default_rng(0).permutation(count), count > MOST_FITTED
    folds = np.array_split(order, 2 if count > 2 * MOST_FITTED else min(FOLDS, count))
    first, fits = progress.part(0, 0.4 if large else 1), []
    for number, family in enumerate(FAMILIES):
        features = _features(axes, values, family.basis)
        whole, errors = Likelihood(family, features, ordered, results), np.empty(count)
        for step, fold in enumerate([*folds, order[:0]]):
            first.report((number + step / (len(folds) + 1)) / len(FAMILIES))
            rows = order[~np.isin(order, fold)][:MOST_FITTED]
            part = Likelihood(family, [x[rows] for x in features], ordered, results.take(rows))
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
        own = _of_new_results(results, errors, whole.replicate_weights(parameters, process))
        members.append(Member(family.basis, process, noise, *own, loss))
    return members


def _of_new_results(results: Results, errors: Floats, pull: Floats) -> tuple[Floats, Floats]:
    """A member's ``errors`` and ``scatter``, from its errors at runs that were left out whole.

    With few levels, a new result is often at a run that was made already. In that share of the
    cases, the fair test is to leave out one result and to keep its replicates.
    """
    _, counts, squares, covered = results
    within = (1 + pull / np.maximum(counts - 1, 1)) ** 2
    between = np.sqrt(1 - covered + covered * (1 - pull) ** 2)
    return between * errors, squares * (1 - covered + covered * within)


def _features(axes: Sequence[Axis], values: Floats, basis: str | None) -> Features:
    return [axis.features(x, basis) for axis, x in zip(axes, values, strict=True)] if basis else []
