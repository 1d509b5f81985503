"""Finding and getting sets."""

from __future__ import annotations

import os

from ..arguments import check_size, one_of, whole_number
from ..certificate import BY
from ..constructions.rank1 import Body
from ..families import CENTRED, FAMILIES
from ..pointset import PointSet
from ..records import Entry
from ..software import public
from ..store.hdf5 import CatalogFile
from ..store.shelf import Shelf
from .choice import can_rank_by_star, default_by, ranking

REMEMBERED_CHOICES = 256


@public
class Catalog:
    """A catalog of stored sets: wherever ``data_manifest.json`` lies.

    The manifest is read once, here; files are read, and checked against it, when first needed.

    Args:
        path_or_url: A folder, or an http, https or file address. Default: the one that the
            environment variable ``POINTBOOK_CATALOG`` names, or else Pointbook's own.

    >>> catalog = Catalog()
    >>> catalog.load(catalog.find(64, 2, "sobol")[0]).points[1].tolist()
    [0.5, 0.5]
    """

    def __init__(self, path_or_url: str | os.PathLike[str] | None = None) -> None:
        self._shelf = Shelf(path_or_url)
        self._chosen: dict[tuple[object, ...], tuple[CatalogFile, int, Body]] = {}

    def get(
        self,
        N: int,
        d: int,
        *,
        by: str | None = None,
        family: str | None = None,
        version: int | None = None,
        compute: bool = True,
    ) -> PointSet:
        """The best set of N points in d dimensions. See `loader.get`."""
        N, d = check_size(N, d)
        by = None if by is None else one_of("by", by, BY)
        family = None if family is None else one_of("family", family, FAMILIES)
        key = N, d, by, family, self._shelf.release(version), bool(compute)
        chosen = self._chosen.get(key) or self._choose(*key)
        if chosen is None:
            return self._construct(*key)
        if len(self._chosen) >= REMEMBERED_CHOICES:
            self._chosen = {}
        file, row, body = self._chosen[key] = chosen
        entry = file.entry(row)
        return PointSet(body, entry.certificate, entry.provenance)

    def find(
        self,
        N: int | None = None,
        d: int | None = None,
        family: str | None = None,
        *,
        version: int | None = None,
    ) -> list[Entry]:
        """The stored entries that match, ordered by d, then N. See `loader.find`."""
        N = None if N is None else whole_number("N", N)
        d = None if d is None else whole_number("d", d)
        family = None if family is None else one_of("family", family, FAMILIES)
        rows = self._shelf.rows(N, d, family, self._shelf.release(version))
        found = [file.entry(row) for file, row in rows]
        return sorted(found, key=lambda entry: (entry.d, entry.N))

    def load(self, entry: Entry) -> PointSet:
        """The points, with certificate and provenance, of an ``entry`` that `find` returned."""
        made, newest = entry.provenance, self._shelf.release(None)
        for file, row in self._shelf.rows(entry.N, entry.d, made.family, newest):
            if file.entry(row).provenance == made:
                return PointSet(file.body(row), entry.certificate, made)
        raise LookupError(f"{self!r} does not hold this {made.family} set, {made.sha256[:16]}")

    def __repr__(self) -> str:
        return str(self._shelf)

    def __reduce__(self) -> tuple[type[Catalog], tuple[str]]:
        return Catalog, (self._shelf.source.location,)

    def _choose(
        self, N: int, d: int, by: str | None, family: str | None, version: int, compute: bool
    ) -> tuple[CatalogFile, int, Body] | None:
        rows = list(self._shelf.rows(N, d, family, version))
        if family and compute:  # asking for a family gives its textbook set, stored or not
            rows = [
                (file, row) for file, row in rows if file.index["method"][row] != CENTRED.encode()
            ]
        if not rows:
            return None
        entries = [file.entry(row) for file, row in rows]
        if by == "star" and not can_rank_by_star(entries):
            raise LookupError(
                f"N={N}, d={d} has only bounds on the star discrepancy, and bounds are not ranked: "
                "leave `by` out, or take 'projections' or 'l2'"
            )
        file, row = rows[ranking(entries, by or default_by(entries))[0]]
        return file, row, file.body(row)

    def _construct(
        self, N: int, d: int, by: str | None, family: str | None, version: int, compute: bool
    ) -> PointSet:
        from ..constructions import on_request

        try:
            if not compute:
                raise LookupError("compute=False")
            made = (
                on_request.of_family(family, N, d) if family else on_request.for_unstored(N, d, by)
            )
        except LookupError as reason:
            raise LookupError(
                f"no {family + ' ' if family else ''}set is stored for N={N}, d={d}, and {reason}. "
                + self._shelf.name_nearest(N, d, family, version)
            ) from None
        return PointSet(made.body, None, made.provenance)


def shelf_of(catalog: Catalog) -> Shelf:
    """What lies behind a catalog; for Pointbook's own modules, and not part of the interface."""
    return catalog._shelf


_defaults: dict[str | None, Catalog] = {}


def default_catalog() -> Catalog:
    location = os.environ.get("POINTBOOK_CATALOG")
    if location not in _defaults:
        _defaults[location] = Catalog()
    return _defaults[location]
