"""The `mean_error` measure: the typical error of a mean, over several classes of function.

A class is a random function whose variance is shared out among the terms of its ANOVA
decomposition, in the Legendre basis. Its mean squared error is a sum of five parts:

    singles + a pairs + b joint + c kinks + e jumps

The measure is the geometric mean of the classes' root-mean-square errors, so a set cannot buy
accuracy on one class with that on another. `builder.measures.mean_error` gives each formula.
All constants here are part of the file format: stored values depend on them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arguments import Floats
from .pairs import BLOCK_VALUES

MOST_DEGREES, FEWEST_DEGREES, DEGREES_IN_ALL = 32, 8, 64  # few inputs are resolved more finely
DEGREES = np.arange(1.0, MOST_DEGREES + 1)
SINHC = np.array([1 / math.factorial(2 * n + 1) for n in range(14)])  # sinh(u) / u, in u^2

Part = tuple[float, Floats]  # a value, and its gradient by the points


def poisson(rate: float) -> Floats:
    """The shares of the degrees in an entire function, such as a wave or a bell."""
    shares = np.cumprod(rate / np.maximum(DEGREES - 1, 1))
    return shares / shares.sum()


def power(exponent: float) -> Floats:
    """The shares of the degrees in a function of finite smoothness."""
    return DEGREES**-exponent / (DEGREES**-exponent).sum()


class FunctionClass(NamedTuple):
    """The share of each degree in an input's variance, and the weight of each other part."""

    spectrum: Floats
    pairs: float
    joint: float
    kinks: float
    jumps: float


# Fitted so that the measure predicts the gains of benchmarks/functions.py, and then rounded.
CLASSES = (
    FunctionClass(poisson(0.01), 0.02, 1e-5, 3e-5, 1e-4),  # nearly linear
    FunctionClass(poisson(0.5), 0.02, 1e-5, 1e-3, 2e-3),  # curved, and nearly additive
    FunctionClass(poisson(1.0), 0.3, 0.05, 1e-3, 1e-5),  # a hill
    FunctionClass(poisson(4.0), 4.0, 4e-3, 1e-3, 1e-5),  # wavy
    FunctionClass(power(4.0), 0.01, 5e-3, 1.0, 5e-3),  # with kinks
    FunctionClass(poisson(0.04), 0.2, 0.5, 0.08, 0.03),  # with jumps, or of many inputs at once
)


def mean_error(
    points: Floats, weights: Floats | None = None, advance: Callable[[float], None] | None = None
) -> float:
    """The measure, for points of shape (N, d). ``advance`` is told the share that is done."""
    joint = functools.partial(joint_part, advance=advance)
    return math.exp(log_square(np.ascontiguousarray(points.T), weights, joint=joint)[0] / 2)


def joint_part(x: Floats, weights: Floats, advance: Callable[[float], None] | None = None) -> Part:
    """The squared error for the kernel exp(mean of P_1(x_j) P_1(y_j)), which has every order.

    It is scaled so that the terms of three inputs have a variance of about 1.
    """
    d, N = x.shape
    scales = np.sqrt(12 * weights / d)[:, None]
    z, total = (x - 0.5) * scales, 0.0
    pull, rows = np.zeros_like(z), max(BLOCK_VALUES // (2 * N), 64)
    for start in range(0, N, rows):  # each pair once
        own, before = z[:, start : start + rows], z[:, : start + rows]
        kernel = own.T @ before
        np.exp(kernel, out=kernel)
        total += 2 * kernel[:, :start].sum() + kernel[:, start:].sum()
        pull[:, start : start + rows] += before @ kernel.T
        pull[:, :start] += own @ kernel[:, :start]
        if advance:
            advance((before.shape[1] / N) ** 2)
    # Over y, the kernel's integral is the product of sinh(u) / u, and over x too, that of its mean.
    u, powers = z * scales / 2, 2 * np.arange(len(SINHC))
    factors = np.polyval(SINHC[::-1], u * u)
    once, twice = factors.prod(axis=0), np.prod((scales**2 / 4) ** powers @ (SINHC / (powers + 1)))
    slopes = np.polyval((SINHC * powers)[:0:-1], u * u) * u * scales / 2 / factors
    square = max(total / N**2 - 2 * once.mean() + twice, 0)
    return 6 * square, (pull / N - slopes * once) * (12 * scales / N)


def log_square(
    x: Floats,
    weights: Floats | None = None,
    classes: tuple[FunctionClass, ...] = CLASSES,
    joint: Callable[[Floats, Floats], Part] | None = None,
) -> Part:
    """The logarithm of the measure's square, and its gradient, for points as columns: (d, N).

    ``joint`` may stand in for `joint_part`, the only part whose time grows with N^2.
    """
    d, N = x.shape
    weights = np.ones(d) if weights is None else weights
    degrees = min(max(DEGREES_IN_ALL // d, FEWEST_DEGREES), MOST_DEGREES)
    spectra = np.array([each.spectrum[:degrees] for each in classes])
    by_pairs, by_joint, by_kinks, by_jumps = np.array([each[1:] for each in classes]).T
    polynomials = legendre(x, degrees)
    polynomials *= np.sqrt(weights)[:, None]
    values = polynomials[1:]
    means, pairs = values.mean(axis=2), _Pairs(values)
    together, joint_slope = (joint or joint_part)(x, weights)
    (kinks, kink_slope), (jumps, jump_slope) = _kinks_and_jumps(x, weights)
    errors = spectra @ np.square(means).mean(axis=1) + by_joint * together
    errors += by_pairs * (spectra @ pairs.squares * spectra).sum(axis=1)
    errors += by_kinks * kinks + by_jumps * jumps

    shares = 1 / errors / len(errors)
    pull = pairs.pull(spectra.T * (shares * by_pairs) @ spectra)
    pull += ((shares @ spectra)[:, None] * means * (2 / N / d))[:, :, None]
    by_lower = np.tensordot(_derivatives(degrees).T, pull, 1)
    gradient = np.einsum("kdn,kdn->dn", by_lower, polynomials[:-1])
    gradient += shares @ by_joint * joint_slope
    gradient += shares @ by_kinks * kink_slope + shares @ by_jumps * jump_slope
    return float(np.log(errors).mean()), gradient


def legendre(x: Floats, degrees: int) -> Floats:
    """The orthonormal polynomials on [0, 1] of degree 0 to ``degrees``, along a new first axis."""
    t, values = 2 * x - 1, np.empty((degrees + 1, *x.shape))
    values[0], values[1], before = 1, math.sqrt(3) * t, 1 / math.sqrt(3)
    for k in range(2, degrees + 1):
        step = k / math.sqrt(4 * k * k - 1)
        np.multiply(t, values[k - 1], out=values[k])
        values[k] -= before * values[k - 2]
        values[k] /= step
        before = step
    return values


@functools.cache
def _derivatives(degrees: int) -> Floats:
    """The derivatives of degrees 1 to ``degrees``, as rows in the polynomials of lower degree."""
    k, lower = np.ogrid[1 : degrees + 1, :degrees]
    return 2 * np.sqrt((2 * k + 1) * (2 * lower + 1)) * ((k > lower) & ((k - lower) % 2 == 1))


class _Pairs:
    """For each two degrees, the squared mean of their product, averaged over the pairs of inputs.

    The products are taken between coordinates, or between points where those are fewer.
    """

    def __init__(self, values: Floats) -> None:
        (K, d, N), self._values = values.shape, values
        self._count, self._by_points = max(d * (d - 1), 1), K * d > 2 * N
        if self._by_points:
            self._gram = values.swapaxes(1, 2) @ values / N
            self._own = values.swapaxes(0, 1) @ values.transpose(1, 2, 0) / N  # no input is a pair
            flat = self._gram.reshape(K, -1)
            squares = np.maximum(flat @ flat.T - np.square(self._own).sum(axis=0), 0)
        else:
            flat = values.reshape(-1, N)
            self._gram = (flat @ flat.T / N).reshape(K, d, K, d)
            self._gram[:, range(d), :, range(d)] = 0
            squares = np.einsum("kilj,kilj->kl", self._gram, self._gram)
        self.squares = squares / self._count * (d > 1)

    def pull(self, weights: Floats) -> Floats:
        """The gradient, by the values, of the squares summed with these symmetric weights."""
        values, (K, d, N) = self._values, self._values.shape
        weights = weights * (4 / N / self._count)
        if not self._by_points:
            weighted = (self._gram * weights[:, None, :, None]).reshape(K * d, -1)
            return (weighted @ values.reshape(-1, N)).reshape(K, d, N)
        pull = values @ np.tensordot(weights, self._gram, 1)
        return pull - (self._own * weights @ values.swapaxes(0, 1)).swapaxes(0, 1)


def _kinks_and_jumps(x: Floats, weights: Floats) -> tuple[Part, Part]:
    """The squared errors for sqrt(30) |x - t| and for sqrt(6) [x < t], averaged over t.

    Between two neighbouring points the second error is a line in t, and the first is its integral.
    """
    (d, N), order = x.shape, x.argsort(axis=1)
    ranked, share = np.take_along_axis(x, order, 1), weights[:, None] / d
    gaps = np.diff(ranked, prepend=0, append=1)
    excess = np.arange(N + 1) / N - gaps.cumsum(axis=1) + gaps / 2  # in the middle of each gap
    rises = gaps * excess
    level = rises.cumsum(axis=1) - (rises + rises.sum(axis=1, keepdims=True)) / 2 + gaps**2 / 12
    kinks = 120 * (share * gaps * (level**2 + rises**2 / 12 + np.square(gaps**2) / 720)).sum()
    jumps = 6 * (share * gaps * (excess**2 + gaps**2 / 12)).sum()
    below, kink_slope, jump_slope = (gaps * level).cumsum(axis=1), *np.empty((2, d, N))
    np.put_along_axis(kink_slope, order, (2 * below[:, :-1] - below[:, -1:]) * (120 * share / N), 1)
    np.put_along_axis(jump_slope, order, (ranked - (np.arange(N) + 0.5) / N) * (12 * share / N), 1)
    return (kinks, kink_slope), (jumps, jump_slope)
