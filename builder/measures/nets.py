"""The quality parameter of a digital net in base 2."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from builder.measures.inputs import as_points
from builder.measures.watch import TooCostly, current
from loader.arguments import Integers

MAX_WORK = 2e10  # shapes of boxes times points: about a minute


def t_value(points: ArrayLike) -> int:
    """The least t for which 2^m points are a (t, m, d)-net in base 2 (Niederreiter 1987).

    That is: every dyadic box of volume 2^(t-m) holds exactly 2^t points. A coordinate of 1 counts
    to the last box.

    Args:
        points: Shape (N, d), with N a power of two and every coordinate in [0, 1].

    >>> t_value([[0, 0], [0.5, 0.5], [0.25, 0.75], [0.75, 0.25]])
    0
    """
    x = as_points(points)
    N, d = x.shape
    m = N.bit_length() - 1
    if 2**m != N:
        raise ValueError(f"a net in base 2 has a power of two as its number of points, not N={N}")
    digits = np.minimum((x.T * N).astype(np.int64, order="C"), N - 1)

    def even(cell: Integers, first: int, bits: int, strength: int) -> bool:
        """Whether every way to share out ``bits`` more among coordinates from ``first`` is even."""
        if not bits:
            return int(np.bincount(cell).max()) == N >> strength
        return all(
            even(cell << taken | digits[j] >> (m - taken), j + 1, bits - taken, strength)
            for j in range(first, d)
            for taken in range(1 if j + 1 < d else bits, bits + 1)
        )

    for strength in range(1, m + 1):
        if (work := math.comb(strength + d - 1, d - 1) * (N + 2000)) > MAX_WORK:
            raise TooCostly(
                f"t is at most {m - strength + 1}, but N={N}, d={d} is too large to go on"
            )
        if watch := current.get():
            watch.expect(work * 60 / MAX_WORK)
        if not even(np.zeros(N, np.int64), 0, strength, strength):
            return m - strength + 1
    return 0
