"""The one rule for the interval of `integrate`, whoever has chosen N.

Student's interval from a few replications fails where they agree by chance. That is common if one
coordinate carries the error, or if the integral lies where few points fall. So:

1. The standard error is that of the replications, but no less than their `spectrum` suggests.
2. Where the values hardly vary, or the replications agree exactly, or they lack a large value that
   was seen before, the interval allows for a part of the cube that no point has met. Its size is
   that of the rule of three (Hanley and Lippman-Hand 1983).
3. Each end moves out by what may lie unseen on its side: in heavy `tails`, in distant peaks, and
   beyond the outermost points (`truncation`).
4. The interval is no narrower than the rounding of f and of its points.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from ..bridge import Floats, Lattice
from .estimate import Doubt, Outcome, student, summarize
from .integrand import Integrand
from .methods import Block, Replicate, Sample, estimates, pooled, replicate
from .spectrum import Spectrum, fourier_coefficients
from .tails import UNBOUNDED, Tails, fit_tails
from .truncation import SLOW

# The least standard deviation of a replication, over the spectrum's aliased size.
SMOOTH_SPREAD = 0.25  # "corner-peak" and "keister" in few dimensions
ROUGH_SPREAD, ROUGH_DECAY = 0.6, (0.8, 1.1)  # "discontinuous"; a jump has the `Spectrum.decay` 1
ALIGNED_SPREAD, ALIGNED = 1.5, (0.55, 0.85)  # "step", "kink on a budget"; `Spectrum.alignment`
# "step with N": on a single lattice, nearly every shift may give the same wrong mean. That is
# suspected below this ratio, which rises with the alignment: a smooth f can truly have 0.2.
BY_CHANCE, SLIGHTLY_ALIGNED = (0.1, 0.4), (0.15, 0.3)
SPECTRA = 3  # "step": along one axis, a spectrum depends on the shift as much as the error does
KEPT_VALUES, FEWEST_KEPT = 2**22, 8  # for memory: the numbers, and the components, of a spectrum
AGREEMENT = 64 * np.finfo(float).eps  # "step for a net": replications this close are equal
POLE = 1e3  # "periodic" has no value this many times further out than usual, as a pole has


class Replications:
    """Independent replications of one method, with at most N points each.

    Attributes:
        done: The replications so far.
        sample: What all their values show.
        spectrum: That of the first one, or of a pilot; None if there is none.
    """

    sample: Sample

    def __init__(self, f: Integrand, method: str, N: int) -> None:
        self.f, self.method, self.N = f, method, N
        self.done: list[Replicate] = []
        self.spectrum: Spectrum | None = None
        self._aliased: list[Floats] = []
        self._is_piloted = False

    def replicate(self, blocks: Iterator[Block], lattice: Lattice | None) -> None:
        """Adds one on these points. If they are those of a ``lattice``, it may give a spectrum."""
        count = len(self.done)
        if lattice and (not count or (count < SPECTRA and self._alignment().any())):
            new = self._with_spectrum(blocks, lattice, 1)
        else:
            new = replicate(self.f, blocks)
        self.done.append(new)
        self.sample = pooled([self.sample, new.sample]) if count else new.sample

    def pilot(self, blocks: Iterator[Block], lattice: Lattice) -> None:
        """Takes the spectrum from a smaller lattice, for a method that has no useful one."""
        self._is_piloted = True
        self._with_spectrum(blocks, lattice, lattice.N / self.N)

    def value(self) -> Floats:
        return (estimates(self.done) / len(self.done)).sum(axis=0)

    def spread(self) -> Floats:
        """The standard deviation of one replication, as in step 1."""
        return np.maximum(self._own_spread(), self._least_spread())

    def tails(self) -> Tails:
        return fit_tails(self.sample.extremes, self.sample.size)

    def outcome(
        self, confidence: float, tails: Tails, estimator: str = "mean", skewed: bool = True
    ) -> Outcome:
        """The value and its interval. ``skewed`` is whether Student's leans with the replicates."""
        f, replicates, count = self.f, estimates(self.done), len(self.done)
        summary = summarize(replicates, estimator, confidence, skewed)
        # A median ignores the rare replication that differs, however many there are.
        is_mean, root = estimator == "mean", math.sqrt(count)
        agree = summary.high - summary.low <= AGREEMENT * np.maximum(-f.lowest, f.highest)
        hidden = self._hidden_spread(summary.error * root)
        least = np.maximum(self._least_spread() / root, hidden / root if is_mean else hidden)
        summary = summary.at_least(least, least * student(count, confidence))

        share = self.unmet_share(confidence) if is_mean else 1 / self.N
        with np.errstate(over="ignore"):
            rare = share * f.highest - share * f.lowest
        rare = np.where((tails.scarce | (agree & self._has_one_size())) & f.varied, rare, 0)
        overlooked = f.furthest / 2 > self.sample.furthest  # an earlier stage met a narrow peak
        rare = np.maximum(rare, overlooked * share * f.furthest)
        summary = summary.at_least(rare / special.ndtri((1 + confidence) / 2), rare)

        peaks, misses_a_peak = self.sample.hidden(f)
        beyond, cut_off = self.sample.beyond(f), self._cut_off()
        summary = summary.extended(*(tails.reach + peaks + beyond + cut_off))

        rounding = self.rounding_error()
        drift = np.abs(summary.value - np.where(f.varied, summary.value, f.highest))  # of a sum
        summary = summary.at_least(rounding / 2, np.maximum(rounding, drift))

        doubt = bottleneck = None
        if misses_a_peak or (tails.scarce.all() and not (f.is_constant() and f.highest.any())):
            doubt = Doubt.PEAK
        elif np.isinf(beyond).any():
            doubt = Doubt.END
        elif (tails.shape >= UNBOUNDED).any() or cut_off.any():
            doubt = Doubt.TAIL
        if (beyond > summary.reach / 3).any() and any(end.rate < SLOW for end in f.ends):
            bottleneck = Doubt.END
        elif f.gap and (rounding > summary.reach / 3).any():
            bottleneck = Doubt.GAP
        shape = float(tails.shape.max())
        return Outcome(self.method, replicates, summary, None, doubt, shape, bottleneck)

    def unmet_share(self, confidence: float) -> float:
        """The most volume that all points may have missed, by the rule of three."""
        return -math.log1p(-confidence) / self.sample.size

    def rounding_error(self) -> Floats:
        """The error that no number of points removes, since floats hold f and its points."""
        f = self.f
        rounding = f.function.precision * np.maximum(np.abs(self.value()), self.sample.offset)
        return (rounding + self.last_float() / (1 - UNBOUNDED)) * (f.highest > f.lowest)

    def last_float(self) -> Floats:
        """The integral over the last float before a pole, or over the gap in which f fails.

        Both are judged by the largest value that the points have shown.
        """
        f = self.f
        half_range = f.highest / 2 - f.lowest / 2
        last = 2 * f.domain.resolution * half_range * (half_range / POLE > self.sample.offset)
        return np.maximum(last, f.gap * np.maximum(f.highest, -f.lowest))

    def _cut_off(self) -> Floats:
        """An infinite reach towards a pole past `UNBOUNDED`: it looks bounded where floats end."""
        share = (1 - UNBOUNDED) * 2.0 ** (-53 * (1 - UNBOUNDED))  # of x^-k, in its last float
        cut = (self.last_float() > share * self.sample.offset) & (self.sample.offset > 0)
        upwards = self.f.highest > -self.f.lowest
        return np.where([cut & ~upwards, cut & upwards], np.inf, 0)

    def _with_spectrum(self, blocks: Iterator[Block], lattice: Lattice, scale: float) -> Replicate:
        """A replication, whose aliased size is noted. ``scale`` takes that to N points."""
        new = replicate(self.f, blocks, max(KEPT_VALUES // self.N, FEWEST_KEPT))
        own = fourier_coefficients(new, lattice)
        self.spectrum = self.spectrum or own
        aliased = own.aliased + self._alignment() * (own.aliased_at_most - own.aliased)
        self._aliased.append(np.exp(aliased) * scale)
        return new._replace(values=np.empty((lattice.N, 0)))

    def _alignment(self) -> Floats:
        """The measure from 0, where many directions share the error, to 1, where one has it."""
        assert self.spectrum
        return np.maximum(np.interp(self.spectrum.alignment, ALIGNED, (0, 1)), self._is_piloted)

    def _own_spread(self) -> Floats:
        if (count := len(self.done)) == 1:
            return np.zeros_like(self.done[0].mean)
        return summarize(estimates(self.done), "mean", 0.5).error * math.sqrt(count)

    def _least_spread(self) -> Floats:
        """The least standard deviation that the spectrum allows, by the kind of f that it shows."""
        if not self.spectrum:
            return np.zeros_like(self.done[0].mean)
        ratio = np.interp(self.spectrum.decay, ROUGH_DECAY, (ROUGH_SPREAD, SMOOTH_SPREAD))
        ratio += self._alignment() * (ALIGNED_SPREAD - ratio)
        return self._padded(ratio * np.max(self._aliased, axis=0))

    def _hidden_spread(self, own: Floats) -> Floats:
        """The spread of a jump, where shifts of one lattice have far too little ``own``; else 0."""
        if not self.spectrum or self._is_piloted or not self._has_one_size():
            return np.zeros_like(self.done[0].mean)
        aliased = np.exp(self.spectrum.aliased)
        limit = np.interp(self.spectrum.alignment, SLIGHTLY_ALIGNED, BY_CHANCE) * aliased
        return self._padded((own[: len(limit)] < limit) * ALIGNED_SPREAD * aliased)

    def _has_one_size(self) -> bool:
        """Whether all have the same N. Agreement across sizes is not by chance."""
        return len({each.sample.size for each in self.done}) == 1

    def _padded(self, kept: Floats) -> Floats:
        """The values, with zero for components that have no spectrum, and for constant ones."""
        varied = self.f.highest > self.f.lowest
        return np.concatenate([kept, np.zeros(len(varied) - len(kept))]) * varied
