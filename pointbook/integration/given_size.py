"""Integration with the N that the user gives: replications of one size, and their interval."""

from __future__ import annotations

import math

import numpy as np

from ..bridge import Floats, Lattice, PointSet, body_of
from .estimate import Doubt, Outcome, allow_for_agreement, summarize
from .integrand import Integrand
from .methods import PERIODIC, SIDI, TENT, Replicate, Sampler, estimates, pooled, replicate
from .spectrum import SMALLEST_SPECTRUM, fourier_coefficients
from .stage import ALIGNED_SPREAD, kept_components, student
from .tails import fit_tails

FEWEST_FOR_TAILS = 1000  # fewer values than this say too little of their tails
# Replications may agree by chance if their spread is below this share of the aliased size. It rises
# with `Spectrum.aligned`, because a smooth f of several variables can truly have as little as 0.2.
BY_CHANCE, ALIGNED = (0.1, 0.4), (0.15, 0.3)


def with_size(
    f: Integrand,
    sampler: Sampler,
    N: int,
    count: int,
    method: str | PointSet | None,
    tent: bool | None,
    estimator: str,
    confidence: float,
) -> Outcome:
    if isinstance(method, PointSet):
        if (method.N, method.d) != (N, sampler.d):
            raise ValueError(f"the set has N={method.N}, d={method.d}, not N={N}, d={sampler.d}")
        name, draws = (
            "point-set",
            (sampler.shifted(body_of(method), bool(tent)) for _ in range(count)),
        )
    else:
        name = (
            PERIODIC if method in (None, TENT) and tent is not None and not tent else method or TENT
        )
        draws = (sampler.blocks(name, N, tent) for _ in range(count))
    analysed = name in (TENT, PERIODIC, SIDI) and N >= SMALLEST_SPECTRUM
    first = replicate(f, next(draws), kept_components(N) if analysed else 0)
    done = [first, *(replicate(f, blocks) for blocks in draws)]
    replicates = estimates(done)
    summary = summarize(replicates, estimator, confidence)
    own_spread = summary.error * math.sqrt(count)
    summary = allow_for_agreement(summary, replicates, f, N, confidence, estimator)
    if analysed:
        least = _hidden_spread(f, first, sampler.lattice(name, N), own_spread)
        least /= math.sqrt(count) if estimator == "mean" else 1  # a median ignores the rare ones
        summary = summary.at_least(least, least * student(count, confidence))
    # A long sum of one constant errs in the same way in every replication.
    drift = np.abs(summary.value - np.where(f.varied, summary.value, f.highest))
    summary = summary.at_least(0 * drift, drift)
    sample, doubt = pooled([each.sample for each in done]), None
    hidden, misses_a_peak = sample.hidden(f)
    beyond = sample.beyond(f)
    summary = summary.extended(*(hidden + beyond))
    if sample.size >= FEWEST_FOR_TAILS or f.domain.maps:
        tails = fit_tails(sample.extremes, sample.size)
        if estimator == "mean":  # an infinite reach draws the warning below instead
            summary = summary.extended(*np.nan_to_num(tails.reach, posinf=0))
        missed = tails.scarce.all() and not (f.is_constant() and f.highest.any())
        if missed or misses_a_peak:
            doubt = Doubt.PEAK
        elif np.isinf(beyond).any():
            doubt = Doubt.END
        elif np.isinf(tails.reach).any():
            doubt = Doubt.TAIL
    return Outcome(name, replicates, summary, None, doubt)


def _hidden_spread(f: Integrand, first: Replicate, lattice: Lattice, own: Floats) -> Floats:
    """The spread that the spectra suggest, where the replications' ``own`` is far less; else zero.

    On one lattice, a jump along an axis can give the same wrong mean under nearly every shift.
    """
    spectrum = fourier_coefficients(first, lattice)
    aliased, least = np.exp(spectrum.aliased), np.zeros_like(own)
    by_chance = own[: len(aliased)] < np.interp(spectrum.alignment, ALIGNED, BY_CHANCE) * aliased
    least[: len(aliased)] = by_chance * ALIGNED_SPREAD * aliased
    return least * f.varied
