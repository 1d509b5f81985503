"""The grid of box corners on which the star discrepancy is attained."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Grid(NamedTuple):
    """A point set in ranks.

    A box is a cut ``t[j]`` in 0..N per coordinate and holds the points whose every rank is below
    its cut. Its closed form ends at ``edge[j, t[j]]``, its open form at ``edge[j, t[j] + 1]``.
    Ties get distinct ranks: the discrepancy is continuous in the points, so this changes nothing.
    """

    order: NDArray[np.int32]  # (d, N): the point at each rank
    rank: NDArray[np.int32]  # (d, N): the rank of each point
    edge: NDArray[np.float64]  # (d, N + 2): 0, the sorted coordinates, 1
    log_edge: NDArray[np.float64]

    @classmethod
    def of(cls, points: NDArray[np.float64]) -> Grid:
        N, d = points.shape
        order, rank = np.empty((d, N), np.int32), np.empty((d, N), np.int32)
        edge = np.zeros((d, N + 2))
        edge[:, -1] = 1.0
        for j in range(d):
            order[j] = np.argsort(points[:, j], kind="stable")
            rank[j, order[j]] = np.arange(N)
            edge[j, 1:-1] = points[order[j], j]
        log_edge = np.maximum(edge, 1e-100)
        return cls(order, rank, edge, np.log(log_edge, out=log_edge))

    def corner(self, box: NDArray[np.int32]) -> NDArray[np.float64]:
        """The corner of ``box``, which is d cuts followed by 1 for closed or 0 for open."""
        return self.edge[np.arange(len(box) - 1), box[:-1] + 1 - box[-1]]
