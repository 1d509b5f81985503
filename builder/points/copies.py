"""Whether a user's points are a copy of a stored set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from loader.arguments import Floats
from loader.choosing.catalog import Catalog
from loader.records import Entry

ROUNDED = 5.1e-4  # the most by which a copy with three decimals differs
MAX_VALUES = 2**20


class Copy(NamedTuple):
    """A stored set that the user's points equal, up to rounding and order."""

    entry: Entry
    difference: float  # the largest in a coordinate; 0 if at most the order of the points differs


def copy_of(points: Floats, catalog: Catalog, stored: Sequence[Entry]) -> Copy | None:
    """The nearest of the ``stored`` sets, if it differs only by rounding and by its order."""
    if points.size > MAX_VALUES:
        return None
    found, tree, columns = [], KDTree(points), np.sort(points, axis=0)
    for entry in stored:
        own = catalog.load(entry).points
        if np.abs(np.sort(own, axis=0) - columns).max() <= ROUNDED:
            distances, partners = tree.query(own, p=np.inf, distance_upper_bound=ROUNDED)
            if distances.max() <= ROUNDED and len(set(partners)) == len(points):
                found.append(Copy(entry, float(distances.max())))
    return min(found, key=lambda copy: copy.difference, default=None)
