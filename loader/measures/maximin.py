"""The least Euclidean distance between two points."""

from __future__ import annotations

import math

import numpy as np

from ..arguments import Floats
from .pairs import pair_blocks


def maximin(points: Floats) -> float:
    """The measure for points of shape (N, d); infinite for a single point."""
    x, least = np.ascontiguousarray(points.T), math.inf
    for rows, partners, _ in pair_blocks(*points.shape):
        squares = np.square(x[:, rows, None] - x[:, None, partners]).sum(axis=0)
        np.fill_diagonal(squares[:, rows], math.inf)
        least = min(least, squares.min())
    return math.sqrt(least)
