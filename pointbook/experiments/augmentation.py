"""Augmenting a design: runs added to finished ones.

If the finished runs are even, the best new ones make all runs together even, which keeps the
plain mean of all results accurate. If the finished runs are lopsided, that aim puts the new ones
in a heap on the other side. They are then spread over the gaps instead: over the part of the region
that is farthest from the finished runs.

Either way, a new run keeps half a spacing from every other. The region also ends up nearer to its
runs, in the mean, than if the new ones had ignored the old, unless a factor has long tails. There
the distribution comes first, since to shorten distances draws the runs out of the tails.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..bridge import Floats
from ..problem.problem import Problem
from ..progress import Progress
from .distances import MinimumDistance, distances, nearest
from .feasible import project
from .filling import fill_like
from .quadrature import BoundingBox
from .space import Space
from .tails import long_tailed

SAMPLE = 2**15  # runs that stand for the region
EVEN_RADIUS, GAP_RADIUS = 0.505, 0.75  # in spacings
EVEN_GOAL, GAP_GOAL = 0.9995, 0.99  # mean distance, over that of runs that ignore the old ones
TAILS_GOAL = 1.05  # the same, as far as the distribution of a long-tailed factor may cost
TRIES = 4  # for each run of the first, greedy filling
STRIDES = (0.04, 0.1, 0.2, 0.4, 0.8, 1.0)  # the shares of the way that runs go towards their cells

# From the finished runs, a generator, the progress, and the rule on distances if there is one.
Fill = Callable[[Floats, np.random.Generator, Progress, MinimumDistance | None], Floats]


class Domain(NamedTuple):
    """Where runs may lie."""

    sample: Floats  # stands for it, also in any leading part
    pool: Floats  # runs that may be chosen
    problem: Problem | None  # in which runs can move; None if only the pool's runs are possible


def forked(rng: np.random.Generator) -> np.random.Generator:
    """A copy of a generator. That of NumPy 1 loses the seed from which SciPy's engines spawn."""
    bits = rng.bit_generator
    twin = type(bits)(copy.deepcopy(bits.seed_seq)) if bits.seed_seq else copy.deepcopy(bits)  # type: ignore[arg-type]
    twin.state = bits.state
    return np.random.Generator(twin)


def added_runs(
    space: Space,
    domain: Domain,
    old: Floats,
    fill: Fill,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """New runs. ``fill`` makes the ones that are most even together with the runs it is given."""
    afresh = fill(old[:, :0], forked(rng), progress.part(0, 0.25), None)
    gaps = _Gaps(space, domain, old)
    N, ignoring = afresh.shape[1], gaps.mean_distance(afresh)
    if not (widest := gaps.widest_radius(N)):  # every run has been used, or will be
        return fill(old, rng, progress.part(0.25, 1), None)
    count = N + np.unique(old.round(9), axis=1).shape[1]
    spacing = min(count ** (-1 / space.d), ignoring / _mean_distance_in_spacings(space.d, 0.8))
    apart = MinimumDistance(space, old, min(EVEN_RADIUS * spacing, 0.95 * widest), gaps.pool)

    even = apart.enforced(fill(old, rng, progress.part(0.25, 0.6), apart))
    tails = bool(long_tailed(space))
    if gaps.is_even(old) or gaps.is_even(np.hstack([old, even])):
        if tails and gaps.mean_distance(even) < TAILS_GOAL * ignoring:
            return even
        even = gaps.lloyd_relaxation(even, apart, EVEN_GOAL * ignoring, only_keeping_moments=True)
        if gaps.mean_distance(even) < ignoring:
            return even

    greedy = gaps.greedy(N, rng)
    spacing = gaps.mean_distance(greedy) / _mean_distance_in_spacings(space.d, 0.94)
    wide = apart._replace(radius=max(min(GAP_RADIUS * spacing, 0.8 * widest), apart.radius))
    gap = gaps.farthest_part(greedy)
    runs = fill_like(space, gap, domain.problem, old[:, :0], N, progress.part(0.6, 1), wide)

    def relaxed(runs: Floats) -> Floats:
        return gaps.lloyd_relaxation(apart.enforced(runs), apart, GAP_GOAL * ignoring, tails)

    if gaps.mean_distance(runs := relaxed(wide.enforced(runs))) < ignoring:
        return runs
    return min(runs, relaxed(greedy), relaxed(afresh), key=gaps.mean_distance)


def _mean_distance_in_spacings(d: int, share: float) -> float:
    """A share of the root-mean-square distance from the centre of a unit cube to its points."""
    return share * math.sqrt(d / 12)


class _Gaps:
    """What the old runs leave open."""

    def __init__(self, space: Space, domain: Domain, old: Floats) -> None:
        self._space, self._old, self._problem = space, old, domain.problem
        self.pool, sample = domain.pool[:, :SAMPLE], domain.sample[:, :SAMPLE]
        self._room = nearest(space, self.pool, old)[0]
        # Runs that can go anywhere would fit the very points that moved them, so others judge.
        halves = np.array_split(sample, 2, axis=1) if domain.problem else (sample, sample)
        self._movers, self._judges = ((x, nearest(space, x, old)[0]) for x in halves)

    def mean_distance(self, runs: Floats) -> float:
        """The mean distance from a point of the region to its nearest run, old or new."""
        points, to_old = self._judges
        return float(np.minimum(to_old, nearest(self._space, points, runs)[0]).mean())

    def widest_radius(self, N: int) -> float:
        """A distance that N new runs can all keep: each goes to the emptiest place that is left."""
        room, radius = self._room, 0.0
        for _ in range(N):
            radius = float(room.max())
            room = np.minimum(room, self._from(self.pool[:, [room.argmax()]], self.pool)[0])
        return radius

    def is_even(self, runs: Floats) -> bool:
        """Whether about the right number of runs lies below any value of any factor.

        Our designs and Sobol' points are off by one to three runs, and random ones by sqrt(n).
        So are our designs in a factor with long tails, where they give up evenness for the moments.
        """
        (d, n), tails = runs.shape, long_tailed(self._space)
        pairs = zip(np.sort(runs), np.sort(self._judges[0]), strict=True)
        for axis, (own, region) in enumerate(pairs):
            allowed = 2 + d / 20 + n**0.5 * (1.5 if axis in tails else 0.1)
            values = np.append(own - 1e-9, own + 1e-9)
            expected = n * np.searchsorted(region, values) / len(region)
            if np.abs(np.searchsorted(own, values) - expected).max() > allowed:
                return False
        return True

    def greedy(self, N: int, rng: np.random.Generator) -> Floats:
        """Greedy k-means++ seeding (Arthur and Vassilvitskii 2007), beside the old runs."""
        (points, reach), room, chosen = self._movers, self._room, []
        for _ in range(N):
            odds = np.square(room) + 1e-300
            tried = rng.choice(len(room), TRIES, p=odds / odds.sum())
            reaches = np.minimum(reach, self._from(self.pool[:, tried], points))
            best = reaches.sum(axis=1).argmin()
            reach = reaches[best]
            room = np.minimum(room, self._from(self.pool[:, [tried[best]]], self.pool)[0])
            chosen.append(tried[best])
        return self.pool[:, chosen]

    def farthest_part(self, runs: Floats) -> Floats:
        """The emptiest part of the pool, as large as what these runs take from the old ones."""
        taken = np.count_nonzero(nearest(self._space, self.pool, runs)[0] < self._room)
        least = np.sort(self._room)[-max(taken, runs.shape[1])]
        return self.pool[:, self._room >= least - 1e-9]

    def lloyd_relaxation(
        self, runs: Floats, apart: MinimumDistance, goal: float, only_keeping_moments: bool = False
    ) -> Floats:
        """The runs, moved towards their cells' centroids (Lloyd 1982) as far as ``goal`` needs.

        That shrinks a design towards the centre, so each factor is first stretched back.
        """
        best, lowest = runs, self.mean_distance(runs)
        for keep_moments in (True,) if only_keeping_moments else (True, False):
            for stride in STRIDES:
                if lowest <= goal:
                    return best
                moved = best + stride * (self._centroids(best) - best)
                if keep_moments:
                    spreads = np.maximum(moved.std(axis=1, keepdims=True), 1e-9)
                    moved = (moved - moved.mean(axis=1, keepdims=True)) / spreads
                    moved = moved * best.std(axis=1, keepdims=True) + best.mean(axis=1)[:, None]
                moved = apart.enforced(self._possible(moved, best))
                if (distance := self.mean_distance(moved)) < lowest:
                    best, lowest = moved, distance
        return best

    def _centroids(self, runs: Floats) -> Floats:
        points, to_old = self._movers
        away, owners = nearest(self._space, points, runs)
        own, N = away < to_old, runs.shape[1]
        counts = np.bincount(owners[own], minlength=N)
        sums = np.array([np.bincount(owners[own], axis[own], N) for axis in points])
        centroids = np.where(counts, sums / np.maximum(counts, 1), runs)
        for axis, factor in self._space.tabulated.items():
            centroids[axis] = centroids[axis] if factor.ordered else runs[axis]
        return centroids

    def _possible(self, moved: Floats, before: Floats) -> Floats:
        if self._problem is None:
            return self.pool[:, nearest(self._space, moved, self.pool)[1]]
        low = self.pool.min(axis=1, keepdims=True)
        moved = project(
            self._problem, moved, before, BoundingBox(low, np.ptp(self.pool, axis=1)[:, None])
        )
        return np.where(self._problem.allowed(moved), moved, before)

    def _from(self, runs: Floats, points: Floats) -> Floats:
        return distances(self._space, runs, points)
