"""Integrals on which error bars tend to fail, for `benchmarks.coverage` and the tests."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import exp, inf, pi, sqrt
from scipy import special

from loader.arguments import Floats


class Case(NamedTuple):
    f: Callable[[Floats], Any]
    d: int
    options: dict[str, Any]
    exact: float  # NaN if the integral diverges


def first(g: Callable[[Floats], Any], exact: float, d: int = 1, **options: Any) -> Case:
    """A function of the first coordinate alone."""
    return Case(lambda x: g(x[:, 0]), d, options, exact)


def whole(f: Callable[[Floats], Any], exact: float, d: int, **options: Any) -> Case:
    return Case(f, d, options, exact)


def squares(x: Floats) -> Floats:
    return np.square(x).sum(axis=1)


def bell(centre: Any, width: Any) -> Callable[[Floats], Floats]:
    """The density of independent normal variables."""
    return lambda x: (exp(-(((x - centre) / width) ** 2) / 2) / width / sqrt(2 * pi)).prod(axis=1)


def kink(at: float, **options: Any) -> Case:
    return first(lambda x: exp(abs(x - at)), exp(at) + exp(1 - at) - 2, **options)


def step(at: float, **options: Any) -> Case:
    return first(lambda x: x < at, at, **options)


def threshold(at: float, **options: Any) -> Case:
    return first(lambda z: z > at, special.ndtr(-at), normal=True, **options)


def pole(power: float, **options: Any) -> Case:
    return first(lambda x: x**-power, 1 / (1 - power) if power < 1 else math.nan, **options)


def log_pole(x: Floats) -> Floats:
    """Like 1 / (x log(x)^2) at 0. Its integral is 1 to infinity, and 1 / (1 + log(2)) to 1."""
    return 1 / (x * (1 + x) * (1 + np.log1p(1 / x)) ** 2)


def tilted(x: Floats) -> Floats:
    a, b = (x - 50).T
    return exp(-(a * a - 1.8 * a * b + b * b) / (2 * 0.19)) / (2 * pi * sqrt(0.19))


LINE: dict[str, Any] = {"lower": -inf, "upper": inf}
HALF: dict[str, Any] = {"upper": inf}

# One coordinate, or one direction, carries the error. The interval must hold.
SOLVABLE = {
    "rational": first(lambda x: 1 / (1 + 11 * x**2), np.arctan(sqrt(11)) / sqrt(11), rtol=1e-6),
    "sinc": first(np.sinc, special.sici(pi)[0] / pi, rtol=1e-10),
    "bell": whole(bell(0, 1), special.ndtr(2) - special.ndtr(-1), 1, rtol=1e-6, lower=-1, upper=2),
    "cosine": first(lambda x: np.cos(40 * x), np.sin(40) / 40, atol=1e-6),
    "kink at 0.499": kink(0.499, rtol=1e-6),
    "kink at 0.3": kink(0.3, d=2, rtol=1e-5),
    "kink at 0.03": kink(0.03, rtol=1e-7),
    "kink on a budget": kink(0.77, d=4, max_evaluations=2000),
    "cusp": first(lambda x: sqrt(abs(x - 0.4)), (0.4**1.5 + 0.6**1.5) / 1.5, rtol=1e-5),
    "ridge": whole(lambda x: abs(x[:, 0] - x[:, 1]), 1 / 3, 2, rtol=1e-5),
    "step at 1/2": step(0.5, rtol=1e-3),
    "step at 0.5001": step(0.5001, d=2, rtol=3e-4),
    "step at 1/3": step(1 / 3, d=3, rtol=1e-2),
    "step at 0.02": step(0.02, rtol=1e-2),
    "step on a budget": step(0.2499, d=2, max_evaluations=5000),
    "step on a slope": whole(
        lambda x: exp(x[:, 1]) + (x[:, 0] < 0.499), math.e - 0.501, 2, rtol=1e-4
    ),
    "triangle": whole(lambda x: x.sum(axis=1) < 1, 0.5, 2, rtol=1e-3),
    "stairs": first(lambda x: np.floor(7.3 * x), 23.1 / 7.3, rtol=1e-4),
    "window": first(lambda x: abs(x - 0.61) < 0.004, 0.008, rtol=3e-2),
    "pulse": first(lambda x: x <= 0, 1, rtol=1e-2, lower=-1, upper=10_000),
    "tail": threshold(3, d=3, rtol=1e-2),
    "tail at 2": threshold(2, rtol=1e-2),
    "tail on a budget": threshold(3, d=3, max_evaluations=10_000),
    "excess": first(
        lambda z: np.maximum(z - 2, 0),
        exp(-2) / sqrt(2 * pi) - 2 * special.ndtr(-2),
        d=2,
        rtol=2e-2,
        normal=True,
    ),
    "lognormal": first(lambda z: exp(2 * z), exp(2), d=10, rtol=5e-2, normal=True),
    "arcsine": first(lambda x: (1 - x**2) ** -0.5, pi, rtol=1e-6, lower=-1, upper=1),
    "logarithm": first(np.log, -1, d=9, rtol=1e-3),
    "pole 0.3": pole(0.3, d=8, rtol=1e-2),
    "pole 0.5": pole(0.5, d=2, rtol=1e-3),
    "pole on a budget": pole(0.6, d=10, max_evaluations=5000),
    "inner pole": first(lambda x: abs(x - 0.3) ** -0.5, 2 * (0.3**0.5 + 0.7**0.5), rtol=2e-2),
    "inner logarithm": first(
        lambda x: np.log(abs(x - 0.3)), 0.3 * np.log(0.3) + 0.7 * np.log(0.7) - 1, rtol=1e-3
    ),
    "half line": first(lambda x: exp(-x / (1 - x)) / (1 - x) ** 2, 1, d=3, rtol=1e-6),
    "resonance": first(
        lambda x: 1e-3 / (1e-6 + (x - 0.4) ** 2), np.arctan(400) + np.arctan(600), rtol=1e-3
    ),
    "narrow bell": whole(bell(0.3, 0.008), 1, 2, atol=0.05),
    "rare step": step(0.002, d=2, max_evaluations=4000),
    "checkerboard": whole(lambda x: np.floor(4 * x).sum(axis=1) % 2 * x[:, 0], 0.25, 2, rtol=1e-3),
    "step for a net": step(0.499, d=2, max_evaluations=500, method="sobol"),
    "step with N": whole(lambda x: x[:, 1] ** 2 + (x[:, 0] < 0.301), 0.301 + 1 / 3, 2, N=100),
}

# Here a warning or an error is a good answer too. A confident wrong one is not.
DOUBTFUL = {
    "missed peak": whole(
        lambda x: squares(x) * exp(-squares(x)) / pi**1.5, 1.5, 3, atol=1e-3, lower=-100, upper=100
    ),
    "missed bell": whole(bell(7, 0.1), 1, 2, atol=1e-2, lower=-300, upper=300),
    "missed pulse": first(lambda x: x <= 0, 1, atol=1e-2, lower=-1, upper=1e5),
    "strong pole": pole(0.8, rtol=0.05),
    "strong pole in d=9": pole(0.75, d=9, rtol=0.2),
    "Pareto mean": first(lambda x: (1 - x) ** (-1 / 1.16), 7.25, rtol=0.05),
    "divergent": pole(1, d=3, rtol=0.1),
    "barely divergent": first(lambda x: 1 + 0.01 / x, math.nan, rtol=0.1),
    "divergent inside": first(lambda x: 1 / abs(x - 0.3), math.nan, rtol=0.3),
    "divergent on a budget": pole(1.1, d=2, max_evaluations=10_000),
    "masked": whole(lambda x: np.ma.sqrt(1 - squares(x)), pi / 6, 2, rtol=1e-3),
    "float32": whole(lambda x: exp(x.astype("f4").sum(axis=1)), (math.e - 1) ** 2, 2, rtol=1e-9),
    "float32 in disguise": first(
        lambda x: exp(x.astype("f4")).astype(float), math.e - 1, rtol=1e-10
    ),
    "pole past the floats": pole(0.5, rtol=1e-11),
    "harmonic tail": first(lambda x: 1 / (1 + x), math.nan, rtol=0.1, upper=inf),
    "weak pole on a half-line": first(
        lambda x: exp(-x) + log_pole(x) / 30, 31 / 30, rtol=1e-2, upper=inf
    ),
    "weak pole in a box": first(
        lambda x: 2 * x + log_pole(x) / 30, 1 + 1 / (30 + 30 * np.log(2)), rtol=1e-2
    ),
    "logarithmic tail": first(
        lambda x: 1 / (x * np.log(x) ** 2), 1 / np.log(2), rtol=5e-2, lower=2, upper=inf
    ),
    "pole lost to rounding": first(
        lambda x: np.log(1 - np.cos(x)), -pi * np.log(2), rtol=1e-8, upper=pi
    ),
    "endless waves": first(lambda x: np.sin(x) / x, pi / 2, rtol=1e-2, upper=inf),
    "pulse on a constant": first(lambda x: 1 + 100 * (abs(x - 0.37) < 2e-5), 1.004, rtol=1e-5),
    "two bells in d=3": whole(lambda x: bell(0, 1)(x) + bell(50, 1)(x), 2, 3, rtol=1e-2, **LINE),
    "faint divergence": first(lambda x: exp(-x) + 1e-4 / (1 + x), math.nan, rtol=0.1, **HALF),
    "tail that overflows": first(
        lambda x: exp(-x) + 1e-5 * (1 + x**14) ** (-1 / 14), math.nan, rtol=1e-2, **HALF
    ),
    "radial divergence": whole(
        lambda x: bell(0, 1)(x) + 1e-4 / (1 + squares(x)), math.nan, 2, rtol=0.03, **LINE
    ),
    "weak pole at 0": whole(
        lambda x: bell(0, 1)(x) + log_pole(abs(x[:, 0])) / 40, 1.05, 1, rtol=0.03, **LINE
    ),
    "terms that cancel": first(
        lambda x: (1 / (exp(x) - 1) - 1 / x + 1) * exp(-x), np.euler_gamma, rtol=1e-4, **HALF
    ),
    "radial power in d=4": whole(lambda x: (1 + squares(x)) ** -3, pi**2 / 2, 4, rtol=1e-2, **LINE),
    "far needle": whole(bell(np.array([3e5, -7e4]), 1), 1, 2, atol=1e-3, lower=-inf, upper=inf),
}

# These must also reach their tolerance.
INFINITE = {
    "bell": whole(bell(0, 1), 1, 1, rtol=1e-8, **LINE),
    "bell at 50": whole(bell(50, 1), 1, 1, rtol=1e-6, **LINE),
    "bell at 800": whole(bell(800, 1), 1, 1, rtol=1e-6, **LINE),
    "bell 1000 wide": whole(bell(0, 1000), 1, 2, rtol=1e-6, **LINE),
    "bell 1e-9 wide": whole(bell(0, 1e-9), 1, 2, rtol=1e-5, **LINE),
    "bell at 50 in d=3": whole(bell(50, 1), 1, 3, rtol=1e-4, **LINE),
    "bell in d=10": whole(bell(50, 1), 1, 10, rtol=1e-3, **LINE),
    "uneven bell": whole(
        bell(np.array([50, 0, -20]), np.array([1, 1000, 3])), 1, 3, rtol=1e-4, **LINE
    ),
    "tilted bell": whole(tilted, 1, 2, rtol=1e-4, **LINE),
    "bell far from its limit": whole(bell(116, 3.81), 1, 1, rtol=1e-6, **HALF),
    "bell below a limit": whole(bell(0, 1), 1, 1, rtol=1e-6, lower=-inf, upper=1e6),
    "two bells": whole(lambda x: bell(0, 1)(x) + bell(50, 1)(x) / 100, 1.01, 1, rtol=1e-3, **LINE),
    "exponential": whole(lambda x: exp(-x.sum(axis=1)), 1, 5, rtol=1e-4, **HALF),
    "exponential 1000 wide": first(lambda x: exp(-x / 1000), 1000, rtol=1e-7, **HALF),
    "Laplace at 50": whole(lambda x: exp(-abs(x - 50).sum(axis=1)), 4, 2, rtol=1e-4, **LINE),
    "gamma with a pole": first(lambda x: exp(-x) / sqrt(x), sqrt(pi), rtol=1e-6, **HALF),
    "Planck": first(lambda x: x**3 / (exp(x) - 1), pi**4 / 15, rtol=1e-8, **HALF),
    "logistic": first(lambda x: exp(x) / (1 + exp(x)) ** 2, 1, rtol=1e-8, **LINE),
    "Cauchy at 50": whole(
        lambda x: 1 / (1 + (x - 50) ** 2).prod(axis=1), pi**2, 2, rtol=1e-5, **LINE
    ),
    "Cauchy 1000 wide": first(lambda x: 1 / (1 + (x / 1000) ** 2), 1000 * pi, rtol=1e-7, **LINE),
    "power 1.5": first(lambda x: x**-1.5, 2, rtol=1e-6, lower=1, upper=inf),
    "power 1.2": first(lambda x: (1 + x) ** -1.2, 5, rtol=1e-4, **HALF),
    "power 1.1": first(lambda x: (1 + x) ** -1.1, 10, rtol=1e-4, **HALF),
    "radial power": whole(lambda x: (1 + squares(x)) ** -3, pi**2 / 4, 3, rtol=1e-3, **LINE),
    "Yukawa": whole(
        lambda x: exp(-sqrt(squares(x))) / sqrt(squares(x)), 4 * pi, 3, rtol=1e-3, **LINE
    ),
    "damped waves": first(lambda x: exp(-x) * np.cos(5 * x), 1 / 26, rtol=1e-5, **HALF),
    "mixed limits": whole(
        lambda x: exp(-x[:, 1] * (1 + x[:, 0]) + x[:, 2]),
        -np.log(2),
        3,
        rtol=1e-5,
        lower=0,
        upper=[1, inf, -inf],
    ),
    "bell in d=6": whole(bell(3, 0.7), 1, 6, max_evaluations=900, **LINE),
    "bell on a budget": whole(bell(50, 1), 1, 2, max_evaluations=5000, **LINE),
}
