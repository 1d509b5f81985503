"""Finding and getting sets."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from loader.arguments import check_size, one_of, whole_number
from loader.choice import CENTRED, MEASURE_OF, can_rank_by_star, default_by, ranking
from loader.constructions.rank1 import Body
from loader.folder import Folder, bundled_folder
from loader.manifest import File, check_format
from loader.pointset import PointSet
from loader.records import FAMILIES, Entry
from loader.storage import CatalogFile

if TYPE_CHECKING:
    from loader.remote import Remote

REMEMBERED_CHOICES = 256


class Catalog:
    """The catalog in a folder or at an HTTP(S) address: wherever ``data_manifest.json`` lies.

    With no argument it is the one that ``POINTBOOK_CATALOG`` names, or else Pointbook's own. The
    manifest is read once, here; files are read, and checked against it, when first needed.
    """

    def __init__(self, path_or_url: str | os.PathLike[str] | None = None) -> None:
        if path_or_url is None:
            path_or_url = os.environ.get("POINTBOOK_CATALOG") or bundled_folder()
        self._source = _source(os.fspath(path_or_url))
        self._releases = self._source.releases()
        self._files: dict[File, CatalogFile] = {}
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
        by = None if by is None else one_of("by", by, MEASURE_OF)
        family = None if family is None else one_of("family", family, FAMILIES)
        key = N, d, by, family, self._release(version), bool(compute)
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
        found = [file.entry(row) for file, row in self._rows(N, d, family, self._release(version))]
        return sorted(found, key=lambda entry: (entry.d, entry.N))

    def load(self, entry: Entry) -> PointSet:
        """The set of an entry that `find` returned."""
        return PointSet(self._body(entry), entry.certificate, entry.provenance)

    def __repr__(self) -> str:
        return f"Catalog({self._source.location!r})"

    def __reduce__(self) -> tuple[type[Catalog], tuple[str]]:
        return Catalog, (self._source.location,)

    def _body(self, entry: Entry) -> Body:
        made = entry.provenance
        for file, row in self._rows(entry.N, entry.d, made.family, len(self._releases)):
            if file.entry(row).provenance == made:
                return file.body(row)
        raise LookupError(f"{self!r} does not hold this {made.family} set, {made.sha256[:16]}")

    def _release(self, version: int | None) -> int:
        newest = len(self._releases)
        if version is not None and whole_number("version", version) > newest:
            raise LookupError(f"{self!r} has no release {version}; its newest is {newest}")
        return newest if version is None else int(version)

    def _rows(
        self, N: int | None, d: int | None, family: str | None, version: int
    ) -> Iterator[tuple[CatalogFile, int]]:
        for release, files in enumerate(self._releases[:version], 1):
            for listed in files:
                if d not in (None, listed.dimension):
                    continue
                if listed not in self._files:
                    check_format(listed.format_version, listed.path)
                    content = self._source.content(listed)
                    self._files[listed] = CatalogFile(
                        content, listed.path, listed.dimension, release
                    )
                file = self._files[listed]
                wanted = np.ones(len(file.index), bool) if N is None else file.index["N"] == N
                if family is not None:
                    wanted &= file.index["family"] == family.encode()
                yield from ((file, row) for row in np.flatnonzero(wanted).tolist())

    def _choose(
        self, N: int, d: int, by: str | None, family: str | None, version: int, compute: bool
    ) -> tuple[CatalogFile, int, Body] | None:
        rows = list(self._rows(N, d, family, version))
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
        from loader.constructions.registry import CLASSICAL, for_unstored

        reason = "compute=False" if not compute else f"{family} sets cannot be made on request"
        if compute and (family is None or family in CLASSICAL):
            construction = CLASSICAL[family] if family else for_unstored(N, d, by)
            try:
                return PointSet(construction.build(N, d), None, construction.provenance())
            except LookupError as error:
                reason = str(error)
        raise LookupError(
            f"no {family + ' ' if family else ''}set is stored for N={N}, d={d}, and {reason}. "
            + self._nearest(N, d, family, version)
        )

    def _nearest(self, N: int, d: int, family: str | None, version: int) -> str:
        dimensions = {file.dimension for files in self._releases[:version] for file in files}
        for other in sorted(dimensions, key=lambda other: (abs(other - d), -other)):
            sizes = {
                int(file.index["N"][row]) for file, row in self._rows(None, other, family, version)
            }
            if sizes:
                below, above = [n for n in sizes if n < N], [n for n in sizes if n >= N]
                nearest = sorted(below)[-1:] + sorted(above)[:1]
                return "Nearest stored: " + "; ".join(f"N={n}, d={other}" for n in nearest)
        return "The catalog has none of any size"


def _source(location: str) -> Folder | Remote:
    scheme = location.partition("://")[0].lower() if "://" in location else ""
    if scheme in ("http", "https"):
        from loader.remote import Remote

        return Remote(location)
    if scheme == "file":  # pooch has no such scheme, and a folder needs no cache
        from urllib.parse import urlsplit
        from urllib.request import url2pathname

        return Folder(url2pathname(urlsplit(location).path))
    if scheme:
        raise ValueError(
            f"a catalog is a folder or an http, https or file address, not {location!r}"
        )
    return Folder(location)


_defaults: dict[str | None, Catalog] = {}


def default_catalog() -> Catalog:
    location = os.environ.get("POINTBOOK_CATALOG")
    if location not in _defaults:
        _defaults[location] = Catalog()
    return _defaults[location]
