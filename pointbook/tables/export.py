"""Writing a set as CSV, NPY, JSON or an LDData lattice, always at full precision."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..bridge import Floats, PointSet, as_json
from .cells import as_text

FORMATS = ("csv", "npy", "json", "lattice")


def format_of(path: Path | None) -> str:
    """The format that a file's name asks for."""
    suffix = path.suffix.lower().lstrip(".") if path else ""
    if suffix in ("xlsx", "xls", "ods", "npz", "h5", "hdf5", "mat", "parquet", "tsv", "gz", "zip"):
        raise ValueError(f"cannot write .{suffix} files; the formats are {', '.join(FORMATS)}")
    return suffix if suffix in FORMATS else "csv"


def write(
    stream: BinaryIO,
    kind: str,
    ps: PointSet,
    blocks: Iterable[Floats],
    names: Sequence[str] = (),
    changes: dict[str, Any] | None = None,
) -> None:
    """Write the rows in ``blocks``, made from ``ps``. JSON also records ``changes``."""
    if kind == "csv":
        _write_csv(stream, blocks, names)
    elif kind == "npy":
        _write_npy(stream, blocks, (ps.N, ps.d))
    elif kind == "lattice":
        stream.write(_lattice_text(ps))
    else:
        description = {
            "N": ps.N,
            "d": ps.d,
            "names": list(names) or None,
            "certificate": ps.certificate and as_json(ps.certificate),
            "provenance": as_json(ps.provenance),
            "citation": ps.citation,
        }
        _write_json(stream, blocks, description | (changes or {}))


def _write_csv(stream: BinaryIO, blocks: Iterable[Floats], names: Sequence[str]) -> None:
    if names:
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(map(as_text, names))
        stream.write(encoded_for_spreadsheets(header.getvalue()))
    for block in blocks:
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()).encode())


def _write_npy(stream: BinaryIO, blocks: Iterable[Floats], shape: tuple[int, int]) -> None:
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)
    for block in blocks:
        stream.write(block.astype("<f8").tobytes())


def _write_json(stream: BinaryIO, blocks: Iterable[Floats], description: dict[str, Any]) -> None:
    """Writes ``description`` with the key "points" added, one point to a line."""
    stream.write(json.dumps(description)[:-1].encode() + b', "points": [')
    separator = "\n"
    for block in blocks:
        stream.write((separator + ",\n".join(map(repr, block.tolist()))).encode())
        separator = ",\n"
    stream.write(b"\n]}\n")


def _lattice_text(ps: PointSet) -> bytes:
    """The generating vector in the LDData ``lattice`` format, which has no place for a shift."""
    vector = ps.generating_vector
    if vector is None or next(ps.blocks(1)).any():
        raise ValueError(
            f"this {ps.provenance.family} set is not a lattice through the origin; "
            "add --family lattice, subgroup, korobov or hua"
        )
    lines = [
        "# lattice",
        "# " + " ".join(ps.citation.split()),
        f"{ps.d} # dimensions",
        f"{ps.N} # points",
        "# coordinates of the generating vector, starting at j=1:",
        *map(str, vector),
    ]
    return ("\n".join(lines) + "\n").encode()


def encoded_for_spreadsheets(text: str) -> bytes:
    """UTF-8, with the byte-order mark that spreadsheets need for anything but ASCII."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
