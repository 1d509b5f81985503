"""Several models of the results, from rough to very smooth, weighted by how well they predict.

One fitted model is too sure of itself. So each is also fitted without a part of the runs, and the
errors that it then makes at those runs decide its weight and widen the interval.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..bridge import Array, Floats
from ..experiments.work import Work
from .axes import Axis
from .fitting import SHAPES, Likelihood, Results
from .process import Features, Process

FOLDS = 5
MOST_FITTED = 200  # runs that choose the first parameters; the model itself has them all
STEPS, LATE_STEPS = 80, 20
CONTENDERS = 2  # shapes whose parameters are then refined on all runs
# The powers to which a shape's likelihood, and that of its errors at unseen runs, are raised.
FIT_TEMPER, ERROR_TEMPER = 0.05, 0.3
CAUTION = 0.7  # the share of the squared errors at unseen runs that an interval takes for noise
LEAST_WEIGHT = 0.01
BLOCK_VALUES = 2**16  # of a kernel; more would not stay in the processor's cache


class Member(NamedTuple):
    basis: str | None
    process: Process
    noise: float  # the variance of one result about the model
    errors: Floats  # at each run, of a model that has not seen it
    scatter: Floats  # the squares that replicates add to those errors
    loss: float


class Ensemble:
    """``values`` has a row for each axis, and a column for each different run."""

    def __init__(self, axes: Sequence[Axis], values: Floats, results: Results, work: Work) -> None:
        self.axes, self.results = axes, results
        self._weigh(self._fitted(values, work))

    def _weigh(self, members: list[Member]) -> None:
        means, counts, _, covered = self.results
        self.count = len(means) + covered * (counts.sum() - len(means))  # of independent results
        losses = np.array([member.loss for member in members])
        misses = [np.mean(x.errors**2) + covered * x.scatter.sum() / counts.sum() for x in members]
        evidence = -FIT_TEMPER * losses - ERROR_TEMPER * self.count / 2 * np.log(
            np.add(misses, 1e-30)
        )
        if self.results.differ():
            evidence[-1] = -np.inf  # the shape with no effects
        weights = np.exp(evidence - evidence.max())
        kept = weights > LEAST_WEIGHT
        kept[np.argmax(evidence[:-1])] = True  # some member must say what the factors do
        self.members = [member for member, keep in zip(members, kept, strict=True) if keep]
        self.weights = np.maximum(weights[kept], 1e-100) / weights[kept].sum()
        self.errors: Floats = self.weights @ [member.errors for member in self.members]
        self.noise = float(self.weights @ [member.noise for member in self.members])
        self.scatter: Floats = self.weights @ [member.scatter for member in self.members]
        least = CAUTION * min(float(np.mean(self.errors**2)), float(means.var(ddof=1)) / CAUTION)
        self.cautious = [
            member._replace(process=member.process.with_noise_of_at_least(least))
            for member in self.members
        ]

    def features(self, values: Floats) -> dict[str | None, Features]:
        return {basis: _features(self.axes, values, basis) for basis, *_ in self.members}

    def predictions(self, values: Floats, members: Sequence[Member]) -> Floats:
        """A row for each of `members`, which predict best, or of `cautious`."""
        found = [np.empty((len(members), 0))]
        for start in range(0, values.shape[1], 4096):
            block = values[:, start : start + 4096]
            features, count = self.features(block), block.shape[1]
            found.append(np.array([_predicted(x, features[x.basis], count) for x in members]))
        return np.hstack(found)

    def with_effects(self) -> Iterator[tuple[float, Member]]:
        """The members in which the factors have an effect, with weights that add up to 1."""
        pairs = [pair for pair in zip(self.weights, self.members, strict=True) if pair[1].basis]
        whole = sum(weight for weight, _ in pairs)
        return ((weight / whole, member) for weight, member in pairs)

    def _fitted(self, values: Floats, work: Work) -> list[Member]:
        count, ordered = values.shape[1], [axis.ordered for axis in self.axes]
        order, large = np.random.default_rng(0).permutation(count), count > MOST_FITTED
        folds = np.array_split(order, 2 if count > 2 * MOST_FITTED else min(FOLDS, count))
        first, fits = work.part(0, 0.4 if large else 1), []
        for number, shape in enumerate(SHAPES):
            features = _features(self.axes, values, shape.basis)
            whole, errors = Likelihood(shape, features, ordered, self.results), np.empty(count)
            for step, fold in enumerate([*folds, order[:0]]):
                first.report((number + step / (len(folds) + 1)) / len(SHAPES))
                rows = order[~np.isin(order, fold)][:MOST_FITTED]
                part = Likelihood(
                    shape, [x[rows] for x in features], ordered, self.results.take(rows)
                )
                parameters = part.best(part.start(), STEPS)
                if len(fold):
                    errors[fold] = whole.process(parameters)[0].left_out_errors()[fold]
            fits.append((shape, whole, parameters, errors))
        best = np.argsort([np.square(errors).sum() for *_, errors in fits])[:CONTENDERS].tolist()
        members, stages = [], itertools.pairwise(np.linspace(0.4, 1, CONTENDERS + 1))
        for number, (shape, whole, parameters, errors) in enumerate(fits):
            if large and number in best:
                parameters = whole.best(parameters, LATE_STEPS, work.part(*next(stages)))
            loss = whole.loss(parameters)[0]
            process, noise = whole.process(parameters)
            own = self._of_new_results(errors, whole.pull_of_replicates(parameters, process))
            members.append(Member(shape.basis, process, noise, *own, loss))
        return members

    def _of_new_results(self, errors: Floats, pull: Floats) -> tuple[Floats, Floats]:
        """`Member.errors` and `scatter`, from the errors at runs that were left out whole.

        With few levels, a new result is often at a run that was made already. In that share of the
        cases, the fair test is to leave out one result and to keep its replicates.
        """
        _, counts, squares, covered = self.results
        within = (1 + pull / np.maximum(counts - 1, 1)) ** 2
        between = np.sqrt(1 - covered + covered * (1 - pull) ** 2)
        return between * errors, squares * (1 - covered + covered * within)


def _features(axes: Sequence[Axis], values: Floats, basis: str | None) -> Features:
    return [axis.features(x, basis) for axis, x in zip(axes, values, strict=True)] if basis else []


def _predicted(member: Member, features: Features, count: int) -> Array:
    step = max(BLOCK_VALUES // len(member.errors), 1)
    blocks = (range(count)[start : start + step] for start in range(0, count, step))
    predict = member.process.predict
    return np.hstack([predict([x[b.start : b.stop] for x in features], len(b)) for b in blocks])
