"""A catalog served over HTTP(S), fetched through pooch into a cache."""

from __future__ import annotations

import hashlib
import os
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import pooch
import requests

from ..errors import CatalogError
from .folder import intact_content
from .manifest import MANIFEST_NAME, MAX_MANIFEST_BYTES, File, Releases, parse_manifest

DEFAULT_TIMEOUT = 10.0  # seconds of silence from a server
SLOWEST_RATE = 20_000  # bytes a second; a download that falls behind this is given up

_fetching = threading.local()
pooch.get_logger().addFilter(lambda _: not getattr(_fetching, "active", False))


class Remote:
    def __init__(self, url: str) -> None:
        self.location = url.removesuffix(MANIFEST_NAME).rstrip("/")
        self.cache = Path(
            os.environ.get("POINTBOOK_CACHE") or pooch.os_cache("pointbook")
        ).expanduser()

    def releases(self) -> Releases:
        """From the server's manifest, or from the last one seen if the server gives none."""
        url = f"{self.location}/{MANIFEST_NAME}"
        name = f"manifest-{hashlib.sha256(url.encode()).hexdigest()[:32]}.json"
        try:
            text = _download(url, MAX_MANIFEST_BYTES)
            releases = parse_manifest(text, url)
        except CatalogError as failure:
            try:
                releases = parse_manifest((self.cache / name).read_bytes(), name)
            except (OSError, CatalogError):
                raise failure from None
            warnings.warn(f"{failure}; using the cached manifest", stacklevel=2)
            return releases
        with suppress(OSError):  # an unwritable cache is reported when a file needs it
            self.cache.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.cache) as scratch:
                Path(scratch, name).write_bytes(text)
                os.replace(Path(scratch, name), self.cache / name)
        return releases

    def content(self, file: File) -> bytes:
        # Named by hash in one flat folder: catalogs cannot collide, and pooch makes no subfolder.
        with suppress(OSError):
            if content := intact_content(str(self.cache / f"{file.sha256}.h5"), file):
                return content
        try:
            return self._fetch(file, self.cache)
        except OSError as error:
            warnings.warn(
                f"cannot write to the cache {self.cache} ({error}), so {file.path} is not kept; "
                "set POINTBOOK_CACHE to a writable folder",
                stacklevel=2,
            )
        try:
            with tempfile.TemporaryDirectory() as scratch:
                return self._fetch(file, Path(scratch))
        except OSError as error:
            raise CatalogError(f"found no place to download {file.path} to: {error}") from None

    def _fetch(self, file: File, folder: Path) -> bytes:
        url = f"{self.location}/{file.path}"

        def downloader(_url: str, target: str, _pooch: Any) -> None:
            Path(target).write_bytes(_download(url, file.size))

        folder.mkdir(parents=True, exist_ok=True)
        _fetching.active = True
        try:
            path = pooch.retrieve(url, file.sha256, f"{file.sha256}.h5", folder, None, downloader)
            content = intact_content(path, file)
        except ValueError:
            content = None
        finally:
            _fetching.active = False
        if content is None:
            raise CatalogError(f"{url} is damaged or cut short: its hash is not the manifest's")
        return content


class _Receiver:
    """The file that pooch writes to: in memory, and of limited size."""

    def __init__(self, limit: int) -> None:
        self.content, self.limit = bytearray(), limit
        self.failure: Exception | None = None

    def write(self, chunk: bytes) -> None:
        self.content += chunk
        if len(self.content) > self.limit:
            raise ValueError(f"it is larger than the {self.limit} bytes expected")

    def flush(self) -> None:
        """Memory needs no flushing, but pooch calls this."""


def _download(url: str, limit: int) -> bytes:
    timeout, receiver = _timeout(), _Receiver(limit)

    def transfer() -> None:
        try:
            pooch.HTTPDownloader(timeout=timeout, chunk_size=2**14)(url, receiver, None)
        except Exception as error:
            receiver.failure = error

    # A socket's timeout starts anew with every byte, so only a watcher can stop a trickle.
    thread, began = threading.Thread(target=transfer, daemon=True), time.monotonic()
    thread.start()
    while thread.is_alive():
        thread.join(0.05)
        if time.monotonic() - began > 2 * timeout + len(receiver.content) / SLOWEST_RATE:
            receiver.limit = -1
            raise CatalogError(f"cannot fetch {url}: the server is too slow")
    if receiver.failure is not None:
        raise CatalogError(f"cannot fetch {url}: {_cause(receiver.failure, timeout)}")
    return bytes(receiver.content)


def _cause(error: Exception, timeout: float) -> str:
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"no answer for {timeout:g} s (POINTBOOK_TIMEOUT sets this time)"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the download was cut short"
    if isinstance(error, requests.ConnectionError):
        return f"no connection ({error})"
    return str(error)


def _timeout() -> float:
    text = os.environ.get("POINTBOOK_TIMEOUT") or DEFAULT_TIMEOUT
    with suppress(ValueError):
        if 0 < float(text) < 1e6:
            return float(text)
    raise ValueError(f"POINTBOOK_TIMEOUT must be a positive number of seconds, not {text!r}")
