"""`analyze`: from runs and their results to what they say."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..bridge import public_function
from ..problem.factors import is_number
from ..problem.problem import Constraint
from ..problem.python_notation import parse_factors
from ..progress import Progress, as_callback
from ..surrogate.summary import Summary
from ..surrogate.surrogate import Surrogate
from . import arguments, diagnostics
from .analysis import Analysis
from .effects import Effect, effects_of
from .model import Model
from .observations import Observations, observe

BY_CHANCE = 4  # a share explained of this many over the number of runs may be luck
LEAST_PAIR = 0.01  # the share of the variance from which an interaction is listed
AVERAGE_APART = 0.3  # standard deviations, from which the plain average is said to differ


class Study(NamedTuple):
    """An analysis, with what the page draws besides."""

    found: Analysis
    surrogate: Surrogate
    effects: dict[str, Effect]
    can_rank: bool  # whether the factors' shares are more than luck


@public_function
def analyze(
    runs: Any,
    results: Any,
    factors: Mapping[str, Any] | Iterable[str] | None = None,
    *,
    constraint: Constraint | Sequence[Constraint] | None = None,
    sums: Mapping[tuple[str, ...], float] | None = None,
    correlation: Mapping[tuple[str, str], float] | None = None,
    confidence: float = 0.95,
    progress: Callable[..., object] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Analysis:
    """The mean of a result with its interval, its distribution, and which factors matter.

    It fits Gaussian processes to the runs that you have, so it needs no runs of its own. Their
    terms are the main effects and interactions of the factors (Durrande et al. 2013).

    Args:
        runs: A dict of columns, a data frame, a file's path or an open file; an array with a row
            for each run; or a list of those, one for each round. There may be 2048 different runs,
            and any number of replicates.
        results: A number for each run, or the name of a column of ``runs``. A run whose result is
            NaN, empty or a word has failed: it is left out, with a warning.
        factors: As for `design`; at most 50. They say over which ranges or distributions the mean
            is taken. A list of names takes those columns over the ranges or levels that they have
            in ``runs``. None does that for every column of a table, and takes an array for points
            in the unit cube, with the names x1, x2 and so on.
        constraint: As for `design`. The answers are then those for the allowed runs.
        sums: As for `design`.
        correlation: As for `design`.
        confidence: The level of the mean's interval.
        progress: Called as ``progress(done, total, details)``, where ``done`` rises from 0 to 1.
        sheet: As for `design`.
        decimal: As for `design`.
        encoding: As for `design`.

    >>> from pointbook import design
    >>> factors = {"load": (0, 10), "width": (1, 2)}
    >>> runs = design(factors, 20)
    >>> found = analyze(runs, runs["load"] * runs["width"], factors)
    >>> round(found.mean, 2), round(found.total["load"], 2)
    (7.5, 0.9)
    """
    if not (is_number(confidence) and 0 < confidence < 1):
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95; not {confidence!r}")
    stages = Progress(as_callback(progress, ("done",)))
    parse = parse_factors if isinstance(factors, Mapping) else arguments.named_factors
    arguments.check_order(runs, results)
    stated = None if factors is None else parse(factors)  # type: ignore[arg-type]
    table, stated = arguments.read_runs(
        runs, stated, isinstance(results, str), sheet=sheet, decimal=decimal, encoding=encoding
    )
    result = arguments.read_result(results, table)
    seen = observe(table, result, stated, constraint=constraint, sums=sums, correlation=correlation)
    found = study(seen, confidence, stages).found
    for text in seen.notes.warnings:
        warnings.warn(text, stacklevel=2)
    return found


def study(seen: Observations, confidence: float, progress: Progress) -> Study:
    """`analyze`, once its arguments have been read. Its warnings join the observations' notes."""
    inputs, notes = seen.inputs, seen.notes
    with notes.added_to_errors():
        model = Model.fit(seen.problem, inputs, seen.values, seen.results, progress.part(0, 0.8))
    surrogate = model.surrogate
    summary = Summary(surrogate, inputs.sample, confidence, progress.part(0.8, 1))
    for text in (*diagnostics.about_runs(inputs, surrogate.runs), *diagnostics.about_fit(summary)):
        notes.warn(text)
    effects, shares = effects_of(inputs, summary), _shares(summary, list(inputs.factors))
    (mean, low, high), average = summary.mean(), surrogate.units.value(0)
    if abs(average - mean) > surrogate.units.difference(AVERAGE_APART):
        notes.add(
            f"the plain average of the results is {average:.4g}. The mean differs, because "
            "it is taken over the factors' whole ranges, which the runs do not fill evenly"
        )
    luck = min(BY_CHANCE / len(surrogate.standard), 0.3) + 0.01
    can_rank = summary.explained > luck or summary.significant
    found = Analysis(
        name=seen.name,
        runs=len(seen.results),
        failed=seen.failed,
        mean=mean,
        interval=(low, high),
        confidence=float(confidence),
        std=summary.std(),
        **shares,
        trend={x: effect.trend(shares["correlation_ratio"][x]) for x, effect in effects.items()},
        explained=summary.explained,
        noise=surrogate.noise,
        notes=tuple(notes.all),
        _outcomes=summary.outcomes(),
        _can_rank=can_rank,
        _predictor=model,
    )
    progress.report(1)
    return Study(found, surrogate, effects, can_rank)


def _shares(summary: Summary, names: list[str]) -> dict[str, Any]:
    """The fields of an `Analysis` that hold shares of the variance."""
    shares = summary.shares()
    first = dict(zip(names, shares.first.tolist(), strict=True))
    if shares.total is None:
        return {"main": None, "total": None, "interactions": None, "correlation_ratio": first}
    pairs = sorted(shares.pairs.items(), key=lambda pair: -pair[1])
    return {
        "main": dict(first),
        "total": dict(zip(names, shares.total.tolist(), strict=True)),
        "interactions": {(names[i], names[j]): x for (i, j), x in pairs if x >= LEAST_PAIR},
        "correlation_ratio": first,
    }
