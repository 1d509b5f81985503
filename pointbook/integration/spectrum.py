"""The error of one replication, estimated from the decay of its discrete Fourier coefficients.

The error of a shifted lattice rule is the sum of f's Fourier coefficients on the dual lattice,
which the rule aliases to the constant. Jimenez Rugama and Hickernell (Adaptive multidimensional
integration based on rank-1 lattices, 2016) bound that sum by the discrete coefficients, which an
FFT of the values gives. Here it is estimated instead: sorted by size, the coefficients fall off as
a power of their rank, and that power is extrapolated to rank N.

In one dimension this is exact for a jump, a kink or a pole: the standard deviation of a replication
is 1.4 times the coefficient so found. In more dimensions it is mostly 0.3 to 3 times, which is
enough to rank methods and to plan by. For a digital net, Walsh coefficients take the place of
Fourier's.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy import special

from ..bridge import BLOCK_VALUES, Floats, Integers, Lattice, periodic_kernel, periodic_weight
from .methods import Replicate

NEGLIGIBLE = 1e-17  # of the largest value: a coefficient below rounding
SAMPLES, SMALLEST_SPECTRUM = 128, 17  # frequencies that stand for an axis, and points that show one
# "bell": the most decay from rank N / 4 to N, after Sidi's map, if f differs across the faces.
STEEPEST = np.log(1 / 64)
# "periodic, d=5": fewer frequencies are nearer the error, and noisier.
HIGH_FREQUENCY_SHARE, FEWEST_HIGH_FREQUENCIES = 1 / 12, 8


class Spectrum(NamedTuple):
    """The sizes of a replication's coefficients, for each component that was kept.

    All but ``alignment`` are logarithms.
    """

    weak: Floats  # the coefficient of rank N / 4, which is the median
    middle: Floats  # N / 8
    strong: Floats  # N / 16
    offset: Floats  # the mean distance of f from its typical value
    alignment: Floats  # about 1 if one axis has the weak ones, about 0 if many do
    coefficients: Floats  # a row for each component, by frequency

    @property
    def aliased(self) -> Floats:
        """The size at rank N, by extrapolation: that of the coefficients which make the error."""
        return 2 * self.weak - self.strong

    @property
    def aliased_at_most(self) -> Floats:
        """`aliased`, even if the strong coefficients are of a smooth part that soon dies out."""
        return np.maximum(
            self.aliased, np.maximum(3 * self.weak - 2 * self.middle, self.weak + STEEPEST)
        )

    @property
    def decay(self) -> Floats:
        """The power of N at which the error is likely to fall: 1 for a jump along an axis."""
        return (self.strong - self.weak) / np.log(4)

    def high_frequency(self, lattice: Lattice) -> Floats:
        """The norm of the coefficients at the highest frequencies.

        In many dimensions, ranks by size do not find these.
        """
        sizes = self.coefficients[:, _high_frequencies(lattice)]
        return special.logsumexp(2 * sizes, axis=1) / 2

    def relative(self, sizes: Floats) -> Floats:
        """The sizes in units of ``offset``, so that a trial gains nothing by missing a peak."""
        return np.where(np.isfinite(self.offset), sizes - self.offset, 0)


def fourier_coefficients(trial: Replicate, lattice: Lattice) -> Spectrum:
    """The spectrum of a replication on that lattice, by one FFT of its values."""
    size = _size(trial.values)
    moduli = np.abs(np.fft.rfft(trial.values / size, axis=0)) / lattice.N
    logarithms = np.log(moduli + NEGLIGIBLE) + np.log(size)
    weak, middle, strong = _ranked(logarithms[1:])
    return Spectrum(
        weak, middle, strong, _log_offset(trial), _alignment(logarithms, lattice), logarithms.T
    )


def walsh_coefficients(trial: Replicate) -> Spectrum:
    """The spectrum of a replication on a Sobol' net, by the fast Walsh-Hadamard transform."""
    size, (N, components) = _size(trial.values), trial.values.shape
    moduli = trial.values / size
    for bit in range(N.bit_length() - 1):
        first, second = moduli.reshape(-1, 2, components << bit).swapaxes(0, 1)
        moduli = np.stack([first + second, first - second], axis=1)
    logarithms = np.log(np.abs(moduli.reshape(N, components)) / N + NEGLIGIBLE) + np.log(size)
    weak, middle, strong = _ranked(logarithms[1:])
    return Spectrum(weak, middle, strong, _log_offset(trial), np.zeros_like(weak), logarithms.T)


def _size(values: Floats) -> Floats:
    return np.abs(values).max(axis=0) + np.finfo(float).tiny


def _log_offset(trial: Replicate) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(trial.sample.offset[: trial.values.shape[1]])


def _ranked(moduli: Floats) -> Floats:
    return np.sort(moduli, axis=0)[[len(moduli) - 1 - len(moduli) // part for part in (2, 4, 8)]]


@functools.lru_cache(maxsize=64)
def _high_frequencies(lattice: Lattice) -> Integers:
    """The frequencies at which the Korobov kernel, and so a typical f, has the least."""
    N, d = lattice.shape
    index, factors = np.arange(N, dtype=np.int64), 1 + periodic_weight(d) * periodic_kernel(N)
    kernel = functools.reduce(np.multiply, (factors[index * z % N] for z in lattice.vector))
    count = max(int(N * HIGH_FREQUENCY_SHARE), FEWEST_HIGH_FREQUENCIES)
    return 1 + np.argsort(np.fft.rfft(kernel).real[1:], kind="stable")[:count]


def _alignment(logarithms: Floats, lattice: Lattice) -> Floats:
    """The best correlation, along any axis, of the coefficients with their wavelengths."""
    N, vector = lattice.N, lattice.vector
    if len(vector) == 1 or N < SMALLEST_SPECTRUM:
        return np.ones(logarithms.shape[1])
    multiples = np.unique(np.linspace(N // 32 + 1, N // 2, SAMPLES).astype(int))
    lengths = np.log(multiples).mean() - np.log(multiples)
    best = np.zeros(logarithms.shape[1])
    step = max(BLOCK_VALUES // (SAMPLES * len(best)), 1)
    for start in range(0, len(vector), step):
        # The larger of two neighbours, since a jump at 1/2 or 1/3 lacks every second or third term.
        indices = np.multiply.outer([multiples, multiples + 1], vector[start : start + step]) % N
        sizes = logarithms[np.minimum(indices, N - indices)].max(axis=0)
        sizes -= sizes.mean(axis=0)
        products = np.tensordot(lengths, sizes, 1) / np.sqrt(np.square(sizes).sum(axis=0) + 1e-9)
        best = np.maximum(best, products.max(axis=0))
    return best / np.linalg.norm(lengths)
