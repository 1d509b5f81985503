"""A search for bad boxes: threshold accepting between maxima along whole grid lines."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from builder.kernels import inlined, kernel
from builder.measures.star.grid import Grid

Ints = NDArray[np.int32]


@inlined
def _set_cut(grid: Grid, box: Ints, excluded: Ints, j: int, cut: int) -> None:
    change = 1 if cut < box[j] else -1
    for r in range(min(cut, box[j]), max(cut, box[j])):
        excluded[grid.order[j, r]] += change
    box[j] = cut


@inlined
def _best_cut(grid: Grid, box: Ints, excluded: Ints, j: int) -> tuple[float, int]:
    d, N = grid.order.shape
    closed = box[d]
    sign, area = 2.0 * closed - 1, float(N)
    for k in range(d):
        area *= grid.edge[k, box[k] + 1 - closed] if k != j else 1.0
    edges, own = grid.edge[j, 1 - closed :], box[j]
    count, peak, place = 0, -sign * area * edges[0], 0
    for r in range(N):
        count += excluded[np.uint32(grid.order[j, r])] == (r >= own)
        value = sign * (count - area * edges[r + 1])
        place = r + 1 if value > peak else place
        peak = max(peak, value)
    return peak, place


@kernel
def threshold_accepting(grid: Grid, box: Ints, effort: int, rng: np.random.Generator) -> float:
    """Improve ``box`` in place for about ``effort`` operations; return its error in points."""
    d, N = grid.order.shape
    excluded = np.zeros(N, np.int32)  # for each point, the coordinates that leave it out
    trial, current = box.copy(), box.copy()
    for j in range(d):
        trial[j] = N
        _set_cut(grid, trial, excluded, j, box[j])
    best = accepted = -np.inf
    spent = 0
    while spent < effort:
        value, resting, j = -np.inf, 0, int(rng.random() * d)
        while resting < d and spent < effort:
            peak, place = _best_cut(grid, trial, excluded, j)
            resting += 1
            if peak > value + 1e-12:
                resting = 1 if place != trial[j] else resting
                value = peak
                _set_cut(grid, trial, excluded, j, place)
            j = (j + 1) % d
            spent += N + d + 8
        if value > best:
            best = value
            for k in range(d):
                box[k] = trial[k]
        if value >= accepted - 0.08 * abs(best) * (1 - spent / effort):
            accepted = value
            for k in range(d):
                current[k] = trial[k]
        for k in range(d):
            _set_cut(grid, trial, excluded, k, current[k])
        for _ in range(2 + int(rng.random() ** 2 * min(d, 12))):
            k = int(rng.random() * d)
            jump = int(rng.standard_normal() * (2 + 0.3 * N * rng.random()))
            _set_cut(grid, trial, excluded, k, min(max(trial[k] + jump, 1), N))
    return best
