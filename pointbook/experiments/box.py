"""A design over the factors' whole ranges: levels are dealt out, and the rest descends."""

from __future__ import annotations

import itertools
import warnings

import numpy as np

from ..bridge import Floats, Integers, default_catalog, descent, optimized_for
from ..progress import Progress
from .descent import Projection, descend, squared_discrepancy
from .distances import MinimumDistance
from .foldover import can_fold
from .levels import balanced_levels, two_level_factors
from .quadratic import conditioning
from .space import Space
from .tails import with_tails_mended

FEW_IMAGES_UP_TO = 4  # dimensions; such a set has too few mirror images to give each seed its own
RESTART_WORK, MOST_STARTS = 4e4, 4  # N^2 d that may go into further starts of a small design
FURTHER_STARTS = 3
HOPELESS = 3.0  # `conditioning` of a start, from which the descent does not recover


def fill_box(
    space: Space,
    old: Floats,
    N: int,
    rng: np.random.Generator,
    seeded: bool,
    progress: Progress,
    apart: MinimumDistance | None = None,
) -> Floats:
    """N new runs that, with the ``old`` ones, are even."""
    runs = np.empty((space.d, N))
    if space.tabulated:
        levels = balanced_levels(space, space.levels(old), N, rng, progress.part(0, 0.3))
        for (axis, factor), column in zip(space.tabulated.items(), levels, strict=True):
            runs[axis] = (column + 0.5) / factor.count
    if not space.smooth:
        folded = not old.size and can_fold(len(two_level_factors(space)), N)
        return runs if folded else _without_repeats(space, runs, old, rng)
    plain = not (space.tabulated or old.size)
    ready = _ready(N, space.d) if plain and (not seeded or space.d > FEW_IMAGES_UP_TO) else None
    if ready is not None:
        runs = _image(ready, rng) if seeded else ready
    else:
        runs = _searched(space, runs, old, rng, progress.part(0.3, 0.85), apart)
    runs = with_tails_mended(space, runs, old, progress.part(0.85, 1), apart)
    for axis in space.smooth:
        if (many := space.axes[axis]).levels:
            taken = np.unique(many.level_index(old[axis]))
            runs[axis] = (
                _each_once(many.level_index(runs[axis]), taken, many.count) + 0.5
            ) / many.count
    return runs


def _ready(N: int, d: int) -> Floats | None:
    """The loader's best set for a mean to which a quadratic can be fitted well, if it has one."""
    catalog = default_catalog()
    with warnings.catch_warnings(action="ignore"):  # that a very large set is not optimized
        best = catalog.get(N, d, by="design").points.T
    others = (e for e in catalog.find(N, d) if e.provenance.method == optimized_for("design"))
    sets = itertools.chain([best], (catalog.load(entry).points.T for entry in others))
    return next((runs for runs in sets if conditioning(runs) <= 1), None)


def _searched(
    space: Space,
    runs: Floats,
    old: Floats,
    rng: np.random.Generator,
    progress: Progress,
    apart: MinimumDistance | None,
) -> Floats:
    """The best of a few descents. Further ones follow while a quadratic would be fitted badly."""
    N, d, ends = runs.shape[1], len(space.smooth), []
    starts = int(np.clip(RESTART_WORK / (N * (N + old.shape[1]) * space.d), 1, MOST_STARTS))
    from_lattice = not (space.tabulated or old.size) and descent.has_enough_components(N, d)
    lattice = descent.best_folded_lattice(N, d) if from_lattice else None
    for start in range(starts + FURTHER_STARTS):
        if lattice is not None and start < starts and conditioning(lattice.T) < HOPELESS:
            points, rate = lattice, descent.BOLD / 2
        else:
            points, rate = descent.random_latin(N, d, rng), descent.BOLD
        runs[space.smooth] = _image(descent.jittered(points, rng).T, rng)
        part = progress.part(min(start / starts, 1), min((start + 1) / starts, 1))
        end = descend(
            space, runs, old, rate, part, projection=Projection(apart.pushed) if apart else None
        )
        fault = 1.0 if old.size else max(conditioning(end[space.smooth]), 1)
        ends.append((fault, squared_discrepancy(space, np.hstack([end, old])), start, end))
        if start + 1 >= starts and min(ends)[0] == 1:
            break
    return min(ends)[-1]


def _image(runs: Floats, rng: np.random.Generator) -> Floats:
    """A random mirror image with its axes exchanged, which leaves its measures as they are."""
    return np.where(rng.random((len(runs), 1)) < 0.5, runs, 1 - runs)[rng.permutation(len(runs))]


def _each_once(levels: Integers, taken: Integers, count: int) -> Integers:
    """The levels in the same order, moved just enough that none is repeated or ``taken``."""
    order, steps = np.argsort(levels, kind="stable"), np.arange(len(levels))
    free = levels[order] - np.searchsorted(taken, levels[order])  # counting only free levels
    free = np.minimum(np.maximum.accumulate(free - steps), count - len(taken) - len(levels)) + steps
    moved = np.empty_like(levels)
    moved[order] = free + np.searchsorted(taken - np.arange(len(taken)), free, side="right")
    return moved


def _without_repeats(space: Space, runs: Floats, old: Floats, rng: np.random.Generator) -> Floats:
    """The runs with each repeat replaced. Balance can force one after lopsided old runs."""
    seen = {tuple(run) for run in space.levels(old).T.tolist()}
    levels, repeated = space.levels(runs).T.tolist(), []
    for slot, run in enumerate(map(tuple, levels)):
        repeated += [slot] * (run in seen)
        seen.add(run)
    if not repeated:
        return runs
    pool = space.full_factorial(rng)
    pool = pool[:, [tuple(run) not in seen for run in space.levels(pool).T.tolist()]][:, :4096]
    for slot in repeated[: pool.shape[1]]:
        others = np.hstack([old, np.delete(runs, slot, axis=1)])
        best = np.argmin(space.kernel(pool, others).sum(axis=1) + space.kernel_diagonal(pool) / 2)
        runs[:, slot], pool = pool[:, best], np.delete(pool, best, axis=1)
    return runs
