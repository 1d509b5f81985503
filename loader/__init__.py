"""The most uniform point sets known, each with a certificate and its provenance.

>>> import loader
>>> loader.get(100, 2).points.shape
(100, 2)
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from loader.arguments import check_size, coordinate_weights
from loader.catalog import Catalog, default_catalog
from loader.errors import CatalogError
from loader.pointset import PointSet
from loader.records import Certificate, Entry, Provenance, Witness
from loader.software import VERSION

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from loader.constructions.lattices import sphere
    from loader.engine import Engine
    from loader.integration import Estimate, integrate
    from loader.literature import Published, published

__version__ = VERSION
__all__ = [
    "Catalog", "CatalogError", "Certificate", "Engine", "Entry", "Estimate", "PointSet",
    "Provenance", "Published", "Witness", "find", "get", "integrate", "lattice", "published",
    "sphere",
]  # fmt: skip

# These load on first use, so that getting a stored set stays quick.
_LAZY = {
    "Engine": "engine",
    "Estimate": "integration",
    "integrate": "integration",
    "Published": "literature",
    "published": "literature",
    "sphere": "constructions.lattices",
}


def get(
    N: int,
    d: int,
    *,
    by: str | None = None,
    family: str | None = None,
    version: int | None = None,
    compute: bool = True,
) -> PointSet:
    """The best set of N points in d dimensions.

    ``by`` is the measure that picks among the stored sets: "star" (the default where exact values
    exist), "projections" (the default elsewhere), "l2", "integration" or "separation". ``family``
    restricts the choice, and ``version=k`` sees only catalog releases up to k.

    A size that is not stored is constructed, and has no certificate. With ``compute=False``, or
    for a family that cannot be constructed, a LookupError names the nearest stored sizes.

    >>> get(64, 2).certificate.star < get(64, 2, family="sobol").certificate.star
    True
    """
    return default_catalog().get(N, d, by=by, family=family, version=version, compute=compute)


def find(
    N: int | None = None,
    d: int | None = None,
    family: str | None = None,
    *,
    version: int | None = None,
) -> list[Entry]:
    """The stored entries that match, with certificate and provenance. No points are read.

    >>> [entry.N for entry in find(d=50, family="subgroup")][:3]
    [101, 401, 601]
    """
    return default_catalog().find(N, d, family, version=version)


def lattice(N: int, d: int, weights: ArrayLike | None = None) -> PointSet:
    """The rank-1 lattice found component by component on the `periodic` measure, for any N.

    ``weights`` say how much each coordinate matters, relative to the default of 1. Put the most
    important coordinates first.

    >>> lattice(89, 2).generating_vector.tolist()
    [1, 34]
    """
    from loader.constructions.registry import CLASSICAL

    N, d = check_size(N, d)
    parameters = {} if weights is None else {"weights": coordinate_weights(weights, d).tolist()}
    cbc = CLASSICAL["lattice"]
    return PointSet(cbc.build(N, d, **parameters), None, cbc.provenance(**parameters))


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'loader' has no attribute {name!r}")
    return getattr(importlib.import_module(f"loader.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
