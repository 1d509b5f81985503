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

    def __init__(self, N: int, m: int, kernel: Floats, candidates: Integers) -> None:
        units = unit_group(m)
        place = np.zeros(m, np.int64)
        place[units.ravel()] = np.arange(units.size)
        self.candidate_place = place[candidates % m]
        self.dense = units.size <= DENSE_UP_TO
        if self.dense:
            units = units.ravel()
            self.matrix = kernel[np.outer(units, units) % m * (N // m)]
        else:
            self.spectrum = np.fft.rfftn(kernel[units * (N // m)])
        self.indices = units * (N // m)

    def correlate(self, products: Floats) -> Floats:
        """For each candidate z, the sum of products[i] * kernel[i z mod N] over these indices."""
        own = products[self.indices]
        if self.dense:
            return np.einsum("ij,j", self.matrix, own)[self.candidate_place]
        spectrum = np.fft.rfftn(own).conj() * self.spectrum
        return np.fft.irfftn(spectrum, own.shape, range(own.ndim)).ravel()[self.candidate_place]


@functools.lru_cache(maxsize=64)
def cbc_vector(N: int, weights: tuple[float, ...]) -> tuple[int, ...]:
    """The vector whose every component in turn minimizes the weighted `periodic` measure."""
    index = np.arange(N, dtype=np.int64)
    candidates = index[1 : N // 2 + 1]  # z and N - z are equally good
    candidates = candidates[np.gcd(candidates, N) == 1]
    if len(candidates) < 2:
        return (1 % N,) * len(weights)
    kernel = periodic_kernel(N)
    orbits = [_Orbit(N, int(m), kernel, candidates) for m in index[3:][N % index[3:] == 0]]
    orbits.append(_Orbit(N, N, kernel, candidates))
    vector, products = [1], np.ones(N)
    for weight in weights[:-1]:
        products *= 1 + weight * kernel[index * vector[-1] % N]
        products /= np.abs(products).max()
        varying = products - products.mean()
        score = sum((orbit.correlate(varying) for orbit in orbits), np.zeros(len(candidates)))
        # Exact ties are common; rounding, which differs between machines, must not settle them.
        tolerance = 1e-14 * math.sqrt(N * np.square(varying).sum())
        vector.append(int(candidates[np.argmax(score <= score.min() + tolerance)]))
    return tuple(vector)
