"""The `Surrogate`: a model of one result, in that result's own units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, overload

import numpy as np

from ..bridge import Floats, Integers
from ..progress import Progress
from .axes import Axis, Warp, axis_from_data
from .ensemble import Ensemble
from .likelihood import Results

MAX_RUNS, MAX_FACTORS = 2048, 50  # time grows with the factors and the square of the runs
FEWEST_RUNS = 4
ROUNDING = 8 * np.finfo(float).eps


class Units(NamedTuple):
    """The map from standard units, where the results have mean 0 and variance 1, to their own."""

    centre: float
    spread: float
    magnitude: float  # kept apart, so that no square overflows

    def value(self, standard: Any) -> Any:
        return (self.centre + self.spread * standard) * self.magnitude

    def difference(self, standard: Any) -> Any:
        return self.spread * standard * self.magnitude


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A weighted mixture of Gaussian processes. Runs have a row for each axis: shape (d, n).

    >>> from pointbook.surrogate.axes import NumericAxis
    >>> x, axis = np.linspace(0, 1, 9), NumericAxis.of(np.linspace(0, 1, 50), np.ones(50))
    >>> surrogate = Surrogate.fit([axis], x[None], x**2)
    >>> surrogate.predict(np.array([[0.3]])).round(3).tolist()
    [0.09]
    """

    ensemble: Ensemble
    units: Units
    results: Floats  # as they were given
    groups: Integers  # for each result, which of the different runs it belongs to
    standard: Floats  # the results in standard units, without exact copies

    @classmethod
    def fit(
        cls,
        axes: Sequence[Axis],
        runs: Floats,
        results: Floats,
        covered: float = 0.0,
        progress: Progress | None = None,
    ) -> Surrogate:
        """The model of these results. ``covered`` is the chance that a new run repeats one."""
        distinct, first, groups = np.unique(runs, axis=1, return_index=True, return_inverse=True)
        groups = groups.ravel()
        _check_count(len(first), len(results), len(runs))
        magnitude = float(np.abs(results).max()) or 1.0
        scaled = results / magnitude
        if np.ptp(scaled) <= ROUNDING:
            raise ValueError(
                f"all {len(results)} results are {results[0]:.15g}, so there is nothing to "
                "explain: no factor had an effect in these runs"
            )
        units = Units(float(scaled.mean()), float(scaled.std()), magnitude)
        y = (scaled - units.centre) / units.spread
        counts, apart = np.bincount(groups), y - y[first][groups]
        shifts = np.bincount(groups, apart) / counts
        squares = np.bincount(groups, (apart - shifts[groups]) ** 2)
        if not squares.any():  # a simulation that was run again has told nothing new
            counts, y = np.ones_like(counts), y[first]
            means = y
        else:
            means = y[first] + shifts
        _check_count(len(first), len(y), len(runs))
        known = Results(means, counts, squares.astype(float), covered)
        ensemble = Ensemble.fit(axes, distinct, known, progress or Progress())
        return cls(ensemble, units, results, groups, y)

    @property
    def runs(self) -> Floats:
        """The different runs that it was fitted to."""
        return self.ensemble.runs

    @property
    def noise(self) -> float:
        """The standard deviation of one result about the true function."""
        return float(self.units.difference(np.sqrt(self.ensemble.noise_variance)))

    @overload
    def predict(self, runs: Floats) -> Floats: ...
    @overload
    def predict(self, runs: Floats, return_std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(self, runs: Floats, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The posterior mean of the true function, and its standard deviation without `noise`."""
        ensemble = self.ensemble
        each = ensemble.predictions(runs, ensemble.members)
        mean = ensemble.weights @ each
        if not return_std:
            return self.units.value(mean)
        variance = ensemble.weights @ (ensemble.variances(runs) + (each - mean) ** 2)
        return self.units.value(mean), self.units.difference(np.sqrt(variance))

    def draw(self, runs: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Joint draws of the true function, in shape (count, n). Time grows with the cube of n."""
        ensemble, found = self.ensemble, np.empty((count, runs.shape[1]))
        means, chances = ensemble.predictions(runs, ensemble.members), ensemble.weights
        chosen = rng.choice(len(chances), count, p=chances / chances.sum())
        for k, covariance in enumerate(ensemble.covariances(runs)):
            if size := np.count_nonzero(chosen == k):
                sizes, vectors = np.linalg.eigh(covariance)  # which is singular at repeated runs
                scores = rng.standard_normal((size, len(sizes))) * np.sqrt(np.maximum(sizes, 0))
                found[chosen == k] = means[k] + scores @ vectors.T
        return self.units.value(found)

    def cross_validated(self) -> Floats:
        """For each result, the prediction of a model that has not seen it."""
        return self.units.value(self.ensemble.results.means - self.ensemble.errors)[self.groups]

    def to_data(self) -> dict[str, Any]:
        """Plain data, from which `from_data` makes it again without a new fit."""
        return {
            "axes": [axis.to_data() for axis in self.ensemble.axes],
            "ensemble": self.ensemble.to_data(),
            "units": (*self.units,),
            "results": (self.results, self.groups, self.standard),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any], warps: Sequence[Warp]) -> Surrogate:
        axes = list(map(axis_from_data, data["axes"], warps))
        return cls(
            Ensemble.from_data(data["ensemble"], axes), Units(*data["units"]), *data["results"]
        )


def _check_count(runs: int, results: int, factors: int) -> None:
    if runs > MAX_RUNS:
        raise ValueError(
            f"an analysis may have {MAX_RUNS} different runs, not {runs}; give a random part of "
            "them. Replicates of one run count once"
        )
    if runs <= factors:
        raise ValueError(
            f"there are {runs} different runs with a result, but they must be more than the "
            f"{factors} factors. Add runs, or name fewer factors; ten runs for each is a good start"
        )
    if results < FEWEST_RUNS:
        raise ValueError(f"an analysis needs at least {FEWEST_RUNS} results, not {results}")
