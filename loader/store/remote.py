"""A catalog served over HTTP(S), fetched through pooch into a cache."""

from __future__ import annotations

import hashlib
import os
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path

import pooch
import requests

from ..errors import CatalogError
from .address import Address, without_secrets
from .atomic import write_atomically
from .folder import intact_content
from .manifest import MANIFEST_NAME, MAX_MANIFEST_BYTES, File, Releases, parse_manifest

DEFAULT_TIMEOUT = 10.0  # seconds of silence from a server
SLOWEST_RATE = 20_000  # bytes a second; a download that falls behind this is given up


class Remote:
    def __init__(self, url: str) -> None:
        self._address = Address(url)
        self.location = self._address.whole
        self.shown = without_secrets(self.location)
        self.not_kept: list[str] = []  # what was fetched, and could not be cached
        self.cache = Path(
            os.environ.get("POINTBOOK_CACHE") or pooch.os_cache("pointbook")
        ).expanduser()

    def releases(self) -> Releases:
        """The catalog's releases.

        From the server's manifest, or from the last one seen if the server gives none.
        """
        url = self._address.of(MANIFEST_NAME)
        name = f"manifest-{hashlib.sha256(url.encode()).hexdigest()[:32]}.json"
        try:
            text = _download(self._address, MANIFEST_NAME, MAX_MANIFEST_BYTES)
            releases = parse_manifest(text, without_secrets(url))
        except CatalogError as failure:
            try:
                releases = parse_manifest((self.cache / name).read_bytes(), name)
            except (OSError, CatalogError):
                raise failure from None
            warnings.warn(f"{failure}; using the cached manifest", stacklevel=2)
            return releases
        self._keep(name, text, MANIFEST_NAME)  # an unwritable cache is reported for a file
        return releases

    def content(self, file: File) -> bytes:
        name = f"{file.sha256}.h5"  # by hash, in one flat folder: catalogs cannot collide
        with suppress(OSError):
            if content := intact_content(str(self.cache / name), file):
                return content
        content = _download(self._address, file.path, file.size)
        if hashlib.sha256(content).hexdigest() != file.sha256:
            url = without_secrets(self._address.of(file.path))
            raise CatalogError(f"{url} is damaged or cut short: its hash is not the manifest's")
        if error := self._keep(name, content, file.path):
            warnings.warn(
                f"cannot write to the cache {self.cache} ({error}), so {file.path} is not kept; "
                "set POINTBOOK_CACHE to a writable folder",
                stacklevel=2,
            )
        return content

    def _keep(self, name: str, content: bytes, label: str) -> OSError | None:
        """Put a fetched file into the cache.

        Pooch's own move copies in place on Windows, and leaves a file to its owner alone.
        """
        try:
            self.cache.mkdir(parents=True, exist_ok=True)
            write_atomically(self.cache / name, content)
        except OSError as error:
            with suppress(OSError):  # it may be there already, or be held open by another reader
                if (self.cache / name).read_bytes() == content:
                    return None
            self.not_kept.append(label)
            return error
        return None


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


def _download(address: Address, path: str, limit: int) -> bytes:
    url, timeout, receiver = address.of(path), _timeout(), _Receiver(limit)

    def transfer() -> None:
        try:
            downloader = pooch.HTTPDownloader(timeout=timeout, chunk_size=2**14, auth=address.login)
            downloader(url, receiver, None)
        except Exception as error:
            receiver.failure = error

    # A socket's timeout starts anew with every byte, so only a watcher can stop a trickle.
    thread, began = threading.Thread(target=transfer, daemon=True), time.monotonic()
    thread.start()
    while thread.is_alive():
        thread.join(0.05)
        if time.monotonic() - began > 2 * timeout + len(receiver.content) / SLOWEST_RATE:
            receiver.limit = -1
            raise CatalogError(address.shown(f"cannot fetch {url} - the server is too slow"))
    if receiver.failure is not None:
        raise CatalogError(
            address.shown(f"cannot fetch {url} - {_cause(receiver.failure, timeout)}")
        )
    return bytes(receiver.content)


def _cause(error: Exception, timeout: float) -> str:
    origin: BaseException | None = error
    while origin and not isinstance(origin, (requests.Timeout, TimeoutError)):
        origin = origin.__context__  # requests reports a silence in the body as a lost connection
    if origin:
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
