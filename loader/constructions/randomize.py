"""Random shifts."""

from __future__ import annotations

import numpy as np

from ..arguments import Floats

EDGE = 2.0**-53  # keeps an inverse normal CDF finite


def shift(points: Floats, offset: Floats, tent: bool) -> Floats:
    """``points + offset`` modulo 1, folded by 1 - |2x - 1| if ``tent``; never 0 or 1."""
    moved = points + offset
    moved -= moved >= 1
    if tent:
        moved = 2 * np.minimum(moved, 1 - moved)
    return np.clip(moved, EDGE, 1 - EDGE, out=moved)
