"""From a model to the figures of an `Analysis`."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..surrogate.averages import settings_of
from ..surrogate.shares import shares_of
from ..surrogate.summary import Summary
from .curves import Curve
from .effects import ends
from .model import Inputs

LEAST_PAIR = 0.01  # the share of the variance from which an interaction is listed


def share_fields(inputs: Inputs, summary: Summary) -> dict[str, Any]:
    """The fields that hold shares of the variance, and their intervals."""
    shares, names, sample = shares_of(summary.averages), list(inputs.factors), inputs.sample
    first = dict(zip(names, summary.share(shares.first).T, strict=True))
    total = zip(names, summary.share(shares.total).T, strict=True)
    free = dict(itertools.compress(total, sample.free))
    pairs = {
        (names[i], names[j]): summary.share(rows)
        for (i, j), rows in sorted(shares.pairs.items(), key=lambda pair: -pair[1][0])
        if rows[0] >= LEAST_PAIR
    }
    ratios, totals, together = (
        {k: float(x[0]) for k, x in own.items()} for own in (first, free, pairs)
    )
    paired = sample.independent or len(free) > 1
    return {
        "main": dict(ratios) if sample.independent else None,
        "total": dict(totals) if sample.independent else None,
        "interactions": together if paired else None,
        "correlation_ratio": ratios,
        "free_total": totals,
        "main_interval": {name: ends(x) for name, x in first.items()},
        "total_interval": {name: ends(x) for name, x in free.items()},
        "interaction_interval": {pair: ends(x) for pair, x in pairs.items()},
    }


def effect_data(inputs: Inputs, summary: Summary, curves: dict[str, Curve]) -> dict[Any, Any]:
    """The arguments of `Effect.from_data`, for each factor and each pair of free ones."""
    found: dict[Any, Any] = {}
    names, settings = list(curves), []
    for name, curve in curves.items():
        factor, (low, high) = inputs.factors[name], curve.ends
        own = factor.decode(curve.values).tolist()
        levels = dict(zip(own, curve.band.T.tolist(), strict=True)) if curve.at_levels else {}
        change = summary.change(curve.rows[:, high] - curve.rows[:, low])
        found[name] = change.tolist(), own[low], own[high], levels
        settings.append(curve.values[[low, high]])
    if pairs := list(itertools.combinations(np.flatnonzero(inputs.sample.free).tolist(), 2)):
        corners = [
            settings_of(len(names), {i: settings[i].repeat(2), j: np.tile(settings[j], 2)})
            for i, j in pairs
        ]
        rows = summary.averages.held(np.hstack(corners)).reshape(-1, len(pairs), 4)
        changes = summary.change(rows @ [0.5, -0.5, -0.5, 0.5]).T.tolist()
        for (i, j), change in zip(pairs, changes, strict=True):
            lows, highs = zip(found[names[i]][1:3], found[names[j]][1:3], strict=True)
            found[names[i], names[j]] = change, lows, highs, {}
    return found
