"""What the Fourier transform of one replication tells of its error.

The transform of f on a lattice shows all its waves but those that the lattice takes for a
constant, which are the error. Sorted by size, they fall off as a power of their rank, and the error
is about where that power leads at rank N. In one dimension this is exact for a jump, a kink or a
pole: the standard deviation of a replication is 1.4 times the wave so found. In more dimensions it
is mostly 0.3 to 3 times, which is enough to rank methods and to plan by.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy import special

from ..bridge import BLOCK_VALUES, Floats, Integers, Lattice, periodic_kernel, periodic_weight
from .methods import Replicate

NEGLIGIBLE = 1e-17  # of the largest value: a wave below rounding
SAMPLES, SMALLEST_TELLING = 128, 17  # waves that stand for a direction, and points that show one
STEEPEST = np.log(1 / 64)  # from rank N / 4 to N, after Sidi's map, if f differs across the faces
QUIET_SHARE, FEWEST_QUIET = 1 / 12, 8  # fewer waves are nearer the error, and noisier
DIAGONALS_UP_TO = 4  # coordinates whose sums and differences count as directions too


class Waves(NamedTuple):
    """For each component that was kept. All but ``aligned`` are logarithms of sizes."""

    weak: Floats  # the wave of rank N / 4, which is the median
    middle: Floats  # N / 8
    strong: Floats  # N / 16
    offset: Floats  # the mean distance of f from its typical value
    aligned: Floats  # about 1 if one direction in the cube has the weak waves, about 0 if many do
    every: Floats  # a row for each component, by frequency

    @property
    def last(self) -> Floats:
        """At rank N."""
        return 2 * self.weak - self.strong

    @property
    def last_at_most(self) -> Floats:
        """The same, even if the strong waves are of a smooth part that soon dies out."""
        return np.maximum(
            self.last, np.maximum(3 * self.weak - 2 * self.middle, self.weak + STEEPEST)
        )

    @property
    def rates(self) -> Floats:
        """The power of N at which the error is likely to fall: 1 for a jump along an axis."""
        return (self.strong - self.weak) / np.log(4)

    def quiet(self, lattice: Lattice) -> Floats:
        """The size where a typical f has the least, which ranks miss in many dimensions."""
        sizes = self.every[:, _quietest(lattice)]
        return special.logsumexp(2 * sizes, axis=1) / 2

    def beside_f(self, sizes: Floats) -> Floats:
        """In units of ``offset``, so that a trial gains nothing by missing a peak."""
        return np.where(np.isfinite(self.offset), sizes - self.offset, 0)


def fourier_waves(trial: Replicate, lattice: Lattice) -> Waves:
    size = _size(trial.values)
    waves = np.abs(np.fft.rfft(trial.values / size, axis=0)) / lattice.N
    logarithms = np.log(waves + NEGLIGIBLE) + np.log(size)
    weak, middle, strong = _ranked(logarithms[1:])
    return Waves(
        weak, middle, strong, _log_offset(trial), _alignment(logarithms, lattice), logarithms.T
    )


def walsh_waves(trial: Replicate) -> Waves:
    """The same for a Sobol' net, whose own waves are Walsh's."""
    size, (N, components) = _size(trial.values), trial.values.shape
    waves = trial.values / size
    for bit in range(N.bit_length() - 1):
        first, second = waves.reshape(-1, 2, components << bit).swapaxes(0, 1)
        waves = np.stack([first + second, first - second], axis=1)
    logarithms = np.log(np.abs(waves.reshape(N, components)) / N + NEGLIGIBLE) + np.log(size)
    weak, middle, strong = _ranked(logarithms[1:])
    return Waves(weak, middle, strong, _log_offset(trial), np.zeros_like(weak), logarithms.T)


def _size(values: Floats) -> Floats:
    return np.abs(values).max(axis=0) + np.finfo(float).tiny


def _log_offset(trial: Replicate) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(trial.sample.offset[: trial.values.shape[1]])


def _ranked(waves: Floats) -> Floats:
    return np.sort(waves, axis=0)[[len(waves) - 1 - len(waves) // part for part in (2, 4, 8)]]


@functools.lru_cache(maxsize=64)
def _quietest(lattice: Lattice) -> Integers:
    """The frequencies at which a typical f has the least."""
    N, d = lattice.shape
    index, factors = np.arange(N, dtype=np.int64), 1 + periodic_weight(d) * periodic_kernel(N)
    kernel = functools.reduce(np.multiply, (factors[index * z % N] for z in lattice.vector))
    count = max(int(N * QUIET_SHARE), FEWEST_QUIET)
    return 1 + np.argsort(np.fft.rfft(kernel).real[1:], kind="stable")[:count]


def _alignment(logarithms: Floats, lattice: Lattice) -> Floats:
    """The best correlation, along any direction, of the waves' sizes with their lengths."""
    N, vector = lattice.N, lattice.vector
    if len(vector) == 1 or N < SMALLEST_TELLING:
        return np.ones(logarithms.shape[1])
    pairs = list(itertools.combinations(vector[:DIAGONALS_UP_TO], 2))
    directions = [*vector, *(a + b for a, b in pairs), *(a - b for a, b in pairs)]
    multiples = np.unique(np.linspace(N // 32 + 1, N // 2, SAMPLES).astype(int))
    lengths = np.log(multiples).mean() - np.log(multiples)
    best = np.zeros(logarithms.shape[1])
    step = max(BLOCK_VALUES // (SAMPLES * len(best)), 1)
    for start in range(0, len(directions), step):
        # The larger of two neighbours, since a jump at 1/2 or 1/3 lacks every second or third wave.
        indices = (
            np.multiply.outer([multiples, multiples + 1], directions[start : start + step]) % N
        )
        sizes = logarithms[np.minimum(indices, N - indices)].max(axis=0)
        sizes -= sizes.mean(axis=0)
        products = np.tensordot(lengths, sizes, 1) / np.sqrt(np.square(sizes).sum(axis=0) + 1e-9)
        best = np.maximum(best, products.max(axis=0))
    return best / np.linalg.norm(lengths)
