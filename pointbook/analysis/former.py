"""Pickles of release 3, which hold the runs and the results but not the fitted model."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from ..problem.factors import Distribution, Factor, IntegerRange
from ..problem.problem import Problem, lost_constraint
from ..progress import Progress
from ..surrogate.summary import Summary
from .curves import curves_of
from .figures import effect_data, pair_changes, share_fields
from .model import Inputs, Model

LATER_FIELDS = "free_total", "main_interval", "total_interval", "interaction_interval", "_effects"


def later_fields(model: Model, stored: dict[str, Any]) -> dict[str, Any]:
    """The fields that release 3 lacked. The intervals are widened to hold its own shares."""
    summary = Summary(model.surrogate, model.inputs.sample, stored["confidence"])
    new = share_fields(model.inputs, summary)
    curves = curves_of(model.inputs, summary)
    pairs = pair_changes(model.inputs, summary, curves)
    found = {
        "free_total": dict(stored["total"] or {}),
        "_effects": effect_data(model.inputs, summary, curves, pairs),
    }
    for name, shares in (
        ("main_interval", "correlation_ratio"),
        ("total_interval", "total"),
        ("interaction_interval", "interactions"),
    ):
        each = (
            (key, x, *new[name].get(key, (0.0, x))) for key, x in (stored[shares] or {}).items()
        )
        found[name] = {key: (min(own), max(own)) for key, *own in each}
    return found


def refitted(data: dict[str, Any]) -> Model:
    factors = {name: _factor(*own) for name, own in data["factors"].items()}
    # Of the rules, only the sums and a sample of the allowed runs were kept.
    problem = Problem(factors, None if data["sample"] is None else lost_constraint, data["sums"])
    varied = {name: factors[name] for name in data["varied"]}
    inputs = Inputs.sampled(varied, data["sample"], np.zeros(len(varied), bool), data["complete"])
    values = dict(zip(varied, data["values"], strict=True))
    return Model.fit(problem, inputs, values, data["results"], Progress())


def _factor(kind: str, first: Any, *rest: Any) -> Factor:
    if kind == "distribution":
        if type(first).__name__ == "StandardNormal":  # as which SciPy loads any `Normal`
            first = stats.Normal(**vars(first).get("_original_parameters", {}))
        return Distribution(first)
    return IntegerRange(first) if isinstance(first, range) else Factor.from_data(kind, first, *rest)
