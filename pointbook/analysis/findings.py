"""The `Analysis` that `analyze` returns."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..bridge import Floats, public
from ..experiments.factors import Factor
from ..experiments.given import reading_for
from .axes import is_counted, middles
from .model import Model, factor_from_data, factor_to_data, refitted
from .observations import points_of, settings_of, table_of
from .text import as_text


@public
@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What the results of some runs say. Printing it gives a short table.

    Attributes:
        name: Of the result's column, or "result".
        runs: How many runs were used, replicates included.
        failed: How many were left out because they had no result.
        mean: Of the result, over the factors' ranges or distributions.
        interval: The ends of the confidence interval for that mean.
        confidence: The level of that interval.
        std: The standard deviation of the result, noise included.
        main: For each factor, its first-order Sobol' index: the share of the variance that it
            causes alone. Shares are of the variance that the factors cause, without the noise.
            None under a constraint, a sum or a correlation, where there are no such indices.
        total: The same with every interaction that the factor takes part in.
        interactions: For each pair of factors that causes at least 1% of the variance only
            together, that share, the largest first. None where ``main`` is.
        correlation_ratio: For each factor, the share of the variance that knowing it removes.
            It equals ``main`` for independent factors. Under a rule, it includes the effects of
            the factors that vary with it, so the shares may add up to more than 1.
        trend: For each factor, a few words on how the mean result changes with it.
        explained: The share of the results' variance that the model predicts for runs that it has
            not seen, from 0 to 1. If it is low, do not rely on the shares or on `predict`.
        noise: The standard deviation of what no factor explains, in the result's units.
        notes: What was assumed or left out, and each warning.
    """

    name: str
    runs: int
    failed: int
    mean: float
    interval: tuple[float, float]
    confidence: float
    std: float
    main: dict[str, float] | None
    total: dict[str, float] | None
    interactions: dict[tuple[str, str], float] | None
    correlation_ratio: dict[str, float]
    trend: dict[str, str]
    explained: float
    noise: float
    notes: tuple[str, ...]
    _can_rank: bool = field(kw_only=True)
    _outcomes: Floats = field(kw_only=True)
    _predictor: Predictor = field(kw_only=True)

    @overload
    def quantile(self, q: float) -> float: ...
    @overload
    def quantile(self, q: ArrayLike) -> float | Floats: ...
    def quantile(self, q: ArrayLike) -> float | Floats:
        """The value below which the result lies with probability ``q``, noise included.

        Beyond about 1 / ``runs`` from either end, it rests on the model alone.
        """
        shares = np.asarray(q, float)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ValueError(f"q must be from 0 to 1, such as 0.95; not {q!r:.60}")
        found = 2 * np.interp(shares, middles(len(self._outcomes)), self._outcomes / 2)
        return found if shares.ndim else float(found)

    def predict(self, runs: Any) -> Floats:
        """The model's result for each of other runs, which are given as to `analyze`.

        A dict may have one value for a factor in place of a column. A run outside the factors'
        ranges draws a warning.
        """
        return self._predictor(runs)

    def __repr__(self) -> str:
        return as_text(self, self._can_rank)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_predictor": self._predictor.to_data()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _predictor=Predictor.from_data(state["_predictor"]))


class Predictor:
    """A pickle holds only plain data, from which the model is fitted again when it is needed."""

    def __init__(
        self, factors: dict[str, Factor], recipe: dict[str, Any], model: Model | None = None
    ) -> None:
        self._factors, self._recipe, self._model = factors, recipe, model

    def __call__(self, runs: Any) -> Floats:
        factors, varied = self._factors, self._recipe["varied"]
        if getattr(runs, "ndim", None) == 1 and hasattr(runs, "keys"):  # a pandas Series
            is_row = all(name in runs for name in varied)
            runs = dict(runs) if is_row else {runs.name: runs}
        if isinstance(runs, Mapping) and not all(map(np.ndim, runs.values())):
            count = max(len(x) if np.ndim(x) else 1 for x in runs.values())
            runs = {name: x if np.ndim(x) else [x] * count for name, x in runs.items()}
        elif (points := points_of(runs)) is not None and np.ndim(runs) == 1 < len(varied):
            runs = points.T  # one run
        table = table_of(runs, reading_for(factors), varied)
        if not len(table):
            return np.empty(0)
        settings = settings_of(
            table, {x: f for x, f in factors.items() if x in table.columns or x in varied}
        )
        for name in varied:
            if is_counted(factors[name]) and (unknown := settings.values[name] < 0).any():
                row = int(unknown.argmax())
                raise ValueError(
                    f"{table.place(row)}: {table.columns[name].cells[row]!r:.60} is not a level "
                    f"of {name}, so nothing can be predicted for it"
                )
        if settings.outside.any():
            warnings.warn(
                f"{settings.outside.sum()} of {len(table)} runs lie outside the factors' ranges "
                f"({settings.example}); their predictions are extrapolated, and may be far off",
                stacklevel=3,
            )
        for parts, total in self._recipe["sums"].items():
            own = [
                settings.values[x] if x in varied else factors[x].values(np.zeros(1)) for x in parts
            ]
            if wrong := int((np.abs(sum(own) - total) > 0.02 * abs(total) + 1e-9).sum()):
                warnings.warn(
                    f"in {wrong} runs, {' + '.join(parts)} is not {total:g}; their predictions "
                    "have no meaning",
                    stacklevel=3,
                )
        self._model = self._model or refitted(self._recipe, factors)
        return self._model.predict(np.array([settings.values[name] for name in varied]))

    def to_data(self) -> dict[str, Any]:
        return self._recipe | {"factors": {x: factor_to_data(f) for x, f in self._factors.items()}}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Predictor:
        return cls({x: factor_from_data(*own) for x, own in data["factors"].items()}, data)
