"""`design`: from named factors to the runs of an experiment."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..bridge import Array, Floats, Seed, random_generator, whole_number
from .adding import Ground, added_runs
from .box import fill_box
from .candidates import chosen_among
from .distances import Apart
from .filling import fill_like
from .given import NEAR, Given, read_runs
from .region import Constraint, Region
from .space import Space
from .spelling import parse_factors
from .work import Work

MAX_RUNS = 5000  # new and existing together: time and memory grow with their square
MAX_CANDIDATES = 1_000_000
DEFAULT_SEED = 0x9E3779B97F4A7C15  # not one that a user would pick, so that seed=0 gives another


def design(
    factors: Mapping[str, Any],
    N: int,
    *,
    existing: Any = None,
    constraint: Constraint | Sequence[Constraint] | None = None,
    sums: Mapping[tuple[str, ...], float] | None = None,
    correlation: Mapping[tuple[str, str], float] | None = None,
    candidates: Any = None,
    seed: Seed = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Array]:
    """N runs of an experiment, spread evenly over named factors, in random order.

    The runs are placed so that a mean or a model fitted to their results is accurate. Without a
    constraint, sums or candidates, levels are balanced to within one run, and so is each pair of
    discrete factors where a search finds a way.

    Args:
        factors: For each name, one of: an interval ``(20, 80)``; a SciPy distribution; ordered
            levels, as a ``range`` or a list of numbers; unordered levels, as a list of labels or
            a set; or a fixed value. There may be 200 factors, and 1000 levels in a list or set.
        N: The number of new runs. With the existing ones there may be 5000.
        existing: Finished runs, as a dict of columns, a data frame or a file's path; other columns
            are ignored. The new runs fill the gaps between them. One that lies outside the
            ranges gives a warning.
        constraint: A function that takes a dict of columns and returns, for each run, whether
            it is allowed; it is called many times. Or a text such as ``"oven + 2*sugar <= 270"``,
            or a list of constraints. Each level gets runs in proportion to its allowed settings.
        sums: Mixtures, such as ``{("flour", "sugar", "fat"): 100}``: those parts add up to that
            total in every run. A part is an interval, steps or a fixed number.
        correlation: Such as ``{("load", "wind"): 0.6}``. It is that of the factors' normal scores
            (a Gaussian copula), so each factor keeps its distribution. Other pairs have none.
        candidates: A table of the only possible runs, with up to a million rows. N of them come
            back, with all their columns, chosen to be a representative sample of the table.
        seed: Gives another design that is as good. With None, each call gives the same runs.
        progress: Called with the share of the work that is done, from 0 to 1.

    Returns:
        A dict with an array of N values for each factor; ``pandas.DataFrame`` takes it.

    >>> factors = {"temperature": (20, 80), "blades": range(2, 7), "material": ["steel", "brass"]}
    >>> runs = design(factors, 20)
    >>> np.bincount(runs["blades"])[2:].tolist()
    [4, 4, 4, 4, 4]
    >>> len(design(factors, 10, existing=runs)["material"])
    10
    """
    parsed, N = parse_factors(factors), whole_number("N", N)
    rng, work = random_generator(DEFAULT_SEED if seed is None else seed), Work(progress)
    finished = _finished(existing, Space(parsed, 0))
    old = _within_ranges(finished.runs)
    if N + old.shape[1] > MAX_RUNS:
        raise ValueError(
            f"a design may have {MAX_RUNS} runs, the existing ones included, not "
            f"{N + old.shape[1]}; pointbook.get gives larger sets of points"
        )
    region = Region(parsed, N + old.shape[1], constraint, sums, correlation)
    if not region.space.d:
        raise ValueError("every factor is fixed, so there is nothing to vary")
    _with_their_sums(finished, region, "existing", "they still count as finished")
    if candidates is not None:
        if region.copula:
            raise ValueError(
                "a correlation cannot be set for candidates: the runs that are chosen from a "
                "table have the correlations of that table"
            )
        given = read_runs(candidates, "candidates", region.space, finished=False)
        columns = _among(given, region, old, N, rng, work)
    else:
        old = region.copula.unmixed(old) if region.copula else old
        runs = _anywhere(region, old, N, rng, seed is not None, work)
        columns = region.columns(runs, polished=region.is_box and not old.size)
    work.report(1)
    order = rng.permutation(N)  # so that a drift in time is not taken for a factor's effect
    return {name: column[order] for name, column in columns.items()}


def _finished(existing: Any, space: Space) -> Given:
    return read_runs({} if existing is None else existing, "existing", space, finished=True)


def _within_ranges(runs: Floats) -> Floats:
    """The finished runs that cover a part of the ranges."""
    return np.clip(runs[:, (np.abs(runs - 0.5) <= 0.5 + NEAR).all(axis=0)], 0, 1)


def _with_their_sums(given: Given, region: Region, role: str, consequence: str) -> Array:
    """Which of a table's runs are within the ranges and have the totals. The others get a word."""
    right = ~given.outside
    for mixture in region.mixtures if right.any() else ():
        columns = region.space.columns(np.clip(given.runs, 0, 1))
        if (wrong := mixture.misses(columns) & ~given.outside).any():
            first = given.table.place(int(wrong.argmax()))
            warnings.warn(
                f"in {wrong.sum()} runs of {role}, {' + '.join(mixture.names)} is not "
                f"{mixture.total:g} (first in {first}); {consequence}",
                stacklevel=3,
            )
        right &= ~wrong
    return right


def _anywhere(
    region: Region, old: Floats, N: int, rng: np.random.Generator, seeded: bool, work: Work
) -> Floats:
    """New runs in the box of the factors' ranges, or in the part of it that is allowed."""
    space = region.space
    if region.is_box and not old.size:
        return fill_box(space, old, N, rng, seeded, work)

    def fill(old: Floats, rng: np.random.Generator, work: Work, apart: Apart | None) -> Floats:
        if region.is_box:
            return fill_box(space, old, N, rng, seeded, work, apart)
        return fill_like(space, sample, region, old[:, region.allowed(old)], N, work, apart)

    # The runs of a box begin with the generator as it is, whether or not there are finished ones.
    sample = region.sample(N, copy.deepcopy(rng) if region.is_box else rng, work.part(0, 0.1))
    if not old.size:
        return fill(old, rng, work.part(0.1, 1), None)
    ground = Ground(sample, sample, region if space.continuous.any() else None)
    return added_runs(space, ground, old, fill, rng, work.part(0.1, 1))


def _among(
    given: Given, region: Region, old: Floats, N: int, rng: np.random.Generator, work: Work
) -> dict[str, Array]:
    if len(given.outside) > MAX_CANDIDATES:
        raise ValueError(f"there may be {MAX_CANDIDATES} candidates, not {len(given.outside)}")
    space, usable = region.space, _with_their_sums(given, region, "candidates", "they are left out")
    rows = rng.permutation(np.flatnonzero(usable))
    if not region.is_box and len(rows):
        rows = rows[region.allows(_rows(given, space, rows))]
    if len(rows) < N:
        which = "" if len(rows) == len(given.outside) else " that are allowed"
        raise ValueError(f"N is {N}, but there are only {len(rows)} candidates{which}")
    return _rows(given, space, rows[chosen_among(space, given.runs[:, rows], old, N, rng, work)])


def _rows(given: Given, space: Space, rows: Array) -> dict[str, Array]:
    """Whole rows of the candidates, with levels as the factors give them and numbers as numbers."""
    table, chosen = given.table, space.columns(np.clip(given.runs[:, rows], 1e-9, 1 - 1e-9))
    chosen |= {name: numbers[rows] for name, numbers in given.values.items()}
    return {n: chosen[n] if n in chosen else table.values(n)[rows] for n in table.names} | chosen
