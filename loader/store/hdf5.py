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
from ..certificate import PLAIN_MEASURES, Certificate, Witness
from ..constructions.rank1 import Body, Lattice
from ..errors import CatalogError
from ..records import Entry, Provenance, points_sha256
from .manifest import FORMAT_VERSION, check_format

POINTS, LATTICE = 0, 1
MEASURES = tuple(measure.name for measure in PLAIN_MEASURES)
INDEX = np.dtype(
    [("N", "<i8"), ("family", "S16"), ("method", "S32"), ("kind", "u1"), ("start", "<i8")]
    + [("star_lower", "<f8"), ("star_upper", "<f8"), ("witness_closed", "u1")]
    + [(name, "<f8") for name in MEASURES]
    + [("sha256", "S64")]
)
RECIPE_FIELDS = ("parameters", "seed", "parent", "citation", "software")
CHUNK_BYTES = 2**16
RECIPE_PAGE = 128
MAX_EXPANSION = 1100  # deflate cannot pack more tightly than 1032 to 1
MAX_TABLE_BYTES = 2**28


def encode_file(sets: Sequence[tuple[Entry, Body]]) -> bytes:
    """The file that holds ``sets``, all of one dimension. Their order does not matter."""
    ordered = sorted(sets, key=lambda pair: _sort_key(pair[0]))
    d = ordered[0][0].d
    index, points = np.zeros(len(ordered), INDEX), [np.empty((0, d))]
    lattices: list[list[tuple[int, ...]]] = []
    point_rows = 0
    for row, (entry, body) in enumerate(ordered):
        if isinstance(body, Lattice):
            place = LATTICE, len(lattices)
            lattices.append([body.vector, body.offset or (0,) * d])
        else:
            place = POINTS, point_rows
            points.append(body)
            point_rows += entry.N
        made, proved = entry.provenance, entry.certificate
        measures = (getattr(proved, name) for name in MEASURES)
        index[row] = (
            entry.N, made.family, made.method, *place, *proved.star_bounds, proved.witness.closed,
            *(math.nan if value is None else value for value in measures), made.sha256,
        )  # fmt: skip
    vectors = np.array(lattices, "<i8").reshape(-1, 2, d)
    tables = {
        "index": index,
        "recipes": np.array([_recipe_text(entry) for entry, _ in ordered], "S"),
        "witnesses": np.array([entry.certificate.witness.corner for entry, _ in ordered], "<f8"),
        "points": np.vstack(points).astype("<f8"),
        "vectors": vectors[:, 0],
        "offsets": vectors[:, 1],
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


def _recipe_text(entry: Entry) -> str:
    fields = {name: getattr(entry.provenance, name) for name in RECIPE_FIELDS}
    return json.dumps(fields, sort_keys=True)


def _sort_key(entry: Entry) -> tuple[object, ...]:
    made = entry.provenance
    return entry.N, made.family, made.method, made.sha256, _recipe_text(entry)


class CatalogFile:
    """One file, read from the very bytes whose hash was checked. It keeps nothing open."""

    def __init__(self, content: bytes, name: str, d: int, version: int) -> None:
        self._content, self._name, self.d, self.version = content, name, d, version
        self._recipe_pages: dict[int, Any] = {}
        with self._open() as file:
            if file.attrs.get_id("format_version").dtype.kind not in "iu":
                raise ValueError("its format version is no integer")
            check_format(int(file.attrs["format_version"]), name)
            self.index = _table(file, "index", INDEX, (), MAX_TABLE_BYTES)[:]
            self._witnesses = _table(file, "witnesses", "<f8", (d,), MAX_TABLE_BYTES)[:]
            recipes = _table(file, "recipes", "S", (), MAX_TABLE_BYTES)
            if not len(self.index) == len(self._witnesses) == len(recipes):
                raise ValueError("its tables differ in length")
            for N in (self.index["N"].min(), self.index["N"].max()):
                check_size(N, d)

    def entry(self, row: int) -> Entry:
        N, family, method, _, _, lower, upper, closed, l2, *others, sha256 = self.index[row].item()
        witness = Witness(tuple(self._witnesses[row].tolist()), bool(closed))
        others = [None if math.isnan(value) else value for value in others]
        try:
            recipe = json.loads(self._recipe(row))
            provenance = Provenance(
                family=family.decode(), method=method.decode(), version=self.version,
                sha256=sha256.decode(), stored=True,
                **{name: recipe[name] for name in RECIPE_FIELDS},
            )  # fmt: skip
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise CatalogError(f"{self._name} is damaged: row {row}: {error!r}") from None
        return Entry(N, self.d, Certificate((lower, upper), witness, l2, *others), provenance)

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
            points: np.ndarray = _rows(
                _table(file, "points", "<f8", (self.d,), 16 * MAX_VALUES), start, N
            )
            if points_sha256([points]).encode() != self.index["sha256"][row]:
                raise ValueError(f"the points in row {row} do not have their recorded hash")
            if not (points.min() >= 0 and points.max() <= 1):
                raise ValueError(f"the points in row {row} leave the unit cube")
        points.flags.writeable = False
        return points

    def _recipe(self, row: int) -> bytes:
        """Read a page at a time: unpacking them all would slow a first `get`."""
        page, place = divmod(row, RECIPE_PAGE)
        if page not in self._recipe_pages:
            with self._open() as file:
                self._recipe_pages[page] = file["recipes"][row - place : row - place + RECIPE_PAGE]
        return self._recipe_pages[page][place]

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            with h5py.File(io.BytesIO(self._content), "r") as file:
                yield file
        except CatalogError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise CatalogError(f"{self._name} is not a valid catalog file: {error}") from None


def _table(file: h5py.File, name: str, dtype: Any, row_shape: tuple[int, ...], limit: int) -> Any:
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
    right_type = (
        table.dtype.kind == "S" if isinstance(dtype, str) and dtype == "S" else table.dtype == dtype
    )
    if not right_type or not table.shape or table.shape[1:] != row_shape:
        raise ValueError(f"{name} has the wrong type or shape: {table.dtype}, {table.shape}")
    size = max(math.prod(table.shape), math.prod(table.chunks or ())) * table.dtype.itemsize
    if size > min(limit, MAX_EXPANSION * file.id.get_filesize()):
        raise ValueError(f"{name} claims an absurd size, {size} bytes")
    return table


def _rows(table: Any, start: int, count: int) -> Any:
    if not 0 <= start <= len(table) - count:
        raise ValueError(f"the index points past the end of {table.name}")
    return table[start : start + count]
