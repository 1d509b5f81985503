"""Reading the point files that people have: text tables, NPY, JSON and LDData lattices."""

from __future__ import annotations

import io
import json
import math
import os
import re
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arguments import Floats, box, check_size
from ..constructions.rank1 import Body
from . import lddata
from .table import Layout, parse_table
from .text import decode

MAX_FILE_BYTES = 2**30
MAX_TEXT_BYTES = 2**28
ROUNDING = 1e-12  # by how much rescaling may overshoot the cube
_OTHER_FORMATS = {b"PK\x03\x04": "a zip archive, such as .xlsx or .npz", b"\x89HDF": "an HDF5 file"}


class ReadOptions(NamedTuple):
    lower: list[float] | None = None
    upper: list[float] | None = None
    decimal: str | None = None
    header: bool | None = None
    columns: list[int] | None = None
    member: int | None = None  # the set to take from a batch, counting from 1
    lattice_n: int | None = None
    lattice_d: int | None = None


class Contents(NamedTuple):
    sets: list[Body]  # more than one only from a batch
    notes: list[str]


def read_sets(path: str, options: ReadOptions) -> Contents:
    """The sets in a file, or in standard input for "-", in the unit cube."""
    try:
        return _parse(_read(path), options)
    except ValueError as error:
        raise ValueError(f"{'standard input' if path == '-' else path}: {error}") from None


def _read(path: str) -> bytes:
    if path == "-":
        content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        _check_length(len(content), MAX_FILE_BYTES, "a file")
        return content
    with open(path, "rb") as stream:
        is_npy = stream.peek(6).startswith(b"\x93NUMPY")
        limit, kind = (MAX_FILE_BYTES, "a file") if is_npy else (MAX_TEXT_BYTES, "a text file")
        _check_length(os.fstat(stream.fileno()).st_size, limit, kind)
        return stream.read(limit + 1)


def _check_length(length: int, limit: int, kind: str) -> None:
    if length > limit:
        raise ValueError(f"it is too large: {kind} may have {limit >> 20} MiB")


def _parse(content: bytes, options: ReadOptions) -> Contents:
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise ValueError(f"it is {kind}; save the points as CSV or .npy")
    if content.startswith(b"\x93NUMPY"):
        return _from_array(_load_npy(content), options)
    _check_length(len(content), MAX_TEXT_BYTES, "a text file")
    text = re.sub(r"(?m)^```\w*$", "", decode(content))  # pasted with its Markdown fence
    if lddata.is_lattice(text):
        _refuse(options, "a lattice file", "lower", "upper", "columns", "member")
        return Contents([lddata.parse_lattice(text, options.lattice_n, options.lattice_d)], [])
    if re.match(r"\s*(\{|\[\s*\[[^\]]*,)", text) and (array := _load_json(text)) is not None:
        return _from_array(array, options)
    _refuse(options, "a table", "lattice_n", "lattice_d", "member")
    own_units = max(len(options.lower or ()), len(options.upper or ()))
    table = parse_table(text, Layout(options.decimal, options.header, options.columns, own_units))
    points = _into_cube(table.values, options, lambda row: f"line {table.lines[row]}")
    return Contents([points], table.notes)


def _refuse(options: ReadOptions, kind: str, *names: str) -> None:
    flags = {"member": "set", "lattice_n": "N", "lattice_d": "d"}
    for name in names:
        if getattr(options, name) is not None:
            raise ValueError(f"--{flags.get(name, name)} does not apply to {kind}")


def _load_npy(content: bytes) -> np.ndarray:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except Exception as error:  # NumPy's header parser raises many kinds
        raise ValueError(f"its .npy header is damaged: {error}") from None
    if dtype.kind not in "fiu":
        raise ValueError(f"it holds {dtype} values, not real numbers")
    if math.prod(shape) * dtype.itemsize > len(content) - stream.tell():
        raise ValueError(f"it is cut short: its header promises an array of shape {shape}")
    return np.load(io.BytesIO(content), allow_pickle=False)


def _load_json(text: str) -> np.ndarray | None:
    """A list of rows, bare or under the key "points"; None for text that is not JSON."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith("{"):
            raise ValueError(f"it is not valid JSON: {error}") from None
        return None
    rows = document.get("points") if isinstance(document, dict) else document
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise ValueError('JSON must be a list of points, bare or under the key "points"')
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]) or any(type(value) not in (int, float) for value in row):
            raise ValueError(f"point {number} is not a list of {len(rows[0])} numbers")
    return np.array(rows, float)


def _from_array(array: np.ndarray, options: ReadOptions) -> Contents:
    _refuse(options, "an array", "lattice_n", "lattice_d")
    if not 1 <= array.ndim <= 3 or not array.size:
        raise ValueError(f"its shape is {array.shape}, not (N, d) or (sets, N, d) with none empty")
    batch = array if array.ndim == 3 else array.reshape(1, len(array), -1)
    if options.columns:
        if not all(1 <= column <= batch.shape[2] for column in options.columns):
            raise ValueError(f"--columns must lie between 1 and {batch.shape[2]}")
        batch = batch[:, :, np.array(options.columns) - 1]
    if (options.member or 1) > len(batch):
        raise ValueError(f"--set is {options.member}, but the file holds {len(batch)}")

    def member(number: int) -> Floats:
        prefix = f"set {number}, " if array.ndim == 3 else ""
        return _into_cube(batch[number - 1], options, lambda row: f"{prefix}point {row + 1}")

    wanted = [options.member] if options.member else range(1, len(batch) + 1)
    return Contents([member(number) for number in wanted], [])


def _into_cube(values: np.ndarray, options: ReadOptions, place: Callable[[int], str]) -> Floats:
    _, d = check_size(*values.shape)
    low, high = box(options.lower or 0, options.upper or 1, d)
    scaled = bool(options.lower or options.upper)
    points = (values.astype(float, order="C") - low) / (high - low)
    inside = np.abs(points - 0.5) <= 0.5 + ROUNDING if scaled else (points >= 0) & (points <= 1)
    if not inside.all():
        row, column = np.argwhere(~inside)[0]
        where, value = f"{place(row)}, coordinate {column + 1}", values[row, column]
        if not np.isfinite(value):
            raise ValueError(f"{where}: {value} is not a finite number")
        raise ValueError(
            f"{where}: {value} is outside [{low[column]:g}, {high[column]:g}]. --lower and --upper "
            "rescale a design in its own units, and --columns picks the coordinates"
        )
    return np.clip(points, 0, 1)
