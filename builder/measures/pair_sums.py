"""Sums of a kernel over all pairs of points, in O(Nd) memory.

Each kernel takes coordinates as rows, shape (d, N), and writes for each point i in a range its
sum over the points before it. The callers add those up exactly: discrepancies are differences of
such sums that cancel to about 1/N^2 of their size.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from builder.kernels import inlined, kernel, reordering
from builder.measures.watch import TooCostly, current
from builder.threads import mapped, thread_count
from loader.arguments import Floats

BLOCK = 512
MAX_PAIR_WORK = 2**43  # N^2 d: some minutes on one core
SLICE_WORK = 2**26  # a few hundredths of a second, so that Ctrl-C is noticed


def check_work(N: int, d: int, work: int) -> None:
    if work > MAX_PAIR_WORK:
        raise TooCostly(
            f"N={N}, d={d} is too large for a sum over all pairs of points: "
            f"the limit is N^2 d <= {MAX_PAIR_WORK * N * N * d / work:.1e}"
        )


def over_rows(pair_kernel: Callable[..., None], x: Floats, *args: Any, threads: int | None) -> None:
    """Call ``pair_kernel(x, *args, start, stop)`` on slices of rows that cover all points."""
    d, N = x.shape
    check_work(N, d, N * N * d)
    rows, watch = max(SLICE_WORK // (N * d), 16), current.get()

    def run(start: int) -> None:
        pair_kernel(x, *args, start, min(start + rows, N))

    with mapped(run, range(0, N, rows), min(thread_count(threads), -(-N // rows))) as slices:
        for start, _ in zip(range(0, N, rows), slices, strict=True):
            if watch:
                watch.advance(min((start + rows) / N, 1) ** 2)


def exact_sum(values: Floats) -> Fraction:
    """The sum to about 32 digits."""
    terms = values.tolist()
    rounded = math.fsum(terms)
    return Fraction(rounded) + Fraction(math.fsum([*terms, -rounded]))


@inlined
def _total(values: Floats, n: int) -> float:
    total = 0.0
    for j in range(n):
        total += values[j]
    return total


@reordering
def min_product(a: Floats, out: Floats, start: int, stop: int) -> None:
    """The kernel prod_k min(a_ki, a_kj)."""
    d = a.shape[0]
    product = np.empty(BLOCK)
    for first in range(0, stop, BLOCK):
        for i in range(max(start, first), stop):
            n = min(BLOCK, i - first)
            product[:n] = 1.0
            for k in range(0, d - 1, 2):
                own, others = a[k, i], a[k, first:]
                next_own, next_others = a[k + 1, i], a[k + 1, first:]
                for j in range(n):
                    product[j] *= min(own, others[j]) * min(next_own, next_others[j])
            if d % 2:
                own, others = a[d - 1, i], a[d - 1, first:]
                for j in range(n):
                    product[j] *= min(own, others[j])
            out[i] += _total(product, n)


@kernel
def min_product_2d(a: Floats, out: Floats) -> None:
    """`min_product` for d=2 and ``a[0]`` descending, in O(N log N) with a Fenwick tree."""
    N = a.shape[1]
    rank = np.empty(N, np.int64)
    rank[np.argsort(a[1])] = np.arange(N)
    tree = np.zeros((N + 1, 3))  # count, sum, and the rounding error of that sum
    for i in range(N):
        count = total = error = 0.0
        node = rank[i]
        while node > 0:
            count += tree[node, 0]
            total += tree[node, 1]
            error += tree[node, 2]
            node &= node - 1
        out[i] = a[0, i] * (total + (error + (i - count) * a[1, i]))
        node = rank[i] + 1
        while node <= N:
            old = tree[node, 1]
            new = tree[node, 1] = old + a[1, i]
            tree[node, 2] += (old - (new - (new - old))) + (a[1, i] - (new - old))
            tree[node, 0] += 1
            node += node & -node


@reordering
def min_symmetric(a: Floats, out: Floats, start: int, stop: int) -> None:
    """The elementary symmetric polynomials of min(a_ki, a_kj); ``out[r - 1]`` has degree r."""
    d, degrees = a.shape[0], out.shape[0]
    e = np.empty((max(degrees, 3), BLOCK))
    e1, e2, e3 = e[0], e[1], e[2]
    for first in range(0, stop, BLOCK):
        for i in range(max(start, first), stop):
            n = min(BLOCK, i - first)
            e[:] = 0.0
            for k in range(d):
                own, others = a[k, i], a[k, first:]
                for r in range(min(k, degrees - 1), 2, -1):
                    higher, lower = e[r], e[r - 1]
                    for j in range(n):
                        higher[j] += min(own, others[j]) * lower[j]
                for j in range(n):
                    factor = min(own, others[j])
                    e3[j] += factor * e2[j]
                    e2[j] += factor * e1[j]
                    e1[j] += factor
            for r in range(degrees):
                out[r, i] += _total(e[r], n)


@reordering
def distance_product(
    x: Floats, level: Floats, linear: Floats, square: Floats, out: Floats, start: int, stop: int
) -> None:
    """The kernel prod_k (level_ki + level_kj + linear_k t + square_k t^2), t = |x_ki - x_kj|."""
    product = np.empty(BLOCK)
    for first in range(0, stop, BLOCK):
        for i in range(max(start, first), stop):
            n = min(BLOCK, i - first)
            product[:n] = 1.0
            for k in range(x.shape[0]):
                own, others, b, c = x[k, i], x[k, first:], linear[k], square[k]
                own_level, levels = level[k, i], level[k, first:]
                for j in range(n):
                    t = abs(own - others[j])
                    product[j] *= own_level + levels[j] + t * (b + c * t)
            out[i] += _total(product, n)


@reordering
def nearest(x: Floats, period: float, out: Floats, start: int, stop: int) -> None:
    """For each row, the least squared distance to another, on a torus of side ``period``."""
    squares = np.empty(BLOCK)
    for first in range(0, stop, BLOCK):
        for i in range(max(start, first + 1), stop):
            n = min(BLOCK, i - first)
            squares[:n] = 0.0
            for k in range(x.shape[0]):
                own, others = x[k, i], x[k, first:]
                for j in range(n):
                    t = abs(own - others[j])
                    squares[j] += min(t, period - t) ** 2
            for j in range(n):
                out[i] = min(out[i], squares[j])
