"""The `Analysis` that `analyze` returns."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..bridge import Floats, public
from .arguments import read_new_runs
from .findings import Findings
from .former import LATER_FIELDS, later_fields, refitted
from .model import Model
from .text import as_text


@public
@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Findings):
    """What the results of some runs say. Printing it gives a short table.

    Attributes:
        name: Of the result's column, or "result".
        runs: How many runs were used, replicates included.
        failed: How many were left out because they had no result.
        mean: Of the result, over the factors' ranges or distributions.
        interval: The ends of the confidence interval for that mean.
        confidence: The level of all the intervals.
        std: The standard deviation of the result, noise included.
        main: For each factor, its first-order Sobol' index: the share of the variance that it
            causes alone. Shares are of the variance that the factors cause, without the noise.
            None under a constraint, a sum or a correlation, where there are no such indices.
        total: The same with every interaction that the factor takes part in.
        interactions: For each pair of factors that causes at least 1% of the variance only
            together, that share, the largest first. Under a rule, those are the pairs that it
            leaves free; None if there are none.
        correlation_ratio: For each factor, the share of the variance that knowing it removes.
            It equals ``main`` for independent factors. Under a rule, it includes the effects of
            the factors that vary with it, so the shares may add up to more than 1.
        free_total: ``total`` for the factors that no rule ties to others. It is never None.
        main_interval: For each factor, the interval of ``main``, or of ``correlation_ratio``.
        total_interval: The same for ``total``, or for ``free_total``.
        interaction_interval: The same for ``interactions``.
        effects: For each factor, the change that it causes in the result's units, with ``value``
            and ``interval``; the same for each pair, as in ``effects["load", "span"]``.
        trend: For each factor, a few words on how the mean result changes with it.
        explained: The share of the results' variance that the model predicts for runs that it has
            not seen, from 0 to 1. If it is low, do not rely on the shares or on `predict`.
        noise: The standard deviation of what no factor explains, in the result's units.
        notes: What was assumed or left out, and each warning.
    """

    _can_rank: bool = field(kw_only=True)
    _predictor: Model | dict[str, Any] = field(kw_only=True)  # a copy keeps data until it predicts

    def predict(
        self,
        runs: Any,
        *,
        sheet: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> Floats:
        """The model's result for each of other runs, which are given as to `analyze`.

        A dict may have one value for a factor in place of a column. A run outside the factors'
        ranges or against a rule draws a warning.
        """
        model = self._model()
        table = read_new_runs(
            runs,
            model.problem.factors,
            model.inputs.factors,
            sheet=sheet,
            decimal=decimal,
            encoding=encoding,
        )
        if not len(table):
            return np.empty(0)
        return model.surrogate.predict(model.encoded(table, partial(warnings.warn, stacklevel=3)))

    def _model(self) -> Model:
        if isinstance(model := self._predictor, dict):
            model = Model.from_data(model) if "format" in model else refitted(model)
            vars(self)["_predictor"] = model
        return model

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in LATER_FIELDS:
                raise AttributeError(f"'Analysis' object has no attribute {name!r}")
            vars(self).update(later_fields(self._model(), vars(self)))
            return vars(self)[name]

    def __repr__(self) -> str:
        return as_text(self, self._can_rank)

    def __getstate__(self) -> dict[str, Any]:
        model = self._predictor
        return vars(self) | {"_predictor": model if isinstance(model, dict) else model.to_data()}
