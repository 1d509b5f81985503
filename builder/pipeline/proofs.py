"""Further work on the star discrepancy of sets whose certificates have only bounds."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import NamedTuple

from builder.constructions.family import Recipe
from builder.measures.star import Star, narrowed
from loader.constructions.rank1 import Body, whole

Effort = Callable[[Recipe], int]  # the operations that a plan allows for the star of this set

OPERATIONS_A_SECOND = 4e8


class Proof(NamedTuple):
    """All that decides new bounds: the set, and the operations that may be spent on it."""

    N: int
    d: int
    sha256: str
    effort: int

    @property
    def key(self) -> str:
        return hashlib.sha256(f"star {self.sha256} {self.effort}".encode()).hexdigest()[:32]

    def __str__(self) -> str:
        return f"the star discrepancy of {self.sha256[:16]} N={self.N} d={self.d}"


class ProofJob(NamedTuple):
    """The job of narrowing one set's bounds. Like a `Job`, it needs no file."""

    recipe: Proof
    body: Body
    known: Star

    def run(self) -> Star:
        return narrowed(whole(self.body), self.known, self.recipe.effort)

    def seconds(self) -> float:
        return self.recipe.effort / OPERATIONS_A_SECOND
