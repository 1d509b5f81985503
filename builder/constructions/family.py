"""What the pipeline needs from a family."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from loader.arguments import Floats
from loader.constructions.rank1 import Body
from loader.records import Entry
from loader.software import processor


class Start(NamedTuple):
    """A plan's set may start from the best stored one by ``by``, or else by its own measure."""

    more_points: int
    by: str | None = None


STARTS = {"best": Start(0), "previous": Start(-1), "next": Start(1), "design": Start(0, "design")}


class Recipe(NamedTuple):
    """All that decides a set. Its parameters leave no default to a later version."""

    family: str
    method: str
    N: int
    d: int
    parameters: dict[str, Any]
    seed: int | None = None
    parent: str | None = None

    @classmethod
    def of(cls, entry: Entry) -> Recipe:
        made = entry.provenance
        return cls(
            made.family, made.method, entry.N, entry.d, made.parameters, made.seed, made.parent
        )

    @property
    def key(self) -> str:
        """The recipe's hash, which names its job.

        Without what only running the job settles: the hash of a plan's start, and the device.
        """
        planned = self._replace(parent=None) if "start" in self.parameters else self
        if "device" in self.parameters:
            planned = planned._replace(parameters=self.parameters | {"device": "auto"})
        return hashlib.sha256(json.dumps(planned, sort_keys=True).encode()).hexdigest()[:32]

    def __str__(self) -> str:
        return f"{self.family} ({self.method}) N={self.N} d={self.d}"


class Quality(NamedTuple):
    """How good a set is at what its recipe aimed for."""

    measure: str
    cost: float  # lower is better


class Maker(NamedTuple):
    """How the builder makes the sets of one family of `loader.families`."""

    options: Collection[str]  # the keys that a plan may give
    resolve: Callable[..., tuple[str, dict[str, Any]]]  # N, d, options -> method, parameters
    build: Callable[[Recipe, Floats | None], Body]  # the second argument is the parent's points
    seconds: Callable[[Recipe], float]  # a rough cost on one core
    quality: Callable[[Recipe, Floats], Quality]
    seeded: bool = False
    # The recipe as this machine will run it, and on what. The flag says that it was run before.
    placed: Callable[[Recipe, bool], tuple[Recipe, str]] = lambda recipe, _: (recipe, processor())
