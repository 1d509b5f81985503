"""The star discrepancy: exact where the budget allows, else between proved bounds."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from numpy.typing import ArrayLike

from builder.measures.inputs import as_points, time_limit
from builder.measures.star import ladder
from builder.measures.star.boxes import diagonal_bounds, local_discrepancy
from builder.measures.star.planar import planar_witness
from builder.measures.star.prover import SLICE, Prover
from builder.threads import thread_count
from loader.arguments import Floats
from loader.certificate import Certificate, Witness
from pointbook.progress import as_callback

MAX_GRID = 2**23  # N * d; above it only the diagonal's bounds fit in 500 MB
SETUP_OVER_SORTING = 6
GRACE = 1.0  # seconds of setting up that are spent whatever the limit
Progress = Callable[[float, float], None]


class Star(NamedTuple):
    """What is proved about a star discrepancy.

    Attributes:
        lower: It is at least this.
        upper: It is at most this.
        witness: The box that attains ``lower``.
    """

    lower: float
    upper: float
    witness: Witness

    @classmethod
    def of(cls, certificate: Certificate) -> Star:
        """What a certificate says about star."""
        return cls(*certificate.star_bounds, certificate.witness)

    @property
    def exact(self) -> bool:
        """Whether both bounds are the same."""
        return self.lower == self.upper


def star(
    points: ArrayLike,
    seconds: float | None = None,
    *,
    threads: int | None = None,
    progress: Callable[..., object] | None = None,
) -> Star:
    """The largest |share of points - volume| over the open and closed boxes at the origin.

    It is found by a branch and bound after Dobkin, Eppstein and Mitchell (1996).

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        seconds: The time limit (default 60; ``math.inf`` for none). Past it, the result is a
            pair of proved bounds.
        threads: How many to use. Default: all cores.
        progress: Called as ``progress(done, total, details)``, with the seconds spent, their limit,
            and the bounds so far as ``details["lower"]`` and ``details["upper"]``.

    >>> star([[0.25], [0.75]]).lower
    0.25
    """
    x, seconds, threads = as_points(points), time_limit(seconds), thread_count(threads)
    called, limit, tell = time.monotonic(), seconds, as_callback(progress, ("lower", "upper"))

    def on_bounds(lower: float, upper: float) -> None:
        tell(time.monotonic() - called, limit, {"lower": lower, "upper": upper})

    cube, upper = diagonal_bounds(x)
    # Sorting for those bounds is a fair guess at what setting up the search takes.
    setup = SETUP_OVER_SORTING * (time.monotonic() - called)
    if x.size > MAX_GRID or x.shape[1] == 1 or setup > max(seconds, GRACE):
        return _result(x, [cube], upper, exact=x.shape[1] == 1)
    seconds = max(seconds - setup, 0)
    threads = min(threads, MAX_GRID // x.size)
    if x.shape[1] == 2:
        report = (lambda lower: on_bounds(lower, upper)) if progress else None
        worst, finished = planar_witness(x, time.monotonic() + seconds, threads, report)
        return _result(x, [worst, cube], upper, exact=finished)
    prover = _started(Prover(x, upper, threads, report=on_bounds if progress else None))
    prover.explore(prover.open, math.inf, math.inf)  # compiles before the clock starts
    began = time.monotonic()
    prover.open = prover.explore(prover.open, 0.0, began + min(0.1, 0.1 * seconds))
    if prover.open:  # a long run is shorter for knowing a bad box early
        prover.search(began + min(0.13, 0.13 * seconds))
        prover.open = prover.explore(prover.open, 0.0, began + 0.5 * seconds)
    if prover.open:
        prover.search(began + 0.7 * seconds)
        prover.tighten(began + seconds)
    return _result(x, [prover.witness(), cube], prover.upper / len(x), exact=not prover.open)


def star_within(x: Floats, exact_effort: float, bound_effort: float) -> Star:
    """`star` on one thread with budgets in operations, so that the result is reproducible.

    With no ``exact_effort`` the bounds stop 2% apart, which keeps them cheap to prove again.
    """
    cube, upper = diagonal_bounds(x)
    if x.size > MAX_GRID or x.shape[1] == 1:
        return _result(x, [cube], upper, exact=x.shape[1] == 1)
    prover = _started(Prover(x, upper, by_operations=True))
    prover.open = prover.explore(prover.open, 0.0, exact_effort)
    if prover.open and bound_effort:
        prover.search(prover.clock() + bound_effort / 2)
        prover.tighten(prover.clock() + bound_effort / 2, margin=0.02)
    return _result(x, [prover.witness(), cube], prover.upper / len(x), exact=not prover.open)


def narrowed(x: Floats, known: Star, effort: float) -> Star:
    """Bounds at least as close as the ``known`` ones, on one thread and within ``effort``."""
    if known.exact or x.size > MAX_GRID:
        return known
    prover = _started(Prover(x, known.upper, by_operations=True))
    ladder.descend(prover, effort)
    upper = min(prover.upper / len(x), known.upper)
    return _result(x, [known.witness, prover.witness()], upper, exact=not prover.open)


def proves_at_most(x: Floats, claim: float, effort: float) -> bool:
    """Whether the star discrepancy can be shown, within ``effort``, not to exceed ``claim``."""
    claim += 1e-12
    upper = diagonal_bounds(x)[1]
    if upper <= claim or x.size > MAX_GRID:
        return upper <= claim
    prover = Prover(x, upper, by_operations=True)
    return not prover.explore(prover.open, claim * len(x), effort) and prover.best <= claim * len(x)


def _started(prover: Prover) -> Prover:
    for _ in range(2):  # a good first box, open and closed, prunes most of the tree
        prover.search_once(min(20 * prover.N * prover.d, 10 * SLICE))
    return prover


def _result(x: Floats, witnesses: list[Witness], upper: float, exact: bool) -> Star:
    lower, witness = max(((local_discrepancy(x, w), w) for w in witnesses), key=lambda p: p[0])
    return Star(lower, lower if exact else max(lower, upper), witness)
