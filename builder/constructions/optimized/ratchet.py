"""Search over the orders of planar points, by swaps that keep a placement feasible.

The constraints are those of `placement`. Swapping two neighbours in x or in y, or tightening one
grid line, changes the constraints of a single line. Its repair spreads outwards, and is impossible
exactly if it comes back to that line. The level is tightened line by line; where that jams, swaps
are tried along the cycle of constraints that is to blame.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from builder.constructions.optimized.placement import lowest_level
from builder.kernels import bare_kernel, inlined, kernel
from loader.arguments import Floats, Integers

SLACK = 1 + 1e-12
AIMED_SHARE = 0.8  # of swaps lie on the blocking cycle; the rest, anywhere, make room for those


class Board(NamedTuple):
    """The placement that the search changes.

    Arrays with a first axis for the side, x or y. Line N is the edge of the square.
    """

    partner: Integers  # (2, N): the other side's line of the point on each line
    line: Floats  # (2, N + 1)
    saved: Floats
    floor: Floats  # (2, N + 1, N + 1): limits on the product of two lines
    ceiling: Floats
    cause: Integers  # (2, N + 1): the node, 2 * line + side, that last moved each line
    push: Floats  # (2, N + 1): the factor by which the current repair moved each line, or 0
    moved: Integers
    cycle: Integers  # its length, then the nodes of the last cycle that could not be repaired

    @classmethod
    def of(cls, ranks: Integers, level: float, x: Floats, y: Floats) -> Board:
        """The board of a placement (x, y) that is feasible at ``level``."""
        N = len(ranks)
        count = np.zeros((N + 1, N + 1))
        count[np.arange(N) + 1, ranks + 1] = 1
        count = count.cumsum(0).cumsum(1)
        ceiling, floor = (count + level) / N, np.full_like(count, -1e9)
        floor[:N, :N] = (count[1:, 1:] - level) / N
        floor[N, N] = ceiling[N, N] = 1
        line = np.array([[*x, 1], [*y, 1]])
        return cls(
            np.array([ranks, np.argsort(ranks)]),
            line,
            line.copy(),
            np.array([floor, floor.T], order="C"),
            np.array([ceiling, ceiling.T], order="C"),
            np.zeros((2, N + 1), np.int64),
            np.zeros((2, N + 1)),
            np.zeros(2 * N + 2, np.int64),
            np.zeros(32, np.int64),
        )


@inlined
def _move(board: Board, side: int, i: int, value: float, cause: int, moved: int) -> int:
    """Put a line at ``value`` and list it among the ``moved`` ones; return their new number."""
    if board.push[side, i] == 0:
        board.saved[side, i], board.moved[moved] = board.line[side, i], 2 * i + side
        moved += 1
    board.line[side, i], board.cause[side, i] = value, cause
    board.push[side, i] = max(value / board.saved[side, i], board.saved[side, i] / value)
    return moved


@bare_kernel
def _repair(board: Board, a: int, source: int) -> bool:
    """Raise lines of side ``a`` and lower those of the other until ``source`` fits, or undo it.

    As in Dijkstra's algorithm, the line that was pushed furthest goes first, so each goes once.
    """
    line, push, nodes = board.line, board.push, board.moved
    n, start, pinned = line.shape[1], 2 * source + a, line[a, source]
    for j in range(n):
        if pinned * line[1 - a, j] * SLACK < board.floor[a, source, j]:
            pinned = board.floor[a, source, j] / line[1 - a, j]
    moved, done = _move(board, a, source, pinned, start, 0), 0
    node = start
    while done < moved and line[a, source] <= pinned:
        furthest, largest = done, 0.0
        for k in range(done, moved):
            if push[nodes[k] & 1, nodes[k] >> 1] > largest:
                furthest, largest = k, push[nodes[k] & 1, nodes[k] >> 1]
        node = nodes[furthest]
        nodes[furthest], nodes[done] = nodes[done], node
        done += 1
        side, i = node & 1, node >> 1
        own, others = line[side, i], line[1 - side]
        sign = 1 if side == a else -1
        limit = board.ceiling[side, i] if side == a else board.floor[side, i]
        scaled = own * (1 - sign * (SLACK - 1))
        for first in range(0, n, 32):
            broken, stop = 0, min(first + 32, n)
            for j in range(np.uint64(first), np.uint64(stop)):
                broken += sign * (scaled * others[j] - limit[j]) > 0
            for k in range(first, stop if broken else 0):
                if sign * (scaled * others[k] - limit[k]) > 0:
                    moved = _move(board, 1 - side, k, limit[k] / own, node, moved)
        if 0 <= i + sign < n and sign * (own - line[side, i + sign]) > 0:
            moved = _move(board, side, i + sign, own, node, moved)
    repaired = line[a, source] <= pinned
    if not repaired:
        length, board.cycle[1] = 1, start
        while node != start and length + 1 < len(board.cycle):
            length += 1
            board.cycle[length] = node
            node = board.cause[node & 1, node >> 1]
        board.cycle[0] = length
    for k in range(moved):
        side, i = nodes[k] & 1, nodes[k] >> 1
        push[side, i] = 0
        if not repaired:
            line[side, i] = board.saved[side, i]
    return repaired


@inlined
def _add(limits: Floats, a: int, i: int, first: int, stop: int, amount: float) -> None:
    for j in range(first, stop):
        limits[a, i, j] += amount
        limits[1 - a, j, i] += amount


@bare_kernel
def _swap(board: Board, a: int, i: int) -> bool:
    """Exchange the points on lines i and i + 1 of side ``a``, if the lines can be made to fit."""
    partner = board.partner
    p, q = partner[a, i], partner[a, i + 1]
    change = (1.0 if q < p else -1.0) / partner.shape[1]
    _add(board.floor, a, i, min(p, q), max(p, q), change)
    _add(board.ceiling, a, i + 1, min(p, q) + 1, max(p, q) + 1, change)
    if _repair(board, a, i if q < p else i + 1):
        partner[a, i], partner[a, i + 1], partner[1 - a, p], partner[1 - a, q] = q, p, i + 1, i
        return True
    _add(board.floor, a, i, min(p, q), max(p, q), -change)
    _add(board.ceiling, a, i + 1, min(p, q) + 1, max(p, q) + 1, -change)
    return False


@bare_kernel
def _tighten(board: Board, row: int, points: float) -> bool:
    """Tighten the open (even ``row``) or closed (odd) boxes on one x line; negative loosens."""
    N, i = board.partner.shape[1], row // 2
    limits, amount = (board.floor, points / N) if row % 2 else (board.ceiling, -points / N)
    _add(limits, 0, i, 0, N + (i < N), amount)
    if points < 0 or _repair(board, 0, i):
        return True
    _add(limits, 0, i, 0, N + (i < N), -amount)
    return False


@kernel
def ratchet(
    board: Board,
    level: float,
    steps: int,
    notch: float,
    heat: float,
    patience: int,
    rng: np.random.Generator,
) -> tuple[Integers, float]:
    """The best order met in ``steps`` repairs, and its level."""
    N = board.partner.shape[1]
    best, best_level = board.partner[0].copy(), lowest_level(board.partner[0], level, 1e-6, 50)
    levels = np.full(2 * N + 1, level)
    while steps > 0:
        goal, tries = level * (1 - notch), 0
        first = int(rng.random() * (2 * N + 1))
        for turn in range(2 * N + 1):
            row = (first + turn) % (2 * N + 1)
            while tries < patience and not _tighten(board, row, levels[row] - goal):
                while tries < patience:
                    tries += 1
                    if rng.random() < AIMED_SHARE:
                        node = board.cycle[1 + int(rng.random() * board.cycle[0])]
                        i = (node >> 1) - (rng.random() < 0.5)
                        if 0 <= i < N - 1 and _swap(board, node & 1, i):
                            break
                    elif _swap(board, int(rng.random() * 2), int(rng.random() * (N - 1))):
                        break
                steps -= 1
            if tries >= patience:
                break
            levels[row] = goal
        steps -= 2 * N + tries
        if tries < patience:
            level = goal
            if level < best_level * (1 + notch):
                reached = lowest_level(board.partner[0], level, 1e-5, 50)
                if reached < best_level:
                    best, best_level = board.partner[0].copy(), reached
            continue
        level *= 1 + heat * rng.random() ** 2
        for row in range(2 * N + 1):
            _tighten(board, row, levels[row] - level - 1e-15)
        levels[:] = level
        for _ in range(patience // 10):
            _swap(board, int(rng.random() * 2), int(rng.random() * (N - 1)))
        steps -= patience // 10
    return best, best_level
