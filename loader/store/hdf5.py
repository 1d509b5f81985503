"""The HDF5 format of catalog files, for reading and for writing. See docs/format.md."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from ..arguments import MAX_VALUES, check_size
from ..certificate import LATER_MEASURES, PLAIN_MEASURES, Certificate, Witness
from ..constructions.rank1 import Body, Lattice
from ..errors import CatalogError
from ..families import IMPORTED
from ..records import Entry, Provenance, points_sha256
from .manifest import FORMAT_VERSION, check_format

POINTS, LATTICE, GRID = 0, 1, 2
Addenda = dict[str, dict[str, float | None]]  # by a set's hash: measures that its own file lacks

_FIRST_COLUMNS = [
    ("N", "<i8"), ("family", "S16"), ("method", "S32"), ("kind", "u1"), ("start", "<i8"),
    ("star_lower", "<f8"), ("star_upper", "<f8"), ("witness_closed", "u1"),
    *((measure.name, "<f8") for measure in PLAIN_MEASURES if measure.since == 1),
    ("sha256", "S64"),
]  # fmt: skip
_LATER_COLUMNS = [(measure.name, "<f8") for measure in LATER_MEASURES]
INDEX = np.dtype(
    [*_FIRST_COLUMNS[:1], ("family", "S32"), *_FIRST_COLUMNS[2:], ("cells", "<i8"), *_LATER_COLUMNS]
)
ADDENDA = np.dtype([("sha256", "S64"), *_LATER_COLUMNS])
RECIPE_FIELDS = ("parameters", "seed", "parent", "citation", "software")
CHUNK_BYTES = 2**16
PAGE = 128  # rows
MAX_EXPANSION = 1100  # deflate cannot pack more tightly than 1032 to 1
MAX_TABLE_BYTES = 2**28


def encode_file(
    d: int,
    sets: Sequence[tuple[Entry, Body]],
    addenda: Addenda | None = None,
    declined: Sequence[str] = (),
) -> bytes:
    """The file that holds ``sets``, all of dimension d. Their order does not matter."""
    ordered = sorted(sets, key=lambda pair: _sort_key(pair[0]))
    index = np.zeros(len(ordered), INDEX)
    bodies: dict[int, list[Any]] = {POINTS: [], LATTICE: [], GRID: []}
    used = dict.fromkeys(bodies, 0)
    for row, (entry, body) in enumerate(ordered):
        kind, cells, rows = _packed(body)
        made, proved = entry.provenance, entry.certificate
        values = {
            "N": entry.N, "family": made.family, "method": made.method, "kind": kind,
            "start": used[kind], "cells": cells, "star_lower": proved.star_bounds[0],
            "star_upper": proved.star_bounds[1], "witness_closed": proved.witness.closed,
            "sha256": made.sha256,
        } | {measure.name: getattr(proved, measure.name) for measure in PLAIN_MEASURES}  # fmt: skip
        index[row] = _record(values, INDEX)
        bodies[kind].append(rows)
        used[kind] += len(rows)
    vectors = np.array(bodies[LATTICE], "<i8").reshape(-1, 2, d)
    corners = [entry.certificate.witness.corner for entry, _ in ordered]
    added = [{"sha256": sha256} | values for sha256, values in sorted((addenda or {}).items())]
    tables = {
        "index": index,
        "recipes": np.array([_recipe_text(entry) for entry, _ in ordered], "S"),
        "witnesses": np.array(corners, "<f8").reshape(-1, d),
        "points": np.vstack([np.empty((0, d)), *bodies[POINTS]]).astype("<f8"),
        "grid": np.vstack([np.empty((0, d)), *bodies[GRID]]).astype("<u4"),
        "vectors": vectors[:, 0],
        "offsets": vectors[:, 1],
        "addenda": np.array([_record(values, ADDENDA) for values in added], ADDENDA),
        "declined": np.array(sorted(declined), "S32"),
    }
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver="earliest") as file:
        file.attrs["format_version"] = np.int32(FORMAT_VERSION)
        file.attrs["d"] = np.int32(d)
        for name, table in tables.items():
            packing: dict[str, Any] = {}
            if table.nbytes > 4096:
                rows = min(max(CHUNK_BYTES // table[0].nbytes, 1), len(table))
                packing = {"chunks": (rows, *table.shape[1:]), "compression": "gzip"}
                packing["shuffle"] = name != "recipes"
            file.create_dataset(name, data=table, track_times=False, **packing)
    return buffer.getvalue()


def _packed(body: Body) -> tuple[int, int, Any]:
    """A body's kind, its number of cells, and its rows: integers, if they give it back exactly."""
    if isinstance(body, Lattice):
        return LATTICE, 0, [[body.vector, body.offset or (0,) * body.shape[1]]]
    for cells in (len(body), 2**16, 2**28):
        numbers = np.floor(body * cells)
        if np.array_equal((numbers + 0.5) / cells, body):
            return GRID, cells, numbers
    return POINTS, 0, body


def _record(values: dict[str, Any], dtype: np.dtype[Any]) -> tuple[Any, ...]:
    return tuple(math.nan if values[name] is None else values[name] for name in dtype.names or ())


def _recipe_text(entry: Entry) -> str:
    fields = {name: getattr(entry.provenance, name) for name in (*RECIPE_FIELDS, "processor")}
    return json.dumps(fields, sort_keys=True)


def _sort_key(entry: Entry) -> tuple[object, ...]:
    made = entry.provenance
    return entry.N, made.family, made.method, made.sha256, _recipe_text(entry)


class CatalogFile:
    """One file, read from the very bytes whose hash was checked. It keeps nothing open."""

    def __init__(self, content: bytes, name: str, d: int, version: int) -> None:
        self._content, self._name, self.d, self.version = content, name, d, version
        self._pages: dict[int, tuple[Any, Any]] = {}
        self._addenda: Any = None
        with self._open() as file:
            if file.attrs.get_id("format_version").dtype.kind not in "iu":
                raise ValueError("its format version is no integer")
            self.format = int(file.attrs["format_version"])
            check_format(self.format, name)
            self.index = _records(
                file, "index", _FIRST_COLUMNS + [("cells", "<i8")] * (self.format > 1)
            )
            for N in (self.index["N"].min(initial=1), self.index["N"].max(initial=1)):
                check_size(N, d)

    def outline(self, row: int) -> Entry:
        """What the index alone tells, which is enough to rank by: no witness and no recipe."""
        if self.index["family"][row] == IMPORTED.encode():  # its recipe's revision counts too
            return self.entry(row)
        return self._entry(row, (), {}, self.provenance(row, dict.fromkeys(RECIPE_FIELDS)))

    def entry(self, row: int, later: Sequence[CatalogFile] = ()) -> Entry:
        """With the measures that ``later`` files add to it."""
        added: dict[str, float] = {}
        for other in later if self.format < FORMAT_VERSION else ():
            added |= other._added_to(self.index["sha256"][row])
        return self._entry(row, tuple(self._paged(row)[0].tolist()), added, self.provenance(row))

    def _entry(
        self, row: int, corner: tuple[float, ...], added: dict[str, float], made: Provenance
    ) -> Entry:
        record = self.index[row]
        values: dict[str, Any] = dict.fromkeys(measure.name for measure in PLAIN_MEASURES)
        bounds = float(record["star_lower"]), float(record["star_upper"])
        witness = Witness(corner, bool(record["witness_closed"]))
        certificate = Certificate(bounds, witness, **values | added | _measures(record))
        return Entry(int(record["N"]), self.d, certificate, made)

    def provenance(self, row: int, recipe: dict[str, Any] | None = None) -> Provenance:
        record = self.index[row]
        try:
            recipe = recipe or json.loads(self._paged(row)[1])
            return Provenance(
                family=record["family"].decode(), method=record["method"].decode(),
                version=self.version, sha256=record["sha256"].decode(), stored=True,
                **{name: recipe[name] for name in RECIPE_FIELDS}, processor=recipe.get("processor"),
            )  # fmt: skip
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise CatalogError(f"{self._name} is damaged: row {row}: {error!r}") from None

    def declined(self) -> list[str]:
        """The keys of recipes that were run, and improved on nothing."""
        with self._open() as file:
            keys = _table(file, "declined", "S", (), MAX_TABLE_BYTES)[:] if self.format > 1 else ()
            return [key.decode() for key in keys]

    def _added_to(self, sha256: bytes) -> dict[str, float]:
        if self.format == 1:
            return {}
        if self._addenda is None:
            with self._open() as file:
                self._addenda = _records(file, "addenda", [("sha256", "S64")])
        found = self._addenda[self._addenda["sha256"] == sha256]
        return _measures(found[0]) if len(found) else {}

    def body(self, row: int) -> Body:
        """The lattice, or the read-only points, of one row of the index."""
        N, kind, start = (int(self.index[name][row]) for name in ("N", "kind", "start"))
        with self._open() as file:
            if kind == LATTICE:
                vector, offset = (
                    _rows(_table(file, name, "<i8", (self.d,), MAX_TABLE_BYTES), start, 1)[0]
                    for name in ("vectors", "offsets")
                )
                if min(vector.min(), offset.min()) < 0 or max(vector.max(), offset.max() // 2) >= N:
                    raise ValueError(f"the lattice in row {row} is not reduced modulo N")
                shift = tuple(offset.tolist()) if offset.any() else None
                return Lattice(N, tuple(vector.tolist()), shift)
            name, dtype = ("grid", "<u4") if kind == GRID else ("points", "<f8")
            points: np.ndarray = _rows(
                _table(file, name, dtype, (self.d,), 16 * MAX_VALUES), start, N
            )
            if kind == GRID:
                points = (points + 0.5) / max(self.index["cells"][row], 1)
            if points_sha256([points]).encode() != self.index["sha256"][row]:
                raise ValueError(f"the points in row {row} do not have their recorded hash")
            if not (points.min() >= 0 and points.max() <= 1):
                raise ValueError(f"the points in row {row} leave the unit cube")
        points.flags.writeable = False
        return points

    def _paged(self, row: int) -> tuple[Any, bytes]:
        """A witness and a recipe, a page at a time: unpacking them all would slow a first `get`."""
        page, place = divmod(row, PAGE)
        if page not in self._pages:
            rows = slice(page * PAGE, (page + 1) * PAGE)
            with self._open() as file:
                witnesses = _table(file, "witnesses", "<f8", (self.d,), MAX_TABLE_BYTES)
                recipes = _table(file, "recipes", "S", (), MAX_TABLE_BYTES)
                if not len(self.index) == len(witnesses) == len(recipes):
                    raise ValueError("its tables differ in length")
                self._pages[page] = witnesses[rows], recipes[rows]
        witnesses, recipes = self._pages[page]
        return witnesses[place], recipes[place]

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            with h5py.File(io.BytesIO(self._content), "r") as file:
                yield file
        except CatalogError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise CatalogError(f"{self._name} is not a valid catalog file: {error}") from None


def _table(file: h5py.File, name: str, dtype: str, row_shape: tuple[int, ...], limit: int) -> Any:
    """A dataset, once it is known to be plain data of a sane size that lies in this file."""
    if not isinstance(file.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{name} is missing or is a link, and links are not followed")
    table = file[name]
    if not isinstance(table, h5py.Dataset) or table.is_virtual or table.external:
        raise ValueError(f"{name} is not a dataset stored in this file")
    layout = table.id.get_create_plist()
    filters = {layout.get_filter(k)[0] for k in range(layout.get_nfilters())}
    if filters - {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE}:
        raise ValueError(f"{name} needs a filter other than gzip and shuffle")
    found = table.dtype
    right_type = found.kind == dtype if dtype in ("S", "V") else found == dtype
    if not right_type or not table.shape or table.shape[1:] != row_shape:
        raise ValueError(f"{name} has the wrong type or shape: {table.dtype}, {table.shape}")
    size = max(math.prod(table.shape), math.prod(table.chunks or ())) * found.itemsize
    if size > min(limit, MAX_EXPANSION * file.id.get_filesize()):
        raise ValueError(f"{name} claims an absurd size, {size} bytes")
    return table


def _records(file: h5py.File, name: str, required: list[tuple[str, str]]) -> Any:
    """A table of named columns. It may hold measures that this version does not know."""
    table = _table(file, name, "V", (), MAX_TABLE_BYTES)
    dtype = table.dtype  # h5py makes it anew at each use
    kinds = {column: dtype[column].kind for column in dtype.names or ()}
    expected = dict.fromkeys(kinds, "f") | {column: np.dtype(of).kind for column, of in required}
    if kinds != expected:
        raise ValueError(f"{name} has the wrong type: {table.dtype}")
    return table[:]


def _measures(record: Any) -> dict[str, float]:
    names = (measure.name for measure in PLAIN_MEASURES if measure.name in record.dtype.names)
    return {name: value for name in names if not math.isnan(value := float(record[name]))}


def _rows(table: Any, start: int, count: int) -> Any:
    if not 0 <= start <= len(table) - count:
        raise ValueError(f"the index points past the end of {table.name}")
    return table[start : start + count]
