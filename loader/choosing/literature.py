"""Values from the literature."""

import csv
import functools
import os
from dataclasses import dataclass

from ..arguments import whole_number
from ..software import public
from ..store.folder import bundled_folder


@public
@dataclass(frozen=True)
class Published:
    """One value from the literature.

    Attributes:
        N: The number of points.
        d: Their dimension.
        measure: What was measured, such as "star" or "l2". The value is not squared.
        value: As the source gives it.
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
    return [row for row in _table() if N in (None, row.N) and d in (None, row.d)]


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
    return sorted(rows, key=lambda row: (row.d, row.N, row.measure != "star", row.value))
