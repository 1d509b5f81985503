"""What `get` returns between the optimized sizes, measured for a picture."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from builder.measures.certificate import plain_measures
from builder.measures.star import star_within
from loader.certificate import BY
from loader.choosing.catalog import Catalog
from loader.records import Entry

SIZES = 16  # evenly spaced in the logarithm
LARGEST_WORK = 2e7  # N^2 d
STAR_EFFORT = 2e8  # operations, about half a second; without an exact value a size is left out


def between_sizes(
    catalog: Catalog, entries: Sequence[Entry], by: str, progress: Callable[[int, int], None]
) -> dict[int, float]:
    """By N, the measure of `get`'s set at some sizes that have no optimized set."""
    d, values = entries[0].d, dict[int, float]()
    served = {entry.N for entry in entries if entry.provenance.family == "optimized"}
    largest = min(entries[-1].N, int((LARGEST_WORK / d) ** 0.5))
    free = np.array([N for N in range(entries[0].N, largest + 1) if N not in served])
    if not free.size:
        return {}
    wanted = np.searchsorted(free, np.geomspace(free[0], free[-1], SIZES)).clip(0, len(free) - 1)
    sizes = np.unique(free[wanted]).tolist()
    for done, N in enumerate(sizes, 1):
        with warnings.catch_warnings(action="ignore"):  # that the set was not optimized
            points = catalog.get(N, d, by=by).points
        if by == "star":
            star = star_within(points, STAR_EFFORT, 0)
            value = star.lower if star.exact else None
        else:
            value = plain_measures(points, points, None, [BY[by]])[0][BY[by].name]
        values |= {N: value} if value else {}
        progress(done, len(sizes))
    return values
