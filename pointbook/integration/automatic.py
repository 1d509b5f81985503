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
from .estimate import Doubt, Outcome, student
from .integrand import Integrand
from .methods import SIDI, SOBOL, TENT, Sampler
from .selection import LARGEST_TRIAL, MethodSelector
from .stage import (
    PILOT_RATIO,
    REPLICATIONS,
    SIZE_STEP,
    SMALLEST_PILOT,
    Stage,
    prime_up_to,
    size_within,
    sizes,
)
from .tails import NO_VARIANCE

FEWEST_EVALUATIONS = 3 * REPLICATIONS
DEFAULT_CAP = 2**24
SMALLEST_TRIAL = 31
# Points of each method, as shares of a budget. "keister, d=3" shows Sidi's gain only in the second.
FIRST_TRIAL, SECOND_TRIAL = 1 / 80, 1 / 20
# "half-space": stopping as soon as an interval is narrow favours those that are narrow by chance.
# So the interval is one that a fixed sample would miss this many times less often.
STOPPING_MARGIN = 2.0
# "pulse on a constant": the fewest and the most points that show a non-zero f to be constant.
POINTS_FOR_A_CONSTANT = (10_000, 500_000)

# The rest plan the next stage. They change the cost of a run, and not the rule for its interval.
USUAL_RATE, RATE_LIMITS = 1.3, (0.6, 3.0)  # the power of N at which the error falls
GROWTH = (1.4, 8.0)  # of N, from stage to stage: less wastes stages, more trusts a rough guess
LEAST_GAIN = 1.3  # a size that is not this many times another is no different plan
SHORTEST_APPROACH = 2.5  # "triangle": the least growth into a stage that is not to be the last
PLANNED = 6  # replications; "step": one to spare costs less than lattices that are too large
ROOM = 3.0  # if the cap allows less than this many times the planned N, the next stage is the last
# "damped waves": on an infinite line, the error of a smooth f collapses as soon as the points
# resolve it. A stage that falls short costs one replication; one that overshoots, five.
CAUTIOUS_GROWTH = 3


def to_budget(
    f: Integrand, sampler: Sampler, method: str | None, cap: int, confidence: float
) -> Outcome:
    """Spends a small part of ``cap`` evaluations on trials, and the rest on one stage."""
    if method is None:
        budget = cap - f.evaluations
        selector = MethodSelector(f, sampler)
        if budget * FIRST_TRIAL >= SMALLEST_TRIAL:
            selector.run(prime_up_to(int(min(budget * FIRST_TRIAL, LARGEST_TRIAL / 4))))
            if selector.is_open():
                selector.run(prime_up_to(int(min(budget * SECOND_TRIAL, LARGEST_TRIAL))), only=SIDI)
        method = selector.winner()
    stage = Stage(f, sampler, method, size_within(method, cap - f.evaluations))
    stage.add(cap - f.evaluations, most=cap)
    outcome = stage.outcome(confidence, stage.tails())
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
    first = PILOT_RATIO * SMALLEST_PILOT if method == SOBOL else SMALLEST_TRIAL
    first = min(first, size_within(method or TENT, cap - f.evaluations))
    stage = Stage(f, sampler, method or TENT, first)
    stage.add(cap - f.evaluations, REPLICATIONS - 1)
    while True:
        count, left = len(stage.done), cap - f.evaluations
        allowed = tolerance(f.moduli(stage.value()))
        coarse = f.moduli(stage.rounding_error())
        aim = np.where(coarse > allowed, 2 * coarse, allowed)  # as far as more points can help
        spread = largest_ratio(f.moduli(stage.spread()), aim)
        if count >= REPLICATIONS:
            outcome = _judged(stage, f, allowed, strict)
            if outcome.converged is not None:
                return outcome
            width = largest_ratio(f.moduli(outcome.summary.reach), aim)
            spread = math.inf if width <= 1 or outcome.doubt else width / _reach(count, strict)
        rate = _rate(stage)
        N = _next_size(stage.N, spread, rate, strict)
        selecting = selector and selector.is_worth_running(stage.N, N)
        trial_cost = selector.cost(stage.N) if selector and selecting else 0
        # As many more of these as cost the same as the next stage.
        affordable = count + (PLANNED * N + trial_cost) // stage.N
        nearly = spread * _reach(affordable, strict) < 1
        room = (left - trial_cost) // (REPLICATIONS + 1)
        if room < ROOM * N:  # no stage could follow the next, so that one takes all
            N = room
        if nearly or sizes(stage.method, N, sampler.d)[0] < LEAST_GAIN * stage.N:
            if stage.add(left, 1 + count // 8):  # a long run checks less often
                continue
            outcome = _judged(stage, f, allowed, strict)
            heavy = Doubt.TAIL if outcome.shape > NO_VARIANCE else None
            doubt = outcome.doubt or outcome.bottleneck or heavy
            return outcome._replace(converged=False, doubt=doubt)
        if selector and selecting:
            selector.run(stage.N, {stage.method: stage.spectrum})
        chosen = selector.winner() if selector else stage.method
        if selector and chosen != stage.method and room != N:  # the winner needs fewer points
            spread *= min(selector.advantage(chosen, stage.method), 1)
            rate = RATE_LIMITS[1] if chosen == SIDI else rate
            N = min(N, _next_size(stage.N, spread, rate, strict))
        if chosen == SIDI and f.domain.maps and sampler.d == 1:
            modest = CAUTIOUS_GROWTH * stage.N
            N = modest if LEAST_GAIN * modest < N else N
        stage = Stage(f, sampler, chosen, N)


def _judged(stage: Stage, f: Integrand, allowed: Floats, confidence: float) -> Outcome:
    """The stage's outcome, with ``converged`` None as long as more points can help."""
    outcome = stage.outcome(confidence, stage.tails(), skewed=False)
    reach, coarse = f.moduli(outcome.summary.reach), f.moduli(stage.rounding_error())
    unmet = stage.unmet_share(confidence)
    if f.is_constant():
        doubted = largest_ratio(unmet * f.moduli(outcome.summary.value), allowed) > 1
        if not f.highest.any() or f.evaluations < POINTS_FOR_A_CONSTANT[doubted]:
            return _allow_for_constants(outcome, f, unmet, np.inf)._replace(doubt=Doubt.PEAK)
    outcome = _allow_for_constants(outcome, f, unmet, f.per_part(allowed))
    if outcome.doubt:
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
    return outcome._replace(summary=outcome.summary.at_least(0 * reach, reach))


def _rate(stage: Stage) -> float:
    """The power of N at which the error falls: mostly the slowest decay in the spectrum."""
    rate = USUAL_RATE
    if stage.spectrum and (varied := np.isfinite(stage.spectrum.offset)).any():
        rate = (USUAL_RATE + 2 * stage.spectrum.decay[varied].min()) / 3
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
