"""The textbook sequences and sets, origin included."""

from __future__ import annotations

import math
import warnings

import numpy as np

from ..arguments import Floats
from .primes import first_primes

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def sobol(N: int, d: int, scramble: np.random.Generator | None = None) -> Floats:
    """The first N Sobol' points in SciPy's order, scrambled if a generator is given."""
    from scipy.stats import qmc

    engine = qmc.Sobol(d, scramble=scramble is not None, seed=scramble)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties of Sobol")
        return np.ascontiguousarray(engine.random(N))


def radical_inverse(N: int, base: int) -> Floats:
    """The first N terms of van der Corput's sequence, each correctly rounded."""
    rest, mirrored, scale = np.arange(N, dtype=np.int64), np.zeros(N, np.int64), 1
    while scale < N:
        rest, digit = np.divmod(rest, base)
        mirrored, scale = mirrored * base + digit, scale * base
    return mirrored / scale


def halton(N: int, d: int) -> Floats:
    """The first N Halton points, in the first d primes."""
    points = np.empty((N, d))
    for j, base in enumerate(first_primes(d)):
        points[:, j] = radical_inverse(N, base)
    return points


def hammersley(N: int, d: int) -> Floats:
    """i/N, then d - 1 Halton coordinates."""
    return np.column_stack([np.arange(N) / N, halton(N, d - 1)])


def lifted_sobol(N: int, d: int) -> Floats:
    """i/N, then d - 1 Sobol' coordinates."""
    return np.column_stack([np.arange(N) / N, sobol(N, d)[:, :-1]])


def fibonacci(N: int, d: int = 2) -> Floats:
    """The points (i/N, {i phi}), for the golden ratio phi."""
    if d != 2:
        raise LookupError(f"Fibonacci sets exist in d=2 only, not in d={d}")
    index = np.arange(N)
    return np.column_stack([index / N, index * (GOLDEN_RATIO - 1) % 1])


def silver_hammersley(N: int, d: int = 2) -> Floats:
    """The points (i/N, v_i), for van der Corput's sequence v in the base 1 + sqrt(2).

    Its digits are 0, 1 and 2, and the digit above a 2 is 0. So the places are worth 1, 3, 7, 17,
    ... numerals, and the digits of i are found greedily from the top.
    """
    if d != 2:
        raise LookupError(f"silver Hammersley sets exist in d=2 only, not in d={d}")
    places = [1, 3]
    while places[-1] < N:
        places.append(2 * places[-1] + places[-2])
    rest, mirrored = np.arange(N, dtype=np.int64), np.zeros(N)
    for place in reversed(places):
        digit, rest = np.divmod(rest, place)
        mirrored = (mirrored + digit) / (1 + math.sqrt(2))
    return np.column_stack([np.arange(N) / N, mirrored])
