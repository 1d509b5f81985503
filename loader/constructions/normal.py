"""Low `normal`, by descent on the normal values: for the loader and the builder alike."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy.special import ndtr, ndtri

from ..arguments import Floats
from ..measures import normal as measure
from ..measures.pairs import BLOCK_VALUES
from . import descent, lbfgs
from .crowding import crowding

SEED = 0
LONGEST_STEP = 0.5  # standard deviations
ROUNDING = 1e-15  # in the measure's square
SECONDS = 4.5  # that a set made on request may take, by the reckoning of `step_seconds`
FEWEST_STEPS, MOST_STEPS = 30, 300
SPARSE_STEPS = 100  # with no more points than inputs, a descent has ended by then


def squared_and_gradient(z: Floats, whole: bool = True) -> tuple[float, Floats]:
    """The square of `normal`, and its gradient.

    For normal values as columns, shape (d, N). Unless ``whole``, without the joint kernels.

    Only those take a time that grows with N^2.
    """
    d, N = z.shape
    values, slopes = measure.features(z)
    means = values.mean(axis=2)
    weighted = measure.SINGLE_WEIGHTS[:, None] / d * means
    total, gradient = float(np.vdot(weighted, means)), np.einsum("md,mdn->dn", weighted, slopes)
    gradient *= 2 / N
    if d > 1:
        pairs, pull = _pairs(values[measure.PAIRED], slopes[measure.PAIRED])
        total, gradient = total + pairs, gradient + pull
    squares = np.einsum("dn,dn->n", z, z)
    radial, outward = measure.radial(squares, d)
    if whole:
        kernels, pull = _joint(z, squares)
        total, gradient = total + kernels / d**2, gradient + pull / d**2
    return total + radial, gradient + outward * z


def _pairs(values: Floats, slopes: Floats) -> tuple[float, Floats]:
    count, d, N = values.shape
    scales = np.sqrt(measure.PAIRED_WEIGHTS)
    values = values * scales[:, None, None]
    flat, by_input = values.reshape(-1, N), values.swapaxes(0, 1)
    pulls = (flat @ flat.T) @ flat if count * d < N else flat @ (flat.T @ flat)
    pulls = pulls.reshape(values.shape)
    pulls -= (by_input @ by_input.swapaxes(1, 2) @ by_input).swapaxes(0, 1)  # no input is a pair
    weight = measure.PAIR_WEIGHT / (d * N) ** 2
    gradient = np.einsum("m,mdn->dn", 2 * weight * scales, pulls * slopes)
    return weight * float(np.vdot(pulls, values)) / 2, gradient


def _joint(z: Floats, squares: Floats) -> tuple[float, Floats]:
    """The share of the kernels of all inputs together, times d^2."""
    d, N = z.shape
    total, outward = measure.against_the_law(squares, d)
    gradient, step = outward * z, max(BLOCK_VALUES // (4 * N), min(d, 64))
    partners = np.vstack([z, np.ones(N)]).T / N**2  # the ones give each row's sum
    for rows in (slice(start, start + step) for start in range(0, N, step)):
        inner, wide = measure.inner_and_wide(z, squares, rows)
        pulls = measure.CUBIC_WEIGHT * d * (np.square(inner, out=inner) @ partners[:, :-1]).T
        total += float(np.vdot(pulls, z[:, rows]))
        gradient[:, rows] += 6 * pulls
        for kernel, weight, width in (
            (wide, measure.WIDE_WEIGHT, measure.WIDE),
            (measure.fourth_power(wide), measure.NARROW_WEIGHT, measure.NARROW),
        ):
            sums = (kernel @ partners).T
            total += weight * float(sums[-1].sum())
            gradient[:, rows] += 2 * weight / (width * d) * (sums[:-1] - sums[-1] * z[:, rows])
    return total, gradient


def descended(start: Floats, steps: int, whole: bool = True) -> Floats:
    """Points of lower `normal`, by L-BFGS from a start strictly inside the cube. Shape (N, d)."""

    def loss(z: Floats) -> tuple[float, Floats]:  # the logarithm gives every size the same scale
        square, gradient = squared_and_gradient(z, whole)
        square, (penalty, push) = max(square, 0) + ROUNDING, crowding(z)
        return math.log(square) + penalty, gradient / square + push

    end = lbfgs.minimized(loss, ndtri(np.ascontiguousarray(start.T)), steps, LONGEST_STEP)
    return descent.on_grid(ndtr(end.T), descent.FINE_GRID)  # the coarse one would spoil the tails


def step_seconds(N: int, d: int, whole: bool = True) -> float:
    """The time of one step, fitted to one core of the machine in docs/benchmarks.md."""
    return 2e-4 + 1e-9 * N * (d * (200 + 0.5 * min(N, 4 * d)) + whole * N * (5 + 0.25 * d))


def affordable_steps(N: int, d: int, whole: bool) -> int:
    """The length of a descent, or 0 for a set that is too large."""
    steps = min(int(SECONDS / step_seconds(N, d, whole)), MOST_STEPS if d < N else SPARSE_STEPS)
    return steps if steps >= FEWEST_STEPS else 0


def starts_from_lattice(N: int, d: int) -> bool:
    """Whether a descent starts from a folded lattice.

    A folded lattice is symmetric about the centre, and the descent keeps much of that.

    That helps a mean, but the even terms of a quadratic then see only half of the points. So it is
    a start only where the points are plenty for a quadratic, or too few in any case.
    """
    terms = math.comb(d + 2, 2)
    return not terms <= N < 4 * terms and descent.has_enough_components(N, d)


@functools.lru_cache(maxsize=16)
def optimized(N: int, d: int, steps: int, whole: bool) -> Floats:
    """One descent, from a start that is quick to find. The array is read-only."""
    rng = np.random.default_rng(SEED)
    if not starts_from_lattice(N, d):
        start = descent.random_latin(N, d, rng)
    else:
        start = descent.best_folded_lattice(N, d) if whole else descent.folded_lattice(N, d)
    points = descended(descent.jittered(start, rng), steps, whole)
    points.flags.writeable = False
    return points
