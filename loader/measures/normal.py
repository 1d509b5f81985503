"""The `normal` measure: the worst error of the mean of a smooth function of normal inputs.

Its square is a sum of squared errors that the points make in means which are known exactly.
With z the points' inverse normal CDF, the functions behind those means are of four kinds:

1. Of one input: the Hermite polynomials of unit variance up to degree 5, which see its moments,
   and eight waves cos(pi m Phi(z)), which see gaps between its values.
2. Of two inputs: the products of their first two polynomials and first two waves.
3. Of the distance from the origin: eight complex waves. Without these, the best points would all
   lie at nearly the same distance, since that suits the low moments.
4. Of all inputs together: those of the Gaussian kernel exp(-|x - y|^2 / 2s), at two widths s, and
   of the kernel (x . y)^3, which are the products of three inputs.

The weights are part of the file format: stored values depend on them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from ..arguments import Array, Floats
from .pairs import BLOCK_VALUES

DEGREES, WAVES = 5, 8
SINGLE_WEIGHTS = np.array([1, 0.05, 0.02, 3e-3, 3e-4, *0.01 / np.arange(1, WAVES + 1) ** 4])  # / d
PAIRED = [0, 1, DEGREES, DEGREES + 1]  # the functions of one input that form products
PAIRED_WEIGHTS = np.array([1, 0.1, 0.06, 0.0075])  # a product has the product of two
PAIR_WEIGHT = 0.1  # / d^2
FREQUENCIES = 0.75 * np.arange(1, 9)  # of the waves in sqrt(1 + |z|^2), which is smooth at 0
RADIAL_WEIGHTS = 0.1 * np.exp(-1.5 * FREQUENCIES)
WIDE, NARROW = 1.2, 0.3  # s / d; the narrow kernel is the fourth power of the wide one
WIDE_WEIGHT, NARROW_WEIGHT = 1.2, 0.3  # / d^2
CUBIC_WEIGHT = (
    0.002  # of (x . y / d)^3; more pairs the points as z and -z, which spoils a quadratic fit
)


def normal(points: Floats, report: Callable[[float], None] = lambda _share: None) -> float:
    """The measure for points of shape (N, d); infinite if one lies on a face of the cube."""
    if not (points.min() > 0 and points.max() < 1):
        return math.inf
    (N, d), z = points.shape, ndtri(np.ascontiguousarray(points.T))
    paired, single, own = np.empty((len(PAIRED), d, N)), 0.0, 0.0
    step = max(BLOCK_VALUES // (8 * N), 1)
    for axes in (slice(start, start + step) for start in range(0, d, step)):
        values = features(z[axes])[0]
        single += float((SINGLE_WEIGHTS @ np.square(values.mean(axis=2))).sum())
        paired[:, axes] = block = values[PAIRED] * np.sqrt(PAIRED_WEIGHTS)[:, None, None]
        own += float(np.square(np.einsum("adn,bdn->abd", block, block)).sum())
    squares, flat = np.square(z).sum(axis=0), paired.reshape(-1, N)
    few_inputs = len(flat) <= min(N, 1024)  # the Gram matrices of either side have the same norm
    products = float(np.square(flat @ flat.T).sum()) if few_inputs else 0.0
    kernels, step = [], max(BLOCK_VALUES // (4 * N), min(d, 64))
    for rows in (slice(start, start + step) for start in range(0, N, step)):
        inner, wide = inner_and_wide(z, squares, rows)
        kernels += [WIDE_WEIGHT * wide.sum(), NARROW_WEIGHT * fourth_power(wide).sum()]
        kernels.append(CUBIC_WEIGHT * d**2 * (np.square(inner) * inner).sum())
        products += 0.0 if few_inputs else float(np.square(flat[:, rows].T @ flat).sum())
        report(min(rows.stop / N, 1))
    joint = math.fsum(kernels) / N**2 + against_the_law(squares, d)[0]
    pairs = PAIR_WEIGHT * (products - own) / (2 * N**2) if d > 1 else 0.0
    return math.sqrt(max(single / d + (pairs + joint) / d**2 + radial(squares, d)[0], 0))


def features(z: Floats) -> tuple[Floats, Floats]:
    """The functions of one input and their slopes, each of shape (DEGREES + WAVES, *z.shape)."""
    values, slopes = np.empty((2, DEGREES + WAVES, *z.shape))
    powers = np.empty((DEGREES + 1, *z.shape))
    powers[0], powers[1] = 1, z
    for k in range(1, DEGREES):
        np.multiply(powers[k], z, out=powers[k + 1])
    for out, table in zip((values, slopes), _HERMITE, strict=True):
        np.matmul(table, powers.reshape(DEGREES + 1, -1), out=out[:DEGREES].reshape(DEGREES, -1))
    waves = _harmonics(math.pi * ndtr(z), WAVES)
    values[DEGREES:] = waves.real
    np.multiply(waves.imag, np.exp(-powers[2] / 2), out=slopes[DEGREES:])
    slopes[DEGREES:] *= _WAVE_SLOPES
    return values, slopes


def radial(squares: Floats, d: int) -> tuple[float, Floats]:
    """The third kind's share, and the factors that make each point its gradient."""
    lengths = np.sqrt(1 + squares)
    waves = _harmonics(FREQUENCIES[0] * lengths, len(FREQUENCIES))
    errors = waves.mean(axis=1) - _radial_means(d)
    slopes = ((RADIAL_WEIGHTS * FREQUENCIES * errors.conj()) @ waves).imag
    return float(RADIAL_WEIGHTS @ np.abs(errors) ** 2), -2 * slopes / (len(squares) * lengths)


def inner_and_wide(z: Floats, squares: Floats, rows: slice) -> tuple[Floats, Floats]:
    """x . y / d and the wide kernel, between some of the columns of ``z`` and all of them."""
    d = len(z)
    inner = (z[:, rows].T / d) @ z
    exponents = inner - squares / (2 * d)
    exponents -= squares[rows, None] / (2 * d)
    exponents *= 1 / WIDE
    return inner, np.exp(exponents, out=exponents)


def fourth_power(values: Floats) -> Floats:
    squares = np.square(values)
    return np.square(squares, out=squares)


def against_the_law(squares: Floats, d: int) -> tuple[float, Floats]:
    """The Gaussian kernels' terms that hold the normal law itself, and factors as in `radial`."""
    total, factors = 0.0, np.zeros(len(squares))
    for weight, s in ((WIDE_WEIGHT, WIDE * d), (NARROW_WEIGHT, NARROW * d)):
        means = np.exp(-(squares / (s + 1) + d * math.log1p(1 / s)) / 2)
        total += weight * (math.exp(-d * math.log1p(2 / s) / 2) - 2 * float(means.mean()))
        factors += 2 * weight / (len(squares) * (s + 1)) * means
    return total, factors


@functools.lru_cache(maxsize=64)
def _radial_means(d: int) -> Array:
    """The true means of the waves in the distance from the origin.

    By Gauss's rule on the chi law, which is nowhere above 1e-17 outside sqrt(d) +- 9.
    """
    nodes, weights = np.polynomial.legendre.leggauss(100)
    low, high = max(math.sqrt(d) - 9, 0), math.sqrt(d) + 9
    r = low + (nodes + 1) / 2 * (high - low)
    logs = (d - 1) * np.log(r / math.sqrt(d)) - (r * r - d) / 2
    weights = weights * np.exp(logs - logs.max())
    return np.exp(1j * np.outer(FREQUENCIES, np.sqrt(1 + r * r))) @ weights / weights.sum()


def _harmonics(angles: Floats, count: int) -> Array:
    """exp(i m angles) for m = 1 to ``count``."""
    waves = np.empty((count, *angles.shape), complex)
    waves[0] = np.exp(1j * angles)
    for m in range(1, count):
        np.multiply(waves[m - 1], waves[0], out=waves[m])
    return waves


def _hermite_tables() -> tuple[Floats, Floats]:
    """The coefficients of the powers of z in each polynomial, and in its slope."""
    table = np.zeros((DEGREES + 1, DEGREES + 1))
    for k in range(DEGREES + 1):
        monic = np.polynomial.hermite_e.herme2poly([0] * k + [1])
        table[k, : k + 1] = monic / math.sqrt(math.factorial(k))
    return table[1:], table[:-1] * np.sqrt(np.arange(1, DEGREES + 1))[:, None]


_HERMITE = _hermite_tables()
_WAVE_SLOPES = -math.sqrt(math.pi / 2) * np.arange(1, WAVES + 1)[:, None, None]
