"""The law of the factors: where the mean, the quantiles and the shares of the variance refer to."""

from __future__ import annotations

import numpy as np
from scipy.stats import qmc

from ..bridge import Floats
from ..experiments.factors import Factor
from ..experiments.region import Region
from ..experiments.work import Work
from .axes import axis_of, numbers_at

INDEPENDENT_SAMPLE, REGION_SAMPLE = 2**14, 2**15
FEWEST_ALLOWED = 256
SEED = 0


class Law:
    """Of factors that all vary. They are independent unless a ``sample`` of them is given.

    A sample has a row for each factor, and is even in any leading part. It is ``complete`` if it
    holds every possible run once.
    """

    def __init__(
        self, factors: dict[str, Factor], sample: Floats | None = None, complete: bool = False
    ) -> None:
        self.factors, self.independent, self.complete = factors, sample is None, complete
        rows = [None] * len(factors) if sample is None else sample
        self.axes = list(map(axis_of, factors.values(), rows))
        if sample is None:
            engine = qmc.Sobol(len(factors), seed=np.random.default_rng(SEED))
            places = engine.random(INDEPENDENT_SAMPLE).T + 2.0**-31
            sample = np.array(list(map(numbers_at, factors.values(), places)))
        self.sample: Floats = sample

    def share_of(self, runs: Floats) -> float:
        """The chance of drawing one of these runs, which is 0 if a factor is continuous."""
        made = set(map(bytes, runs.T + 0.0))
        return float(np.mean([bytes(run) in made for run in self.sample.T + 0.0]))


def law_in(region: Region, factors: dict[str, Factor]) -> Law:
    names = region.space.names
    if not names:
        raise ValueError("every factor is fixed, so there is nothing to analyse")
    if region.is_box and not region.copula:
        return Law({name: factors[name] for name in names})
    places = region.sample(FEWEST_ALLOWED, np.random.default_rng(SEED), Work(None))
    complete = region.is_listed and places.shape[1] <= REGION_SAMPLE
    places = places[:, :REGION_SAMPLE]
    places = region.copula.mixed(places) if region.copula else places
    rows = {name: numbers_at(factors[name], x) for name, x in zip(names, places, strict=True)}
    rows = {name: row for name, row in rows.items() if row.min() < row.max()}
    if not rows:
        raise ValueError("the rules allow only one run, so there is nothing to analyse")
    return Law({name: factors[name] for name in rows}, np.array(list(rows.values())), complete)
