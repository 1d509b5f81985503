"""Candidate orders for planar sets: windows cut from slightly bent Kronecker lattices.

A genome is the slope, the window's height, its shifts in y and x, and six coefficients of the bend.
"""

from __future__ import annotations

import numpy as np

from builder.kernels import kernel
from loader.arguments import Floats, Integers

# All tuned. Wider choices find a rare better order, and waste most tries.
GOLDEN_SHARE = 0.7  # of slopes are the golden ratio
LEAST_HEIGHT, HEIGHT_SPAN = 0.37, 0.6  # one period of the golden lattice's shapes, 1/phi^2 to 1
MUTATED_SHARE = 0.3  # of a child's genes change


@kernel
def random_genome(bend: float, rng: np.random.Generator) -> Floats:
    """Draw the parameters of a candidate order.

    Slopes have continued fractions of 1s and 2s; most are the golden ratio, which does best.
    """
    twos = 0.0 if rng.random() < GOLDEN_SHARE else 0.5 * rng.random()
    slope = 0.0
    for _ in range(40):
        slope = 1 / (1 + (rng.random() < twos) + slope)
    genome = np.empty(10)
    genome[0] = slope if rng.random() < 0.5 else 1 - slope
    genome[1], genome[2], genome[3] = (
        LEAST_HEIGHT + HEIGHT_SPAN * rng.random(),
        rng.random(),
        rng.random(),
    )
    bend *= rng.random()
    for k in range(4, 10):
        genome[k] = bend * rng.standard_normal()
    return genome


@kernel
def mutated(genome: Floats, N: int, bend: float, rng: np.random.Generator) -> Floats:
    child, size = genome.copy(), rng.random()
    for k in range(1, 10):
        if rng.random() < MUTATED_SHARE:
            child[k] += size * rng.standard_normal() * (1 / N if k < 3 else 0.5 if k == 3 else bend)
    child[1] = min(max(child[1], 0.3), 0.98)
    return child


@kernel
def order_of(genome: Floats, N: int) -> Integers:
    """The y-rank of each of the window's first N points in x order."""
    slope, height, g = genome[0], genome[1], genome
    x, y = np.empty(N + 8), np.empty(N + 8)
    n, i = 0, -7
    while n < N + 8:
        i += 1
        turn = i * slope + g[2]
        across, up = i * height / N, (turn - np.floor(turn + (1 - height) / 2)) / height
        u, v = min(2 * across - 1, 1.0), 2 * up - 1
        x[n] = across + (g[3] + v * (g[4] + g[5] * v + g[6] * u)) / N
        y[n] = up + u * (g[7] + g[8] * u + g[9] * v) / (N + 8)
        n += x[n] >= 0 and 0 <= y[n] < 1
    return np.argsort(np.argsort(y[np.argsort(x)[:N]]))
