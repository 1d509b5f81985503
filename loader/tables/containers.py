"""From a path to bytes, and from a workbook to rows, with the size limits applied unpacked."""

from __future__ import annotations

import gzip
import io
import os
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

MAX_FILE_BYTES = 2**30
MAX_TEXT_BYTES = 2**28
MAX_CELLS = 2**25  # of a workbook, empty ones included
_BINARY = (b"\x93NUMPY", b"PK\x03\x04", b"MATLAB", b"\x89HDF", b"\x1f\x8b")


def read_bytes(path: str) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is gzip."""
    if path == "-":
        content = _limited(sys.stdin.buffer, 0)
    else:
        with open(path, "rb") as stream:
            content = _limited(stream, os.fstat(stream.fileno()).st_size)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _limited(gzip.GzipFile(fileobj=io.BytesIO(content)), 0)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"it is a damaged gzip file: {error}") from None
    return content


def _limited(stream: Any, size: int) -> bytes:
    head = stream.read(8)
    binary = head.startswith(_BINARY)
    limit, kind = (MAX_FILE_BYTES, "a file") if binary else (MAX_TEXT_BYTES, "a text file")
    check_length(size, limit, kind)
    parts, length = [head], len(head)
    while part := stream.read(2**24):
        parts.append(part)
        check_length(length := length + len(part), limit, kind)
    return b"".join(parts)


def check_length(length: int, limit: int, kind: str) -> None:
    if length > limit:
        raise ValueError(f"it is too large: {kind} may have {limit >> 20} MiB, unpacked")


@contextmanager
def read_by_library(kind: str) -> Iterator[None]:
    """Other libraries raise many kinds of error on a damaged file; here they become one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise ValueError(f"it cannot be read as {kind}: {error}") from None


def archive_members(content: bytes) -> list[zipfile.ZipInfo]:
    """Those of a zip archive, which never unpack to more than the size that they state."""
    with read_by_library("a zip archive"):
        return zipfile.ZipFile(io.BytesIO(content)).infolist()


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old .xls workbook, or has a password; save it as .xlsx or CSV")
    return content.startswith(b"PK\x03\x04") and any(
        member.filename.startswith("xl/") for member in archive_members(content)
    )


def workbook_rows(
    content: bytes, only: str | None
) -> list[tuple[str, list[tuple[int, list[Any]]]]]:
    """Each sheet's name and its numbered rows. A formula gives the value that was saved with it."""
    import openpyxl

    unpacked = sum(member.file_size for member in archive_members(content))
    check_length(unpacked, MAX_TEXT_BYTES, "a workbook")
    with read_by_library("an .xlsx workbook"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    titles = [sheet.title for sheet in book.worksheets]
    if only is not None and only not in titles:
        raise ValueError(f"it has no sheet {only!r}, only {', '.join(map(repr, titles))}")
    sheets, cells = [], 0
    with read_by_library("an .xlsx workbook"):
        for sheet in (sheet for sheet in book.worksheets if only in (None, sheet.title)):
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = []
            for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                if (cells := cells + len(row) + 1) > MAX_CELLS:
                    raise ValueError(f"it may have {MAX_CELLS} cells")
                if any(cell is not None for cell in row):
                    rows.append((number, list(row)))
            sheets.append((sheet.title, rows))
    return sheets
