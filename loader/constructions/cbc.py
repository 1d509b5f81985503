"""Generating vectors found component by component, for any N, in O(d N log N).

The fast algorithm is that of Nuyens and Cools (2006): sorted by their greatest common divisor with
N, the point indices form groups of units, and on each the search is one circular correlation.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ..arguments import Floats, Integers
from .primes import unit_group
from .rank1 import periodic_kernel

DENSE_UP_TO = 128  # group size up to which a matrix product beats the FFT


class _Orbit:
    """The indices i = (N/m) u, for the units u modulo a divisor m of N."""

    def __init__(self, N: int, m: int, kernels: Floats, candidates: Integers) -> None:
        units = unit_group(m)
        place = np.zeros(m, np.int64)
        place[units.ravel()] = np.arange(units.size)
        self.candidate_place = place[candidates % m]
        self.dense, self.axes = units.size <= DENSE_UP_TO, range(1, units.ndim + 1)
        if self.dense:
            units = units.ravel()
            self.matrix = kernels[:, np.outer(units, units) % m * (N // m)]
        else:
            self.spectrum = np.fft.rfftn(kernels[:, units * (N // m)], axes=self.axes)
        self.indices = units * (N // m)

    def correlate(self, products: Floats) -> Floats:
        own = products.take(self.indices, axis=1)
        if self.dense:
            sums = np.einsum("cij,cj->ci", self.matrix, own)
        else:
            spectrum = np.fft.rfftn(own, axes=self.axes).conj() * self.spectrum
            sums = np.fft.irfftn(spectrum, self.indices.shape, self.axes).reshape(len(own), -1)
        return sums.take(self.candidate_place, axis=1)


class Correlation:
    """For each candidate z, the sum over i of products[i] * kernel[i z mod N].

    Kernels and products are rows of N numbers, one for each class of function. The indices 0 and
    N/2 are left out, since they add the same to every candidate.
    """

    def __init__(self, kernels: Floats) -> None:
        N = kernels.shape[1]
        index = np.arange(1, N + 1, dtype=np.int64)
        self.candidates = index[: N // 2][np.gcd(index[: N // 2], N) == 1]  # N - z is as good as z
        divisors = index[2:][N % index[2:] == 0]
        self._orbits = [_Orbit(N, int(m), kernels, self.candidates) for m in divisors]

    def __call__(self, products: Floats) -> Floats:
        nothing = np.zeros((len(products), len(self.candidates)))
        return sum((orbit.correlate(products) for orbit in self._orbits), nothing)


@functools.lru_cache(maxsize=64)
def cbc_vector(N: int, weights: tuple[float, ...]) -> tuple[int, ...]:
    """The vector whose every component in turn minimizes the weighted `periodic` measure."""
    index, kernel = np.arange(N, dtype=np.int64), periodic_kernel(N)
    correlation = Correlation(kernel[None])
    candidates = correlation.candidates
    if len(candidates) < 2:
        return (1 % N,) * len(weights)
    vector, products = [1], np.ones(N)
    for weight in weights[:-1]:
        products *= 1 + weight * kernel[index * vector[-1] % N]
        products /= np.abs(products).max()
        varying = products - products.mean()
        score = correlation(varying[None])[0]
        # Exact ties are common; rounding, which differs between machines, must not settle them.
        tolerance = 1e-14 * math.sqrt(N * np.square(varying).sum())
        vector.append(int(candidates[np.argmax(score <= score.min() + tolerance)]))
    return tuple(vector)
