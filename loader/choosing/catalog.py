"""Finding and getting sets."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ..arguments import check_size, one_of, whole_number
from ..certificate import BY, Certificate
from ..constructions.rank1 import Body, whole
from ..families import CENTRED, FAMILIES, ON_REQUEST, UNTIED, optimized_for
from ..pointset import PointSet, body_of
from ..records import Entry
from ..software import public
from ..store.contents import Contents
from .choice import TODAY, Rules, cost, value_of

if TYPE_CHECKING:
    from ..store.hdf5 import CatalogFile

REMEMBERED_CHOICES = 256


class _Request(NamedTuple):
    N: int
    d: int
    by: str | None
    family: str | None
    release: int
    version: int | None  # the release, if the caller named it
    compute: bool


@public
class Catalog:
    """A catalog of stored sets: a folder or address that holds ``data_manifest.json``.

    The manifest is read once, here; files are read, and checked against it, when first needed.

    Args:
        path_or_url: A folder, or an http, https or file address. Default: the one that the
            environment variable ``POINTBOOK_CATALOG`` names, or else Pointbook's own.

    >>> catalog = Catalog()
    >>> catalog.load(catalog.find(64, 2, "sobol")[0]).points[1].tolist()
    [0.5, 0.5]
    """

    def __init__(self, path_or_url: str | os.PathLike[str] | None = None) -> None:
        self._contents = Contents(path_or_url)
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
        """The best set of N points in d dimensions. See `pointbook.get`."""
        N, d = check_size(N, d)
        by = None if by is None else one_of("by", by, BY)
        family = None if family is None else one_of("family", family, FAMILIES)
        release = self._contents.release(version)
        request = _Request(N, d, by, family, release, version, bool(compute))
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
        """The stored entries that match, ordered by d, then N. See `pointbook.find`."""
        N = None if N is None else whole_number("N", N)
        d = None if d is None else whole_number("d", d)
        family = None if family is None else one_of("family", family, FAMILIES)
        release = self._contents.release(version)
        found = [
            self._contents.entry(*place, release)
            for place in self._contents.rows(N, d, family, release)
        ]
        return sorted(found, key=lambda entry: (entry.d, entry.N))

    def load(self, entry: Entry) -> PointSet:
        """The points, with certificate and provenance, of an ``entry`` that `find` returned."""
        made, newest = entry.provenance, self._contents.release(None)
        for file, row in self._contents.rows(entry.N, entry.d, made.family, newest):
            if file.provenance(row) == made:
                return PointSet(file.body(row), entry.certificate, made)
        raise LookupError(f"{self!r} does not hold this {made.family} set, {made.sha256[:16]}")

    def __repr__(self) -> str:
        return str(self._contents)

    def __reduce__(self) -> tuple[type[Catalog], tuple[str]]:
        return Catalog, (self._contents.source.location,)

    def _choose(self, request: _Request) -> tuple[CatalogFile, int, Body, Certificate] | None:
        N, d, by, family, release, version, compute = request
        left_out = [] if by else [optimized_for("normal")]
        if family and compute:  # asking for a family gives its textbook set, stored or not
            left_out += [CENTRED, UNTIED]
        rows = [
            (file, row)
            for file, row in self._contents.rows(N, d, family, release)
            if file.index["method"][row].decode() not in left_out
        ]
        if not rows:
            return None
        files = list(self._contents.files(d, release))
        entries = [
            _measured(file.outline(row, files), by, partial(file.body, row)) for file, row in rows
        ]
        place = rules_of(self, version).choose(entries, by)
        if self._is_outdone(request, entries, entries[place]):
            return None
        file, row = rows[place]
        certificate = replace(entries[place].certificate, witness=file.witness(row, files))
        return file, row, file.body(row), certificate

    def _is_outdone(self, request: _Request, entries: list[Entry], best: Entry) -> bool:
        """Whether a set optimized on request is better, as it may be if no such set is stored."""
        by = request.by
        if (
            by not in ON_REQUEST
            or request.version is not None
            or request.family
            or not request.compute
            or (by, self._contents.format(request.release)) == ("design", 1)
            or any(entry.provenance.method == optimized_for(by) for entry in entries)
        ):
            return False
        from ..measures import measured

        made = measured(BY[by], request.N, request.d, lambda: self._construct(request).points)
        return made is None or made < cost(best.certificate, by)

    def _construct(self, request: _Request) -> PointSet:
        from ..constructions import on_request

        N, d, by, family, release, version, compute = request
        try:
            if not compute:
                raise LookupError("compute=False")
            if family and not (family == "optimized" and by in ON_REQUEST):
                made = on_request.of_family(family, N, d)
            else:
                made = on_request.for_unstored(N, d, by, rules_of(self, version).unties_lattices)
        except LookupError as reason:
            raise LookupError(
                f"no {family + ' ' if family else ''}set is stored for N={N}, d={d}, and {reason}. "
                + self._contents.name_nearest(N, d, family, release)
            ) from None
        return PointSet(made.body, None, made.provenance)


def rules_of(catalog: Catalog, version: int | None) -> Rules:
    """Today's rules of choice, unless ``version`` pins a release that came with others."""
    if version is None:
        return TODAY
    from .former import BY_FORMAT

    return BY_FORMAT.get(catalog._contents.format(version), TODAY)


def with_measure(catalog: Catalog, entries: Sequence[Entry], by: str | None) -> list[Entry]:
    """The entries, with the measure of ``by`` computed where their file is older than it."""

    def body(entry: Entry) -> Body:
        return body_of(catalog.load(entry))

    return [_measured(entry, by, partial(body, entry)) for entry in entries]


def _measured(entry: Entry, by: str | None, body: Callable[[], Body]) -> Entry:
    if by is None or BY[by].since == 1 or value_of(entry.certificate, by) is not None:
        return entry
    from ..measures import measured

    value: Any = measured(BY[by], entry.N, entry.d, lambda: whole(body()))
    return replace(entry, certificate=replace(entry.certificate, **{BY[by].name: value}))


def contents_of(catalog: Catalog) -> Contents:
    """What lies behind a catalog; for Pointbook's own modules, and not part of the interface."""
    return catalog._contents


_defaults: dict[str | None, Catalog] = {}


def default_catalog() -> Catalog:
    location = os.environ.get("POINTBOOK_CATALOG")
    if location not in _defaults:
        _defaults[location] = Catalog()
    return _defaults[location]
