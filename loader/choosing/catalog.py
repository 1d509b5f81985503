"""Finding and getting sets."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..arguments import check_size, one_of, whole_number
from ..certificate import BY, Certificate
from ..constructions.rank1 import Body
from ..families import CENTRED, FAMILIES, UNTIED, optimized_for
from ..pointset import PointSet
from ..records import Entry
from ..software import public
from ..store.shelf import Shelf
from .choice import choose, default_by, value_of

if TYPE_CHECKING:
    from ..store.hdf5 import CatalogFile

REMEMBERED_CHOICES = 256


class _Request(NamedTuple):
    N: int
    d: int
    by: str | None
    family: str | None
    release: int
    pinned: bool  # whether the caller named the release
    compute: bool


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
        self._chosen: dict[_Request, tuple[CatalogFile, int, Body, Certificate]] = {}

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
        release = self._shelf.release(version)
        request = _Request(N, d, by, family, release, version is not None, bool(compute))
        chosen = self._chosen.get(request) or self._choose(request)
        if chosen is None:
            return self._construct(request)
        if len(self._chosen) >= REMEMBERED_CHOICES:
            self._chosen = {}
        file, row, body, certificate = self._chosen[request] = chosen
        return PointSet(body, certificate, file.provenance(row))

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
        release = self._shelf.release(version)
        found = [
            self._shelf.entry(*place, release) for place in self._shelf.rows(N, d, family, release)
        ]
        return sorted(found, key=lambda entry: (entry.d, entry.N))

    def load(self, entry: Entry) -> PointSet:
        """The points, with certificate and provenance, of an ``entry`` that `find` returned."""
        made, newest = entry.provenance, self._shelf.release(None)
        for file, row in self._shelf.rows(entry.N, entry.d, made.family, newest):
            if file.provenance(row) == made:
                return PointSet(file.body(row), entry.certificate, made)
        raise LookupError(f"{self!r} does not hold this {made.family} set, {made.sha256[:16]}")

    def __repr__(self) -> str:
        return str(self._shelf)

    def __reduce__(self) -> tuple[type[Catalog], tuple[str]]:
        return Catalog, (self._shelf.source.location,)

    def _choose(self, request: _Request) -> tuple[CatalogFile, int, Body, Certificate] | None:
        N, d, by, family, release, pinned, compute = request
        rows = list(self._shelf.rows(N, d, family, release))
        if family and compute:  # asking for a family gives its textbook set, stored or not
            rows = [r for r in rows if r[0].index["method"][r[1]].decode() not in (CENTRED, UNTIED)]
        if not rows:
            return None
        frozen = is_frozen(self, release if pinned else None)
        outlines = [file.outline(row) for file, row in rows]
        if BY[by or default_by(outlines, frozen)].since == 1:  # a later one may be in the addenda
            file, row = rows[choose(outlines, by, frozen)]
            return file, row, file.body(row), self._shelf.entry(file, row, release).certificate
        entries = with_measure(self, [self._shelf.entry(*place, release) for place in rows], by)
        place = choose(entries, by, frozen)
        if by == "design" and self._is_outdone(request, entries, entries[place]):
            return None
        file, row = rows[place]
        return file, row, file.body(row), entries[place].certificate

    def _is_outdone(self, request: _Request, entries: list[Entry], best: Entry) -> bool:
        """Whether the design made on request is better, as it may be if none is stored."""
        if (
            request.pinned
            or request.family
            or not request.compute
            or self._shelf.format(request.release) < BY["design"].since
            or any(entry.provenance.method == optimized_for("design") for entry in entries)
        ):
            return False
        from ..measures import measured

        made = measured(BY["design"], request.N, request.d, lambda: self._construct(request).points)
        return made is None or best.certificate.smooth is None or made < best.certificate.smooth

    def _construct(self, request: _Request) -> PointSet:
        from ..constructions import on_request

        N, d, by, family, release, pinned, compute = request
        try:
            if not compute:
                raise LookupError("compute=False")
            if family and (family, by) != ("optimized", "design"):
                made = on_request.of_family(family, N, d)
            else:
                made = on_request.for_unstored(
                    N, d, by, is_frozen(self, release if pinned else None)
                )
        except LookupError as reason:
            raise LookupError(
                f"no {family + ' ' if family else ''}set is stored for N={N}, d={d}, and {reason}. "
                + self._shelf.name_nearest(N, d, family, release)
            ) from None
        return PointSet(made.body, None, made.provenance)


def is_frozen(catalog: Catalog, version: int | None) -> bool:
    """Whether ``version`` pins a release of format 1, which keeps the rules that it came with."""
    return version is not None and catalog._shelf.format(version) == 1


def with_measure(catalog: Catalog, entries: Sequence[Entry], by: str | None) -> list[Entry]:
    """The entries, with the measure of ``by`` computed where their file is older than it."""

    def completed(entry: Entry, by: str) -> Entry:
        if BY[by].since == 1 or value_of(entry.certificate, by) is not None:
            return entry
        from ..measures import measured

        value: Any = measured(BY[by], entry.N, entry.d, lambda: catalog.load(entry).points)
        return replace(entry, certificate=replace(entry.certificate, **{BY[by].name: value}))

    return [completed(entry, by) if by else entry for entry in entries]


def shelf_of(catalog: Catalog) -> Shelf:
    """What lies behind a catalog; for Pointbook's own modules, and not part of the interface."""
    return catalog._shelf


_defaults: dict[str | None, Catalog] = {}


def default_catalog() -> Catalog:
    location = os.environ.get("POINTBOOK_CATALOG")
    if location not in _defaults:
        _defaults[location] = Catalog()
    return _defaults[location]
