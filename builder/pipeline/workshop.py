"""A catalog folder while a builder holds it: the lock, finished jobs, and the release."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from builder.constructions.family import Recipe
from builder.pipeline.job import Result
from builder.pipeline.stock import Stock
from loader.errors import CatalogError
from loader.store.atomic import write_atomically
from loader.store.folder import Folder
from loader.store.hdf5 import CatalogFile, encode_file
from loader.store.manifest import FORMAT_VERSION, MANIFEST_NAME, File, encode_manifest

WORK_FOLDER = ".pointbook-work"


class Workshop:
    """Writing needs `locked`. Every write is atomic, and the manifest is written last."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._work = folder, folder / WORK_FOLDER

    @contextmanager
    def locked(self, wait: float = 0, tell: Callable[[str], None] | None = None) -> Iterator[None]:
        """The system drops this lock with its process, so a killed builder leaves none behind."""
        self._work.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._work / "lock")
        try:
            with suppress(Timeout):
                lock.acquire(0)
            if not lock.is_locked:
                if tell and wait:
                    tell(
                        f"Waiting up to {wait:g} s for the builder that is working in {self.folder}"
                    )
                lock.acquire(wait)
        except Timeout:
            raise CatalogError(f"another builder is working in {self.folder}") from None
        try:
            yield
        finally:
            lock.release()

    def save(self, result: Result) -> None:
        """Keep a finished job, as a catalog file of one entry with its hash in front."""
        content = encode_file(result.entry.d, [result])
        path = self._job_path(Recipe.of(result.entry))
        write_atomically(path, hashlib.sha256(content).digest() + content)

    def saved(self, recipe: Recipe) -> Result | None:
        path = self._job_path(recipe)
        content = path.read_bytes() if path.exists() else b""
        if hashlib.sha256(content[32:]).digest() != content[:32]:
            return None
        file = CatalogFile(content[32:], str(path), recipe.d, 0)
        return Result(file.entry(0), file.body(0))

    def release(self, stock: Stock, amend: bool = False) -> int | None:
        """Add files with what is new, as a new release or to the newest; return its number."""
        if not stock.settled:
            return None
        exists = (self.folder / MANIFEST_NAME).exists()
        releases = Folder(str(self.folder)).releases() if exists else []
        if not (amend and releases):
            releases.append([])
        addenda, done = stock.addenda(), [*(Recipe.of(r.entry) for r in stock.new), *stock.declined]
        for d in sorted({*addenda, *(recipe.d for recipe in done)}):
            sets = [result for result in stock.new if result.entry.d == d]
            declined = [recipe.key for recipe in stock.declined if recipe.d == d]
            content = encode_file(d, sets, addenda.get(d), declined)
            sha256 = hashlib.sha256(content).hexdigest()
            # The hash in the name means that no file a reader may be using is ever replaced.
            path = f"catalog/v{len(releases)}/d{d:04}-{sha256[:8]}.h5"
            (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self.folder / path, content)
            releases[-1].append(File(path, sha256, len(content), d, FORMAT_VERSION))
        releases[-1].sort()
        write_atomically(self.folder / MANIFEST_NAME, encode_manifest(releases))
        for recipe in done:
            self._job_path(recipe).unlink(missing_ok=True)
        return len(releases)

    def _job_path(self, recipe: Recipe) -> Path:
        return self._work / f"{recipe.key}.job"
