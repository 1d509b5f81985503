"""The centred L2 discrepancy (Hickernell 1998)."""

from __future__ import annotations

import math

import numpy as np

from ..arguments import Floats
from .pairs import pair_blocks

SCALE = 1.25  # about the mean diagonal factor; dividing by it keeps the products in range


def centred(points: Floats) -> float:
    """The measure for points of shape (N, d); infinite if it is beyond the range of a float."""
    N, d = points.shape
    x = np.ascontiguousarray(points.T)
    z, pairs = np.abs(x - 0.5), 0.0
    with np.errstate(over="ignore"):
        for rows, partners, counts in pair_blocks(N, d):
            apart = np.abs(x[:, rows, None] - x[:, None, partners])
            factors = (2 + z[:, rows, None] + z[:, None, partners] - apart) / (2 * SCALE)
            pairs += float((factors.prod(axis=0) @ counts).sum())
        single = ((1 + z / 2 - z * z / 2) / SCALE).prod(axis=0).mean()
        square = (13 / 12 / SCALE) ** d - 2 * single + pairs / N**2
        return float(math.sqrt(square) * np.float64(SCALE) ** (d / 2)) if square > 0 else math.inf
