"""Subset selection: the N of some given points that have the lowest L2 or star discrepancy.

Both are tabu searches. Each step makes the best swap of a chosen point for another, even if it does
harm, and the two may then not move for a few steps. For L2 the effect of every swap is known
exactly. For star it is judged on a memory of the boxes that have been bad, to which each step adds
the worst ones of the present subset.
"""

from __future__ import annotations

import math

import numpy as np

from builder.constructions.optimized.hard_boxes import Pool, find_bad_boxes, largest_error
from builder.measures.star import star_within
from loader.arguments import Array, Floats, Integers

STEPS = 6000
MAX_POINTS, MAX_PAIRS = 20_000, 2**25
REST = (3, 10)  # steps for which a swapped point stays
BOXES, NEW_BOXES, CLIMBS = 3000, 40, 300  # in the memory; added in a step; searches for those
LEAVERS = 24  # chosen points, the likeliest to help, whose swaps are all judged in a step
SHARPNESS = (2.0, 4.5)  # of the soft maximum over the boxes, per point of error; first and last
FADING = 0.98  # of a box's importance in a step; the least important are forgotten
CHECK_EFFORT = 2e8  # operations for the exact star of a subset that may be the best so far


def check(count: int, given_d: int, N: int, d: int, by: str) -> None:
    if by not in ("star", "l2"):
        raise ValueError(f"among goes with by='star' or 'l2', not with {by!r}")
    if given_d != d or count < N:
        raise ValueError(
            f"among has {count} different points in d={given_d}, but needs at least {N} in d={d}"
        )
    if count > (most := min(MAX_POINTS, MAX_PAIRS // N)):
        raise ValueError(f"for N={N}, among may have {most} points, not {count}; give a part")


def best_subset(
    points: Floats, N: int, d: int, by: str, steps: int | None, rng: np.random.Generator
) -> Floats:
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    check(len(points), points.shape[1], N, d, by)
    if len(points) == N:
        return points
    steps = steps or STEPS
    chosen = _lowest_l2(points, N, steps if by == "l2" else steps // 10, rng)
    return points[np.sort(chosen if by == "l2" else _lowest_star(points, chosen, steps, rng))]


class _Tabu:
    """The chosen points, and until which step each point must stay where it is."""

    def __init__(self, chosen: Integers, count: int, rng: np.random.Generator) -> None:
        self.chosen, self._rng, self._step = chosen.copy(), rng, 0
        self._until = np.zeros(count, np.int64)

    def leavers(self) -> Integers:
        """The points that may leave the subset, as places in `chosen`."""
        free = np.flatnonzero(self._until[self.chosen] <= self._step)
        return free if len(free) else np.arange(len(self.chosen))

    def swap(self, places: Integers, changes: Array) -> tuple[int, int, int]:
        """Make the best of the swaps, and return the place, who left and who came."""
        changes[:, self.chosen] = np.inf
        resting = self._until > self._step
        resting[self.chosen] = False
        if resting.sum() < len(resting) - len(self.chosen):
            changes[:, resting] = np.inf
        row, came = divmod(int(changes.argmin()), changes.shape[1])
        place, left = int(places[row]), int(self.chosen[places[row]])
        self.chosen[place], self._step = came, self._step + 1
        most = min(len(self.chosen), len(resting) - len(self.chosen))
        self._until[[left, came]] = self._step + self._rng.integers(*REST, 2) % most
        return place, left, came


def _lowest_l2(points: Floats, N: int, steps: int, rng: np.random.Generator) -> Integers:
    """The subset of lowest L2 by Warnock's formula, starting from the first N points."""
    rest = 1 - points

    def kernel(point: int) -> Floats:
        return np.minimum(rest, rest[point]).prod(axis=1)

    tabu, own = _Tabu(np.arange(N), len(points), rng), rest.prod(axis=1)
    rows, means = np.array([kernel(k) for k in range(N)]), ((1 - points**2) / 2).prod(axis=1)
    best, lowest = tabu.chosen.copy(), math.inf
    for _ in range(steps + 1):
        pull, chosen = 2 * (rows.sum(axis=0) - N * means), tabu.chosen
        if (value := (pull[chosen] / 2 - N * means[chosen]).sum()) < lowest:
            best, lowest = chosen.copy(), value
        places = tabu.leavers()
        leaving = (own - pull)[chosen[places], None]
        place, _, came = tabu.swap(places, pull + own + leaving - 2 * rows[places])
        rows[place] = kernel(came)
    return best


class _Memory:
    """Boxes with, for each, which points it holds and by how many the subset overfills it."""

    def __init__(self, points: Floats) -> None:
        self._columns = points.T.copy()
        self.holds = np.zeros((BOXES, len(points)), "f")
        self.excess, self.importance = np.zeros(BOXES), np.zeros(BOXES)
        self._keys: list[bytes] = [b""] * BOXES
        self._known: set[bytes] = set()

    def add(self, corners: Floats, closed: Array, chosen: Integers) -> None:
        """Remember the first few new ones of these boxes, which come with the worst first."""
        keys = dict(zip(map(bytes, np.c_[corners, closed]), range(len(corners)), strict=True))
        new = [(key, k) for key, k in keys.items() if key not in self._known][:NEW_BOXES]
        rows, taken = np.argpartition(self.importance, len(new))[: len(new)], [k for _, k in new]
        for row, (key, _) in zip(rows.tolist(), new, strict=True):
            self._known.discard(self._keys[row])
            self._known.add(key)
            self._keys[row] = key
        limits = np.where(closed[taken, None], np.nextafter(corners[taken], 2), corners[taken])
        holds = np.asarray((self._columns < limits[:, :, None]).all(axis=1))
        self.holds[rows], self.importance[rows] = holds, 1
        self.excess[rows] = holds[:, chosen].sum(axis=1) - len(chosen) * corners[taken].prod(axis=1)


def _lowest_star(points: Floats, start: Integers, steps: int, rng: np.random.Generator) -> Integers:
    (count, d), N = points.shape, len(start)
    tabu, memory, x = _Tabu(start, count, rng), _Memory(points), points[start].T.copy()
    pool, best, lowest = Pool.of(x, 2 * CLIMBS), start, math.inf
    for sharpness in np.geomspace(*SHARPNESS, steps + 1):
        find_bad_boxes(pool, CLIMBS, largest_error(x, pool) - 1, rng)
        boxes = pool.boxes[np.argsort(-pool.error[: pool.size[0]])[: 3 * NEW_BOXES]]
        corners = np.c_[x, np.ones(d)][np.arange(d), boxes[:, :d]]
        memory.add(corners, boxes[:, d] == 1, tabu.chosen)
        if np.abs(memory.excess).max() < N * lowest - 1e-9:
            star = star_within(x.T, CHECK_EFFORT, 0)
            memory.add(
                np.array([star.witness.corner]), np.array([star.witness.closed]), tabu.chosen
            )
            if star.lower < lowest:
                best, lowest = tabu.chosen.copy(), star.lower
        top = np.abs(memory.excess).max()
        errors = np.abs(np.add.outer([-1, 0, 1], memory.excess))
        less, now, more = np.exp(sharpness * (errors - top))
        memory.importance = np.maximum(FADING * memory.importance, now)
        gain, loss, holds = (more - now).astype("f"), (less - now).astype("f"), memory.holds
        coming, leaving = np.array([gain, loss]) @ holds
        places = tabu.leavers()
        places = places[np.argsort(leaving[tabu.chosen[places]])[:LEAVERS]]
        leavers = tabu.chosen[places]
        in_both = (holds[:, leavers].T * (gain + loss)) @ holds  # where a swap changes nothing
        place, left, came = tabu.swap(places, coming + leaving[leavers, None] - in_both)
        memory.excess += holds[:, came] - holds[:, left]
        x[:, place] = points[came]
    return best
