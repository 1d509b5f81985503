"""Runs that are spread as a sample of a region is."""

from __future__ import annotations

import math

import numpy as np

from ..bridge import BOLD, Floats
from .distances import Apart
from .reference import SIZE, Frame, Reference
from .region import Region
from .selection import least_used
from .space import Space
from .spread import Steering, spread, unevenness
from .work import Work

SHORTLIST = 4096  # the start need not be the best: the descent moves it
RATE = BOLD / 4  # longer steps leave the region too often, and are undone


def fill_like(
    space: Space,
    sample: Floats,
    region: Region | None,
    old: Floats,
    N: int,
    work: Work,
    apart: Apart | None = None,
) -> Floats:
    """N runs that, with the ``old`` ones, are spread as ``sample`` is.

    They are chosen from it, and then move within the ``region``, if there is one.
    """
    frame = Frame.around(sample, space)
    old = frame.inward(old)
    reference = Reference.of(frame.inward(sample), space, max(SIZE, 4 * N))
    pool = np.tile(sample, math.ceil((N + old.shape[1]) / sample.shape[1]))
    chosen = least_used(space, frame.inward(pool), reference, old, N, SHORTLIST, work.part(0, 0.2))
    runs = pool[:, chosen]
    if region is None or not space.continuous.any():
        return runs
    start, free = frame.inward(runs), region.free(runs)

    def outward(moved: Floats) -> Floats:  # exact for what has not moved, so that it stays allowed
        return np.where(moved == start, runs, frame.outward(moved))

    def corrected(moved: Floats, share: float) -> Floats:
        moved = apart.pushed(outward(moved), share) if apart else outward(moved)
        return frame.inward(region.settled(moved, runs, frame))

    steering = Steering(
        corrected, lambda x: region.allowed(outward(x)), lambda x: region.along(x, free, frame)
    )
    end = spread(space, start, old, RATE, work.part(0.2, 1), reference, steering)
    ends = (end,) if apart else (start, end)
    return outward(min(ends, key=lambda x: unevenness(space, np.hstack([x, old]), reference)))
