"""All the measures of a certificate together."""

from __future__ import annotations

from numpy.typing import ArrayLike

from builder.measures.inputs import as_points, time_limit
from builder.measures.quadratic import l2, periodic, projections
from builder.measures.separation import TREE_UP_TO, separation
from builder.measures.star import Progress, star
from loader.constructions.rank1 import Body, Lattice, whole
from loader.records import Certificate

OPTIONAL_PAIR_WORK = 5e10  # N^2 d above which a certificate leaves out the slow measures


def certify(
    points: ArrayLike,
    seconds: float | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Certificate:
    """The certificate of any points in [0, 1]^d, given as an array of shape (N, d).

    ``seconds`` (default 60) limits the work on the star discrepancy: past it, ``star`` is None and
    ``star_bounds`` are proved bounds. ``progress`` is called with the bounds so far. All cores are
    used unless ``threads`` says otherwise.

    >>> certify([[0.25, 0.75], [0.75, 0.25]]).star
    0.5625
    """
    return certify_body(as_points(points), seconds, threads, progress)


def certify_body(
    body: Body, seconds: float | None, threads: int | None, progress: Progress | None
) -> Certificate:
    seconds, others = time_limit(seconds), other_measures(body, threads)
    result = star(whole(body), seconds, threads=threads, progress=progress)
    return Certificate((result.lower, result.upper), result.witness, *others)


def other_measures(
    body: Body, threads: int | None
) -> tuple[float, float | None, float | None, float | None]:
    """l2, projections, periodic and separation; a lattice has the last two in O(Nd)."""
    x = whole(body)
    N, d = x.shape
    affordable = N * N * d <= OPTIONAL_PAIR_WORK
    anchored = l2(x, threads=threads), projections(x, threads=threads) if affordable else None
    if isinstance(body, Lattice):
        return *anchored, body.periodic(), body.separation() if N > 1 else None
    return (
        *anchored,
        periodic(x, threads=threads) if affordable else None,
        separation(x, threads=threads) if N > 1 and (affordable or d <= TREE_UP_TO) else None,
    )
