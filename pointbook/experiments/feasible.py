"""Moving runs without breaking their sums and pins, by gradient projection (Rosen 1960)."""

from __future__ import annotations

import numpy as np

from ..bridge import Array, Floats
from ..problem.problem import Problem
from .quadrature import BoundingBox


def free_coordinates(problem: Problem, runs: Floats) -> Array:
    """Which coordinates may move: the continuous ones that are not pinned."""
    free = np.repeat(problem.latent.continuous[:, None], runs.shape[1], axis=1)
    for pin in problem.pins:
        free[pin.axis] &= runs[pin.axis] != pin.unit
    return free


def tangent(problem: Problem, slopes: Floats, free: Array, box: BoundingBox) -> Floats:
    """The part of a gradient, in the box's coordinates, that changes no sum."""
    slopes = slopes * free
    for mixture in problem.mixtures:
        normal = mixture.widths * box.width * free
        lengths = np.maximum(np.square(normal).sum(axis=0), 1e-300)
        slopes = slopes - normal * (normal * slopes).sum(axis=0) / lengths
    return slopes


def project(problem: Problem, moved: Floats, before: Floats, box: BoundingBox) -> Floats:
    """The nearest runs in the box that have the sums and pins of the ones ``before``."""
    free, low, high = free_coordinates(problem, before), box.low, box.low + box.width
    moved = np.where(free, np.clip(moved, low, high), before)
    for mixture in problem.mixtures:
        for _ in mixture.axes:  # each round ends it, or brings another part to a bound
            lack = (mixture.widths * (before - moved)).sum(axis=0)
            if np.abs(lack).max() <= 1e-14 * mixture.widths.max():
                break
            movable = free & np.where(lack > 0, moved < high, moved > low)
            way = mixture.widths * box.width**2 * movable
            step = lack / np.maximum((mixture.widths * way).sum(axis=0), 1e-300)
            moved = np.where(way > 0, np.clip(moved + way * step, low, high), moved)
        lack = (mixture.widths * (before - moved)).sum(axis=0)
        moved = np.where(np.abs(lack) <= 1e-12 * mixture.widths.max(), moved, before)
    return moved
