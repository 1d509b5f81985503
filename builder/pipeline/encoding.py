"""Writing catalog files. `loader.store.hdf5` reads them, and docs/format.md describes them."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np

from builder.measures.star import Star
from builder.pipeline.proofs import Proof
from loader.certificate import PLAIN_MEASURES
from loader.constructions.rank1 import Body, Lattice
from loader.records import Entry
from loader.store.hdf5 import ADDENDA, BOUNDS, GRID, INDEX, LATTICE, POINTS, RECIPE_FIELDS
from loader.store.manifest import FORMAT_VERSION

Addenda = dict[str, dict[str, float | None]]  # by a set's hash: measures that its own file lacks

CHUNK_BYTES = 2**16


def encode_file(
    d: int,
    sets: Sequence[tuple[Entry, Body]],
    addenda: Addenda | None = None,
    declined: Sequence[str] = (),
    proved: Mapping[Proof, Star] | None = None,
) -> bytes:
    """The file that holds ``sets``, all of dimension d. Their order does not matter."""
    added = [{"sha256": sha256} | values for sha256, values in sorted((addenda or {}).items())]
    proofs = sorted((proved or {}).items())
    bounds = [proof._asdict() | _star_columns(star) for proof, star in proofs]
    tables = _set_tables(d, sorted(sets, key=lambda pair: _sort_key(pair[0]))) | {
        "addenda": _records(added, ADDENDA),
        "declined": np.array(sorted(declined), "S32"),
        "bounds": _records(bounds, BOUNDS),
        "bound_witnesses": _corners([star for _, star in proofs], d),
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


def _set_tables(d: int, sets: Sequence[tuple[Entry, Body]]) -> dict[str, Any]:
    index, stars = [], [Star.of(entry.certificate) for entry, _ in sets]
    bodies: dict[int, list[Any]] = {POINTS: [], LATTICE: [], GRID: []}
    used = dict.fromkeys(bodies, 0)
    for (entry, body), star in zip(sets, stars, strict=True):
        (kind, cells, rows), made = _packed(body), entry.provenance
        index.append(
            {"N": entry.N, "family": made.family, "method": made.method, "sha256": made.sha256}
            | {"kind": kind, "start": used[kind], "cells": cells}
            | _star_columns(star)
            | {measure.name: getattr(entry.certificate, measure.name) for measure in PLAIN_MEASURES}
        )
        bodies[kind].append(rows)
        used[kind] += len(rows)
    vectors = np.array(bodies[LATTICE], "<i8").reshape(-1, 2, d)
    return {
        "index": _records(index, INDEX),
        "recipes": np.array([_recipe_text(entry) for entry, _ in sets], "S"),
        "witnesses": _corners(stars, d),
        "points": np.vstack([np.empty((0, d)), *bodies[POINTS]]).astype("<f8"),
        "grid": np.vstack([np.empty((0, d)), *bodies[GRID]]).astype("<u4"),
        "vectors": vectors[:, 0],
        "offsets": vectors[:, 1],
    }


def _packed(body: Body) -> tuple[int, int, Any]:
    """A body's kind, its number of cells, and its rows: integers, if they give it back exactly."""
    if isinstance(body, Lattice):
        return LATTICE, 0, [[body.vector, body.offset or (0,) * body.shape[1]]]
    for cells in (len(body), 2**16, 2**28):
        numbers = np.floor(body * cells)
        if np.array_equal((numbers + 0.5) / cells, body):
            return GRID, cells, numbers
    return POINTS, 0, body


def _star_columns(star: Star) -> dict[str, Any]:
    lower, upper, witness = star
    return {"star_lower": lower, "star_upper": upper, "witness_closed": witness.closed}


def _corners(stars: Sequence[Star], d: int) -> Any:
    return np.array([star.witness.corner for star in stars], "<f8").reshape(-1, d)


def _records(rows: Sequence[Mapping[str, Any]], dtype: np.dtype[Any]) -> Any:
    """Rows as a table of records. A value that is None or absent is written as NaN."""
    names = dtype.names or ()
    filled = [tuple(math.nan if row.get(n) is None else row[n] for n in names) for row in rows]
    return np.array(filled, dtype)


def _recipe_text(entry: Entry) -> str:
    fields = {name: getattr(entry.provenance, name) for name in (*RECIPE_FIELDS, "processor")}
    return json.dumps(fields, sort_keys=True)


def _sort_key(entry: Entry) -> tuple[object, ...]:
    made = entry.provenance
    return entry.N, made.family, made.method, made.sha256, _recipe_text(entry)
