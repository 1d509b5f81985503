"""Values from the literature."""

import csv
import functools
import itertools
import os
from dataclasses import dataclass

from ..arguments import whole_number
from ..certificate import MEASURES
from ..software import public, public_function
from ..store.folder import bundled_folder


@public
@dataclass(frozen=True)
class Published:
    """One value from the literature.

    Attributes:
        N: The number of points.
        d: Their dimension.
        measure: "star", "l2", "centred", "maximin" or "mixture". The value is not squared.
        value: As the source gives it, or as its points do.
        method: The kind of set.
        status: How far the value is checked.
        source: Where it is published.
    """

    N: int
    d: int
    measure: str
    value: float
    method: str
    status: str
    source: str


@public_function
def published(N: int | None = None, d: int | None = None) -> list[Published]:
    """The literature's values for a size, best first within each measure.

    Args:
        N: Only this number of points. Default: any.
        d: Only this dimension. Default: any.

    >>> best = published(21, 2)[0]
    >>> best.value, best.status
    (0.058, 'proved optimal')
    """
    N = None if N is None else whole_number("N", N)
    d = None if d is None else whole_number("d", d)
    if N and d:
        return list(_by_size().get((N, d), ()))
    return [row for row in _table() if N in (None, row.N) and d in (None, row.d)]


@functools.cache
def _by_size() -> dict[tuple[int, int], list[Published]]:
    return {size: list(rows) for size, rows in itertools.groupby(_table(), lambda r: (r.N, r.d))}


@functools.cache
def _table() -> list[Published]:
    path = os.path.join(bundled_folder(), "catalog", "published.csv")
    with open(path, encoding="utf-8", newline="") as stream:
        rows = [
            Published(
                int(row["N"]),
                int(row["d"]),
                row["measure"],
                float(row["value"]),
                row["method"],
                row["status"],
                row["source"],
            )
            for row in csv.DictReader(stream)
        ]
    places = {measure.name: (place, measure.sign) for place, measure in enumerate(MEASURES)}

    def best_first(row: Published) -> tuple[int, int, int, float]:
        place, sign = places.get(row.measure, (len(places), 1))
        return row.d, row.N, place, sign * row.value

    return sorted(rows, key=best_first)
