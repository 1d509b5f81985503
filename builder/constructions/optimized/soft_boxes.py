"""Coarse descent on the star discrepancy: softly counted boxes play against the points.

A pool of corners climbs towards high local discrepancy while the points descend on the
log-sum-exp of the pool's errors. The boxes' soft edge lets points pass each other, and narrows
as the run goes on. Errors are in points: N times the local discrepancy.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from builder.constructions.optimized.adam import adam_step
from builder.kernels import inlined, reordering

F = np.float32
Floats = NDArray[np.float32]
CHUNK = 256  # boxes that stay in the first-level cache while the points pass by
CORNER_STEP = 0.3  # of the soft edge's width
CORNER_SPREAD = 1.5  # a random box has a volume near exp(-this); much smaller ones hardly err
HEAD_START = 20  # steps in which only the boxes move, so that the points meet bad ones
RESTARTS = 8  # boxes a chunk and step; more explores, but cuts climbs short
WEAK_BELOW = 0.7  # of the worst error: a box below this may be restarted
FRESH_SHARE = 0.3  # of restarts are anywhere; the rest copy a stronger box ...
FACES_REDRAWN = 1.5  # ... but for this many faces, on average
NODES = (-0.6547, 0.0, 0.6547)  # Gauss quadrature for the density of the soft edge
NODE_WEIGHTS = (7 / 30, 16 / 30, 7 / 30)


@inlined
def _count_softly(
    x: Floats,
    corners: Floats,
    pull: Floats,
    width: float,
    count: Floats,
    by_corner: Floats,
    by_point: Floats,
) -> None:
    """Soft counts, their slopes by corner, and the slope of ``pull . count`` by point."""
    d, N = x.shape
    depth, slope = np.empty(CHUNK, F), np.empty(CHUNK, F)
    steepness = F(1 / width)
    count[:] = 0
    by_corner[:] = 0
    for i in range(N):
        for b in range(CHUNK):
            depth[b] = corners[0, b] - x[0, i]
        for k in range(1, d):
            own = x[k, i]
            for b in range(CHUNK):
                depth[b] = min(depth[b], corners[k, b] - own)
        for b in range(CHUNK):
            u = min(max(depth[b] * steepness, F(-1)), F(1))
            count[b] += F(0.5) + u * (F(0.75) - F(0.25) * u * u)
            slope[b] = F(0.75) * steepness * (F(1) - u * u)
        for k in range(d):
            own, total = x[k, i], F(0)
            for b in range(CHUNK):
                share = slope[b] * F(corners[k, b] - own <= depth[b])
                by_corner[k, b] += share
                total += share * pull[b]
            by_point[k, i] -= total


@inlined
def _subtract_volume(corners: Floats, N: int, width: float, error: Floats, slope: Floats) -> None:
    """Subtract the soft count that perfectly uniform points would have, and its slope."""
    d = corners.shape[0]
    volume = np.empty(CHUNK, F)
    for node in range(3):
        offset = F(NODES[node] * width)
        volume[:] = F(N * NODE_WEIGHTS[node])
        for k in range(d):
            for b in range(CHUNK):
                volume[b] *= min(max(corners[k, b] + offset, F(1e-3)), F(1))
        for b in range(CHUNK):
            error[b] -= volume[b]
        for k in range(d):
            for b in range(CHUNK):
                side = max(corners[k, b] + offset, F(1e-3))
                slope[k, b] -= F(side < F(1)) * volume[b] / side


@reordering
def soft_descent(
    x: Floats,
    chunks: int,
    widths: NDArray[np.float64],
    rates: NDArray[np.float64],
    sharpness: NDArray[np.float64],
    rng: np.random.Generator,
) -> None:
    """Improve ``x``, of shape (d, N), in place, with one step for each entry of the schedules."""
    d, N = x.shape
    corners = (rng.random((chunks, d, CHUNK)) ** (CORNER_SPREAD / d)).astype(F)
    sign = np.ones(CHUNK, F)
    sign[1::2] = -1
    error, pull = np.zeros((chunks, CHUNK), F), np.zeros((chunks, CHUNK), F)
    slope = np.zeros((d, CHUNK), F)
    drift, scale = np.zeros_like(corners), np.zeros((chunks, CHUNK), F)
    norm = np.empty(CHUNK, F)
    gradient, moments = np.zeros_like(x), np.zeros((2, d, N), F)
    for step in range(len(widths)):
        width = widths[step]
        gradient[:] = 0
        for c in range(chunks):
            _count_softly(x, corners[c], pull[c], width, error[c], slope, gradient)
            _subtract_volume(corners[c], N, width, error[c], slope)
            norm[:] = 0
            for k in range(d):
                for b in range(CHUNK):
                    norm[b] += slope[k, b] * slope[k, b]
            for b in range(CHUNK):
                error[c, b] *= sign[b]
                scale[c, b] += F(0.1) * (norm[b] - scale[c, b])
                norm[b] = sign[b] * F(CORNER_STEP * width) / np.sqrt(scale[c, b] + F(1e-6))
            for k in range(d):
                for b in range(CHUNK):
                    drift[c, k, b] += F(0.5) * (norm[b] * slope[k, b] - drift[c, k, b])
                    corners[c, k, b] = min(
                        max(corners[c, k, b] + drift[c, k, b], F(0)), F(1 + width)
                    )
        top, total = error.max(), F(0)
        for c in range(chunks):
            for b in range(CHUNK):
                # (1 + t/16)^16 stands in for exp(t), and vectorizes.
                weight = max(F(1) + F(sharpness[step] / 16) * (error[c, b] - top), F(0))
                weight = ((weight * weight) ** 2) ** 4
                pull[c, b] = weight * sign[b]
                total += weight
        pull /= total
        if step > HEAD_START:
            adam_step(x, gradient, moments, rates[step], step - HEAD_START)

        # Weak boxes start again, near a strong box or anywhere.
        for _ in range(RESTARTS * chunks):
            c, b = int(rng.random() * chunks), int(rng.random() * CHUNK)
            c2, b2 = int(rng.random() * chunks), int(rng.random() * CHUNK / 2) * 2 + b % 2
            if error[c, b] > error[c2, b2]:
                c, b, c2, b2 = c2, b2, c, b
            if error[c, b] > WEAK_BELOW * top:
                continue
            fresh = rng.random() < FRESH_SHARE
            for k in range(d):
                corners[c, k, b] = corners[c2, k, b2]
                if fresh or rng.random() * d < FACES_REDRAWN:
                    corners[c, k, b] = rng.random() ** (CORNER_SPREAD / d) * (1 + width)
                drift[c, k, b] = 0
            pull[c, b] = 0
