"""Test functions on the unit cube. In a larger d they ignore the other coordinates.

They are models from the literature on computer experiments, Genz's families and a few formulas.
The optimizers were tuned on them; `held_out` has functions that had no say in any constant.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from loader.arguments import Floats

Function = Callable[[Floats], Floats]


def scaled(x: Floats, low: Sequence[float], high: Sequence[float]) -> Floats:
    return (np.array(low) + x * (np.array(high) - np.array(low))).T


def borehole(x: Floats) -> Floats:
    rw, r, tu, hu, tl, hl, length, kw = scaled(
        x,
        [0.05, 100, 63070, 990, 63.1, 700, 1120, 9855],
        [0.15, 50000, 115600, 1110, 116, 820, 1680, 12045],
    )
    log = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl))


def otl_circuit(x: Floats) -> Floats:
    rb1, rb2, rf, rc1, rc2, beta = scaled(
        x, [50, 25, 0.5, 1.2, 0.25, 50], [150, 70, 3, 2.5, 1.2, 300]
    )
    base, load = 12 * rb2 / (rb1 + rb2), beta * (rc2 + 9)
    return ((base + 0.74) * load + 11.35 * rf + 0.74 * rf * load / rc1) / (load + rf)


def piston(x: Floats) -> Floats:
    mass, area, v0, k, p0, ambient, t0 = scaled(
        x, [30, 0.005, 0.002, 1000, 9e4, 290, 340], [60, 0.02, 0.01, 5000, 11e4, 296, 360]
    )
    force, gas = p0 * area + 19.62 * mass - k * v0 / area, p0 * v0 * ambient / t0
    volume = area / (2 * k) * (np.sqrt(force**2 + 4 * k * gas) - force)
    return 2 * np.pi * np.sqrt(mass / (k + area**2 * gas / volume**2))


def wing_weight(x: Floats) -> Floats:
    area, fuel, aspect, sweep, q, taper, thickness, load, gross, paint = scaled(
        x,
        [150, 220, 6, -10, 16, 0.5, 0.08, 2.5, 1700, 0.025],
        [200, 300, 10, 10, 45, 1, 0.18, 6, 2500, 0.08],
    )
    cos = np.cos(np.radians(sweep))
    shape = (aspect / cos**2) ** 0.6 * taper**0.04 * (100 * thickness / cos) ** -0.3
    return (
        0.036 * area**0.758 * fuel**0.0035 * q**0.006 * shape * (load * gross) ** 0.49
        + area * paint
    )


def friedman(x: Floats) -> Floats:
    return (
        10 * np.sin(np.pi * x[:, 0] * x[:, 1])
        + 20 * (x[:, 2] - 0.5) ** 2
        + 10 * x[:, 3]
        + 5 * x[:, 4]
    )


def branin(x: Floats) -> Floats:
    a, b = scaled(x, [-5, 0], [10, 15])
    return (
        (b - 5.1 * (a / (2 * np.pi)) ** 2 + 5 * a / np.pi - 6) ** 2
        + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a)
        + 10
    )


def franke(x: Floats) -> Floats:
    a, b = 9 * x.T
    return (
        0.75 * np.exp(-((a - 2) ** 2) / 4 - (b - 2) ** 2 / 4)
        + 0.75 * np.exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
        + 0.5 * np.exp(-((a - 7) ** 2) / 4 - (b - 3) ** 2 / 4)
        - 0.2 * np.exp(-((a - 4) ** 2) - (b - 7) ** 2)
    )


def genz(kind: str, difficulty: float, d: int, rng: np.random.Generator) -> Function:
    a, u = rng.random(d), rng.uniform(0.1, 0.9, d)
    a *= difficulty / a.sum()
    families: dict[str, Function] = {
        "oscillatory": lambda x: np.cos(2 * np.pi * u[0] + x @ a),
        "peak": lambda x: 1 / np.prod(1 + (a * (x - u)) ** 2, axis=1),
        "corner": lambda x: (1 + x @ a) ** -(min(d, 4) + 1),
        "gaussian": lambda x: np.exp(-((a * (x - u)) ** 2).sum(axis=1)),
        "kink": lambda x: np.exp(-np.abs(x - u) @ a),
        "jump": lambda x: np.exp(x @ a) * (x <= u)[:, :2].all(axis=1),
    }
    return families[kind]


MODELS: dict[Function, int] = {
    borehole: 8,
    otl_circuit: 6,
    piston: 7,
    wing_weight: 10,
    friedman: 5,
    branin: 2,
    franke: 2,
}
DIFFICULTY = {
    "oscillatory": 9,
    "peak": 7.25,
    "corner": 1.85,
    "gaussian": 7.03,
    "kink": 10,
    "jump": 4.3,
}


def _first(f: Function, count: int) -> Function:
    return lambda x: f(x[:, :count])


def suite(d: int) -> dict[str, Function]:
    rng = np.random.default_rng(1)
    functions = {f.__name__: _first(f, count) for f, count in MODELS.items() if count <= d}
    functions |= {kind: genz(kind, difficulty, d, rng) for kind, difficulty in DIFFICULTY.items()}
    return functions | {"basket": lambda x: np.maximum(np.exp(x).mean(axis=1) - 1.7, 0)}


def ishigami(x: Floats) -> Floats:
    a, b, c = scaled(x, [-np.pi] * 3, [np.pi] * 3)
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def currin(x: Floats) -> Floats:
    a, b = x.T
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return (1 - np.exp(-0.5 / b)) * ratio


def cantilever(x: Floats) -> Floats:
    width, height, across, down = scaled(x, [2, 2, 300, 800], [4, 4, 700, 1200])
    return np.hypot(down / height**2, across / width**2) / (width * height)


def robot_arm(x: Floats) -> Floats:
    return np.abs((x[:, 4:] * np.exp(2j * np.pi * x[:, :4].cumsum(axis=1))).sum(axis=1))


def second_suite(d: int) -> dict[str, Function]:
    j = np.arange(1, d + 1)
    models: dict[Function, int] = {ishigami: 3, currin: 2, cantilever: 4, robot_arm: 8}
    return {f.__name__: _first(f, count) for f, count in models.items() if count <= d} | {
        "sobol-g": lambda x: ((np.abs(4 * x - 2) + j) / (1 + j)).prod(axis=1),
        "rosenbrock": lambda x: (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, 1:]) ** 2).sum(
            1
        ),
        "norm": lambda x: np.sqrt(np.square(x).sum(axis=1)),
        "logistic": lambda x: 1 / (1 + np.exp(-6 * (x - 0.4) @ (1 / j))),
        "product": lambda x: (1 + (x - 0.5) / np.sqrt(j)).prod(axis=1),
        "largest": lambda x: x.max(axis=1),
    }


def tuning_suite(d: int) -> dict[str, Function]:
    """Both suites. In one dimension, Rosenbrock's function would be zero."""
    both = suite(d) | second_suite(d)
    return {name: f for name, f in both.items() if d > 1 or name != "rosenbrock"}
