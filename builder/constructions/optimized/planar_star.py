"""Lowest star discrepancy in two dimensions: search the order of the points, then place them."""

from __future__ import annotations

import numpy as np

from builder.constructions.optimized.adam import MARGIN
from builder.constructions.optimized.placement import lowest_level, place
from builder.constructions.optimized.planar_orders import mutated, order_of, random_genome
from builder.constructions.optimized.ratchet import Board, ratchet
from builder.kernels import kernel
from loader.arguments import Floats, Integers

# All of these are tuned, not derived.
ELITE = 6  # genomes that an island breeds from; more keeps variety, fewer converges sooner
RANDOM_SHARE = 0.3  # of an island's steps draw new genomes; the rest mutate the elite
LARGEST_ISLAND, LEAST_ISLAND_COST = 3000, 200  # steps; an island's swaps cost at least the latter
SURVIVORS = (8, 4, 2, 1)  # in successive halving
QUICK_SWEEPS = 25  # of `place` for a candidate: too few can only make it look worse than it is
# The ratchet's notch, heat and patience. A finer notch and less heat gain more, and take longer.
COARSE, FINE = (0.002, 0.03, 300), (0.0005, 0.01, 2000)
HOTTER_BELOW = 150  # points; a smaller set needs more heat to leave its order
SLIDES = 20  # rounds towards low L2 at the end
LARGEST_RATCHET = 1500  # its tables take 32 N^2 bytes


def planar_star(
    N: int, steps: int, rng: np.random.Generator, start: Floats | None = None
) -> Floats:
    """Try about ``steps`` candidate orders, and improve the best with many more swaps."""
    found = []
    # Enough swaps to visit each point many times; a small set's are cheap, so it gets more.
    swaps = min(max(20 * N + 2000, 200_000 // N), 5 * steps)
    if start is not None:
        ranks = np.argsort(np.argsort(start[np.argsort(start[:, 0]), 1]))
        found.append(_improve(lowest_level(ranks, float(N), 1e-4, 50), ranks, swaps, rng))
    remaining = steps
    while remaining > 0:
        # Small sets need many rough candidates; large ones, a few that are well chosen.
        island = min(int((20 + N * N / 40) * rng.uniform(0.5, 2)), LARGEST_ISLAND, steps)
        level, ranks = _evolve_island(N, island, rng.random(), rng)
        found.append(_improve(level, ranks, swaps, rng))
        remaining -= max(island, LEAST_ISLAND_COST)
    # Successive halving: ever fewer orders get ever longer searches.
    found = list({round(level, 4): (level, ranks) for level, ranks in found}.values())
    for keep in SURVIVORS:
        found = sorted(found, key=lambda pair: pair[0])[:keep]
        found = [_improve(*pair, steps // keep, rng, finely=True) for pair in found]
    return _lowest_l2_placement(*found[0])


@kernel
def _evolve_island(
    N: int, steps: int, bend: float, rng: np.random.Generator
) -> tuple[float, Integers]:
    """A good order and its level, from random genomes first, then mutations of the best few."""
    x, y = np.empty(N), np.empty(N)
    levels = np.full(ELITE, float(N))
    genomes = [random_genome(bend, rng) for _ in range(ELITE)]
    orders = [order_of(genome, N) for genome in genomes]
    seen = {0}
    for step in range(steps):
        if step < RANDOM_SHARE * steps:
            genome = random_genome(bend, rng)
        else:
            genome = mutated(genomes[int(rng.random() * ELITE)], N, bend, rng)
        ranks, key = order_of(genome, N), 1
        for i in range(N):
            key += (i * ranks[i] + 1) ** 3 * (i + ranks[i] + 7)  # the same for the mirror image
        if key in seen:
            continue
        seen.add(key)
        worst = np.argmax(levels)
        level = min(levels[worst], 2 + np.log(N))
        if place(ranks, level, x, y, QUICK_SWEEPS):
            levels[worst] = lowest_level(ranks, level, 1e-3, QUICK_SWEEPS)
            genomes[worst], orders[worst] = genome, ranks
    return levels.min(), orders[np.argmin(levels)]


def _improve(
    level: float, ranks: Integers, steps: int, rng: np.random.Generator, finely: bool = False
) -> tuple[float, Integers]:
    N = len(ranks)
    x, y = np.empty(N), np.empty(N)
    if not 2 <= N <= LARGEST_RATCHET or not place(ranks, level, x, y, 100):
        return level, ranks
    notch, heat, patience = FINE if finely else COARSE
    heat *= max(1, HOTTER_BELOW / N) ** rng.uniform(0.3, 1.2)
    board = Board.of(ranks, level, x, y)
    ranks, level = ratchet(board, level, steps, notch, heat, patience, rng)
    return level, ranks


def _lowest_l2_placement(level: float, ranks: Integers) -> Floats:
    """Among the placements at the lowest level, one with low L2."""
    N = len(ranks)
    level = lowest_level(ranks, level, 1e-7, 200) * (1 + 1e-6)
    partners = np.array([ranks, np.argsort(ranks)])
    extremes = np.empty((4, N))
    place(partners[0], level, extremes[0], extremes[1], 1000)
    place(partners[1], level, extremes[3], extremes[2], 1000)
    lines = np.sqrt(extremes[:2] * extremes[2:])  # the feasible set is convex in logarithms
    for side in [0, 1] * SLIDES:
        _slide(lines[side], lines[1 - side], partners[side], level)
    return np.column_stack([lines[0], lines[1][ranks]])


@kernel
def _slide(x: Floats, y: Floats, ranks: Integers, level: float) -> None:
    """Move each x halfway to where L2 is lowest, as far as the level and its neighbours allow."""
    N = len(ranks)
    count = np.zeros(N + 1)  # earlier points below each y line
    for i in range(N):
        own = ranks[i]
        low = max(x[i - 1] if i else MARGIN, (i + 1 - level) / N)
        high = min(x[i + 1] if i + 1 < N else 1 - MARGIN, (i + level) / N)
        shared = 0.0
        for j in range(N):
            shared += (count[j + 1] - count[j]) * (1 - max(y[j], y[own]))
            low = max(low, (count[j + 1] + (j >= own) - level) / (N * y[j]))
            high = min(high, (count[j] + level) / (N * y[j]))
        ideal = (1 - y[own] + 2 * shared) / (N * (1 - y[own] ** 2))
        if low < high:
            x[i] = (x[i] + min(max(ideal, low), high)) / 2
        for j in range(own + 1, N + 1):
            count[j] += 1
