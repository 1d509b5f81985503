"""Projected gradient descent of the new runs' continuous factors on the kernel discrepancy."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..bridge import Array, Floats, Kernel, descent
from ..progress import Progress
from .quadrature import Quadrature
from .space import Space

WORK = 2e9  # kernel factors over all steps: some seconds
FEWEST_STEPS, MOST_STEPS = 40, 600
NEAREST_FACE = 0.1  # in units of 1/N; nearer, an unbounded distribution gives a wild value


class Projection(NamedTuple):
    """How a descent keeps to the rules."""

    corrected: Callable[[Floats, float], Floats]  # after a step, at this share of the steps
    allowed: Callable[[Floats], Array] | None = None  # a step to a run that is not is undone
    along: Callable[[Floats], Floats] | None = None  # the part of a gradient that may be followed


def descend(
    space: Space,
    runs: Floats,
    old: Floats,
    rate: float,
    progress: Progress,
    reference: Quadrature | None = None,
    projection: Projection | None = None,
) -> Floats:
    """The new ``runs`` after a descent."""
    corrected, allowed, along = projection or (None, None, None)
    N, total, axes = runs.shape[1], runs.shape[1] + old.shape[1], space.smooth
    others, shares = np.hstack([runs, old]), np.ones(total)
    if reference:
        others = np.hstack([others, reference.runs])
        shares = np.append(shares, -total * reference.weights)
    masses = space.level_kernel(runs, others) * shares.astype("f")
    partners = others[axes].astype("f")
    steps = int(np.clip(WORK / (N * partners.size), FEWEST_STEPS, MOST_STEPS))
    current, done, edge = runs.copy(), 0, NEAREST_FACE / total

    def gradient(x: Array, roughness: float) -> Array:
        nonlocal done
        progress.report((done := done + 1) / steps)
        partners[:, :N] = x
        slopes = np.zeros(runs.shape)
        slopes[axes] = Kernel(space.weights, roughness).slopes(x, partners, masses)
        return (along(slopes) if along else slopes)[axes].astype("f")

    def allow(before: Array, after: Array) -> Array:
        trial = current.copy()
        trial[axes] = np.clip(after, edge, 1 - edge)
        trial = corrected(trial, done / steps) if corrected else trial
        kept = np.ones(N, bool) if allowed is None else allowed(trial)
        current[:, kept] = trial[:, kept]
        return np.where(kept, trial[axes].astype("f"), before)

    descent.descend(runs[axes], gradient, steps, rate / total, allow)
    return current


def squared_discrepancy(space: Space, runs: Floats, reference: Quadrature | None = None) -> float:
    """The squared kernel discrepancy, which `descend` lowers, up to a constant."""
    pairs = float(space.kernel(runs, runs).mean(dtype=float))
    return pairs - (2 * float(reference.kernel_mean(runs, space).mean()) if reference else 0)
