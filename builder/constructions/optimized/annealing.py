"""Simulated annealing of Latin hypercubes (Morris and Mitchell 1995), for any energy of pairs.

A move swaps two nearby levels in one column. Only the pairs of those two points change, and each
pair's product (or squared distance) is kept, so a move costs O(N) (Jin, Chen and Sudjianto 2005).
Levels run from 0 to N - 1, and are held as floats.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from builder.kernels import inlined, reordering
from loader.arguments import Floats, Integers

DISCREPANCY, MAXPRO, MAXIMIN = range(3)


class Energy(NamedTuple):
    """What is summed over all pairs of points, with t the gap between their levels in a column.

    DISCREPANCY: prod (height[a] + height[b] + linear t + square t^2), less 2 prod single[a].
    MAXPRO: prod scale / t^2.
    MAXIMIN: (scale / sum t^2)^16; with a lower power the closest pair is heard too little.
    """

    kind: int
    height: Floats
    single: Floats
    linear: float = 0.0
    square: float = 0.0
    scale: float = 1.0


class Design(NamedTuple):
    levels: Floats  # (d, N)
    heights: Floats  # (d, N): the height of each level in ``levels``
    holder: Integers  # (d, N): the point at each level
    pairs: Floats  # (N, N): products or squared distances; the diagonal never counts
    own: Floats  # (2, N): the diagonal's product and the single one, for a discrepancy

    @classmethod
    def of(cls, ranks: Integers, energy: Energy) -> Design:
        """The state for levels of shape (d, N)."""
        N, heights = ranks.shape[1], energy.height[ranks]
        pairs = np.full((N, N), float(energy.kind != MAXIMIN))
        for column, height in zip(ranks, heights, strict=True):
            t = np.abs(column[:, None] - column) + np.eye(N)
            if energy.kind == MAXIMIN:
                pairs += t * t
            elif energy.kind == MAXPRO:
                pairs *= energy.scale / (t * t)
            else:
                pairs *= height[:, None] + height + t * (energy.linear + energy.square * t)
        np.fill_diagonal(pairs, 1e30 if energy.kind == MAXIMIN else 0)
        own = np.array([(2 * heights).prod(axis=0), 2 * N * energy.single[ranks].prod(axis=0)])
        holder = np.ascontiguousarray(ranks.argsort(axis=1))
        return cls(
            ranks.astype(float, order="C"), np.ascontiguousarray(heights), holder, pairs, own
        )


@inlined
def _repulsion(closeness: float) -> float:
    closeness *= closeness
    closeness *= closeness
    closeness *= closeness
    return closeness * closeness


@reordering
def anneal(
    design: Design,
    energy: Energy,
    chances: Floats,
    allowed: Floats,
    reach: int,
    record: Floats,
    widest: float,
) -> float:
    """Draw a swap from each row of ``chances``; keep it if the energy rises by less than allowed.

    For MAXIMIN, a design whose least squared distance exceeds ``widest`` is copied to ``record``,
    and the largest such distance is returned.
    """
    levels, heights, holder, pairs, own = design
    kind, _, single, linear, square, scale = energy
    d, N = levels.shape
    new_a, new_b = np.empty(N), np.empty(N)
    crowded = 0  # pairs that are no further apart than ``widest``
    for i in range(N if kind == MAXIMIN else 0):
        for j in range(i):
            crowded += pairs[i, j] <= widest
    for move in range(len(allowed)):
        k, gap = int(chances[move, 0] * d), 1 + int(chances[move, 1] ** 2 * reach)
        low = int(chances[move, 2] * (N - gap))
        a, b = holder[k, low], holder[k, low + gap]
        at_a, at_b, height_a, height_b = levels[k, a], levels[k, b], heights[k, a], heights[k, b]
        between = pairs[a, b]  # a swap leaves this one as it is
        pairs[a, b] = pairs[b, a] = pairs[a, a]
        change = 0.0
        if kind == MAXIMIN:
            for j in range(N):
                shift = (at_b - at_a) * (at_b + at_a - 2 * levels[k, j])
                old_a, old_b = pairs[a, j], pairs[b, j]
                now_a, now_b = old_a + shift, old_b - shift
                new_a[j], new_b[j] = now_a, now_b
                for_a, for_b = scale / (old_a * now_a), scale / (old_b * now_b)
                change += _repulsion(for_a * old_a) - _repulsion(for_a * now_a)
                change += _repulsion(for_b * old_b) - _repulsion(for_b * now_b)
        else:
            for j in range(N):
                s, t = abs(at_a - levels[k, j]), abs(at_b - levels[k, j])
                before = height_a + heights[k, j] + s * (linear + square * s)
                after = height_b + heights[k, j] + t * (linear + square * t)
                if kind == MAXPRO:
                    before, after = max(t * t, 1), max(s * s, 1)
                inverse = 1 / (before * after)
                now_a = pairs[a, j] * after * after * inverse
                now_b = pairs[b, j] * before * before * inverse
                new_a[j], new_b[j] = now_a, now_b
                change += (now_a - pairs[a, j]) + (now_b - pairs[b, j])
        taller, larger = height_b / height_a, single[low + gap] / single[low]
        if kind == DISCREPANCY:
            diagonal = own[0, a] * (taller - 1) + own[0, b] * (1 / taller - 1)
            change += (diagonal - own[1, a] * (larger - 1) - own[1, b] * (1 / larger - 1)) / 2
        accepted = change < allowed[move]
        if accepted:
            for j in range(N if kind == MAXIMIN else 0):
                crowded += (new_a[j] <= widest) - (pairs[a, j] <= widest)
                crowded += (new_b[j] <= widest) - (pairs[b, j] <= widest)
            for j in range(N):
                pairs[a, j] = pairs[j, a] = new_a[j]
                pairs[b, j] = pairs[j, b] = new_b[j]
            levels[k, a], levels[k, b], heights[k, a], heights[k, b] = (
                at_b,
                at_a,
                height_b,
                height_a,
            )
            holder[k, low], holder[k, low + gap] = b, a
            own[0, a], own[0, b] = own[0, a] * taller, own[0, b] / taller
            own[1, a], own[1, b] = own[1, a] * larger, own[1, b] / larger
        pairs[a, b] = pairs[b, a] = between
        if kind == MAXIMIN and not crowded:
            widest = pairs[0, 1]
            for i in range(N):
                for j in range(i):
                    widest = min(widest, pairs[i, j])
            for i in range(N):
                for j in range(i):
                    crowded += pairs[i, j] <= widest
                for k in range(d):
                    record[k, i] = levels[k, i]
    return widest
