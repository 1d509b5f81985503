"""Low discrepancy of the L2 kind, by Adam on the coordinates with a smoothed gradient."""

from __future__ import annotations

import numpy as np

from builder.constructions.optimized.adam import adam_step
from builder.constructions.optimized.planar_l2 import planar_l2_start, settle
from builder.constructions.optimized.starts import kronecker_start, sobol_start
from builder.measures.gradient import squared_and_gradient
from builder.measures.inputs import Weights
from loader.arguments import Floats

# Learning rate and smoothing width, both in units of 1/N. Bolder finds a better order from a
# poor start, and loses a good one.
GENTLE, MODERATE, BOLD = (0.3, 1.5), (1.0, 5.0), (6.0, 20.0)
STRUCTURED_UP_TO = 10  # dimensions in which a start's own order is worth keeping
LAST_RATE = 0.02  # lingers as the rate falls, so that the smoothing is gone before the points stop
SETTLING_ROUNDS = 30


def low_l2_candidates(
    N: int,
    d: int,
    weights: Weights | None,
    steps: int,
    rng: np.random.Generator,
    start: Floats | None = None,
) -> list[Floats]:
    """The ends of a few descents of ``steps`` steps each, for the caller to choose from."""
    if start is not None:
        return [_descend(start, weights, steps, *pace) for pace in (GENTLE, MODERATE, BOLD)]
    if d == 2:
        start = planar_l2_start(N, 4 * steps, rng)
        ends = [start, _descend(start, weights, steps, *GENTLE)]
        for end in ends if weights is None else []:
            x, y = end.T.copy()
            settle(x, y, SETTLING_ROUNDS)
            end[:] = np.column_stack([x, y])
        return ends
    # A good start survives only small steps, and in many dimensions no start is good enough.
    ends = [_descend(sobol_start(N, d, rng), weights, steps, *BOLD)]
    if d <= STRUCTURED_UP_TO:
        ends.append(_descend(sobol_start(N, d, rng), weights, steps // 2, *MODERATE))
        start = kronecker_start(N, d, weights, steps // 4 + 1, rng)
        ends.append(_descend(start, weights, steps // 2, *MODERATE))
    return ends


def _descend(
    points: Floats, weights: Weights | None, steps: int, rate: float, width: float
) -> Floats:
    N, d = points.shape
    real = np.float32 if d <= 64 else np.float64  # products of more factors leave float32's range
    x, moments = points.T.astype(real, order="C"), np.zeros((2, d, N), real)
    unit = 0.0
    for step in range(steps):
        left = 1 - step / steps
        gradient = squared_and_gradient(x, weights, width / N * left**2)[1]
        unit = unit or float(np.abs(gradient).max()) or 1.0
        pace = (rate * left + LAST_RATE * left**0.3) / max(N, 4 * rate)
        adam_step(x, (gradient / unit).astype(real), moments, pace, step + 1)
    return x.T.astype(float, order="C")
