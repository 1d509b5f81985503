"""The randomized rules, and one replication of f on a rule.

The lattices are rank-1, built component by component, and shifted at random (Cranley and Patterson
1976). They are used as they are, after the tent transform (Hickernell 2002), or after Sidi's
periodizing map. The nets are SciPy's scrambled Sobol' points. For the median of random lattices,
see Goda and L'Ecuyer (2022).
"""

from __future__ import annotations

import functools
import math
import sys
import warnings
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..bridge import (
    BLOCK_VALUES,
    Body,
    Floats,
    Integers,
    Lattice,
    cbc,
    periodic_weight,
    randomize,
    row_blocks,
    spawnable,
)
from .integrand import Integrand
from .tails import extremes

TENT, PERIODIC, SIDI, SOBOL = "lattice", "periodic-lattice", "sidi-lattice", "sobol"
RANDOM_LATTICE = "random-lattice"
METHODS = (TENT, PERIODIC, SIDI, SOBOL, RANDOM_LATTICE)
SIDI_WEIGHT = 0.5  # for its lattice: the Jacobian's first Fourier coefficient on every axis
NOTABLE_PEAK = 0.02  # of the whole; "two bells in d=3" is warned of, and "two bells" is not
HEADROOM = 64  # bits by which a sum of huge values is scaled down, so that it stays a float

Block: TypeAlias = "tuple[Floats, Floats | None]"  # points in the unit cube, and their Jacobians


class Sample(NamedTuple):
    """What some values of f, each weighted by its Jacobian, show of their range."""

    size: int
    extremes: Floats  # as from `tails.extremes`
    offset: Floats  # their mean distance from the typical value of f
    furthest: Floats  # the largest distance of f itself from that value
    depths: Floats  # that it has reached, at each of `Integrand.ends`

    def hidden(self, f: Integrand) -> tuple[Floats, bool]:
        """What distant peaks that no point met may add to the mean, and whether that is much."""
        share = f.hidden(self.furthest)
        return 2 * share * self.offset + 2 * share * np.abs(f.typical), share.max() > NOTABLE_PEAK

    def beyond(self, f: Integrand) -> Floats:
        """What f may take from the mean, and add to it, beyond the outermost points."""
        share = sum(end.unmet(depth) for end, depth in zip(f.ends, self.depths, strict=True))
        with np.errstate(over="ignore", invalid="ignore"):
            reach = share * self.offset + share * np.abs(f.typical)
        return np.where([(f.lowest < 0) & (reach > 0), (f.highest > 0) & (reach > 0)], reach, 0)


class Replicate(NamedTuple):
    """One replication: f on one randomization of a rule."""

    mean: Floats  # of f times the Jacobian, for each component
    mass: float  # the mean Jacobian, whose expectation is 1
    sample: Sample
    values: Floats  # of the components that were kept, in the order of the points, less their mean


class Sampler:
    """Independent randomizations by any method. ``weights`` go to the search for a lattice."""

    def __init__(self, d: int, weights: Floats | None, rng: np.random.Generator) -> None:
        self.d, self.rng = d, rng
        self._weights = np.ones(d) if weights is None else weights

    def lattice(self, method: str, N: int) -> Lattice:
        if self.d == 1:
            return Lattice(N, (1 % N,))
        heavier = SIDI_WEIGHT / periodic_weight(self.d) if method == SIDI else 1.0
        return cbc(N, self.d, self._weights * heavier)

    def blocks(self, method: str, N: int, tent: bool | None = None) -> Iterator[Block]:
        if method == SOBOL:
            return ((block, None) for block in _scrambled_sobol(N, self.d, self.rng))
        if method == RANDOM_LATTICE:
            lattice = Lattice(N, tuple(self.rng.choice(_units(N), self.d).tolist()))
        else:
            lattice = self.lattice(method, N)
        shifted = self.shifted(lattice, method in (TENT, RANDOM_LATTICE) if tent is None else tent)
        return (_sidi(block) for block, _ in shifted) if method == SIDI else shifted

    def shifted(self, body: Body, tent: bool) -> Iterator[Block]:
        offset = self.rng.random(self.d)
        return ((randomize.shift(block, offset, tent), None) for block in row_blocks(body))


def replicate(f: Integrand, blocks: Iterator[Block], keep: int = 0) -> Replicate:
    """Evaluates f on one rule's points, and keeps the values of its first ``keep`` components."""
    totals, masses, samples = [], [], list[Sample]()
    kept: list[tuple[Floats, Floats | float]] = []
    for points, jacobian in blocks:
        values = f(points)
        weights = 1.0 if jacobian is None else jacobian[:, None]
        huge = np.maximum(-f.lowest, f.highest) > 2.0 ** (1023 - HEADROOM)
        scaled = np.ldexp(values, -HEADROOM * huge) if huge.any() else values
        totals.append(((scaled if jacobian is None else scaled * weights).sum(axis=0), huge))
        masses.append(len(points) if jacobian is None else jacobian.sum())
        kept.append((values[:, :keep].copy(), weights if keep else 1.0))
        samples = [pooled([*samples, _sample(f, values, jacobian)])]
    total = sum(np.ldexp(part, HEADROOM * (before * 1 - huge)) for part, before in totals)
    count = samples[0].size
    mean, mass = np.ldexp(total / count, HEADROOM * huge), sum(masses) / count
    with np.errstate(over="ignore"):
        values = np.vstack([_finite(v - mean[:keep] / (mass or 1)) * w for v, w in kept])
    return Replicate(mean, mass, samples[0], _finite(values))


def pooled(samples: list[Sample]) -> Sample:
    """Several samples as one."""
    if len(samples) == 1:
        return samples[0]
    size = sum(each.size for each in samples)
    return Sample(
        size,
        extremes(np.vstack([each.extremes for each in samples])),
        np.sum([each.size / size * each.offset for each in samples], axis=0),
        np.max([each.furthest for each in samples], axis=0),
        np.max([each.depths for each in samples], axis=0),
    )


def estimates(replicates: list[Replicate]) -> Floats:
    """One unbiased estimate from each, shape (count, components).

    A Jacobian gives even a constant an error: with Sidi's map, 30 times that of the rest of
    100 + x1 + ... + x7. So it serves as a control variate. Its coefficient comes from the other
    replicates alone, and so adds no bias.
    """
    means, masses = np.array([r.mean for r in replicates]), np.array([[r.mass] for r in replicates])
    if (masses == 1).all():
        return means
    if len(means) == 1:  # good enough to plan the next stage by
        return means / max(masses[0, 0], randomize.EDGE)
    shares = means / len(means)
    others = np.maximum((masses.sum() - masses) / len(means), randomize.EDGE)
    return means - (shares.sum(axis=0) - shares) / others * (masses - 1)


def _sample(f: Integrand, values: Floats, jacobian: Floats | None) -> Sample:
    with np.errstate(over="ignore"):
        offsets = _finite(values - f.typical)
        distances = np.abs(offsets)
        furthest = weighted = distances.max(axis=0)
        if jacobian is not None:
            offsets = _finite(offsets * jacobian[:, None])
            weighted = np.minimum(distances, np.abs(offsets)).max(axis=0)
            values, distances = _finite(offsets + f.typical), np.abs(offsets)
    f.furthest = np.maximum(f.furthest, weighted)
    offset = (distances / len(values)).sum(axis=0)
    return Sample(len(values), extremes(values), offset, furthest, f.depths)


def _finite(values: Floats) -> Floats:
    return np.minimum(np.maximum(values, -sys.float_info.max), sys.float_info.max)


@functools.lru_cache(maxsize=1)
def _units(N: int) -> Integers:
    return np.flatnonzero(np.gcd(np.arange(N), N) == 1)


def _sidi(unit: Floats) -> Block:
    """Sidi's (1993) map u - sin(2 pi u) / (2 pi), after which f is smooth across the faces."""
    angle = 2 * math.pi * unit
    points = np.clip(unit - np.sin(angle) / (2 * math.pi), randomize.EDGE, 1 - randomize.EDGE)
    return points, (1 - np.cos(angle)).prod(axis=1)


def _scrambled_sobol(N: int, d: int, rng: np.random.Generator) -> Iterator[Floats]:
    from scipy.stats import qmc

    engine, rows = qmc.Sobol(d, seed=spawnable(rng)), max(BLOCK_VALUES // d, 1)
    offset = rng.random(d) * 2.0**-30  # SciPy's points have 30 bits; this removes their bias
    for start in range(0, N, rows):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties of Sobol")
            block = engine.random(min(rows, N - start))
        yield randomize.shift(block, offset, tent=False)
