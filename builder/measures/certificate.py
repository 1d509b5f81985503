"""All the measures of a certificate together."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from builder.measures.inputs import as_points, time_limit
from builder.measures.quadratic import BeyondRange
from builder.measures.star import star
from builder.measures.watch import Report, TooCostly, watched
from builder.threads import thread_count
from loader.arguments import Floats
from loader.certificate import PLAIN_MEASURES, Certificate, Measure
from loader.constructions.gaussian import OnFace
from loader.constructions.rank1 import Body, Lattice

OPTIONAL_PAIR_WORK = 5e10  # N^2 d above which a certificate leaves out the slow measures
STAR_SHARE = 0.5  # of a time limit is kept for star, however much the others would like
# What a measure takes at least, in seconds on one core: for each pair and coordinate, or, where
# it sorts the points or builds a tree and cannot be interrupted, for each coordinate.
PAIR_SECONDS, TREE_SECONDS, SORT_SECONDS = 3e-11, 1e-6, 2e-7


def certify(
    points: ArrayLike,
    seconds: float | None = None,
    *,
    threads: int | None = None,
    progress: Callable[..., object] | None = None,
) -> Certificate:
    """The certificate of any points: star discrepancy with its witness, and the other measures.

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        seconds: A limit on the whole call. Past it, ``star`` is None and ``star_bounds`` are
            proved bounds; another measure that would not end in time is None. By default star
            gets 60 s, and the others what they need.
        threads: How many to use. Default: all cores.
        progress: As for `builder.measures.star`.

    >>> certify([[0.25, 0.75], [0.75, 0.25]]).star
    0.5625
    """
    x, limit, began = as_points(points), time_limit(seconds), time.monotonic()
    deadline = math.inf if seconds is None else began + (1 - STAR_SHARE) * limit
    others = plain_measures(x, x, threads, deadline=deadline)[0]
    left = limit if seconds is None else max(began + limit - time.monotonic(), 0)
    result = star(x, left, threads=threads, progress=progress)
    return Certificate((result.lower, result.upper), result.witness, **others)


def plain_measures(
    body: Body,
    points: Floats,
    threads: int | None,
    measures: Sequence[Measure] = PLAIN_MEASURES,
    deadline: float = math.inf,
    reporter: Callable[[str], Report | None] = lambda _name: None,
    insist: bool = False,
) -> tuple[dict[str, Any], dict[str, str]]:
    """By name, each measure's value or None, and the reason for each None.

    ``points`` are those of ``body``. With ``insist``, a slow measure is not left out.
    """
    values: dict[str, Any] = {}
    reasons: dict[str, str] = {}
    for measure in measures:
        task = partial(_value, measure, body, points, threads, insist)
        values[measure.name], reason = attempted(task, deadline, reporter(measure.name))
        reasons |= {measure.name: reason} if reason else {}
    return values, reasons


def attempted(
    task: Callable[[Callable[[float], None]], float], deadline: float, report: Report | None
) -> tuple[float | None, str | None]:
    """A measure's value, or why there is none. ``task`` may tell what it expects to take."""
    try:
        with watched(deadline, report) as watch:
            value = task(watch.expect)
    except (BeyondRange, TooCostly) as reason:
        return None, str(reason)
    except OnFace:
        return None, "a point on a face of the cube has an infinite normal value"
    return (value, None) if math.isfinite(value) else (None, "a single point has no distances")


def _value(
    measure: Measure,
    body: Body,
    points: Floats,
    threads: int | None,
    insist: bool,
    expect: Callable[[float], None],
) -> float:
    N, d = points.shape
    if isinstance(body, Lattice) and hasattr(body, measure.name):  # these take only O(Nd)
        return getattr(body, measure.name)()
    if d > measure.quick_up_to and measure.work(N, d) > OPTIONAL_PAIR_WORK and not insist:
        work = f"N^2 (d + {measure.pair_cost})" if measure.pair_cost else "N^2 d"
        raise TooCostly(f"{work} is above {OPTIONAL_PAIR_WORK:.0e}; -m {measure.name} asks for it")
    if measure.module == "distances" and d <= measure.quick_up_to:
        expect(TREE_SECONDS * N * d)
    elif measure.name == "l2" and d <= 2:
        expect(SORT_SECONDS * N * d)
    else:
        expect(PAIR_SECONDS * measure.work(N, d) / thread_count(threads))
    module = importlib.import_module(f"builder.measures.{measure.module}")
    return getattr(module, measure.name)(points, threads=threads)
