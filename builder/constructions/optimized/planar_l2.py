"""Low L2 discrepancy in two dimensions, in O(N log N) a step."""

from __future__ import annotations

import numpy as np

from builder.constructions.optimized.adam import MARGIN
from builder.constructions.optimized.planar_orders import mutated, order_of, random_genome
from builder.kernels import kernel
from loader.arguments import Floats, Integers

RANDOM_SHARE = 0.6  # of the tries draw a new genome; the rest refine the best
BEND = 0.3  # more gives more kinds of order, most of them worse
QUICK_ROUNDS = 3  # of settling: enough to rank two orders, not to finish one


@kernel
def _relax(x: Floats, y: Floats, by_x: Integers, by_y: Integers) -> float:
    """Move every x to its best place for the present order; return a bound on the squared L2.

    Squared L2 is the least, over orders, of quadratics in x, so this never makes it worse.
    """
    N = len(x)
    rank, tree = np.empty(N, np.int64), np.zeros((N + 1, 2))
    for r in range(N):
        rank[by_y[r]] = N - 1 - r
    value = 1 / 9
    for r in range(N):
        i, count, total = by_x[r], 0.0, 0.0
        node, gap = rank[i], 1 - y[i]
        while node > 0:
            count, total = count + tree[node, 0], total + tree[node, 1]
            node &= node - 1
        pairs = (gap + 2 * (total + (r - count) * gap)) / N
        x[i] = min(max(pairs / (1 - y[i] ** 2), MARGIN), 1 - MARGIN)
        value += ((1 - x[i]) * pairs - (1 - x[i] ** 2) * (1 - y[i] ** 2) / 2) / N
        node = rank[i] + 1
        while node <= N:
            tree[node, 0] += 1
            tree[node, 1] += gap
            node += node & -node
    for r in range(1, N):  # insertion sort: the order barely changes
        i, s = by_x[r], r
        while s > 0 and x[by_x[s - 1]] > x[i]:
            by_x[s] = by_x[s - 1]
            s -= 1
        by_x[s] = i
    return value


@kernel
def settle(x: Floats, y: Floats, rounds: int) -> float:
    """Relax x and y in turn, in place; return the squared L2."""
    by_x, by_y, value = np.argsort(x), np.argsort(y), 0.0
    for _ in range(rounds):
        _relax(x, y, by_x, by_y)
        value = _relax(y, x, by_y, by_x)
    return value


def planar_l2_start(N: int, tries: int, rng: np.random.Generator) -> Floats:
    """The best settled set among ``tries`` windows of Kronecker lattices."""
    best, best_genome, lowest = np.empty((2, N)), random_genome(0.0, rng), np.inf
    for attempt in range(tries):
        fresh = attempt < RANDOM_SHARE * tries
        genome = random_genome(BEND, rng) if fresh else mutated(best_genome, N, BEND, rng)
        x = (np.array([np.arange(N), order_of(genome, N)]) + 0.5) / N
        value = settle(x[0], x[1], QUICK_ROUNDS)
        if value < lowest:
            best, best_genome, lowest = x, genome, value
    return np.ascontiguousarray(best.T)
