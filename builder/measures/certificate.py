"""All the measures of a certificate together."""

from __future__ import annotations

import importlib
import math
from typing import Any

from numpy.typing import ArrayLike

from builder.measures.inputs import as_points, time_limit
from builder.measures.quadratic import BeyondRange
from builder.measures.star import Progress, star
from loader.arguments import Floats
from loader.certificate import PLAIN_MEASURES, Certificate, Measure
from loader.constructions.rank1 import Body, Lattice, whole

OPTIONAL_PAIR_WORK = 5e10  # N^2 d above which a certificate leaves out the slow measures


def certify(
    points: ArrayLike,
    seconds: float | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Certificate:
    """The certificate of any points: star discrepancy with its witness, and the other measures.

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        seconds: The time for the star discrepancy (default 60). Past it, ``star`` is None and
            ``star_bounds`` are proved bounds.
        threads: How many to use. Default: all cores.
        progress: Called with the lower and the upper bound on star so far.

    >>> certify([[0.25, 0.75], [0.75, 0.25]]).star
    0.5625
    """
    return certify_body(as_points(points), seconds, threads, progress)


def certify_body(
    body: Body, seconds: float | None, threads: int | None, progress: Progress | None
) -> Certificate:
    seconds, points = time_limit(seconds), whole(body)
    others = plain_measures(body, points, threads)
    result = star(points, seconds, threads=threads, progress=progress)
    return Certificate((result.lower, result.upper), result.witness, **others)


def plain_measures(body: Body, points: Floats, threads: int | None) -> dict[str, Any]:
    """Every measure but star, by name. ``points`` are those of ``body``."""
    return {m.name: plain_measure(m, body, points, threads) for m in PLAIN_MEASURES}


def plain_measure(
    measure: Measure, body: Body, points: Floats, threads: int | None
) -> float | None:
    """None if it is too costly, or no float, as the least distance in a single point is not."""
    N, d = points.shape
    if isinstance(body, Lattice) and hasattr(body, measure.name):  # these take only O(Nd)
        value = getattr(body, measure.name)()
    elif d <= measure.quick_up_to or N * N * d <= OPTIONAL_PAIR_WORK:
        module = importlib.import_module(f"builder.measures.{measure.module}")
        try:
            value = getattr(module, measure.name)(points, threads=threads)
        except BeyondRange:
            return None
    else:
        return None
    return value if math.isfinite(value) else None
