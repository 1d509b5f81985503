"""From a path or a stream to bytes. What is too large is refused before it is held in memory."""

from __future__ import annotations

import gzip
import io
import os
import sys
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from .grid import listed, too_many_rows

MAX_FILE_BYTES = 2**30
MAX_TEXT_BYTES = 2**28
CHUNK = 2**20
_BINARY = (b"\x93NUMPY", b"PK\x03\x04", b"MATLAB", b"\x89HDF", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")


def read_bytes(source: str | os.PathLike[str] | IO[Any], most_rows: int | None = None) -> bytes:
    """The content of a file, a stream, or standard input for "-"; unpacked if it is gzip."""
    with ExitStack() as stack:
        stream: Any = source
        if source == "-":
            stream = sys.stdin.buffer
        elif isinstance(source, (str, os.PathLike)):
            stream = stack.enter_context(open(source, "rb"))
        if is_text_stream(stream) or not _is_at_its_start(stream):
            stream = stack.enter_context(spooled(stream))
        packed = stream.read(2) == b"\x1f\x8b"
        stream.seek(0)
        try:
            if packed:
                stream = gzip.GzipFile(fileobj=stream)
            _measure(stream, most_rows)
            stream.seek(0)
            return stream.read()
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"it is a damaged gzip file: {error}") from None


def is_text_stream(source: Any) -> bool:
    """Whether it is an open file that gives text, and not bytes."""
    return not isinstance(source, os.PathLike) and hasattr(source, "read") and source.read(0) == ""


def _is_at_its_start(stream: Any) -> bool:
    return hasattr(stream, "seekable") and stream.seekable() and not stream.tell()


def spooled(stream: IO[Any]) -> IO[bytes]:
    """A copy of a pipe's content that can be read twice, kept on disk if it is large."""
    copy = tempfile.SpooledTemporaryFile(32 * CHUNK)  # noqa: SIM115
    try:
        _copy(stream, copy)
    except BaseException:
        copy.close()
        raise
    return copy


def _copy(stream: IO[Any], copy: IO[bytes]) -> None:
    try:
        while part := stream.read(CHUNK):
            copy.write(part.encode() if isinstance(part, str) else part)
            check_length(copy.tell(), MAX_FILE_BYTES, "a file")
    except UnicodeError as error:
        raise ValueError(
            f"it was opened as text, but is no {getattr(error, 'encoding', 'such')} text; give its "
            "path, or open it with the mode 'rb'"
        ) from None
    if not copy.tell() and hasattr(stream, "seekable") and stream.seekable() and stream.tell():
        raise ValueError("the open file is at its end; go back to its start with .seek(0)")
    copy.seek(0)


def _measure(stream: IO[bytes], most_rows: int | None) -> None:
    """Refuses a stream that has too many bytes or rows, without holding it in memory."""
    part = stream.read(CHUNK)
    binary = part.startswith(_BINARY)
    is_json = b"".join(part[:200].removeprefix(b"\xef\xbb\xbf").split())[:2] in (b"[{", b'{"')
    limit, kind = (MAX_FILE_BYTES, "a file") if binary else (MAX_TEXT_BYTES, "a text file")
    length, rows, last = 0, 0, b""
    while part:
        check_length(length := length + len(part), limit, kind)
        if most_rows and is_json:
            rows += part.count(b"}") + (not rows)
        elif most_rows and not binary:  # the lines that hold more than delimiters
            text = last + part.translate(None, b' \t,;"\0')
            rows += len(text.split()) - len(last.split())  # one may go on from the last part
            last = text[-1:]
        if most_rows and rows > most_rows + 1:
            raise too_many_rows(most_rows)
        part = stream.read(CHUNK)


def check_length(length: int, limit: int, kind: str) -> None:
    if length > limit:
        raise ValueError(f"it is too large: {kind} may have {limit >> 20} MiB, unpacked")


@contextmanager
def read_by_library(kind: str) -> Iterator[None]:
    """Turns the many errors that other libraries raise on a damaged file into one ValueError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise ValueError(f"it cannot be read as {kind}: {listed([error], width=200)}") from None


def archive_members(content: bytes) -> list[zipfile.ZipInfo]:
    """The members of a zip archive, which never unpack to more than the size that they state."""
    with read_by_library("a zip archive"):
        return zipfile.ZipFile(io.BytesIO(content)).infolist()
