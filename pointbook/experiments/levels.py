"""Dealing out the levels of discrete factors: each factor balanced, and each pair of them.

Every column starts balanced, and swaps within a column keep it so. With c the number of factors in
which two runs agree, the sum of c^2 over all pairs of runs is the sum of the squared counts in
every two-way table (Xu 2002), so it is least when those are even. The kernel settles ties.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..bridge import Array, Integers, is_prime
from ..progress import Progress
from .foldover import can_fold, folded_levels
from .space import Space

ROWS_A_MOVE = 48  # among which the best swap is sought; more finds better ones, at that cost
SEARCH_WORK = 6e8  # array elements, about a second's worth, spent while pairs remain uneven
MOVE_WORK, VISIT_WORK = 25_000, 30_000  # what Python itself costs, in that unit
HEAT = 1.2  # in agreements squared; hotter forgets a nearly even design, colder is stuck in one
TIE_WEIGHT = 0.2  # of the kernel: too small to outweigh one agreement
SETTLING_PASSES = 3


def balanced_levels(
    space: Space, old: Integers, N: int, rng: np.random.Generator, progress: Progress
) -> Integers:
    """Levels of shape (tabulated factors, N) that, together with the ``old`` ones, are even."""
    counts, frozen = [factor.count for factor in space.tabulated.values()], old.shape[1]
    if frozen:
        fresh = np.array([_topped_up(*pair, N, rng) for pair in zip(old, counts, strict=True)])
    else:
        fresh = _constructed(counts, N, rng)
        fresh = np.array([_relabelled(*pair, rng) for pair in zip(fresh, counts, strict=True)])
    free, two = list(range(len(counts))), two_level_factors(space)
    if not frozen and can_fold(len(two), N):
        rival = _constructed([2] * len(two), N, rng)
        fresh[two] = folded_levels(len(two), N, rng, rival)[:, rng.permutation(N)]
        free = [column for column in free if column not in two]
    if len(counts) == 1 or not free:
        return fresh
    search = _Search(space, np.hstack([old, fresh]), frozen, rng)
    best, lowest = search.levels.copy(), search.excess()
    budget = SEARCH_WORK * max((frozen + N) / 100, 1)
    for heat in itertools.chain([0.0] * SETTLING_PASSES, itertools.repeat(HEAT)):
        if not lowest or search.spent > budget:
            break
        progress.report(search.spent / budget)
        for column in rng.permutation(free):
            search.visit(column, heat)
            if (excess := search.excess()) < lowest:
                best, lowest = search.levels.copy(), excess
    search = _Search(space, best, frozen, rng)
    for column in free * SETTLING_PASSES:
        search.visit(column, 0.0)
    return search.levels[:, frozen:]


def two_level_factors(space: Space) -> list[int]:
    """The indices of the two-level factors among the tabulated ones."""
    return [place for place, factor in enumerate(space.tabulated.values()) if factor.count == 2]


def _constructed(counts: list[int], N: int, rng: np.random.Generator) -> Integers:
    """An orthogonal array where one is easy; else a cycle that meets every combination once."""
    p, run = counts[0], np.arange(N)
    if set(counts) == {p} and is_prime(p):
        m = max(m for m in range(N.bit_length()) if N % p**m == 0)
        if m < len(counts) <= (p**m - 1) // (p - 1):
            digits = run[: p**m, None] // p ** np.arange(m) % p
            leading = np.take_along_axis(digits, (digits > 0).argmax(axis=1)[:, None], 1)[:, 0]
            lines = digits[leading == 1]
            used = (lines > 0).sum(axis=1)  # single digits first, then the sums of the most
            return _copies(
                lines[np.lexsort((-used, used > 1))][: len(counts)] @ digits.T, p, N, rng
            )
        if 2 < len(counts) <= p:  # Latin squares, of which any leading part is even too
            square = np.arange(p * p)
            return _copies(square + np.arange(len(counts))[:, None] * (square // p), p, N, rng)
    if set(counts) == {2} and N % 4 == 0 and is_prime(N - 1) and math.log2(N) < len(counts) < N:
        # Plackett and Burman (1946): the squares modulo N - 1, shifted, and one run of all ones.
        is_square = np.isin(np.arange(N - 1), np.arange(1, N - 1) ** 2 % (N - 1))
        shifts = (np.arange(len(counts))[:, None] + np.arange(N - 1)) % (N - 1)
        return np.column_stack([is_square[shifts], np.ones(len(counts))]).astype(np.int64)
    columns, period = [], 1
    for count in counts:
        block, period = min(math.lcm(period, count), N), period * count
        within = run % min(period, N)
        columns.append((within + within // block) % count)
    return np.array(columns)


def _copies(array: Integers, p: int, N: int, rng: np.random.Generator) -> Integers:
    """The first N runs of copies of an array modulo p, each with its levels shifted."""
    shifts = rng.integers(p, size=(math.ceil(N / array.shape[1]), len(array), 1))
    return np.hstack([(array + shift) % p for shift in shifts])[:, :N]


def _relabelled(column: Integers, count: int, rng: np.random.Generator) -> Integers:
    """The same pattern, with the levels that get one run more spread over the range."""
    used = np.bincount(column, minlength=count)
    wanted = np.bincount(_topped_up(column[:0], count, len(column), rng), minlength=count)
    names = np.empty(count, np.int64)
    names[np.argsort(used, kind="stable")] = np.argsort(wanted + rng.random(count) / 2)
    return names[column]


def _topped_up(old: Integers, count: int, N: int, rng: np.random.Generator) -> Integers:
    """N levels in random order, the rarest first; among equally rare ones, evenly spaced."""
    used, new = np.bincount(old, minlength=count), list[int]()
    while len(new) < N:
        rarest = np.flatnonzero(used == used.min())
        take = min(len(rarest), N - len(new))
        chosen = rarest[
            ((np.arange(take) + rng.uniform(0.3, 0.7)) * len(rarest) / take).astype(int)
        ]
        used[chosen] += 1
        new.extend(chosen)
    return rng.permutation(new)


class _Search:
    """A columnwise exchange search on Xu's criterion; with ``heat``, simulated annealing."""

    def __init__(
        self, space: Space, levels: Integers, frozen: int, rng: np.random.Generator
    ) -> None:
        self.levels, self.frozen, self.rng, self.spent = levels, frozen, rng, 0.0
        self.tables = list(space.tables.values())
        n = levels.shape[1]
        # With nothing else to tell two runs apart, a repeated run outweighs any imbalance.
        self.repeat = 0 if space.smooth else 4 * n
        self.agreements, self.kernel = np.zeros((n, n), "f"), np.ones((n, n), "f")
        for column, table in zip(levels, self.tables, strict=True):
            self.agreements += column[:, None] == column
            self.kernel *= table[column][:, column]
        sizes = [len(table) for table in self.tables]
        margins = sum(int(np.square(np.bincount(column)).sum()) for column in levels)
        tables = sum(_least_squares(n, a * b) for a, b in itertools.permutations(sizes, 2))
        self.least = margins + tables + self.repeat * _least_squares(n, math.prod(sizes))

    def excess(self) -> int:
        """The criterion above its bound: 0 if each two-way table is even, and no run repeats."""
        repeats = np.count_nonzero(self.agreements == len(self.levels))
        return int(np.square(self.agreements).sum(dtype=float) + self.repeat * repeats - self.least)

    def visit(self, k: int, heat: float) -> None:
        """Swap levels within column k while that pays, or with ``heat`` costs little."""
        column, table, n = self.levels[k], self.tables[k], self.levels.shape[1]
        self.agreements -= column[:, None] == column
        self.kernel /= table[column][:, column]
        hard = 2 * self.agreements + self.repeat * (self.agreements == len(self.levels) - 1)
        soft = self.kernel * (TIE_WEIGHT / self.kernel.max())
        np.fill_diagonal(hard, 0)
        np.fill_diagonal(soft, 0)
        apart = table.diagonal()[:, None] + table.diagonal() - 2 * table
        # What each run would cost at each level.
        costs: Array = hard @ np.eye(len(table), dtype="f")[column] + soft @ table[column]
        new = np.arange(self.frozen, n)
        self.spent += VISIT_WORK + 6 * n * n
        for _ in range(max(len(new) // 4, 2)):
            rows = self.rng.permutation(new)[:ROWS_A_MOVE]
            own, other = column[rows], column[new]
            rises = costs - costs[np.arange(n), column][:, None]
            change = rises[rows][:, other] + rises[new][:, own].T
            change -= (
                2 * hard[rows, self.frozen :] + soft[rows, self.frozen :] * apart[own][:, other]
            )
            change[own[:, None] == other] = np.inf
            if heat:
                change -= heat * self.rng.gumbel(size=change.shape).astype("f")
            self.spent += MOVE_WORK + (6 + 10 * bool(heat)) * change.size
            row, partner = np.unravel_index(np.argmin(change), change.shape)
            if not change[row, partner] < -1e-4:
                break
            i, j = rows[row], new[partner]
            a, b = column[i], column[j]
            costs += np.outer(soft[i] - soft[j], table[b] - table[a])
            costs[:, b] += hard[i] - hard[j]
            costs[:, a] -= hard[i] - hard[j]
            column[i], column[j] = b, a
        self.agreements += column[:, None] == column
        self.kernel *= table[column][:, column]


def _least_squares(runs: int, cells: int) -> int:
    """The sum of the squared counts when runs are shared out as evenly as can be."""
    each, extra = divmod(runs, cells)
    return extra * (each + 1) ** 2 + (cells - extra) * each**2
