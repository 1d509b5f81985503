"""Choosing the runs from a table of the only possible ones, by kernel herding."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..bridge import Floats, Integers
from ..progress import Progress
from .augmentation import Domain, added_runs
from .distances import MinimumDistance
from .herding import least_used
from .quadrature import SIZE, BoundingBox, Quadrature
from .space import Space

NEAR = 0.02  # of a range: a finished run this little outside it still covers its edge
COARSEST = 0.1  # of a range: rounding that moves a value further makes another run of it


def chosen_among(
    space: Space, pool: Floats, old: Floats, N: int, rng: np.random.Generator, progress: Progress
) -> Integers:
    """The places of N different candidates in ``pool``. Finished ones come last."""
    box = BoundingBox.around(pool, space)
    reference = Quadrature.of(box.inward(pool), space, max(SIZE, 4 * N))

    def herded(rows: Integers, beside: Floats, count: int, progress: Progress) -> Integers:
        within = (np.abs((beside - box.low) / box.width - 0.5) <= 0.5 + NEAR).all(axis=0)
        own, beside = box.inward(pool[:, rows]), box.inward(beside[:, within])
        return rows[least_used(space, own, reference, beside, count, len(rows), progress)]

    every = np.arange(pool.shape[1])
    if not old.shape[1]:
        return herded(every, old, N, progress)
    finished = _finished_candidates(space, pool, old)
    fresh = np.setdiff1d(every, finished)
    if len(fresh) == N:
        return fresh
    if len(fresh) < N:
        beside = np.hstack([old, pool[:, fresh]])
        return np.append(fresh, herded(finished, beside, N - len(fresh), progress))

    def fill(
        beside: Floats,
        _rng: np.random.Generator,
        progress: Progress,
        _apart: MinimumDistance | None,
    ) -> Floats:
        return pool[:, herded(fresh if beside.size else every, beside, N, progress)]

    runs = added_runs(space, Domain(pool, pool[:, fresh], None), old, fill, rng, progress)
    return fresh[_places(runs, pool[:, fresh])]


def _places(runs: Floats, pool: Floats) -> Integers:
    """A different column of ``pool`` for each run: an equal one while any is left."""
    equal = defaultdict(list)
    for place in np.flatnonzero(np.isin(pool[0], runs[0]))[::-1].tolist():
        equal[pool[:, place].tobytes()].append(place)
    found = [left.pop() for run in runs.T if (left := equal[run.tobytes()])]
    others = np.setdiff1d(np.arange(runs.shape[1]), found)
    return np.append(found, others[: runs.shape[1] - len(found)]).astype(np.int64)


def _finished_candidates(space: Space, pool: Floats, old: Floats) -> Integers:
    """For each finished run, the nearest candidate that it may be a rounded copy of, if any."""
    low, high = old - 1e-9, old + 1e-9
    for axis in np.flatnonzero(space.continuous):
        factor = space.axes[axis]
        values = factor.from_unit(np.clip(old[axis], 1e-12, 1 - 1e-12))
        units = _last_digits(values, np.ptp(factor.from_unit(np.array([0.25, 0.75]))))
        below, above = (factor.to_unit(values + sign * units) for sign in (-1, 1))
        low[axis] = np.clip(below, old[axis] - COARSEST, low[axis])
        high[axis] = np.clip(above, high[axis], old[axis] + COARSEST)
    first = int(np.argmax(space.continuous))
    order, found = np.argsort(pool[first], kind="stable"), list[int]()
    starts, stops = (np.searchsorted(pool[first, order], ends[first]) for ends in (low, high))
    taken = np.zeros(pool.shape[1], bool)
    for run in np.argsort((high - low).sum(axis=0), kind="stable"):  # the most exact first
        rows = order[starts[run] : stops[run]]
        rows = rows[
            ((pool[:, rows] > low[:, [run]]) & (pool[:, rows] < high[:, [run]])).all(axis=0)
        ]
        if len(rows := rows[~taken[rows]]):
            offsets = (pool[:, rows] - old[:, [run]]) / (high - low)[:, [run]]
            found.append(rows[np.square(offsets).sum(axis=0).argmin()])
            taken[found[-1]] = True
    return np.array(found, np.int64)


def _last_digits(values: Floats, spread: float) -> Floats:
    """The unit of each value's last digit that is not zero: 0.01 for 3.25, and 10 for 250."""
    units, top = np.zeros(len(values)), int(np.floor(np.log10(spread)))
    for unit in 10.0 ** np.arange(top - 8, top + 1):
        units[np.abs(values / unit - np.rint(values / unit)) < 1e-5] = unit
    return units
