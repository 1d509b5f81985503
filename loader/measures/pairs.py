"""All pairs of points, in blocks that stay in the processor's cache."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arguments import Floats

BLOCK_VALUES = 2**17


def pair_blocks(N: int, d: int) -> Iterator[tuple[slice, slice, Floats]]:
    """Some rows, their partners up to the last of those rows, and how often each partner counts."""
    step = max(BLOCK_VALUES // (2 * N * d), 1)
    for start in range(0, N, step):
        stop = min(start + step, N)
        yield slice(start, stop), slice(0, stop), np.where(np.arange(stop) < start, 2.0, 1.0)
