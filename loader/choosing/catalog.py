"""Finding and getting sets."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np  # noqa: F401  (documentation tools look here for the names in `Seed`)

from ..arguments import Seed, check_size, one_of, whole_number
from ..certificate import BY, Certificate
from ..constructions.rank1 import Body, is_same, whole
from ..constructions.row_order import in_safe_order
from ..families import (
    CENTRED,
    FAMILIES,
    FOLDED,
    ON_REQUEST,
    UNTIED,
    is_textbook,
    optimized_for,
)
from ..pointset import PointSet, body_of
from ..records import Entry
from ..software import public
from ..store.contents import Contents
from .choice import TODAY, Rules, cost, value_of

if TYPE_CHECKING:
    from ..constructions.on_request import Construction
    from ..store.hdf5 import CatalogFile
    from .neighbours import Parts

REMEMBERED_CHOICES = 256


class _Request(NamedTuple):
    N: int
    d: int
    by: str | None
    family: str | None
    release: int
    version: int | None  # the release, if the caller named it
    compute: bool


class _Chosen(NamedTuple):
    file: CatalogFile
    row: int
    body: Body
    certificate: Certificate
    moved: bool  # whether the rows are in another order than in the file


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
        self._chosen: dict[_Request, _Chosen] = {}

    def get(
        self,
        N: int,
        d: int,
        *,
        by: str | None = None,
        family: str | None = None,
        version: int | None = None,
        compute: bool = True,
        seed: Seed = None,
    ) -> PointSet:
        """The best set of N points in d dimensions. See `pointbook.get`."""
        N, d = check_size(N, d)
        by = None if by is None else one_of("by", by, BY)
        family = None if family is None else one_of("family", family, FAMILIES)
        if seed is not None:
            from ..constructions.random_sets import check_seeded, pairs_hide_a_quadratic, random_set
            from . import advice

            check_seeded(by, family, version, compute)
            if by == "design" and pairs_hide_a_quadratic(N, d):
                advice.warn(
                    "These points come in pairs x and 1 - x, too few to fit a quadratic. For a "
                    "fitted model, take an odd N or no seed. For a mean, leave out by='design'"
                )
            drawn = random_set(N, d, by, seed)
            return PointSet(drawn.body, None, drawn.provenance)
        release = self._contents.release(version)
        request = _Request(N, d, by, family, release, version, bool(compute))
        if chosen := self._chosen.get(request) or self._choose(request):
            if len(self._chosen) >= REMEMBERED_CHOICES:
                self._chosen = {}
            file, row, body, certificate, moved = self._chosen[request] = chosen
            made = file.provenance(row, list(self._contents.files(d, release)))
            made = replace(made, sha256="", reordered_from=made.sha256) if moved else made
        else:
            body, made = rules_of(self, version).credited(self._construct(request))
            certificate = None
        goal = "design" if by == "smooth" else by or ""
        made_for = (optimized_for(by or ""), ON_REQUEST.get(goal), *[FOLDED] * (by == "design"))
        if by and not family and made.method not in made_for:
            from . import advice

            if remark := advice.not_optimized(self._contents, N, d, by, release):
                advice.warn(remark)
        return PointSet(body, certificate, made)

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
            if file.index["sha256"][row] == made.sha256.encode() and file.provenance(row) == made:
                return PointSet(file.body(row), entry.certificate, made)
        raise LookupError(f"{self!r} does not hold this {made.family} set, {made.sha256[:16]}")

    def __repr__(self) -> str:
        return str(self._contents)

    def __reduce__(self) -> tuple[type[Catalog], tuple[str]]:
        return Catalog, (self._contents.source.location,)

    def _choose(self, request: _Request) -> _Chosen | None:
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
        files, rules = list(self._contents.files(d, release)), rules_of(self, version)
        entries = [file.outline(row, files, addenda=False) for file, row in rows]
        if (needed := rules.measured_by(entries, by)) != "star":
            entries = [
                with_value(file.outline(row, files), needed, partial(file.body, row))
                for file, row in rows
            ]
        if self._is_outdone(request, entries):
            return None
        place = rules.choose(entries, by)
        file, row = rows[place]
        chosen = file.outline(row, files) if needed == "star" else entries[place]
        certificate = replace(chosen.certificate, witness=file.witness(row, files))
        body = stored = file.body(row)
        if by in rules.reordered_by and (by or not family) and not is_textbook(chosen.provenance):
            body = in_safe_order(stored)
        return _Chosen(file, row, body, certificate, moved=not is_same(body, stored))

    def _is_outdone(self, request: _Request, entries: list[Entry]) -> bool:
        """Whether a set made on request is better, as it may be if none was stored for ``by``."""
        N, d, by, family, release, version, compute = request
        if by is None or family or not compute:
            return False
        if any(e.provenance.method in (optimized_for(by), ON_REQUEST.get(by)) for e in entries):
            return False
        if parts := self._parts(request):
            return parts.at_most < N * min(entry.certificate.star_bounds[0] for entry in entries)
        if by not in ON_REQUEST or version is not None:  # a search may end elsewhere next time
            return False
        if (by, self._contents.format(release)) == ("design", 1):
            return False
        from ..measures import measured

        value = measured(BY[by], N, d, lambda: whole(self._construct(request).body))
        return value is None or value < min(cost(entry.certificate, by) for entry in entries)

    def _parts(self, request: _Request) -> Parts | None:
        """How to make the set by star from stored ones, if the rules and the catalog allow it."""
        if request.by != "star" or request.d == 1 or not rules_of(self, request.version).joins_sets:
            return None
        from .neighbours import parts_for, star_errors

        return parts_for(request.N, star_errors(self._contents, request.d, request.release))

    def _construct(self, request: _Request) -> Construction:
        from ..constructions import on_request

        N, d, by, family, release, version, compute = request
        try:
            if not compute:
                raise LookupError("compute=False")
            if family and not (family == "optimized" and by in ON_REQUEST):
                return on_request.of_family(family, N, d)
            if parts := self._parts(request):
                return parts.joined(partial(self.get, d=d, by="star", version=version))
            return rules_of(self, version).construct(N, d, by)
        except LookupError as reason:
            raise LookupError(
                f"no {family + ' ' if family else ''}set is stored for N={N}, d={d}, and {reason}. "
                + self._contents.name_nearest(N, d, family, release)
            ) from None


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

    return [with_value(entry, by, partial(body, entry)) for entry in entries]


def with_value(entry: Entry, by: str | None, body: Callable[[], Body]) -> Entry:
    """The entry, with the measure of ``by`` computed if its file is older than that."""
    if by is None or BY[by].since == 1 or value_of(entry.certificate, by) is not None:
        return entry
    from ..measures import measured

    value: Any = measured(BY[by], entry.N, entry.d, lambda: whole(body()))
    return replace(entry, certificate=replace(entry.certificate, **{BY[by].name: value}))


def stored_entry(catalog: Catalog, ps: PointSet) -> Entry:
    """The entry behind a stored set, which `get` may have handed out in another order."""
    made = ps.provenance
    made = replace(made, sha256=made.reordered_from or made.sha256, reordered_from=None)
    return next(entry for entry in catalog.find(ps.N, ps.d) if entry.provenance == made)


def contents_of(catalog: Catalog) -> Contents:
    """What lies behind a catalog; for Pointbook's own modules, and not part of the interface."""
    return catalog._contents


_defaults: dict[str | None, Catalog] = {}


def default_catalog() -> Catalog:
    location = os.environ.get("POINTBOOK_CATALOG")
    if location not in _defaults:
        _defaults[location] = Catalog()
    return _defaults[location]
