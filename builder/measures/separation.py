"""The least distance between two points on the torus."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from builder.measures.inputs import as_points
from builder.measures.pair_sums import nearest_on_torus, over_rows
from builder.threads import thread_count
from loader.certificate import BY

TREE_UP_TO = BY["separation"].quick_up_to  # dimensions in which a KD-tree beats all pairs


def separation(points: ArrayLike, *, threads: int | None = None) -> float:
    """The least Euclidean distance between two points, modulo 1; infinite for a single point.

    >>> round(separation([[0.1], [0.5], [0.9]]), 12)
    0.2
    """
    x = as_points(points)
    if x.shape[1] <= TREE_UP_TO:
        distinct = np.unique(x % 1, axis=0)
        if len(distinct) < len(x):
            return 0.0  # repeated points would also make the tree slow
        distances = KDTree(distinct, boxsize=1).query(distinct, 2, workers=thread_count(threads))[0]
        return float(distances[:, 1].min())
    nearest = np.full(len(x), math.inf)
    over_rows(nearest_on_torus, np.ascontiguousarray(x.T), nearest, threads=threads)
    return math.sqrt(nearest.min())
