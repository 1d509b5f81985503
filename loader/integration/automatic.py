"""Integration to a budget or a tolerance: trials choose the method and N.

The estimate comes from fresh points that took no part in that choice, so the choice biases neither
the value nor its interval.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arguments import Floats
from ..constructions.primes import is_prime
from .estimate import Summary, doubting_agreement, summarize
from .integrand import Integrand
from .methods import SIDI, SOBOL, TENT, Replicate, Sampler, estimates, replicate
from .race import COMPONENTS, LARGEST_TRIAL, Race, log_waves, share_of

# Few large replications beat many small ones. Fewer than five make the interval too uncertain,
# unless an earlier stage has a word in it.
REPLICATIONS, FEWEST_REPLICATIONS = 5, 2
DISAPPOINTMENT = 1.3  # what a next stage usually costs, over what it promises
FEWEST_EVALUATIONS = 3 * REPLICATIONS
DEFAULT_CAP = 2**24
LARGEST_N, LARGEST_SEARCH = 2**20, 2**25  # N, and N d, of a lattice that is quick to find
FIRST_TRIAL, SECOND_TRIAL = 1 / 80, 1 / 20  # points of each method, as shares of the budget
SMALLEST_TRIAL = 31
GROWTH = (2.0, 8.0)  # of N, from stage to stage: less wastes stages, more trusts a rough guess
RATES = {SIDI: 2.2, TENT: 1.3}  # the power of N at which the error is first assumed to fall
RATE_LIMITS = (0.7, 3.0)
# What two replications of the next stage aim at, in tolerances. Above 1, because one more
# replication costs less than a lattice that is larger than it had to be.
AIM = 1.5
# The degrees of freedom that the earlier stages' spread counts for, once scaled by the waves.
PRIOR_FREEDOM = 4
STEEPER = 1.1  # the error falls a little faster than the waves: as about this power of them
# Stopping as soon as an interval is narrow favours intervals that are too narrow by chance. So the
# interval is one that a fixed sample would miss this many times less often.
STOPPING_MARGIN = 1.5
# If f varies at only a few points, more may hide between them. Then take this many at least.
FEWEST_ACTIVE, WARY_EVALUATIONS = 5, 2**14
ROUNDING = 4 * np.finfo(float).eps


class Outcome(NamedTuple):
    method: str
    replicates: Floats
    summary: Summary
    converged: bool | None


class _Stage:
    """Replications of one method at about one size."""

    def __init__(self, f: Integrand, sampler: Sampler, method: str, N: int) -> None:
        self._f, self._sampler, self.method = f, sampler, method
        N = min(max(N, 3), LARGEST_N, LARGEST_SEARCH // sampler.d)
        if method == SOBOL:
            self.N = 1 << N.bit_length() - 1
            self._sizes = [self.N]
        else:
            # On one lattice, a step in f can give the same wrong mean under nearly every shift.
            self.N = _prime_up_to(N)
            self._sizes = [self.N, _prime_up_to(self.N - 1)]
        self.done: list[Replicate] = []
        self._waves: Floats | None = None
        self._expected: Floats | None = None  # the standard deviation that earlier stages suggest

    def add(self, count: int, keep: int = 0) -> None:
        for _ in range(count):
            N = self._sizes[len(self.done) % len(self._sizes)]
            self.done.append(replicate(self._f, self._sampler.blocks(self.method, N), keep))

    def begin(self, before: _Stage | None) -> None:
        """One replication, if its waves and those ``before`` tell its error; else enough to."""
        self.add(1, COMPONENTS)
        if self.method != SOBOL and self._is_varied():
            self._waves = log_waves(self.done[0], self._sampler.lattice(self.method, self.N))
        if before and before._waves is not None and self._waves is not None:
            share = share_of(self._waves, before._waves)
            self._expected = before.deviation() * min(share, share**STEEPER)
        else:
            self.add(REPLICATIONS - 1)

    def deviation(self) -> Floats:
        """The standard deviation of one replication, from these and from the earlier stages."""
        count = len(self.done)
        own = (
            summarize(estimates(self.done), "mean", 0.5).error * math.sqrt(count)
            if count > 1
            else 0
        )
        prior = 0 if self._expected is None else self._expected * math.sqrt(PRIOR_FREEDOM)
        return np.hypot(own * math.sqrt(count - 1), prior) / math.sqrt(self._freedom(count))

    def reach(self, count: int, confidence: float) -> float:
        """Student's half-width for ``count`` replications, in standard deviations of one."""
        return float(special.stdtrit(self._freedom(count), (1 + confidence) / 2) / math.sqrt(count))

    def outcome(self, confidence: float) -> Outcome:
        replicates, count = estimates(self.done), len(self.done)
        summary = summarize(replicates, "mean", confidence)
        if self._expected is not None:
            error = self.deviation() / math.sqrt(count)
            reach = self.deviation() * self.reach(count, confidence)
            summary = Summary(summary.value, error, summary.value - reach, summary.value + reach)
        if self.method == SOBOL:
            summary = doubting_agreement(summary, replicates, self._f, self.N, confidence)
        noise = ROUNDING * np.abs(summary.value) * (self._f.highest > self._f.lowest)
        return Outcome(self.method, replicates, summary.at_least(noise / 2, noise), None)

    def has_seen_enough(self) -> bool:
        return self._f.evaluations >= WARY_EVALUATIONS or self._is_varied()

    def _is_varied(self) -> bool:
        values = self.done[0].values
        assert values is not None
        offsets = np.abs(values - np.median(values, axis=0))
        offsets = offsets[:, offsets.any(axis=0)] / offsets.max(axis=0)[offsets.any(axis=0)]
        active = offsets.sum(axis=0) ** 2 / np.square(offsets).sum(axis=0)
        return bool(active.size and active.min() >= FEWEST_ACTIVE)

    def _freedom(self, count: int) -> int:
        return count - 1 + PRIOR_FREEDOM * (self._expected is not None)


def to_budget(
    f: Integrand, sampler: Sampler, method: str | None, budget: int, confidence: float
) -> Outcome:
    if method is None:
        race, final = Race(f, sampler), budget // REPLICATIONS
        if budget * FIRST_TRIAL >= SMALLEST_TRIAL:
            race.run(_prime_up_to(int(min(budget * FIRST_TRIAL, LARGEST_TRIAL / 4))))
            if race.is_open(final):
                race.run(_prime_up_to(int(min(budget * SECOND_TRIAL, LARGEST_TRIAL))), only=SIDI)
        method = race.winner(final)
    left = budget - f.evaluations
    stage = _Stage(f, sampler, method, left // REPLICATIONS)
    stage.add(left // stage.N)
    return stage.outcome(confidence)


def to_tolerance(
    f: Integrand,
    sampler: Sampler,
    method: str | None,
    tolerance: Callable[[Floats], Floats],
    cap: int,
    confidence: float,
) -> Outcome:
    """Stages of growing size, until one's interval lies within ``tolerance`` of its value."""
    race, strict = None if method else Race(f, sampler), 1 - (1 - confidence) / STOPPING_MARGIN
    first = min(max(SMALLEST_TRIAL, 2 * sampler.d), 1024, cap // REPLICATIONS)
    stage, earlier = _Stage(f, sampler, method or TENT, first), None
    stage.begin(None)
    while True:
        count, left = len(stage.done), cap - f.evaluations
        allowed = tolerance(f.moduli(estimates(stage.done).mean(axis=0)))
        spread = _ratio(f.moduli(stage.deviation()), allowed)
        met = False
        if count >= FEWEST_REPLICATIONS:
            outcome = stage.outcome(strict)
            value, _, low, high = outcome.summary
            met = _ratio(f.moduli(np.maximum(high - value, value - low)), allowed) <= 1
            if met and stage.has_seen_enough():
                return outcome._replace(converged=True)
        N = _next_size(stage, spread, earlier, strict)
        racing = race and race.is_worth_running(stage.N, N)
        race_cost = race.cost(stage.N) if race and racing else 0
        room = (left - race_cost) // REPLICATIONS
        # As many more of these as cost the same as the next stage.
        rivalling = count + (FEWEST_REPLICATIONS * N + race_cost) * DISAPPOINTMENT // stage.N
        nearly = spread * stage.reach(int(rivalling), strict) < 1
        if room < 3 * N:  # no stage could follow the next, so that one takes all
            N = room
        if (nearly and not met) or _Stage(f, sampler, stage.method, N).N < 1.3 * stage.N:
            if left < stage.N:
                return stage.outcome(strict)._replace(converged=False)
            stage.add(min(1 + count // 8, left // stage.N))  # a long run checks less often
            continue
        if race and racing:
            race.run(stage.N, {stage.method: stage.done[0]})
        chosen = race.winner(N) if race else stage.method
        earlier = (stage.N, spread) if chosen == stage.method else None
        before, stage = stage, _Stage(f, sampler, chosen, N)
        stage.begin(before)


def _next_size(
    stage: _Stage, spread: float, earlier: tuple[int, float] | None, confidence: float
) -> int:
    """``spread`` is the standard deviation of one replication, in tolerances."""
    rate = RATES.get(stage.method, RATES[TENT])
    if earlier and 0 < spread < math.inf and 0 < earlier[1] < math.inf:
        seen = math.log(earlier[1] / spread, stage.N / earlier[0])
        rate = float(np.clip((rate + seen) / 2, *RATE_LIMITS))
    t = special.stdtrit(FEWEST_REPLICATIONS - 1 + PRIOR_FREEDOM, (1 + confidence) / 2)
    wanted = (min(spread, 1e30) * t / math.sqrt(FEWEST_REPLICATIONS) / AIM) ** (1 / rate)
    # Just past the limit, a smaller step now leaves a cheap stage before the last, not a dear one.
    if GROWTH[1] < wanted < GROWTH[1] ** 2:
        wanted = max(wanted / GROWTH[1], GROWTH[0])
    return int(stage.N * np.clip(wanted, *GROWTH))


def _ratio(sizes: Floats, allowed: Floats) -> float:
    """The largest; infinite where nothing is allowed, since no sample proves an integral zero."""
    with np.errstate(over="ignore"):
        return float(np.max(sizes / allowed)) if allowed.all() else math.inf


def _prime_up_to(n: int) -> int:
    return next(filter(is_prime, range(n, 1, -1)))
