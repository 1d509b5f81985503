"""A catalog folder while a builder holds it: the lock, finished jobs, and the release."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path

from filelock import FileLock, Timeout

from builder.constructions.family import Recipe
from builder.measures.star import Star
from builder.pipeline.encoding import encode_file
from builder.pipeline.inventory import Inventory
from builder.pipeline.job import Result
from builder.pipeline.proofs import Proof
from loader.certificate import Witness
from loader.errors import CatalogError
from loader.store.atomic import write_atomically
from loader.store.folder import Folder
from loader.store.hdf5 import CatalogFile
from loader.store.manifest import FORMAT_VERSION, MANIFEST_NAME, File, encode_manifest

WORK_FOLDER = ".pointbook-work"


class CatalogWriter:
    """The writer of a catalog folder.

    Writing needs `locked`. Every write is atomic, and the manifest is written last.
    """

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
        """Keep a finished job, as a catalog file of one entry."""
        self._keep(Recipe.of(result.entry), encode_file(result.entry.d, [result]))

    def saved(self, recipe: Recipe) -> Result | None:
        if (content := self._kept(recipe)) is None:
            return None
        file = CatalogFile(content, str(self._job_path(recipe)), recipe.d, 0)
        return Result(file.entry(0), file.body(0))

    def save_proof(self, proof: Proof, star: Star) -> None:
        self._keep(proof, json.dumps([star.lower, star.upper, *astuple(star.witness)]).encode())

    def saved_proof(self, proof: Proof) -> Star | None:
        if (content := self._kept(proof)) is None:
            return None
        lower, upper, corner, closed = json.loads(content)
        return Star(lower, upper, Witness(tuple(corner), closed))

    def release(self, inventory: Inventory, amend: bool = False) -> int | None:
        """Add files with what is new, as a new release or to the newest; return its number."""
        if not inventory.settled:
            return None
        exists = (self.folder / MANIFEST_NAME).exists()
        releases = Folder(str(self.folder)).releases() if exists else []
        if not (amend and releases):
            releases.append([])
        addenda, made = inventory.addenda(), [Recipe.of(result.entry) for result in inventory.new]
        done: list[Recipe | Proof] = [*made, *inventory.declined, *inventory.proved]
        for d in sorted({*addenda, *(recipe.d for recipe in done)}):
            sets = [result for result in inventory.new if result.entry.d == d]
            declined = [recipe.key for recipe in inventory.declined if recipe.d == d]
            proved = {proof: star for proof, star in inventory.proved.items() if proof.d == d}
            content = encode_file(d, sets, addenda.get(d), declined, proved)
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

    def _keep(self, recipe: Recipe | Proof, content: bytes) -> None:
        write_atomically(self._job_path(recipe), hashlib.sha256(content).digest() + content)

    def _kept(self, recipe: Recipe | Proof) -> bytes | None:
        """A saved job's content; None unless it is there and has the hash in front of it."""
        path = self._job_path(recipe)
        content = path.read_bytes() if path.exists() else b""
        return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None

    def _job_path(self, recipe: Recipe | Proof) -> Path:
        return self._work / f"{recipe.key}.job"
