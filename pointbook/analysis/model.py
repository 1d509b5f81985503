"""The fitted model, between the result's own units and the standard ones in which it works."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..bridge import Floats
from ..experiments.factors import Distribution, Factor, Interval, Levels
from ..experiments.work import Work
from .ensemble import Ensemble
from .fitting import Results
from .law import Law

MAX_RUNS, MAX_FACTORS = 2048, 50  # time grows with the factors and the square of the runs
FEWEST_RUNS = 4
ROUNDING = 8 * np.finfo(float).eps


class Model:
    """``values`` has a row for each of the law's factors, and a column for each result."""

    def __init__(self, law: Law, values: Floats, results: Floats, work: Work) -> None:
        self.law, self.values, self.results = law, values, results
        self.runs, first, self.groups = np.unique(
            values, axis=1, return_index=True, return_inverse=True
        )
        self.groups = self.groups.ravel()
        _check_count(len(first), len(results), len(values))
        self._size = float(np.abs(results).max()) or 1.0  # so that no square overflows
        scaled = results / self._size
        if np.ptp(scaled) <= ROUNDING:
            raise ValueError(
                f"all {len(results)} results are {results[0]:.15g}, so there is nothing to "
                "explain: no factor had an effect in these runs"
            )
        self._centre, self._spread = float(scaled.mean()), float(scaled.std())
        y = (scaled - self._centre) / self._spread
        counts, apart = np.bincount(self.groups), y - y[first][self.groups]
        shifts = np.bincount(self.groups, apart) / counts
        squares = np.bincount(self.groups, (apart - shifts[self.groups]) ** 2)
        if not squares.any():  # a simulation that was run again has told nothing new
            counts, y = np.ones_like(counts), y[first]
            means = y
        else:
            means = y[first] + shifts
        _check_count(len(first), len(y), len(values))
        self.standard: Floats = y
        known = Results(means, counts, squares.astype(float), law.share_of(self.runs))
        self.ensemble = Ensemble(law.axes, self.runs, known, work)

    def level(self, standard: Any) -> Any:
        """A value of the result, from standard units."""
        return (self._centre + self._spread * standard) * self._size

    def width(self, standard: Any) -> Any:
        """A difference of results, from standard units."""
        return self._spread * standard * self._size

    def predict(self, values: Floats) -> Floats:
        ensemble = self.ensemble
        return self.level(ensemble.weights @ ensemble.predictions(values, ensemble.members))

    def left_out(self) -> Floats:
        """For each result, what a model predicts that has not seen it."""
        return self.level(self.ensemble.results.means - self.ensemble.errors)[self.groups]

    def recipe(self) -> dict[str, Any]:
        """Plain data from which `refitted` makes it again. Pickles hold this, so it must last."""
        law = self.law
        return {
            "varied": list(law.factors),
            "sample": None if law.independent else law.sample,
            "complete": law.complete,
            "values": self.values,
            "results": self.results,
        }


def refitted(recipe: dict[str, Any], factors: dict[str, Factor]) -> Model:
    law = Law({x: factors[x] for x in recipe["varied"]}, recipe["sample"], recipe["complete"])
    return Model(law, recipe["values"], recipe["results"], Work(None))


def factor_to_data(factor: Factor) -> tuple[Any, ...]:
    if isinstance(factor, Levels):
        return "levels", factor.levels, factor.ordered
    if isinstance(factor, Interval):
        return "interval", factor.low, factor.high
    return "distribution", factor.law


def factor_from_data(kind: str, *arguments: Any) -> Factor:
    return {"levels": Levels, "interval": Interval, "distribution": Distribution}[kind](*arguments)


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
