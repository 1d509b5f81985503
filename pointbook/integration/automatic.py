"""Integration to a budget or a tolerance: pilot runs choose the method and N.

A tolerance is met by a sequential fixed-width interval, as in Chow and Robbins (1965): replications
are added until Student's interval is narrow enough. But larger rules gain more than further
replications do, so N grows in stages, each planned from the one before. The estimate comes from the
last stage alone, whose points took no part in any choice.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..bridge import Floats
from .estimate import Doubt, Outcome
from .integrand import Integrand
from .methods import SIDI, TENT, Sampler
from .selection import LARGEST_TRIAL, MethodSelector
from .stage import (
    REPLICATIONS,
    SIZE_STEP,
    Stage,
    prime_up_to,
    size_within,
    sizes,
    student,
)
from .tails import FULL_SAMPLE, HEAVY, NO_VARIANCE

FEWEST_EVALUATIONS = 3 * REPLICATIONS
DEFAULT_CAP = 2**24
FIRST_TRIAL, SECOND_TRIAL = 1 / 80, 1 / 20  # points of each method, as shares of the budget
SMALLEST_TRIAL = 31
GROWTH = (1.4, 8.0)  # of N, from stage to stage: less wastes stages, more trusts a rough guess
# On an infinite line, the error of a smooth f collapses as soon as the points resolve it, which no
# rate foretells. A stage that falls short costs one replication; one that overshoots, five.
CAUTIOUS_GROWTH = 3
USUAL_RATE, RATE_LIMITS = 1.3, (0.6, 3.0)  # the power of N at which the error falls
SHORTEST_APPROACH = 2.5  # the least growth into a stage that is not meant to be the last
# The replications that the next stage is planned for. More than the fewest, because one more
# costs less than lattices that are larger than they had to be.
PLANNED = 6
FAST_RATE = 2.0  # only a smooth f has more
USUAL_ROOM, SURE_ROOM = 3.0, 1.3  # the largest N that the cap allows, over the planned one
STAGE_OVERRUN = 1.2  # what a next stage usually costs, over what it promises
# Stopping as soon as an interval is narrow favours intervals that are too narrow by chance. So the
# interval is one that a fixed sample would miss this many times less often.
STOPPING_MARGIN = 2.0
POINTS_FOR_A_CONSTANT = (
    10_000,
    500_000,
)  # the fewest and the most points that show a non-zero f to be constant


def to_budget(
    f: Integrand, sampler: Sampler, method: str | None, cap: int, confidence: float
) -> Outcome:
    """Spends a small part of ``cap`` evaluations on trials, and the rest on one stage."""
    if method is None:
        budget = cap - f.evaluations
        selector, final = MethodSelector(f, sampler), budget // REPLICATIONS
        if budget * FIRST_TRIAL >= SMALLEST_TRIAL:
            selector.run(prime_up_to(int(min(budget * FIRST_TRIAL, LARGEST_TRIAL / 4))))
            if selector.is_open(final):
                selector.run(prime_up_to(int(min(budget * SECOND_TRIAL, LARGEST_TRIAL))), only=SIDI)
        method = selector.winner(final)
    stage = Stage(f, sampler, method, size_within(method, cap - f.evaluations))
    stage.add(cap - f.evaluations, most=cap)
    outcome = stage.outcome(confidence, skewed=True)
    return _allow_for_constants(outcome, f, stage.unmet_share(confidence), np.inf)


def to_tolerance(
    f: Integrand,
    sampler: Sampler,
    method: str | None,
    tolerance: Callable[[Floats], Floats],
    cap: int,
    confidence: float,
) -> Outcome:
    """Stages of growing size, until one's interval lies within ``tolerance`` of its value."""
    selector, strict = (
        None if method else MethodSelector(f, sampler),
        1 - (1 - confidence) / STOPPING_MARGIN,
    )
    first = min(max(SMALLEST_TRIAL, 2 * sampler.d), 1024)
    first = min(first, size_within(method or TENT, cap - f.evaluations))
    stage, earlier = Stage(f, sampler, method or TENT, first), None
    stage.add(cap - f.evaluations, REPLICATIONS - 1)
    while True:
        count, left = len(stage.done), cap - f.evaluations
        allowed = tolerance(f.moduli(stage.value()))
        coarse = f.moduli(stage.rounding_error())
        aim = np.where(coarse > allowed, 2 * coarse, allowed)  # as far as more points can help
        spread = largest_ratio(f.moduli(stage.likely_spread()), aim)
        if count >= REPLICATIONS:
            outcome = _judged(stage, f, allowed, strict)
            if outcome.converged is not None:
                return outcome
            width = largest_ratio(f.moduli(outcome.summary.reach), aim)
            spread = math.inf if width <= 1 or outcome.doubt else width / _reach(count, strict)
        rate = _rate(stage, spread, earlier)
        N = _next_size(stage.N, spread, rate, strict)
        selecting = selector and selector.is_worth_running(stage.N, N)
        trial_cost = selector.cost(stage.N) if selector and selecting else 0
        # As many more of these as cost the same as the next stage.
        affordable = count + (PLANNED * N + trial_cost) * STAGE_OVERRUN // stage.N
        nearly = spread * _reach(int(affordable), strict) < 1
        room = (left - trial_cost) // (REPLICATIONS + 1)
        # If no stage could follow the next, that one takes all. But where the error falls fast,
        # the next is very likely the last, and a few more replications make up for a near miss.
        if room < (SURE_ROOM if rate > FAST_RATE else USUAL_ROOM) * N:
            N = room
        if nearly or sizes(stage.method, N, sampler.d)[0] < 1.3 * stage.N:
            if stage.add(left, 1 + count // 8):  # a long run checks less often
                continue
            outcome = _judged(stage, f, allowed, strict)
            heavy = Doubt.TAIL if outcome.shape > NO_VARIANCE else None
            doubt = outcome.doubt or outcome.bottleneck or heavy
            return outcome._replace(converged=False, doubt=doubt)
        if selector and selecting:
            selector.run(stage.N, {stage.method: stage.spectrum})
        chosen = selector.winner(N) if selector else stage.method
        if selector and chosen != stage.method and room != N:  # the winner needs fewer points
            spread *= min(selector.advantage(chosen, stage.method, stage.N), 1)
            rate = RATE_LIMITS[1] if chosen == SIDI else _rate(stage, spread, None)
            N = min(N, _next_size(stage.N, spread, rate, strict))
        if chosen == SIDI and f.domain.maps and sampler.d == 1:
            modest = CAUTIOUS_GROWTH * stage.N
            N = modest if SURE_ROOM * modest < N else N
        earlier = (stage.N, spread) if chosen == stage.method else None
        stage = Stage(f, sampler, chosen, N, stage)


def _judged(stage: Stage, f: Integrand, allowed: Floats, confidence: float) -> Outcome:
    """The stage's outcome, with ``converged`` None as long as more points can help."""
    outcome = stage.outcome(confidence, skewed=False)
    reach, coarse = f.moduli(outcome.summary.reach), f.moduli(stage.rounding_error())
    unmet = stage.unmet_share(confidence)
    if f.is_constant():
        doubted = largest_ratio(unmet * f.moduli(outcome.summary.value), allowed) > 1
        if not f.highest.any() or f.evaluations < POINTS_FOR_A_CONSTANT[doubted]:
            return _allow_for_constants(outcome, f, unmet, np.inf)._replace(doubt=Doubt.PEAK)
    outcome = _allow_for_constants(outcome, f, unmet, f.per_part(allowed))
    # A small sample does not tell a heavy tail from one that has no mean.
    if outcome.doubt or (outcome.shape > HEAVY and stage.sample.size < FULL_SAMPLE):
        return outcome
    if largest_ratio(reach, allowed) <= 1:
        return outcome._replace(converged=True)
    if (coarse > allowed).any() and (reach <= np.maximum(allowed, 2 * coarse)).all():
        doubt = Doubt.TAIL if stage.last_float().any() else Doubt.COARSE
        return outcome._replace(converged=False, doubt=outcome.bottleneck or doubt)
    return outcome


def _allow_for_constants(
    outcome: Outcome, f: Integrand, unmet: float, most: Floats | float
) -> Outcome:
    """Widens the interval of a constant component, which may differ where no point fell."""
    reach = np.minimum(unmet * np.abs(outcome.summary.value), most) * ~f.varied
    doubt = None if f.is_constant() and f.highest.any() else outcome.doubt
    return outcome._replace(summary=outcome.summary.at_least(0 * reach, reach), doubt=doubt)


def _rate(stage: Stage, spread: float, earlier: tuple[int, float] | None) -> float:
    """The power of N at which the error falls, by the spectra and by the stage before."""
    rate = USUAL_RATE
    if stage.spectrum and (varied := np.isfinite(stage.spectrum.offset)).any():
        rate = (USUAL_RATE + 2 * stage.spectrum.decay[varied].min()) / 3
    if earlier and 0 < spread < math.inf and 0 < earlier[1] < math.inf:
        rate = (2 * rate + math.log(earlier[1] / spread, stage.N / earlier[0])) / 3
    return float(np.clip(rate, *RATE_LIMITS))


def _next_size(N: int, spread: float, rate: float, confidence: float) -> int:
    """The next stage's N. ``spread`` is one replication's standard deviation, in tolerances."""
    wanted = (min(spread, 1e30) * _reach(PLANNED, confidence)) ** (1 / rate)
    # Just past the limit, a smaller step now leaves a cheap stage before the last, not a dear one.
    if GROWTH[1] < wanted < GROWTH[1] ** 2:
        wanted = max(wanted / GROWTH[1], SHORTEST_APPROACH)
    # Sizes from one ladder let later calls use the same lattices.
    return round(SIZE_STEP ** round(math.log(N * np.clip(wanted, *GROWTH), SIZE_STEP)))


def _reach(count: int, confidence: float) -> float:
    """Student's half-width for ``count`` replications, in standard deviations of one."""
    return student(count, confidence) / math.sqrt(count)


def largest_ratio(sizes: Floats, allowed: Floats) -> float:
    """The largest size over what is allowed; infinite if that is 0, which no sample can prove."""
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.max(sizes / allowed)) if allowed.all() else math.inf
