"""Branch and bound over ranges of box corners: the kernel behind exact star discrepancy.

A node is a range ``lo <= t <= hi`` of cuts (see `Grid`) for open or for closed boxes. As in the
cells of Dobkin, Eppstein and Mitchell (1996), a point that is undecided in just one coordinate
adds to the count independently of the other coordinates. Here the remaining points are bounded by
such terms too, and the volume by a line in the sum of the logarithms. The bound then splits into
one scan per coordinate, its error is of second order in the width of the range, and the same scan
shows which ends of the range can be cut off. Values are in points: N times the discrepancy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from builder.kernels import inlined, kernel
from builder.measures.star.grid import Grid

OUTSIDE = 1 << 16  # added to a point's state for each coordinate at or above hi
ROUNDING = 1e-12  # relative to N; keeps the relaxed bound above its own rounding error


class Workspace(NamedTuple):
    """One thread's view of the current node, updated by differences from node to node."""

    node: NDArray[np.int32]  # lo, then hi
    state: NDArray[np.int32]  # per point: coordinates at or above lo, plus OUTSIDE for each at hi
    tally: NDArray[np.int64]  # points inside every box of the range; points inside some
    position: NDArray[np.float32]
    member: NDArray[np.uint32]  # (d, N + 1): the undecided points in rank order
    line: NDArray[np.uint32]  # (d, N + 2): the edges worth trying, as indices into Grid.edge
    gain: NDArray[np.float64]
    span: NDArray[np.int64]  # (3, d): first and last useful line; number of undecided points
    peak: NDArray[np.float64]

    @classmethod
    def of(cls, grid: Grid) -> Workspace:
        d, N = grid.order.shape
        return cls(
            root_nodes(N, d)[0, :-1].copy(),
            np.full(N, d, np.int32),
            np.array([0, N]),
            np.zeros(N, np.float32),
            np.empty((d, N + 1), np.uint32),
            np.empty((d, N + 2), np.uint32),
            np.empty((d, N + 2)),
            np.empty((3, d), np.int64),
            np.empty(d),
        )


def root_nodes(N: int, d: int) -> NDArray[np.int32]:
    """All open boxes and all closed boxes. A row is lo, hi, and 1 for closed."""
    return np.array([[0] * d + [N] * d + [closed] for closed in (0, 1)], np.int32)


def new_stack(N: int, d: int) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Room for a depth-first search, with the two root nodes and their bounds at the bottom."""
    depth = d * (N.bit_length() + 1) + 4  # every split halves one coordinate's lines
    nodes = np.zeros((depth, 2 * d + 1), np.int32)
    nodes[:2] = root_nodes(N, d)
    return nodes, np.full(depth, float(N))


@inlined
def _move_to(grid: Grid, work: Workspace, nodes: NDArray[np.int32], row: int) -> int:
    d = grid.order.shape[0]
    inside, alive, cost = work.tally[0], work.tally[1], 0
    for side in range(2):
        for j in range(d):
            old, new = work.node[side * d + j], nodes[row, side * d + j]
            change = (OUTSIDE if side else 1) * (1 if new < old else -1)
            for r in range(np.uint32(min(old, new)), np.uint32(max(old, new))):
                p = np.uint32(grid.order[j, r])
                before = work.state[p]
                after = before + change
                work.state[p] = after
                inside += (after == 0) - (before == 0)
                alive += (after < OUTSIDE) - (before < OUTSIDE)
            work.node[side * d + j] = new
            cost += abs(old - new) + (work.node[d + j] - work.node[j]) * side
    work.tally[0], work.tally[1] = inside, alive
    return cost


@inlined
def _list_lines(grid: Grid, work: Workspace, closed: int) -> bool:
    """List the edges that a point can touch; a best box is touched on every face."""
    d, N = grid.order.shape
    for j in range(d):
        lo, hi = work.node[j], work.node[d + j]
        n = np.uint64(0)
        for r in range(np.uint32(lo), np.uint32(hi)):
            p = np.uint32(grid.order[j, r])
            work.member[j, n] = p
            work.line[j, n + np.uint64(closed)] = r + 1
            work.position[p] = 0.0
            n += np.uint64(work.state[p] < OUTSIDE)
        first, last = np.int64(0), np.int64(n)
        if closed:
            work.line[j, 0] = lo
            if lo == 0 or work.state[grid.order[j, lo - 1]] >= OUTSIDE:
                first = np.int64(1)
        else:
            work.line[j, n] = hi + 1
            if hi < N and work.state[grid.order[j, hi]] >= 2 * OUTSIDE:
                last -= 1
        if first > last:
            return False
        work.span[0, j], work.span[1, j], work.span[2, j] = first, last, n
    return True


@inlined
def _relaxed_count(grid: Grid, work: Workspace, closed: int, slope: float) -> float:
    """Fill ``gain`` with each coordinate's share of the bound, and return the best total.

    Closed: a point undecided in several coordinates counts as soon as the one in which it lies
    highest admits it. Open: it counts 1 less the coordinates that exclude it if it lies low in the
    range, and else not at all.
    """
    d = grid.order.shape[0]
    for j in range(d):
        lo = work.node[j]
        scale = np.float32(1.0 / (work.node[d + j] - lo + 1))
        for c in range(np.uint64(work.span[2, j])):
            p = work.member[j, c]
            height = np.float32(work.line[j, c + np.uint64(closed)] - lo) * scale
            work.position[p] = (
                max(work.position[p], height) if closed else work.position[p] + height
            )
    total = 0.0
    for j in range(d):
        lo, n = work.node[j], np.uint64(work.span[2, j])
        scale = np.float32(1.0 / (work.node[d + j] - lo + 1))
        count = 0
        if closed:
            peak = work.gain[j, 0] = -slope * grid.log_edge[j, work.line[j, 0]]
            if work.span[0, j] > 0:
                peak = -np.inf
            for c in range(n):
                line = work.line[j, c + np.uint64(1)]
                count += work.position[work.member[j, c]] <= np.float32(line - lo) * scale
                gain = work.gain[j, c + np.uint64(1)] = count - slope * grid.log_edge[j, line]
                peak = max(peak, gain)
        else:
            peak, repeated = -np.inf, 0.0
            for c in range(n):
                gain = work.gain[j, c] = slope * grid.log_edge[j, work.line[j, c]] - count
                peak = max(peak, gain)
                p = work.member[j, c]
                counted = work.position[p] < 1.0
                count += counted
                repeated += counted / work.state[p]
            gain = work.gain[j, n] = slope * grid.log_edge[j, work.line[j, n]] - count
            if work.span[1, j] == work.span[2, j]:
                peak = max(peak, gain)
            total += count - repeated
        work.peak[j] = peak
        total += peak
    return total


@inlined
def _bound(grid: Grid, work: Workspace, closed: int, cutoff: float) -> tuple[float, float]:
    """The plain bound from the two extreme corners, and the relaxed one."""
    d, N = grid.order.shape
    inside, alive = work.tally[0], work.tally[1]
    small = large = float(N)
    for j in range(d):
        small *= grid.edge[j, work.line[j, work.span[0, j]]]
        large *= grid.edge[j, work.line[j, work.span[1, j]]]
    plain = alive - small if closed else large - inside
    if plain <= cutoff:
        return plain, plain
    # Only volumes that could still beat the cutoff need to lie on the right side of the line.
    if closed:
        large = max(min(large, alive - cutoff), 1e-9)
        small = max(small, 0.1 * large)
        slope = np.sqrt(small * large)
        offset = inside + slope * (np.log(slope / N) - 1.0)
    else:
        small = max(small, inside + cutoff, 1e-9)
        large = max(large, small * (1 + 1e-9))
        slope = (large - small) / np.log1p((large - small) / small)
        offset = large - slope * np.log(large / N) - inside
    return plain, offset + _relaxed_count(grid, work, closed, slope) + ROUNDING * N


@inlined
def _narrow(grid: Grid, work: Workspace, nodes: NDArray[np.int32], row: int, slack: float) -> int:
    """Drop the ends of the range that lose more than ``slack``; return the coordinate to split.

    Returns -1 if nothing is left.
    """
    d, N = grid.order.shape
    closed = nodes[row, 2 * d]
    widest = 0
    for j in range(d):
        first, last = work.span[0, j], work.span[1, j]
        floor = work.peak[j] - slack
        while work.gain[j, first] < floor:
            first += 1
        while work.gain[j, last] < floor:
            last -= 1
        work.span[0, j], work.span[1, j] = first, last
        nodes[row, j] = work.line[j, first] - 1 + closed
        nodes[row, d + j] = work.line[j, last] - 1 + closed
        if last - first > work.span[1, widest] - work.span[0, widest]:
            widest = j
    for j in range(d):
        line = work.line[j, work.span[0, j]]
        if work.span[0, j] == work.span[1, j] and line <= N:
            # The point that this face touches must be inside in every other coordinate.
            p = grid.order[j, line - 1]
            for k in range(d):
                if k != j:
                    nodes[row, k] = max(nodes[row, k], grid.rank[k, p] + 1)
                    if nodes[row, k] > nodes[row, d + k]:
                        return -1
    return widest


@kernel
def explore(
    grid: Grid,
    work: Workspace,
    nodes: NDArray[np.int32],
    bounds: NDArray[np.float64],
    size: int,
    best: float,
    best_box: NDArray[np.int32],
    cutoff: float,
    effort: int,
) -> tuple[int, float, int]:
    """Work off the stack ``nodes[:size]`` depth first, dropping what cannot exceed ``cutoff``.

    Stops after about ``effort`` operations, or when the stack is full. Returns the new size, the
    best value (whose box is left in ``best_box``) and the operations spent.
    """
    d, N = grid.order.shape
    spent = 0
    while 0 < size < len(bounds) and spent < effort:
        size -= 1
        row = size
        if bounds[row] <= max(best, cutoff):
            continue
        closed = nodes[row, 2 * d]
        spent += _move_to(grid, work, nodes, row) + 16 * d

        volume = float(N)
        for j in range(d):
            volume *= grid.edge[j, nodes[row, d + j] if closed else nodes[row, j] + 1]
        value = work.tally[1] - volume if closed else volume - work.tally[0]
        if value > best:
            best = value
            for j in range(d):
                best_box[j] = nodes[row, closed * d + j]
            best_box[d] = closed
        limit = max(best, cutoff)

        if not _list_lines(grid, work, closed):
            continue
        plain, relaxed = _bound(grid, work, closed, limit)
        if min(plain, relaxed) <= limit:
            continue
        j = _narrow(grid, work, nodes, row, relaxed - limit)
        if j < 0:
            continue
        ceiling = min(bounds[row], plain, relaxed)
        first, last = work.span[0, j], work.span[1, j]
        if first == last:
            moved = False
            for k in range(2 * d):
                moved |= nodes[row, k] != work.node[k]
            size += moved
            continue

        middle = (first + last) // 2
        low_peak = high_peak = -np.inf
        for c in range(first, middle + 1):
            low_peak = max(low_peak, work.gain[j, c])
        for c in range(middle + 1, last + 1):
            high_peak = max(high_peak, work.gain[j, c])
        for k in range(2 * d + 1):
            nodes[row + 1, k] = nodes[row, k]
        low, high = (row + 1, row) if low_peak > high_peak else (row, row + 1)
        nodes[low, d + j] = work.line[j, middle] - 1 + closed
        nodes[high, j] = max(nodes[high, j], work.line[j, middle + 1] - 1 + closed)
        bounds[low] = min(ceiling, relaxed - work.peak[j] + low_peak)
        bounds[high] = min(ceiling, relaxed - work.peak[j] + high_peak)
        if nodes[low, j] > nodes[low, d + j]:
            bounds[low] = -np.inf
        size += 2
    return size, best, spent
