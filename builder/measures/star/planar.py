"""Exact star discrepancy in two dimensions, by a sweep with a kinetic tournament tree.

For the box with its corner on y line j, volume less count is a linear function of the sweep's x.
Each node of the tree knows its best line and the x at which that changes, so a point costs about
log^2 N steps. Stretches of the sweep are independent, and run on all threads.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from builder.kernels import inlined, kernel
from builder.threads import mapped
from loader.arguments import Floats
from loader.certificate import Witness

STRETCH = 2**17  # points: a fraction of a second
THREADED_FROM = 4096  # points; fewer are swept before a thread has started
Ints = NDArray[np.int32]
POINTS, WINNER, BELOW = 0, 1, 2  # a node's points, its best line, and its points under that line


def planar_witness(
    points: Floats, deadline: float, threads: int, report: Callable[[float], None] | None = None
) -> tuple[Witness, bool]:
    """The worst box found, and whether the sweep was finished by the deadline.

    ``report`` is called with the largest error so far.
    """
    N = len(points)
    by_x = np.argsort(points[:, 0])
    xs, unsorted = np.append(points[by_x, 0], 1), points[by_x, 1]
    by_y, ranks = np.argsort(unsorted), np.empty(N, np.int32)
    ys, ranks[by_y] = np.append(unsorted[by_y], 1), np.arange(N)
    del by_x, by_y, unsorted

    def sweep(task: int) -> tuple[float, int, int, int]:
        start, closed = task // 2 * STRETCH, task % 2
        if start and time.monotonic() > deadline:
            return -math.inf, 0, 0, 0
        error, i, j = _sweep(xs, ys, ranks, closed, start, min(start + STRETCH, N + 1 - closed))
        return error, i, j, closed

    tasks = range(2 * math.ceil(N / STRETCH) + (N % STRETCH == 0))
    results = []
    with mapped(sweep, tasks, threads if N >= THREADED_FROM else 1) as stretches:
        for result in stretches:
            results.append(result)
            if report:
                report(max(results)[0] / N)
    _, i, j, closed = max(results)
    return Witness((float(xs[i]), float(ys[j])), bool(closed)), min(results)[0] > -math.inf


@inlined
def _play(tree: Ints, change: Floats, ys: Floats, node: int, scaled_x: float, closed: int) -> None:
    left, right = 2 * node, 2 * node + 1
    low, high = tree[left, WINNER], tree[right, WINNER]
    below_high = tree[left, POINTS] + tree[right, BELOW]
    # From this N x on, the volume between the two lines outweighs the points between them.
    crossing = (below_high - tree[left, BELOW]) / (ys[high] - ys[low] + 1e-300)
    crossed = scaled_x >= crossing
    higher_wins = crossed != closed
    tree[node, POINTS] = tree[left, POINTS] + tree[right, POINTS]
    tree[node, WINNER] = high if higher_wins else low
    tree[node, BELOW] = below_high if higher_wins else tree[left, BELOW]
    change[node] = min(np.inf if crossed else crossing, change[left], change[right])


@kernel
def _sweep(
    xs: Floats, ys: Floats, ranks: Ints, closed: int, start: int, stop: int
) -> tuple[float, int, int]:
    """The largest error, in points, on the x lines ``start`` to ``stop``, and its two lines."""
    N, leaves = len(ranks), 2
    while leaves < N:
        leaves *= 2
    tree, change = np.zeros((2 * leaves, 3), np.int32), np.full(2 * leaves, np.inf)
    for j in range(leaves):
        tree[leaves + j, WINNER] = min(j, N - 1)
    for i in range(start):
        if ranks[i] + 1 - closed < N:
            leaf = leaves + ranks[i] + 1 - closed
            tree[leaf, POINTS] = tree[leaf, BELOW] = 1
    for node in range(leaves - 1, 0, -1):
        _play(tree, change, ys, node, N * xs[start], closed)
    best, best_i, best_j = -np.inf, 0, 0
    for i in range(start, stop):
        scaled_x = N * xs[i]
        newcomer = i - 1 + closed  # an open box holds only the points before its x line
        node = 0
        if newcomer >= start and ranks[newcomer] + 1 - closed < N:
            node = leaves + ranks[newcomer] + 1 - closed
            tree[node, POINTS] = tree[node, BELOW] = 1
            node //= 2
        while node or change[1] <= scaled_x:
            if not node:
                node = 1
                while min(change[2 * node], change[2 * node + 1]) <= scaled_x:
                    node = 2 * node + (change[2 * node] > scaled_x)
            while node:
                _play(tree, change, ys, node, scaled_x, closed)
                node //= 2
        error = (scaled_x * ys[tree[1, WINNER]] - tree[1, BELOW]) * (1 - 2 * closed)
        if error > best:
            best, best_i, best_j = error, i, tree[1, WINNER]
        if not closed and scaled_x - i > best:  # the top edge, which would double the tree
            best, best_i, best_j = scaled_x - i, i, N
    return best, best_i, best_j
