"""Replications of one method at about one size, and the interval that they support.

Student's interval from a few replications fails where they agree by chance. That is common if one
coordinate carries the error, or if the integral lies where few points fall. So the replications lie
on lattices of different sizes, their spread counts as no less than their spectra suggest, and the
interval reaches further on the side of a heavy tail.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..bridge import Floats, is_prime
from .estimate import Doubt, Outcome, allow_for_agreement, summarize
from .integrand import Integrand
from .methods import SOBOL, TENT, Replicate, Sample, Sampler, estimates, pooled, replicate
from .spectrum import Spectrum, fourier_coefficients
from .tails import UNBOUNDED, fit_tails
from .truncation import SLOW

REPLICATIONS = 5  # few large ones beat many small ones, but fewer make the interval too uncertain
LARGEST_N, LARGEST_SEARCH = 2**20, 2**25  # N, and N d, of a lattice that is quick to find
# On lattices of nearly one size, a step in f gives the same wrong mean under most shifts.
LATTICES, SIZE_STEP = 3, 2 ** (1 / 8)
KEPT_VALUES, FEWEST_KEPT = 2**22, 8  # the numbers, and the components, whose spectra are taken
# The least spread over the aliased size: for a smooth f, a rough one, and where one axis has the
# error. The `Spectrum.rates` and `Spectrum.aligned` mark where one case ends and the next begins.
SMOOTH_SPREAD, ROUGH_SPREAD, ALIGNED_SPREAD = 0.25, 0.6, 1.5
ROUGH_RATES, ALIGNED = (0.8, 1.1), (0.55, 0.85)
# To a net, a jump at 0.499 looks like one at 1/2, which it integrates exactly. So a lattice that is
# this many times smaller tells the least spread.
PILOT_RATIO, SMALLEST_PILOT = 8, 16
# For planning: the spread in aliased sizes, and the degrees of freedom that this guess counts for.
USUAL_SPREAD, PRIOR_FREEDOM = 0.6, 3
POLE = 1e3  # a value this many times further out than the usual one marks a pole


class Stage:
    """Replications at about one size. ``spectrum`` is that of the first, or of a net's pilot."""

    def __init__(
        self, f: Integrand, sampler: Sampler, method: str, N: int, before: Stage | None = None
    ) -> None:
        """Makes the first replication."""
        self._f, self._sampler, self.method = f, sampler, method
        self._sizes = sizes(method, N, sampler.d)
        self.N = self._sizes[0]
        self.done: list[Replicate] = []
        self.spectrum: Spectrum | None = None
        self._samples: list[Sample] = []
        self._aliased: list[Floats] = []
        self._spread_ratio = before.spread_ratio() if before else USUAL_SPREAD
        self.add(self.N)
        if method == SOBOL and self.N // PILOT_RATIO >= SMALLEST_PILOT:
            self._analysed(TENT, prime_up_to(self.N // PILOT_RATIO))

    def add(self, left: int, most: int = 1) -> bool:
        """Adds up to ``most`` replications, within ``left`` evaluations. False if none fits."""
        count = len(self.done)
        for index in range(count, count + most):
            N = self._sizes[index % len(self._sizes)]
            left -= N
            if left < 0:
                break
            # Along one direction, the spectra depend on the shift as much as the error does.
            informative = not index or (index < LATTICES and self._alignment().any())
            if informative and self.method != SOBOL:
                self.done.append(self._analysed(self.method, N))
            else:
                self.done.append(replicate(self._f, self._sampler.blocks(self.method, N)))
        if len(self.done) > count:
            self._samples = [pooled(self._samples + [each.sample for each in self.done[count:]])]
        return len(self.done) > count

    @property
    def sample(self) -> Sample:
        """Of all replications."""
        return self._samples[0]

    def value(self) -> Floats:
        return (estimates(self.done) / len(self.done)).sum(axis=0)

    def likely_spread(self) -> Floats:
        """The standard deviation of one replication, to plan by: the spectra have a say in it."""
        freedom, spread = len(self.done) - 1, self._own_spread()
        if self.spectrum and len(self.done) < REPLICATIONS:
            guess = self._spread_ratio * self._aliased_sizes()
            share = freedom / (freedom + PRIOR_FREEDOM)
            spread = np.hypot(spread * math.sqrt(share), guess * math.sqrt(1 - share))
        return np.maximum(spread, self._least_spread())

    def spread_ratio(self) -> Floats | float:
        """What this stage and the earlier ones suggest for the next."""
        freedom, earlier = len(self.done) - 1, self._spread_ratio
        with np.errstate(all="ignore"):
            seen = np.clip(
                np.nan_to_num(self._own_spread() / self._aliased_sizes(), nan=1), 0.1, 10
            )
        return earlier * (seen / earlier) ** (freedom / (freedom + PRIOR_FREEDOM))

    def outcome(self, confidence: float, skewed: bool) -> Outcome:
        """``skewed`` is whether Student's interval leans with the replications."""
        f, replicates, count = self._f, estimates(self.done), len(self.done)
        summary = summarize(replicates, "mean", confidence, skewed)
        least = self._least_spread() / math.sqrt(count)
        summary = summary.at_least(least, least * student(count, confidence))
        if self.method == SOBOL:
            summary = allow_for_agreement(summary, replicates, f, self.N, confidence)

        tails = fit_tails(self.sample.extremes, self.sample.size)
        overlooked = f.furthest / 2 > self.sample.furthest  # an earlier stage met more
        rare = (tails.scarce | overlooked) * self.unmet_share(confidence) * f.furthest
        summary = summary.at_least(rare / special.ndtri((1 + confidence) / 2), rare)
        hidden, misses_a_peak = self.sample.hidden(f)
        beyond = self.sample.beyond(f)
        unseen = tails.reach + hidden + beyond + self._cut_off()
        coarse = self.rounding_error()
        summary = summary.extended(*unseen).at_least(coarse / 2, coarse)

        doubt = None
        if tails.scarce.all() or misses_a_peak:
            doubt = Doubt.PEAK
        elif np.isinf(unseen).any():
            doubt = Doubt.END if np.isinf(beyond).any() else Doubt.TAIL
        bottleneck = None
        if (beyond > summary.reach / 3).any() and any(end.rate < SLOW for end in f.ends):
            bottleneck = Doubt.END
        elif f.gap and (coarse > summary.reach / 3).any():
            bottleneck = Doubt.GAP
        shape = float(tails.shape.max())
        return Outcome(self.method, replicates, summary, None, doubt, shape, bottleneck)

    def unmet_share(self, confidence: float) -> float:
        """The most volume that all points may have missed, as in the rule of three."""
        return -math.log1p(-confidence) / self.sample.size

    def rounding_error(self) -> Floats:
        """The error that no number of points removes, since floats hold f and its points."""
        f = self._f
        rounding = f.function.precision * np.maximum(np.abs(self.value()), self.sample.offset)
        return (rounding + self.last_float() / (1 - UNBOUNDED)) * (f.highest > f.lowest)

    def last_float(self) -> Floats:
        """The integral over the last float before a pole, or over the gap in which f fails.

        Both are judged by the largest value that the points have shown.
        """
        f = self._f
        half_range = f.highest / 2 - f.lowest / 2
        last = 2 * f.domain.resolution * half_range * (half_range / POLE > self.sample.offset)
        return np.maximum(last, f.gap * np.maximum(f.highest, -f.lowest))

    def _cut_off(self) -> Floats:
        """Infinite towards a pole past `UNBOUNDED`, which looks bounded where the floats end."""
        share = (1 - UNBOUNDED) * 2.0 ** (-53 * (1 - UNBOUNDED))  # of x^-k, in its last float
        cut = (self.last_float() > share * self.sample.offset) & (self.sample.offset > 0)
        upwards = self._f.highest > -self._f.lowest
        return np.where([cut & ~upwards, cut & upwards], np.inf, 0)

    def _own_spread(self) -> Floats:
        count = len(self.done)
        if count == 1:
            return np.zeros_like(self.done[0].mean)
        return summarize(estimates(self.done), "mean", 0.5).error * math.sqrt(count)

    def _analysed(self, method: str, N: int) -> Replicate:
        """A replication on a lattice, whose spectra are noted."""
        trial = replicate(self._f, self._sampler.blocks(method, N), kept_components(self.N))
        spectrum = fourier_coefficients(trial, self._sampler.lattice(method, N))
        self.spectrum = self.spectrum or spectrum
        aliased = spectrum.aliased + self._alignment() * (
            spectrum.aliased_at_most - spectrum.aliased
        )
        self._aliased.append(np.exp(aliased) * (1 if method == self.method else N / self.N))
        return trial._replace(values=np.empty((N, 0)))

    def _alignment(self) -> Floats:
        """From 0, where many directions share the error, to 1, where one may carry it."""
        if self.spectrum is None:
            return np.zeros(0)
        return np.maximum(np.interp(self.spectrum.alignment, ALIGNED, (0, 1)), self.method == SOBOL)

    def _aliased_sizes(self) -> Floats:
        return self._padded(np.max(self._aliased, axis=0) if self.spectrum else np.zeros(0))

    def _least_spread(self) -> Floats:
        if self.spectrum is None:
            return self._aliased_sizes()
        least = np.interp(self.spectrum.decay, ROUGH_RATES, (ROUGH_SPREAD, SMOOTH_SPREAD))
        least += self._alignment() * (ALIGNED_SPREAD - least)
        return self._padded(least) * self._aliased_sizes()

    def _padded(self, kept: Floats) -> Floats:
        """Zero for the components whose values were not kept, and for constant ones."""
        varied = self._f.highest > self._f.lowest
        return np.concatenate([kept, np.zeros(len(varied) - len(kept))]) * varied


def kept_components(N: int) -> int:
    """How many components of f have their spectra taken."""
    return max(KEPT_VALUES // N, FEWEST_KEPT)


def sizes(method: str, N: int, d: int) -> list[int]:
    """The sizes that the replications take in turn: none above N, the largest first."""
    N = min(max(N, 3), LARGEST_N, LARGEST_SEARCH // d)
    if method == SOBOL:
        return [1 << N.bit_length() - 1]
    found = [prime_up_to(N)]
    for step in range(1, LATTICES):
        found.append(prime_up_to(max(min(round(N / SIZE_STEP**step), found[-1] - 1), 2)))
    return found


def size_within(method: str, budget: int) -> int:
    """The N at which a stage's first replications spend about that budget, and no more."""
    if method == SOBOL:
        return int(budget / (REPLICATIONS + 1 / PILOT_RATIO))
    return int((budget - 1) / sum(SIZE_STEP ** -(k % LATTICES) for k in range(REPLICATIONS)))


def student(count: int, confidence: float) -> float:
    return float(special.stdtrit(count - 1, (1 + confidence) / 2))


def prime_up_to(n: int) -> int:
    return next(filter(is_prime, range(n, 1, -1)))
