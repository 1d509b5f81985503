"""NumPy's .npy and .npz, and MATLAB's .mat. Nothing is unpickled."""

from __future__ import annotations

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import TypeAlias

import h5py
import numpy as np

from builder.points.forms import RawSet, sets_of
from loader.arguments import MAX_VALUES, Array
from pointbook.tables.api import (
    MAX_FILE_BYTES,
    archive_members,
    check_length,
    read_by_library,
)

_NUMERIC = {"double", "single", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_COMPRESSED = 15  # the type of a .mat element that holds a deflated one
Variables: TypeAlias = "Iterator[tuple[str, Array | None]]"  # None: no array of numbers


class _NoNumbers(ValueError):
    """An array of text or objects: an error alone, and left out of an archive."""


def read_binary(content: bytes) -> list[RawSet] | None:
    """The sets in a .npy, .npz or .mat file; None if it is none of these."""
    if content.startswith(b"\x93NUMPY"):
        return sets_of(_npy(content))
    if content.startswith(b"PK\x03\x04"):
        return _among(_npz(content))
    if content[512:516] == b"\x89HDF" and content.startswith(b"MATLAB"):
        return _among(_mat_hdf5(content))
    if content[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return _among(_mat(content))
    if content.startswith(b"\x89HDF"):
        raise ValueError("it is an HDF5 file but no .mat file; save the points as CSV or .npy")
    return None


def _among(variables: Variables) -> list[RawSet]:
    """The matrices; failing that, the vectors. The rest are named as left out."""
    arrays = dict(variables)
    usable = {k: a for k, a in arrays.items() if a is not None and a.size > 1 and a.ndim <= 3}
    usable = {k: a for k, a in usable.items() if a.size > max(a.shape)} or usable
    if not usable:
        raise ValueError(
            f"it holds no array of real numbers, only: {', '.join(arrays) or 'nothing'}"
        )
    if len(usable) > 1 and all(array.size == max(array.shape) for array in usable.values()):
        raise ValueError(
            f"it holds the vectors {', '.join(usable)}, which may be coordinates or sets; "
            "save the points as one matrix"
        )
    notes = [f"left out: {name}" for name in arrays if name not in usable]
    tables = [table for name, array in usable.items() for table in sets_of(array, name)]
    return [table._replace(notes=[*table.notes, *notes]) for table in tables]


def _npy(content: bytes) -> Array:
    stream, npy = io.BytesIO(content), np.lib.format
    with read_by_library("a .npy file"):
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.kind not in "fiu":
        raise _NoNumbers(f"it holds {dtype} values, not real numbers")
    if math.prod(shape) * dtype.itemsize > len(content) - stream.tell():
        raise ValueError(f"it is cut short: its header promises an array of shape {shape}")
    with read_by_library("a .npy file"):
        return np.load(io.BytesIO(content), allow_pickle=False)


def _npz(content: bytes) -> Variables:
    members = archive_members(content)
    if not any(member.filename.endswith(".npy") for member in members):
        raise ValueError(
            "it is a zip archive, but neither .npz nor a workbook; save the points as CSV"
        )
    check_length(sum(member.file_size for member in members), MAX_FILE_BYTES, "a file")
    archive = zipfile.ZipFile(io.BytesIO(content))
    for member in members:
        with read_by_library("an .npz archive"):
            packed = archive.open(member).read(member.file_size)
        try:
            array = _npy(packed) if member.filename.endswith(".npy") else None
        except _NoNumbers:
            array = None
        yield member.filename.removesuffix(".npy"), array


def _mat(content: bytes) -> Variables:
    from scipy.io import loadmat, whosmat

    with read_by_library("a .mat file"):
        _check_unpacked(content)
        listed = whosmat(io.BytesIO(content))
        wanted = {name: math.prod(shape) for name, shape, kind in listed if kind in _NUMERIC}
        check_length(8 * sum(wanted.values()), 8 * MAX_VALUES, "its arrays")
        loaded = loadmat(io.BytesIO(content), variable_names=list(wanted)) if wanted else {}
    for name, _, _ in listed:
        yield name, _as_batch(loaded[name]) if name in loaded else None


def _check_unpacked(content: bytes) -> None:
    """Refuses a .mat file that unpacks to too much, before SciPy inflates an element whole."""
    order, place, total = "<" if content[126:128] == b"IM" else ">", 128, 0
    while place + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, place)
        inflater, rest = zlib.decompressobj(), content[place + 8 : place + 8 + size]
        while kind == _COMPRESSED and rest and not inflater.eof:
            total += len(inflater.decompress(rest, 2**24))
            check_length(total, MAX_FILE_BYTES, "a file")
            rest = inflater.unconsumed_tail
        place += 8 + size


def _mat_hdf5(content: bytes) -> Variables:
    found: list[tuple[str, Array | None]] = []
    total = 0
    with read_by_library("a .mat file of version 7.3"), h5py.File(io.BytesIO(content), "r") as file:
        for name in (name for name in file if not name.startswith("#")):
            item = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
            if not _is_plain_array(item):
                found.append((name, None))
                continue
            assert item is not None
            total += max(item.size, math.prod(item.chunks or ())) * item.dtype.itemsize
            check_length(total, MAX_FILE_BYTES, "a file")
            found.append((name, _as_batch(np.asarray(item[()]).T)))  # MATLAB stores by columns
    yield from found


def _is_plain_array(item: object) -> bool:
    if not isinstance(item, h5py.Dataset) or item.is_virtual or item.external:
        return False
    layout, kind = item.id.get_create_plist(), item.attrs.get("MATLAB_class", "double")
    filters = {layout.get_filter(k)[0] for k in range(layout.get_nfilters())}
    built_in = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
    numeric = (kind.decode() if isinstance(kind, bytes) else kind) in _NUMERIC
    return numeric and filters <= built_in and "MATLAB_empty" not in item.attrs


def _as_batch(array: Array) -> Array | None:
    """The array with its sets along the first axis: MATLAB stacks them along the last."""
    if array.dtype.kind not in "fiu":
        return None
    if array.ndim == 3 and array.shape[0] < array.shape[1] > array.shape[2]:
        return array  # (sets, N, d), as NumPy would have saved it
    return np.moveaxis(array, -1, 0) if array.ndim == 3 else array
