"""Latin hypercubes from lattices that have too few good components for their coordinates.

A lattice has only phi(N)/2 different components. Past that number one coordinate is a shifted or
mirrored copy of another, and well before it some pairs lie on a few lines. Here such columns are
drawn anew, and the levels then descend on the L2 discrepancy of all pairs of coordinates.

All sums are of whole numbers below 2^53, so every machine arrives at the same set.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

import numpy as np

from ..arguments import Array, Floats, Integers
from .rank1 import FoldedLattice, Lattice, row_blocks, unsigned

SIDE = 4  # of the grid on which a pair of coordinates is judged
# Multiplications that a descent may take: a tenth of a second up to QUICK_UP_TO dimensions, and
# beyond them, where more columns are tied and need it, up to three seconds.
WORK, QUICK_UP_TO, MOST_WORK = 1.5e9, 32, 6e10
SORTING_WORK = 2000  # what the rest of a step costs for each coordinate, in the same unit
FEWEST_STEPS, MOST_STEPS = 5, 120
WAVES = 4  # cosines that describe a coordinate; more see finer gaps, at their square in cost
STRIDE = 0.025  # the first step, as a share of the side; longer ones undo the good columns too
MOMENTUM = 0.8
JUDGED_FROM = 32  # points; fewer leave cells of the grid empty in any design
SPARE_COMPONENTS = 2048  # tried for the poor columns of a folded lattice
HARMONICS = 8  # of a folded pair's wave, which can triple what the grid sees
JUDGED_WORK = 2e10  # multiplications for judging all pairs; past it, short dual vectors tell


def worst_random_imbalance(d: int) -> float:
    """About the median chi-square, on the grid, of the worst pair of a random Latin hypercube."""
    rarity = math.log(max(d * (d - 1) / 2, 1) / math.log(2))
    return 6 + 3 * math.sqrt(rarity) + 2 * rarity  # fitted to the tail with 9 degrees of freedom


@functools.lru_cache(maxsize=64)
def poor_columns(lattice: Lattice | FoldedLattice, tolerance: float = 1) -> tuple[int, ...]:
    """The columns that copy an earlier one, or fill the grid with it worse than chance would."""
    N, d = lattice.shape
    if N < 4 or d < 2:  # every order of three points is a copy of every other
        return ()
    vector, limit = np.array(lattice.vector, np.int64), tolerance * worst_random_imbalance(d)
    poor = _related(vector, 1, 1, period := lattice.period)
    if N >= JUDGED_FROM and N * (SIDE * d) ** 2 <= JUDGED_WORK:
        poor |= np.tril(imbalances(row_blocks(lattice), d) > limit, -1).any(axis=1)
    elif N >= JUDGED_FROM:
        for a, b in _waves(N, period, limit):
            poor |= _related(vector, a, b, period)
    return tuple(np.flatnonzero(poor).tolist())


def mended(lattice: FoldedLattice, tolerance: float) -> FoldedLattice:
    """The lattice with other components for its poor columns, or unchanged if none will do."""
    (N, d), poor = lattice.shape, poor_columns(lattice, tolerance)
    limit, period = tolerance * worst_random_imbalance(d), lattice.period
    if not (poor and (waves := _waves(N, period, limit / tolerance))):
        return lattice
    spare = 2 * np.random.default_rng(0).integers(N // 2, size=SPARE_COMPONENTS) + 1
    spare = np.unique(spare[np.gcd(spare, period) == 1])
    a, b = np.array(list(waves)).T[:, :, None]
    own, strengths = unsigned(a * spare, period), np.array(list(waves.values()))[:, None]
    vector, worst = list(lattice.vector), np.zeros(len(spare))
    for column in sorted(range(d), key=set(poor).__contains__):
        if column in poor:
            if worst.min() > limit:
                return lattice
            vector[column] = int(spare[np.argmin(worst)])
        related = own == unsigned(b * vector[column], period)
        worst = np.maximum(worst, (strengths * related).max(axis=0))
    found = lattice._replace(vector=tuple(vector))
    return lattice if poor_columns(found, tolerance) else found


def imbalances(blocks: Iterable[Floats], d: int) -> Floats:
    """For each pair of coordinates, the chi-square of the counts in the cells of the grid."""
    counts = np.zeros((SIDE * d, SIDE * d))
    for block in blocks:
        cells = np.eye(SIDE, dtype="f")[(block * SIDE).astype(int)].reshape(len(block), -1)
        counts += cells.T @ cells
    N = counts.trace() / d
    squares = np.square(counts).reshape(d, SIDE, d, SIDE).sum(axis=(1, 3))
    return squares * SIDE**2 / N - N


def untied(lattice: Lattice) -> Floats:
    """A Latin hypercube at cell midpoints, made from a lattice at cell midpoints."""
    (N, d), rng = lattice.shape, np.random.default_rng(0)
    points = lattice.rows()
    for column in poor_columns(lattice):
        points[:, column] = (ranks(rng.random(N)) + 0.5) / N
    work = min(WORK * max(d / QUICK_UP_TO, 1) ** 3, MOST_WORK)
    steps = min(int(work / (N * d * (2 * WAVES * min(N, WAVES * d) + SORTING_WORK))), MOST_STEPS)
    if steps >= FEWEST_STEPS:
        points = np.ascontiguousarray(_descended(ranks(points.T), steps).T + 0.5) / N
    if N < JUDGED_FROM:  # among more points, a copy does not come about by chance
        _redraw_copies(points, rng)
    return points


def _waves(N: int, period: int, limit: float) -> dict[tuple[int, int], float]:
    """The chi-square of a pair with a z_j = +-b z_k, for each a and b that put it over ``limit``.

    Such a pair lies on a + b lines, which the grid sees as one wave. Folding doubles its length.
    """
    side, height = SIDE * period / N, 2 * N * N / period
    longest = int(math.sqrt(height / limit) * (side / math.pi) ** 2)
    pairs = ((a, b) for a in range(1, longest + 1) for b in range(1, longest // a + 1))
    multiples = np.arange(HARMONICS if period > N else 1) + 1
    seen = np.sinc(np.outer(np.arange(longest + 1), multiples) / side) ** 2
    return {(a, b): size for a, b in pairs if (size := height * seen[a] @ seen[b]) > limit}


def _related(vector: Integers, a: int, b: int, N: int) -> Array:
    """Whether a z_j = +-b z_k modulo N for some k before j."""
    own, others = (unsigned(m * vector, N) for m in (a, b))
    values, first = np.unique(others, return_index=True)
    place = np.minimum(np.searchsorted(values, own), len(values) - 1)
    return (values[place] == own) & (first[place] < np.arange(len(vector)))


def ranks(values: Array) -> Integers:
    found, order = np.empty(values.shape, np.int64), values.argsort(axis=-1, kind="stable")
    np.put_along_axis(found, order, np.arange(values.shape[-1]), axis=-1)
    return found


def _descended(levels: Integers, steps: int) -> Integers:
    """The best levels met, shape (d, N). The cost is the squared overlap of the columns' waves."""
    d, N = levels.shape
    order = np.arange(1, WAVES + 1)[:, None]
    angles = math.pi * order * (np.arange(N) + 0.5) / N
    waves, slopes = np.rint(255 * np.cos(angles) / order), np.rint(-255 * np.sin(angles))
    own = waves @ waves.T @ waves  # a column's overlap with itself, which no order changes
    places, momentum = levels.astype(float), np.zeros((d, N))
    best, lowest = levels, math.inf
    for step in range(steps + 1):
        flat = waves[:, levels].reshape(WAVES * d, N)
        overlap = flat @ flat.T if WAVES * d < N else flat.T @ flat
        if (cost := math.fsum(np.square(overlap // 2**12).sum(axis=0))) < lowest:
            best, lowest = levels, cost
        pull = (overlap @ flat if WAVES * d < N else flat @ overlap).reshape(WAVES, d, N)
        slope = sum((pull - own[:, levels]) * slopes[:, levels])
        momentum = MOMENTUM * momentum + slope / (np.abs(slope).max() or 1)
        places -= (STRIDE * N + 0.5) * (1 - step / steps) * momentum
        levels = ranks(places)
        places += (levels - places) / 2
    return best


def _redraw_copies(points: Floats, rng: np.random.Generator) -> None:
    """Redraw columns until none is a shifted or mirrored copy of another, or no order is left."""
    N, seen = len(points), set[bytes]()
    for column in points.T:
        levels = ranks(column)
        while len(seen) < math.factorial(N - 1) // 2:
            shape = min((sign * (levels - levels[0]) % N).tobytes() for sign in (1, -1))
            if shape not in seen:
                seen.add(shape)
                break
            levels = ranks(rng.random(N))
        column[:] = (levels + 0.5) / N
