"""The weighted star discrepancy."""

from __future__ import annotations

import heapq
import time

import numpy as np
from numpy.typing import ArrayLike

from builder.measures.inputs import Weights, as_points, time_limit
from builder.measures.star import Star, star
from loader.certificate import Witness


def weighted_star(
    points: ArrayLike,
    weights: ArrayLike | None = None,
    order_weights: ArrayLike | None = None,
    seconds: float | None = None,
    *,
    threads: int | None = None,
) -> Star:
    """The largest ``w_u * star(points[:, u])`` over all sets u of coordinates.

    The weights are as in `hickernell`. Projections are taken from the heaviest down until no
    lighter one can matter; if ``seconds`` run out first, the result is a pair of proved bounds.
    The witness's corner is 1 outside the worst projection.

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        weights: A number for each coordinate; w_u is their product over u. Default: ones.
        order_weights: A further factor for the projections on 1, 2, ... coordinates.
        seconds: The time limit (default 60).
        threads: How many to use. Default: all cores.

    >>> weighted_star([[0.25, 0.75], [0.75, 0.25]], weights=[1, 0.1]).lower
    0.25
    """
    x, seconds = as_points(points), time_limit(seconds)
    d, deadline = x.shape[1], time.monotonic() + seconds
    given = Weights.of(d, weights, order_weights)
    heaviest_first = np.argsort(-given.coordinate, kind="stable")
    gamma, by_order = given.coordinate[heaviest_first], np.zeros(d + 1)
    by_order[1 : d + 1 if given.order is None else len(given.order) + 1] = (
        1 if given.order is None else given.order
    )
    ceiling = star(x, seconds / 10, threads=threads).upper  # no projection is worse than the whole

    def weight(u: tuple[int, ...]) -> float:
        return float(by_order[len(u)] * gamma[list(u)].prod())

    # For each size, subsets follow from the heaviest one by moving a member to the next coordinate.
    waiting = [(-weight(u), u) for k in range(1, d + 1) if by_order[k] for u in [tuple(range(k))]]
    heapq.heapify(waiting)
    seen = {u for _, u in waiting}
    lower, upper, witness = 0.0, 0.0, Witness((1.0,) * d, closed=True)
    while waiting and -waiting[0][0] * ceiling > lower:
        if lower and time.monotonic() > deadline:
            return Star(lower, max(upper, -waiting[0][0] * ceiling), witness)
        u = heapq.heappop(waiting)[1]
        columns = heaviest_first[list(u)]
        found = star(x[:, columns], max(deadline - time.monotonic(), 0.1), threads=threads)
        upper = max(upper, weight(u) * min(found.upper, max(ceiling, found.lower)))
        if weight(u) * found.lower > lower:
            corner = np.ones(d)
            corner[columns] = found.witness.corner
            lower = weight(u) * found.lower
            witness = Witness(tuple(corner.tolist()), found.witness.closed)
        for k, member in enumerate(u):
            lighter = (*u[:k], member + 1, *u[k + 1 :])
            if member + 1 < d and member + 1 not in u and lighter not in seen:
                seen.add(lighter)
                heapq.heappush(waiting, (-weight(lighter), lighter))
    return Star(lower, max(lower, upper), witness)
