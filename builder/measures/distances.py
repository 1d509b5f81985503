"""The least distance between two points, in the cube and on the torus."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from builder.measures.inputs import as_points
from builder.measures.pair_sums import nearest, over_rows
from builder.threads import thread_count
from loader.arguments import Floats
from loader.certificate import BY

TREE_UP_TO = BY["separation"].quick_up_to  # dimensions in which a KD-tree beats all pairs


def separation(points: ArrayLike, *, threads: int | None = None) -> float:
    """The least Euclidean distance between two points, modulo 1; infinite for a single point.

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        threads: How many to use. Default: all cores.

    >>> round(separation([[0.1], [0.5], [0.9]]), 12)
    0.2
    """
    return _least_distance(as_points(points) % 1, True, threads)


def maximin(points: ArrayLike, *, threads: int | None = None) -> float:
    """The least Euclidean distance between two points; infinite for a single point.

    A maximin design makes it large (Johnson, Moore and Ylvisaker 1990).

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        threads: How many to use. Default: all cores.

    >>> round(maximin([[0.1], [0.5], [0.9]]), 12)
    0.4
    """
    return _least_distance(as_points(points), False, threads)


def _least_distance(x: Floats, on_torus: bool, threads: int | None) -> float:
    if x.shape[1] <= TREE_UP_TO:
        distinct = np.unique(x, axis=0)
        if len(distinct) < len(x):
            return 0.0  # repeated points would also make the tree slow
        tree = KDTree(distinct, boxsize=1 if on_torus else None)
        return float(tree.query(distinct, 2, workers=thread_count(threads))[0][:, 1].min())
    squares, period = np.full(len(x), math.inf), 1.0 if on_torus else 2.0
    over_rows(nearest, np.ascontiguousarray(x.T), period, squares, threads=threads)
    return math.sqrt(squares.min())
