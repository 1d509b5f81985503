"""Single boxes, and the bounds that follow from the cubes on the diagonal."""

from __future__ import annotations

import numpy as np

from loader.arguments import Floats
from loader.certificate import Witness
from loader.constructions.rank1 import Body, row_blocks


def local_discrepancy(points: Body, witness: Witness) -> float:
    """|share of the points in the box - its volume|."""
    corner, within = np.array(witness.corner), np.less_equal if witness.closed else np.less
    inside = sum(int(within(block, corner).all(axis=1).sum()) for block in row_blocks(points))
    return abs(inside / points.shape[0] - float(corner.prod()))


def diagonal_bounds(points: Floats) -> tuple[Witness, float]:
    """The worst cube [0, t]^d, and an upper bound on the star discrepancy, in O(Nd log N).

    A box whose shortest side is t has a volume between t^d and t. It holds every point of the
    cube [0, t)^d, and at most the points that one coordinate has up to t.
    """
    N, d = points.shape
    side = np.append(np.sort(points.max(axis=1)), 1.0)
    before = np.arange(N + 1) / N
    too_few, too_many = side**d - before, before[1:] - side[:-1] ** d
    closed = bool(too_many.max() > too_few.max())
    worst = float(side[np.argmax(too_many if closed else too_few)])
    lowest = np.ones(N)
    for column in points.T:
        np.minimum(lowest, np.sort(column), out=lowest)
    upper = max((side - before).max(), (before[1:] - lowest**d).max())
    return Witness((worst,) * d, closed), float(upper)
