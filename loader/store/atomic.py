"""Writing a file so that it is whole or absent, whatever happens on the way."""

from __future__ import annotations

import os
import secrets
import signal
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of ``path`` once it is safely on disk."""
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    with _removed_at_the_end(scratch):
        try:
            with scratch.open("xb") as stream:
                _copy_permissions(target, scratch)  # first, as the content may be private
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(scratch, target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as stream:
        stream.write(content)


def _copy_permissions(old: Path, new: Path) -> None:
    with suppress(OSError):  # there is no old file, or the file system has no modes
        status = old.stat()
        for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
            with suppress(PermissionError):  # only root may give a file away
                os.chown(new, owner, status.st_gid)
        new.chmod(stat.S_IMODE(status.st_mode))


def _remove(scratch: Path) -> None:
    with suppress(OSError):  # it has the target's mode, and Windows removes no read-only file
        scratch.chmod(stat.S_IRUSR | stat.S_IWUSR)
    scratch.unlink(missing_ok=True)


@contextmanager
def _removed_at_the_end(scratch: Path) -> Iterator[None]:
    """Remove a scratch file when the block ends.

    Also if a signal ends the process, which runs no ``finally``.
    """

    def end(number: int, _frame: object) -> None:
        _remove(scratch)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    in_main = threading.current_thread() is threading.main_thread()
    fatal = [n for n in _ENDINGS if in_main and signal.getsignal(n) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, end)
    try:
        yield
    finally:
        _remove(scratch)
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
