"""Low star discrepancy from three dimensions up: a soft descent, then a hard one."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import brentq

from builder.constructions.optimized.hard_boxes import Pool, add_missed_boxes, hard_descent
from builder.constructions.optimized.soft_boxes import soft_descent
from builder.constructions.optimized.starts import kronecker_start, sobol_start
from builder.measures.gradient import squared_and_gradient
from builder.measures.inputs import Weights, mean_over_orders
from builder.measures.star.branch import Workspace, new_stack
from builder.measures.star.grid import Grid
from loader.arguments import Floats

AUDIT_EFFORT = 400_000_000  # operations the certifier may spend on one look for missed boxes
SLICE = 8  # steps between updates of the pull towards even projections


def spatial_star(
    N: int, d: int, steps: int, rng: np.random.Generator, start: Floats | None = None
) -> Floats:
    """Spend about ``steps`` descent steps; small sets share them out among many starts."""
    if N == 1:  # known, while a descent can slide to the origin, where the gradient vanishes
        return np.full((1, d), brentq(lambda t: t**d + t - 1, 0, 1))
    # Pure star optima of larger sets have lumpy projections, so those are part of the objective.
    evenness = 0.0 if N * d <= 24 else min(0.25 * (d - 2) ** 2, N / 8, 2.5)
    run = min(steps, 400 + 30 * N * d)
    sharpness = (6 * max(1, 4 / N), 60 * max(1, 4 / N))
    results = []
    for attempt in range(max(1, steps // (2 * run))):
        if start is not None and attempt == 0:
            x = start.T.copy()
        else:
            x = _soft_start(N, d, run, attempt, rng)
        results.append(_descend(x, run, (0.3, 0.005), sharpness, evenness, rng))
    # The rest goes into shaking the best set and letting it settle again.
    best = min(results, key=lambda result: result[0])
    for _ in range(max(0, steps // run - len(results))):
        x = best[1].copy()
        shaken = _descend(x, run, (0.05 + 0.6 * rng.random(), 0.005), sharpness, evenness, rng)
        best = min(best, shaken, key=lambda result: result[0])
    finest = 3000 if N * d <= 24 else 200
    polished = _descend(
        best[1].copy(), min(steps, 2000), (0.01, 0.1 / finest), (50, finest), evenness, rng
    )
    return np.ascontiguousarray(min(best, polished, key=lambda result: result[0])[1].T)


def _soft_start(N: int, d: int, steps: int, attempt: int, rng: np.random.Generator) -> Floats:
    if N < 12:
        # In many dimensions a few points belong high up: near the origin the gradient vanishes.
        return rng.uniform(0.05, 0.95, (d, N)) ** rng.uniform(
            min(N / (2 * d), 1), min(3 * N / d, 1)
        )
    structured = d <= 4 and attempt % 2 == (N < 200)
    points = (
        kronecker_start(N, d, Weights.of(d), 300, rng) if structured else sobol_start(N, d, rng)
    )
    x = points.T.astype(np.float32, order="C")
    widths = np.geomspace(0.05 if structured else 0.15, 0.02, steps) * min(100 / N, 4) ** 0.7
    rates = widths * np.geomspace(0.1, 0.05, steps)
    chunks = min(2 + N * d // 100, 4)
    soft_descent(x, chunks, widths, rates, np.geomspace(1, 4, steps), rng)
    return x.astype(float)


def _descend(
    x: Floats,
    steps: int,
    rate: tuple[float, float],
    sharpness: tuple[float, float],
    evenness: float,
    rng: np.random.Generator,
) -> tuple[float, Floats]:
    """Descend on star + evenness * projections; return that sum, in points, and ``x``."""
    d, N = x.shape
    pool, moments, bias = Pool.of(x, 12 * N * d + 64), np.zeros((2, d, N)), np.zeros_like(x)
    rates, sharpnesses = np.geomspace(*rate, steps) / N, np.geomspace(*sharpness, steps)
    weights = Weights.of(d, order_weights=mean_over_orders(d))
    climbs = min(8 + N * d // 4, 150)
    audits = [0.5, 0.75, 0.9, 1.0] if N * d > 24 else [1.0]
    stride = SLICE if evenness else 200
    top = projections = 0.0
    for step in range(0, steps, stride):
        if evenness:
            squared, gradient = squared_and_gradient(x, weights, rates[step])
            projections = N * math.sqrt(squared)
            bias = gradient * (evenness * N * N / (2 * projections))
        part = slice(step, step + stride)
        top = hard_descent(
            x, pool, moments, step + 1, rates[part], sharpnesses[part], climbs, bias, rng
        )
        while audits and step + stride >= audits[0] * steps:
            audits.pop(0)
            grid = Grid.of(x.T)
            missed = add_missed_boxes(
                pool, grid, Workspace.of(grid), *new_stack(N, d), top - 0.1, AUDIT_EFFORT
            )
            top = max(top, missed)
    return top + evenness * projections, x
