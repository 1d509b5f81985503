"""`analyze`: from runs and their results to what they say."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..bridge import Floats
from ..experiments.factors import Factor, Interval, Levels, is_number
from ..experiments.given import reading_for
from ..experiments.region import Constraint, Region
from ..experiments.spelling import parse_factors
from ..experiments.work import Work
from ..tables.grid import Note, Reading, listed
from ..tables.table import Table
from . import inferring, observations
from .cautions import cautions
from .effects import Effect, effects_of
from .findings import Analysis, Predictor
from .law import law_in
from .model import MAX_FACTORS, Model
from .summary import Summary
from .text import described

LITTLE = 0.5  # a share explained below which the user is told
BY_CHANCE = 4  # a share explained of this many over the number of runs may be luck
LEAST_PAIR = 0.01
Factors = Mapping[str, Factor | None]  # None stands for the range or the levels in the table


class Rules(NamedTuple):
    constraint: Constraint | Sequence[Constraint] | None = None
    sums: Mapping[tuple[str, ...], float] | None = None
    correlation: Mapping[tuple[str, str], float] | None = None


class Study(NamedTuple):
    """An analysis, with what the page draws besides."""

    found: Analysis
    model: Model
    effects: dict[str, Effect]
    can_rank: bool  # whether the factors' shares are more than luck


def analyze(
    runs: Any,
    results: Any,
    factors: Mapping[str, Any] | Iterable[str] | None = None,
    *,
    constraint: Constraint | Sequence[Constraint] | None = None,
    sums: Mapping[tuple[str, ...], float] | None = None,
    correlation: Mapping[tuple[str, str], float] | None = None,
    confidence: float = 0.95,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """The mean of a result with its interval, its distribution, and which factors matter.

    It fits Gaussian processes to the runs that you have, so it needs no runs of its own. Their
    terms are the main effects and interactions of the factors (Durrande et al. 2013).

    Args:
        runs: A dict of columns, a data frame or a file's path; an array with a row for each run;
            or a list of those, one for each round. There may be 2048 different runs, and any
            number of replicates.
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
        progress: Called with the share of the work that is done, from 0 to 1.

    >>> from pointbook import design
    >>> factors = {"load": (0, 10), "width": (1, 2)}
    >>> runs = design(factors, 20)
    >>> found = analyze(runs, runs["load"] * runs["width"], factors)
    >>> round(found.mean, 2), round(found.total["load"], 2)
    (7.5, 0.9)
    """
    observations.check_order(runs, results)
    points = observations.points_of(observations.rounds_of(runs)[0])
    in_cube = factors is None and points is not None
    if points is not None and factors is None:
        factors = {f"x{j + 1}": (0, 1) for j in range(min(points.shape[1], MAX_FACTORS + 1))}
    parsed = None if factors is None else _parsed(factors)
    varied = [name for name, factor in (parsed or {}).items() if not _is_fixed(factor)]
    _check_factor_count(varied)
    table = observations.table_of(runs, reading_of(parsed), varied)
    if in_cube and any((np.abs(x.numbers - 0.5) > 0.5).any() for x in table.columns.values()):
        raise ValueError(
            "without factors, an array holds points in the unit cube, but this one has values "
            "outside 0 to 1. Give the factors in the order of its columns: as for design, or as a "
            "list of names to take the ranges that the array has"
        )
    said: list[str] = []
    rules = Rules(constraint, sums, correlation)
    found = study(table, results, parsed, rules, confidence, Work(progress), said.append).found
    for text in said:
        warnings.warn(text, stacklevel=2)
    return found


def reading_of(factors: Factors | None) -> Reading:
    known = {name: factor for name, factor in (factors or {}).items() if factor}
    return reading_for(known)._replace(names=tuple(factors or ()))


def study(
    table: Table,
    results: Any,
    factors: Factors | None,
    rules: Rules,
    confidence: float,
    work: Work,
    tell: Note,
    other_results: Collection[str] = (),
) -> Study:
    """Each warning goes to ``tell``, and into the notes."""
    if not (is_number(confidence) and 0 < confidence < 1):
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95; not {confidence!r}")
    notes: list[str] = []

    def warn(text: str) -> None:
        notes.append(text)
        tell(text)

    name = observations.column_called(table, results) if isinstance(results, str) else None
    if factors and name in factors:
        raise ValueError(f"{name!r} cannot be both a factor and the result")
    y, cells = observations.results_of(results, table)
    good = observations.succeeded(table, y, cells, warn)
    if factors is None:
        taken = [name or "", *other_results]
        factors = dict.fromkeys(inferring.factor_columns(table, taken, y, notes.append))
        if name and (later := inferring.after_the_result(table, name, factors)):
            warn(
                f"what stands after the result is taken as a factor too: {listed(later)}. If that "
                "is another result, the analysis is wrong; name the factors"
            )
    try:
        _check_factor_count([x for x, factor in factors.items() if not _is_fixed(factor)])
        whole = observations.complete(table, factors, good, warn)
        # Failed runs belong to the ranges too, so that each result of a table has the same ones.
        known, rules = _with_observed(table.take(whole), factors, rules, notes.append)
        table, y = table.take(whole & good), y[whole & good]
        region = Region(known, len(y), *rules)
        law = law_in(region, known)
        values, inside = _within_ranges(table, known, region, warn)
        model = Model(law, np.array([values[x] for x in law.factors]), y[inside], work.part(0, 0.8))
    except ValueError as error:
        for text in notes:  # they often hold the cause
            error.add_note(f"Note: {text}")
        raise
    summary = Summary(model, confidence, work.part(0.8, 1))
    for text in (*cautions(law, model.runs), *_doubts(model, summary)):
        warn(text)
    effects, figures = effects_of(model, summary), _figures(model, summary)
    if abs(model.level(0) - figures["mean"]) > model.width(0.3):
        notes.append(
            f"the plain average of the results is {model.level(0):.4g}. The mean differs, because "
            "it is taken over the factors' whole ranges, which the runs do not fill evenly"
        )
    luck = min(BY_CHANCE / len(model.standard), 0.3) + 0.01
    can_rank = summary.explained > luck or model.ensemble.results.differ()
    found = Analysis(
        name=name or str(getattr(results, "name", None) or "result"),
        failed=int((~good).sum()),
        confidence=float(confidence),
        trend={x: effect.trend(figures["correlation_ratio"][x]) for x, effect in effects.items()},
        notes=tuple(notes),
        _can_rank=can_rank,
        _predictor=Predictor(known, model.recipe() | {"sums": dict(rules.sums or {})}, model),
        **figures,
    )
    work.report(1)
    return Study(found, model, effects, can_rank)


def _figures(model: Model, summary: Summary) -> dict[str, Any]:
    """In the result's own units, and by the factors' names."""
    (mean, reach), shares, names = summary.mean(), summary.shares(), list(model.law.factors)
    first = dict(zip(names, shares.first.tolist(), strict=True))
    indices: dict[str, Any] = dict.fromkeys(("main", "total", "interactions"))
    if shares.total is not None:
        pairs = sorted(shares.pairs.items(), key=lambda pair: -pair[1])
        indices = {
            "main": dict(first),
            "total": dict(zip(names, shares.total.tolist(), strict=True)),
            "interactions": {(names[i], names[j]): x for (i, j), x in pairs if x >= LEAST_PAIR},
        }
    return indices | {
        "runs": len(model.results),
        "mean": float(model.level(mean)),
        "interval": (float(model.level(mean - reach)), float(model.level(mean + reach))),
        "std": float(model.width(summary.std())),
        "correlation_ratio": first,
        "explained": summary.explained,
        "noise": float(model.width(np.sqrt(model.ensemble.noise))),
        "_outcomes": model.level(summary.outcomes()),
    }


def _doubts(model: Model, summary: Summary) -> Iterator[str]:
    if summary.explained >= LITTLE:
        return
    little = f"the model explains only {summary.explained:.0%} of the variance"
    if model.ensemble.results.differ() and model.ensemble.results.covered < 0.5:
        yield (
            f"{little} at settings that it has not seen. The replicates show that the factors do "
            "matter, but there are too few different settings to check what happens between them"
        )
    else:
        yield (
            f"{little}, so the interval is little narrower than that of a plain average, and the "
            "factors' shares and the predictions are uncertain. The runs may be too few or too "
            "noisy, or a factor may be missing"
        )


def _parsed(factors: Mapping[str, Any] | Iterable[str]) -> Factors:
    if isinstance(factors, Mapping):
        return parse_factors(factors)
    names = [factors] if isinstance(factors, str) else factors
    if (
        not isinstance(names, Iterable)
        or not (names := list(names))
        or not all(isinstance(name, str) for name in names)
    ):
        raise TypeError(
            "factors must be a dict such as {'temperature': (20, 80)}, or a list of the columns' "
            f"names; not {factors!r:.60}"
        )
    return dict.fromkeys(names)


def _is_fixed(factor: Factor | None) -> bool:
    return isinstance(factor, Levels) and factor.count == 1


def _check_factor_count(names: Sequence[str]) -> None:
    if len(names) > MAX_FACTORS:
        raise ValueError(f"an analysis may have {MAX_FACTORS} factors; name the ones that matter")


def _with_observed(
    table: Table, factors: Factors, rules: Rules, note: Note
) -> tuple[dict[str, Factor], Rules]:
    """The factors that only have a name get what the table shows of them."""
    taken = {name: inferring.observed(table, name) for name, x in factors.items() if x is None}
    sums = rules.sums or inferring.observed_sum(table, taken)
    parts = {name for group in sums for name in group} if isinstance(sums, Mapping) else set()
    for name in parts & taken.keys():
        if not (_is_fixed(taken[name]) or isinstance(taken[name], Interval)):
            taken[name] = inferring.as_part(taken[name])
    if taken:
        ranges = listed([f"{x} ({described(factor)})" for x, factor in taken.items()], 50, 400)
        note(
            "these factors are taken over the ranges or levels that they have in the table, with "
            f"every value equally likely: {ranges}"
        )
    for group, total in () if rules.sums else sums.items():
        note(f"{' + '.join(group)} is {total:g} in every run, so they are taken as a mixture")
    known = {name: factor or taken[name] for name, factor in factors.items()}
    return known, rules._replace(sums=sums or None)


def _within_ranges(
    table: Table, factors: dict[str, Factor], region: Region, warn: Note
) -> tuple[dict[str, Floats], Any]:
    """The values of the runs that are within the ranges, and which those are."""
    values, outside, example = observations.settings_of(table, factors)
    if outside.any():
        text = f"{outside.sum()} of {len(table)} runs lie outside the factors' ranges or levels"
        if outside.mean() > 0.5:  # a wrong unit or range; and a later error would hide the warning
            raise ValueError(f"{text} ({example}). Widen the factors, or take those runs out")
        warn(f"{text} ({example}), and are left out. Widen the factors to use them")
    values = {name: own[~outside] for name, own in values.items()}
    for mixture in region.mixtures:
        fixed = {x: factors[x].values(np.zeros(1)) for x in mixture.names if _is_fixed(factors[x])}
        if (wrong := mixture.misses(values | fixed)).any():
            first = table.take(~outside).place(int(wrong.argmax()))
            warn(
                f"in {wrong.sum()} runs, {' + '.join(mixture.names)} is not {mixture.total:g} "
                f"(first in {first}); they are used as they are"
            )
    return values, ~outside
