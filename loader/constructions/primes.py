"""The little number theory that lattices need."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..arguments import Integers


def factorize(n: int) -> dict[int, int]:
    """Each prime factor of n with its exponent."""
    factors: dict[int, int] = {}
    p = 2
    while p * p <= n:
        while n % p == 0:
            factors[p] = factors.get(p, 0) + 1
            n //= p
        p += 1 + p % 2
    return factors | {n: 1} if n > 1 else factors


def is_prime(n: int) -> bool:
    return factorize(n) == {n: 1}


def first_primes(count: int) -> list[int]:
    return list(itertools.islice(filter(is_prime, itertools.count(2)), count))


def primitive_root(p: int, exponent: int = 1) -> int:
    """The least generator of the units modulo p^exponent, for an odd prime p."""
    modulus, order = p**exponent, (p - 1) * p ** (exponent - 1)
    cofactors = [order // q for q in factorize(order)]
    return next(
        g
        for g in itertools.count(2)
        if math.gcd(g, p) == 1 and all(pow(g, c, modulus) != 1 for c in cofactors)
    )


def powers(base: int, count: int, modulus: int) -> Integers:
    """base^0, ..., base^(count - 1) modulo ``modulus``, which is below 2^31."""
    result = np.array([1 % modulus], dtype=np.int64)
    while len(result) < count:
        result = np.concatenate([result, result * pow(base, len(result), modulus) % modulus])
    return result[:count]


def unit_group(n: int) -> Integers:
    """The units modulo n, laid out so that multiplying them adds their indices, cyclically."""
    table = np.array(1 % n, dtype=np.int64)
    for p, exponent in factorize(n).items():
        q = p**exponent
        if p > 2:
            cycles = [(primitive_root(p, exponent), q - q // p)]
        else:
            cycles = [(q - 1, 2), (5, q // 4)][: exponent - 1]
        for generator, length in cycles:
            # By the Chinese remainder theorem: the generator modulo q, and 1 modulo the rest.
            lifted = 1 + (generator - 1) * (n // q) * pow(n // q, -1, q)
            table = table[..., None] * powers(lifted % n, length, n) % n
    return np.atleast_1d(table)
