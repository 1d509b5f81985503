"""Pickles of release 3, which hold the runs and the results but not the fitted model."""

from __future__ import annotations

from typing import Any

from scipy import stats

from ..problem.factors import Distribution, Factor, IntegerRange
from ..problem.problem import Problem, lost_constraint
from ..progress import Progress
from .model import Inputs, Model


def refitted(data: dict[str, Any]) -> Model:
    factors = {name: _factor(*own) for name, own in data["factors"].items()}
    # Of the rules, only the sums and a sample of the allowed runs were kept.
    problem = Problem(factors, None if data["sample"] is None else lost_constraint, data["sums"])
    varied = {name: factors[name] for name in data["varied"]}
    inputs = Inputs.sampled(varied, data["sample"], data["complete"])
    values = dict(zip(varied, data["values"], strict=True))
    return Model.fit(problem, inputs, values, data["results"], Progress())


def _factor(kind: str, first: Any, *rest: Any) -> Factor:
    if kind == "distribution":
        if type(first).__name__ == "StandardNormal":  # as which SciPy loads any `Normal`
            first = stats.Normal(**vars(first).get("_original_parameters", {}))
        return Distribution(first)
    return IntegerRange(first) if isinstance(first, range) else Factor.from_data(kind, first, *rest)
