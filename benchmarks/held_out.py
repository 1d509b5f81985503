"""Test functions on the unit cube that had no say in any constant. They only report a gain."""

from __future__ import annotations

import numpy as np

from benchmarks.functions import Function, scaled
from loader.arguments import Floats


def camel(x: Floats) -> Floats:
    """The six-hump camel function."""
    a, b = scaled(x[:, :2], [-2, -1], [2, 1])
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def resonator(x: Floats) -> Floats:
    """The amplitude of a damped oscillator that is driven near its own frequency."""
    stiffness, damping, drive = scaled(x[:, :3], [0.8, 0.2, 0.6], [1.3, 0.5, 1.4])
    return 1 / np.hypot(stiffness - drive**2, damping * drive)


def reactor(x: Floats) -> Floats:
    """The yield of B in A -> B -> C, with Arrhenius rates."""
    kelvin, time, first, second = scaled(x[:, :4], [320, 0.5, 0.8, 0.1], [360, 3, 1.6, 0.3])
    k1 = first * np.exp(4000 * (1 / 340 - 1 / kelvin))
    k2 = second * np.exp(5500 * (1 / 340 - 1 / kelvin))
    return k1 / (k1 - k2) * (np.exp(-k2 * time) - np.exp(-k1 * time))


def plume(x: Floats) -> Floats:
    """The concentration at the ground, downwind of a chimney."""
    rate, wind, across, up, height, aside = scaled(
        x[:, :6], [50, 2, 40, 20, 20, -40], [150, 8, 90, 50, 60, 40]
    )
    return rate / (wind * across * up) * np.exp(-((aside / across) ** 2 + (height / up) ** 2) / 2)


def project(x: Floats) -> Floats:
    """The duration of eight tasks, some of which run side by side."""
    t = 1 + x[:, :8].T * np.array([2, 3, 4, 1, 2, 3, 2, 1])[:, None]
    return t[0] + np.maximum(t[1] + t[3], t[2]) + np.maximum(t[4] + t[6], t[5] + t[7])


MODELS: dict[Function, int] = {camel: 2, resonator: 3, reactor: 4, plume: 6, project: 8}


def held_out_suite(d: int) -> dict[str, Function]:
    j, rng = np.arange(1, d + 1), np.random.default_rng(7)
    layer, bias = rng.normal(size=(d, 6)) * 3 / np.sqrt(d), rng.normal(size=6)
    centre = rng.uniform(0.3, 0.7, d)
    return {f.__name__: f for f, count in MODELS.items() if count <= d} | {
        "network": lambda x: np.tanh((x - 0.5) @ layer + bias) @ np.arange(1, 7),
        "diffusion": lambda x: 1 / (1 + (x - 0.5) @ j**-2.0),
        "resistors": lambda x: d / (1 / (0.5 + x)).sum(axis=1),
        "roots": lambda x: np.exp(np.log(x + 0.01).mean(axis=1)),
        "alternating": lambda x: x[:, :12].cumprod(axis=1) @ (-1.0) ** j[:12],
        "ripple": lambda x: np.sin(7 * np.sqrt(np.square(x - centre).mean(axis=1) + 0.01)),
        "savings": lambda x: (0.95 + 0.2 * x / np.sqrt(d)).cumprod(axis=1).sum(axis=1),
        "exceeds": lambda x: 1.0 * ((x - 0.5) @ (1 / j) > 0.17),
    }
