"""Latin hypercubes that are good by one of four criteria, all from one annealer."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist
from scipy.special import logsumexp

from builder.constructions.optimized.annealing import (
    DISCREPANCY,
    MAXIMIN,
    MAXPRO,
    Design,
    Energy,
    anneal,
)
from builder.constructions.optimized.periodic_designs import grown_design, periodic_design
from loader.arguments import Floats, Integers
from loader.constructions.descent import GRID, on_grid

SWAPS_PER_STEP = 1000
STAGES = 50  # of one cooling
RUN_SWAPS_PER_VALUE = 15_000  # for each of the N d levels; past that, another run gains more
REACH = 0.15  # the furthest swap, as a share of N: further ones are nearly always refused
LEAST_REACH = 5
# First and last temperature, in energy per point. Hotter wastes time; colder freezes too soon.
COOLING = {DISCREPANCY: (0.4, 0.015), MAXPRO: (0.5, 0.01), MAXIMIN: (0.8, 0.02)}
SMALL = 100  # levels; with fewer, one swap changes much of the distances, and must be hotter
WARM = 0.25  # a good start is heated to this share of the first temperature, which keeps its order
PERIODIC_UP_TO = 4  # dimensions in which periodic designs can win
SWAPS_PER_PERIODIC_TRY = 50
POLISH_SWEEPS = 8  # more changes the sixth digit


class Discrepancy(NamedTuple):
    """An L2 discrepancy of a Latin hypercube.

    With z = |x - 1/2|: the kernel height(z) + height(z') + linear t + square t^2.
    """

    height: np.polynomial.Polynomial
    linear: float
    square: float
    single: np.polynomial.Polynomial  # the kernel's mean over one argument
    mean: float  # over both


_P = np.polynomial.Polynomial
DISCREPANCIES = {
    "centred": Discrepancy(_P([0.5, 0.5]), -0.5, 0.0, _P([1, 0.5, -0.5]), 13 / 12),
    "mixture": Discrepancy(_P([15 / 16, -0.25]), -0.75, 0.5, _P([5 / 3, -0.25, -0.25]), 19 / 12),
}


def latin_candidates(
    N: int, d: int, by: str, steps: int, rng: np.random.Generator, start: Floats | None = None
) -> list[Floats]:
    """The ends of runs of ``steps`` thousand swaps in all, for the caller to choose from."""
    swaps, starts = steps * SWAPS_PER_STEP, []
    if start is not None:
        starts.append(start.T.argsort(axis=1, kind="stable").argsort(axis=1))
    if by == "maximin" and d <= PERIODIC_UP_TO:
        tries = swaps // SWAPS_PER_PERIODIC_TRY
        starts += [periodic_design(N, d, tries, rng) for _ in range(3)]
    runs = max(swaps // (RUN_SWAPS_PER_VALUE * N * d), 1)
    ends = [_cooled(ranks, by, swaps // (4 * runs), WARM, rng) for ranks in starts]
    ends += [
        _cooled(rng.random((d, N)).argsort(axis=1), by, swaps // runs, 1, rng) for _ in range(runs)
    ]
    if by == "maximin" and d == 2:
        ends.append(grown_design(N, swaps // (2 * SWAPS_PER_PERIODIC_TRY), rng).astype(float))
    sets = [np.ascontiguousarray(levels.T + 0.5) / N for levels in ends]
    return [_polished(x, DISCREPANCIES[by]) for x in sets] if by in DISCREPANCIES else sets


def log_maxpro(points: Floats) -> float:
    """The logarithm of sum over pairs of 1 / prod_k t_k^2 (Joseph, Gul and Ba 2015)."""
    if len(points) < 2:  # an older SciPy refuses the empty sum
        return -math.inf
    with np.errstate(divide="ignore"):
        return float(logsumexp(-2 * sum(np.log(pdist(column[:, None])) for column in points.T)))


def _energy(by: str, N: int, d: int) -> Energy:
    if by in DISCREPANCIES:
        kernel, z = DISCREPANCIES[by], np.abs((np.arange(N) + 0.5) / N - 0.5)
        height, single = kernel.height(z), kernel.single(z)
        return Energy(DISCREPANCY, height, single, kernel.linear / N, kernel.square / N**2)
    if by == "maxpro":  # the typical gap, which keeps long products near 1
        return Energy(MAXPRO, np.ones(N), np.ones(N), scale=(N * math.exp(-1.5)) ** 2)
    return Energy(MAXIMIN, np.ones(N), np.ones(N), scale=d / 6 * N ** (2 - 1 / d))


def _cooled(ranks: Integers, by: str, swaps: int, heat: float, rng: np.random.Generator) -> Floats:
    d, N = ranks.shape
    energy = _energy(by, N, d)
    design, (hot, cold) = Design.of(ranks, energy), COOLING[energy.kind]
    if energy.kind == MAXIMIN:
        hot, cold = hot * (1 + SMALL / ranks.size), cold * (1 + SMALL / ranks.size)
    record, widest = design.levels.copy(), float(design.pairs.min())
    reach = min(max(round(REACH * N), LEAST_REACH), N - 1)
    for share in np.geomspace(heat * hot, cold, STAGES):
        if energy.kind == DISCREPANCY:
            constant = N * N * DISCREPANCIES[by].mean ** d
            # A swap changes one column, so the more columns, the less it changes.
            total = (design.pairs.sum() + design.own[0].sum() - design.own[1].sum() + constant) / d
        elif energy.kind == MAXPRO:
            total = design.pairs.sum()
        else:
            total = ((energy.scale / design.pairs) ** 16).sum()
        for done in range(0, swaps // STAGES, 2**16):
            chances = rng.random((min(swaps // STAGES - done, 2**16), 3))
            allowed = share * total / (2 * N) * rng.standard_exponential(len(chances))
            widest = anneal(design, energy, chances, allowed, reach, record, widest)
    return record if energy.kind == MAXIMIN else design.levels


def _polished(points: Floats, kernel: Discrepancy) -> Floats:
    """Newton steps within the cells, in each of which the discrepancy is a parabola."""
    N, x = len(points), points.T.copy()
    room, side = 0.5 / N - 1 / GRID, np.sign(np.round(2 * N * x - N))

    def factors(column: Floats) -> tuple[Floats, Floats]:
        z, t = np.abs(column - 0.5), np.abs(column[:, None] - column)
        height = kernel.height(z)
        return height[:, None] + height + t * (kernel.linear + kernel.square * t), kernel.single(z)

    pairs, singles = np.ones((N, N)), np.ones(N)
    for pair, single in map(factors, x):
        pairs, singles = pairs * pair, singles * single
    for _ in range(POLISH_SWEEPS):
        for k, column in enumerate(x):
            pair, single = factors(column)
            pairs, singles = pairs / pair, singles / single
            z, gap, rows = np.abs(column - 0.5), column[:, None] - column, pairs.sum(axis=1)
            slope = side[k] * (
                kernel.height.coef[1] * rows - N * singles * kernel.single.deriv()(z)
            )
            slope += (pairs * (kernel.linear * np.sign(gap) + 2 * kernel.square * gap)).sum(axis=1)
            curvature = 2 * (kernel.square * rows - N * singles * kernel.single.coef[2])
            moved = column - np.abs(side[k]) * slope / curvature  # the centre is a kink: stay on it
            column[:] = np.clip(moved, points[:, k] - room, points[:, k] + room)
            pair, single = factors(column)
            pairs, singles = pairs * pair, singles * single
    return on_grid(x.T)
