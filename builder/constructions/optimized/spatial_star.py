"""Low star discrepancy from three dimensions up: a good start, then a descent on hard boxes.

Only a few points lie on the faces of the worst boxes, so many sets have nearly the same star
discrepancy. The hard descent therefore also pulls towards low `smooth`, which picks among those
sets one that is good for means. Errors are in points: N times the discrepancy.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from builder.constructions.optimized.design import smooth_candidates
from builder.constructions.optimized.hard_boxes import (
    Pool,
    add_missed_boxes,
    hard_descent,
    largest_error,
)
from builder.constructions.optimized.smooth_gradient import smooth_gradient
from builder.constructions.optimized.soft_boxes import soft_descent
from builder.constructions.optimized.starts import kronecker_start, sobol_start
from builder.measures.inputs import Weights
from builder.measures.star.branch import Workspace, new_stack
from builder.measures.star.grid import Grid
from loader.arguments import Floats
from loader.constructions.descent import roughness_at
from loader.measures.smooth import ROUGHNESS, smooth_weights

# All of these are tuned, not derived. Rates are in units of 1/N, and pairs are (first, last).
PULL = 3.0  # the weight of `smooth`: at 12, means gain a tenth more and star loses 2%
PULL_FULL_FROM = 48  # points; with fewer, nearly all lie on a worst box and the pull costs star
TINY = 24  # N d up to which optima are known, and star alone counts
EASING = (0.4, 0.15)  # shares of the pull that are tried in turn to get below a start
# Steps between gradients of `smooth`. It is stiff, so a stale one loses most of its use.
STALE_STEPS = 2
RUN_STEPS, RUN_STEPS_PER_VALUE = 400, 30  # past this length, another start gains more
RATE, SHAKE_RATES = (0.3, 0.005), (0.05, 0.65)  # larger finds new orders; smaller keeps a good one
SHARPNESS = (6, 60)  # of the soft maximum: low hears many boxes, high only the worst
POLISH_STEPS, POLISH_RATE, POLISH_SHARPNESS = 2000, 0.01, 50
FINEST, FINEST_IF_TINY = 200, 3000  # the polish's last sharpness; the error left is its inverse
BOXES_PER_VALUE = 12  # in the pool; fewer forgets bad boxes, more slows every step
MOST_CLIMBS = 150  # searches for bad boxes a step
AUDITS = (0.5, 0.75, 0.9, 1.0)  # when, in a run, the certifier looks for boxes that were missed
AUDIT_EFFORT = 400_000_000  # operations it may spend each time
AUDIT_DEPTH = 0.1  # how far below the worst error it still reports a box
# A start of low `smooth` ends a third better for means. From this d it also ends as low in star.
DESIGN_FROM, DESIGN_STEPS = 5, 2000
DESIGN_RATE, DESIGN_SHARPNESS = 1.3, 2.0  # it needs a new order, so its descent begins hot
SOFT_FROM = 12  # points; fewer start at random
KRONECKER_UP_TO, KRONECKER_TRIES = 4, 300  # dimensions in which that start can beat Sobol's
KRONECKER_FIRST_FROM = 200  # points from which it usually does
# The soft edge at N = 100. A wide one lets points pass each other, and forgets a good start.
SOFT_WIDTH, KRONECKER_WIDTH, LAST_WIDTH = 0.15, 0.05, 0.02


class _End(NamedTuple):
    score: float  # star plus the whole pull
    star: float
    x: Floats


class _Search:
    """The descents of one set. Points are columns: shape (d, N)."""

    def __init__(self, N: int, d: int, pull: float, rng: np.random.Generator) -> None:
        self.N, self.d, self.rng, self.tiny = N, d, rng, N * d <= TINY
        self.pull = 0.0 if self.tiny else pull * min(N / PULL_FULL_FROM, 1)
        self.weights = smooth_weights(d)

    def run(self, x: Floats, steps: int, rate: float = RATE[0], share: float = 1.0) -> _End:
        few = max(1, 4 / self.N)  # the errors of very few points differ by less
        sharpness = (SHARPNESS[0] * few, SHARPNESS[1] * few)
        return self._descend(x.copy(), steps, (rate, RATE[1]), sharpness, share)

    def polish(self, end: _End, steps: int, share: float = 1.0) -> _End:
        finest = FINEST_IF_TINY if self.tiny else FINEST
        rates, sharpness = (POLISH_RATE, 0.1 / finest), (POLISH_SHARPNESS, finest)
        return self._descend(end.x.copy(), min(steps, POLISH_STEPS), rates, sharpness, share)

    def from_design(self, steps: int) -> _End:
        """Descend from a set of low `smooth`, with the roughness growing as in that descent."""
        N, d, effort = self.N, self.d, min(steps // 2, DESIGN_STEPS)
        designs = smooth_candidates(N, d, self.weights, effort, self.rng)
        x = min((x.T.copy() for x in designs), key=lambda x: smooth_gradient(x, self.weights)[0])
        rates, sharpness = (DESIGN_RATE, RATE[1]), (DESIGN_SHARPNESS, SHARPNESS[1])
        return self._descend(x, steps, rates, sharpness, 1.0, growing=True)

    def from_soft(self, steps: int, attempt: int) -> _End:
        return self.run(self._soft_start(steps, attempt), steps)

    def _soft_start(self, steps: int, attempt: int) -> Floats:
        N, d, rng = self.N, self.d, self.rng
        if N < SOFT_FROM:
            # In many dimensions a few points belong high up: near the origin the gradient vanishes.
            spread = rng.uniform(0.05, 0.95, (d, N))
            return spread ** rng.uniform(min(N / (2 * d), 1), min(3 * N / d, 1))
        if d <= KRONECKER_UP_TO and attempt % 2 == (N < KRONECKER_FIRST_FROM):
            points = kronecker_start(N, d, Weights.of(d), KRONECKER_TRIES, rng)
            width = KRONECKER_WIDTH
        else:
            points, width = sobol_start(N, d, rng), SOFT_WIDTH
        x = points.T.astype(np.float32, order="C")
        widths = np.geomspace(width, LAST_WIDTH, steps) * min(100 / N, 4) ** 0.7
        rates = widths * np.geomspace(0.1, 0.05, steps)
        soft_descent(x, min(2 + N * d // 100, 4), widths, rates, np.geomspace(1, 4, steps), rng)
        return x.astype(float)

    def _descend(
        self,
        x: Floats,
        steps: int,
        rate: tuple[float, float],
        sharpness: tuple[float, float],
        share: float,
        growing: bool = False,
    ) -> _End:
        N, d, pull = self.N, self.d, self.pull * share
        pool, moments = Pool.of(x, BOXES_PER_VALUE * N * d + 64), np.zeros((2, d, N))
        rates, sharpnesses = np.geomspace(*rate, steps) / N, np.geomspace(*sharpness, steps)
        climbs, bias = min(8 + N * d // 4, MOST_CLIMBS), np.zeros_like(x)
        audits = list(AUDITS[-1:] if self.tiny else AUDITS)
        stride, top = STALE_STEPS if pull else 200, largest_error(x, pool)
        for step in range(0, steps, stride):
            if pull:
                roughness = roughness_at(step / steps) if growing else ROUGHNESS
                squared, gradient = smooth_gradient(x, self.weights, roughness)
                bias = gradient * (pull * N / (2 * math.sqrt(max(squared, 1e-16))))
            part = slice(step, step + stride)
            top = hard_descent(
                x, pool, moments, step + 1, rates[part], sharpnesses[part], climbs, bias, top,
                self.rng,
            )  # fmt: skip
            while audits and step + stride >= audits[0] * steps:
                audits.pop(0)
                grid, top = Grid.of(x.T), largest_error(x, pool)
                search = grid, Workspace.of(grid), *new_stack(N, d)
                top = max(top, add_missed_boxes(pool, *search, top - AUDIT_DEPTH, AUDIT_EFFORT))
        return _End(top + self.pull * N * math.sqrt(smooth_gradient(x, self.weights)[0]), top, x)


def spatial_star(
    N: int,
    d: int,
    steps: int,
    rng: np.random.Generator,
    start: Floats | None = None,
    to_beat: float = math.inf,
    pull: float = PULL,
) -> Floats:
    """Points of low star discrepancy, in three or more dimensions.

    Spend about ``steps`` descent steps; small sets share them out among many starts.

    The pull gives way, at the cost of more steps, if star would not end below ``to_beat``.
    """
    if N == 1:  # known, while a descent can slide to the origin, where the gradient vanishes
        return np.full((1, d), brentq(lambda t: t**d + t - 1, 0, 1))

    def rank(end: _End) -> tuple[bool, float]:
        return (True, end.star) if end.star >= N * to_beat else (False, end.score)

    search, given = _Search(N, d, pull, rng), start is not None
    run = min(max(steps // (1 + 2 * given), 1), RUN_STEPS + RUN_STEPS_PER_VALUE * N * d)
    ends = [] if start is None else [search.run(start.T, run)]
    for attempt in range(max(1, steps // (2 * run))):
        from_design = search.pull and N >= SOFT_FROM and attempt % 2 != (given or d >= DESIGN_FROM)
        ends.append(search.from_design(run) if from_design else search.from_soft(run, attempt))
    # The rest goes into shaking the most promising set and letting it settle again.
    best = min(ends, key=lambda end: end.score)
    for _ in range(max(0, steps // run - len(ends))):
        best = min(best, search.run(best.x, run, rng.uniform(*SHAKE_RATES)), key=rank)
    best = min(best, search.polish(best, run), key=rank)
    for share in EASING if search.pull else ():
        if rank(best)[0]:
            eased = search.polish(search.run(best.x, run, RATE[0], share), run, share)
            best = min(best, eased, *ends, key=rank)
    return np.ascontiguousarray(best.x.T)
