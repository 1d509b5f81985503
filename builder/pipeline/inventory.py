"""What a catalog holds and what a build has made for it: where starts come from, and what stays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from builder.constructions.family import STARTS, Recipe
from builder.constructions.registry import MAKERS
from builder.measures.certificate import plain_measures
from builder.measures.star import Star
from builder.pipeline.encoding import Addenda
from builder.pipeline.job import Job, Result
from builder.pipeline.proofs import Effort, Proof, ProofJob
from loader.arguments import Floats
from loader.certificate import BY
from loader.choosing.catalog import Catalog, contents_of, with_value
from loader.choosing.choice import can_rank_by_star, default_by, ranking
from loader.constructions.rank1 import Body, whole
from loader.measures import MAX_WORK
from loader.pointset import body_of
from loader.records import Entry
from loader.store.hdf5 import CatalogFile
from loader.store.manifest import MANIFEST_NAME


class Inventory:
    def __init__(self, folder: Path) -> None:
        self._catalog = Catalog(folder) if (folder / MANIFEST_NAME).exists() else None
        self._stored = self._catalog.find() if self._catalog else []
        self.recipes = [Recipe.of(entry) for entry in self._stored]
        self.declined_before = contents_of(self._catalog).declined() if self._catalog else set()
        self.new: list[Result] = []
        self.declined: list[Recipe] = []
        self.proved: dict[Proof, Star] = {}
        self._by_size: dict[tuple[int, int], list[Entry]] = defaultdict(list)
        for entry in self._stored:
            self._by_size[entry.N, entry.d].append(entry)

    @property
    def settled(self) -> int:
        return len(self.new) + len(self.declined) + len(self.proved)

    def job(self, recipe: Recipe) -> Job:
        """The recipe with the set that it starts from, if it names one."""
        if "start" not in recipe.parameters:
            return Job(recipe)
        start = STARTS[recipe.parameters["start"]]
        N = recipe.N + start.more_points
        if not self._by_size[N, recipe.d]:
            raise LookupError(f"there is no set with N={N} to start from")
        parent = self._best(N, recipe.d, start.by or recipe.parameters["by"])
        return Job(recipe._replace(parent=parent.provenance.sha256), self._points(parent))

    def take(self, results: Sequence[Result]) -> None:
        """Keep the results, except one that set out to improve on the catalog and did not."""
        for result in sorted(results, key=lambda result: Recipe.of(result.entry).key):
            recipe = Recipe.of(result.entry)
            if "start" in recipe.parameters and not self._improves(recipe, whole(result.body)):
                self.declined.append(recipe)
            else:
                self.new.append(result)
                self._by_size[recipe.N, recipe.d].append(result.entry)

    def addenda(self) -> dict[int, Addenda]:
        """By dimension, the measures that sets in files of an older format still lack."""
        found: dict[int, Addenda] = defaultdict(dict)
        for file, row, files in self._rows():
            size = int(file.index["N"][row]), file.d
            if lacking := [m for m in file.unmeasured(row, files) if m.work(*size) <= MAX_WORK]:
                body, sha256 = file.body(row), file.index["sha256"][row].decode()
                found[file.d][sha256] = plain_measures(body, whole(body), None, lacking)[0]
        return found

    def open_proofs(self, effort: Effort) -> dict[Proof, Entry]:
        """The sets that have only bounds on star, and were given less than ``effort`` so far."""
        spent = contents_of(self._catalog).efforts() if self._catalog else {}
        entries = (entry for size in self._by_size.values() for entry in size)
        return {
            Proof(entry.N, entry.d, entry.provenance.sha256, allowed): entry
            for entry in entries
            if entry.certificate.star is None
            and (allowed := effort(Recipe.of(entry))) > spent.get(entry.provenance.sha256, 0)
        }

    def proof_job(self, proof: Proof, entry: Entry) -> ProofJob:
        return ProofJob(proof, self._body(entry), Star.of(entry.certificate))

    def _rows(self) -> Iterator[tuple[CatalogFile, int, list[CatalogFile]]]:
        """Each stored set's file and row, with all files of its dimension."""
        if self._catalog:
            contents = contents_of(self._catalog)
            for file in contents.files(None, contents.release(None)):
                files = list(contents.files(file.d, contents.release(None)))
                yield from ((file, row, files) for row in range(len(file.index)))

    def _best(self, N: int, d: int, by: str) -> Entry:
        entries = self._by_size[N, d]
        if by not in BY or (by == "star" and not can_rank_by_star(entries)):
            by = default_by(entries)
        # A set of an older format gets the newer measures only when this build is released.
        measured = [with_value(entry, by, partial(self._body, entry)) for entry in entries]
        return entries[ranking(measured, by)[0]]

    def _improves(self, recipe: Recipe, points: Floats) -> bool:
        if not self._by_size[recipe.N, recipe.d]:
            return True
        rival = self._points(self._best(recipe.N, recipe.d, recipe.parameters["by"]))
        quality = MAKERS[recipe.family].quality
        return quality(recipe, points).cost < quality(recipe, rival).cost

    def _body(self, entry: Entry) -> Body:
        if self._catalog and entry.provenance.version:
            return body_of(self._catalog.load(entry))
        return next(result.body for result in self.new if result.entry is entry)

    def _points(self, entry: Entry) -> Floats:
        return whole(self._body(entry))
