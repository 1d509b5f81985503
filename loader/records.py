"""What is known about a point set: its certificate and its provenance."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from loader.arguments import Floats

FAMILIES = (
    "mpmc", "sobol", "fibonacci", "subgroup", "optimized", "lattice", "halton", "hammersley",
    "lifted-sobol", "korobov", "hua", "imported",
)  # fmt: skip


@dataclass(frozen=True)
class Witness:
    """The box from the origin to ``corner``; it has its upper faces if ``closed``."""

    corner: tuple[float, ...]
    closed: bool


@dataclass(frozen=True)
class Certificate:
    """How uniform a set is. No value is squared; one that was too costly to compute is None.

    ``star`` is the exact star discrepancy, or None where only ``star_bounds`` are known. Both
    bounds are proved, and ``witness`` attains the lower one.
    """

    star: float | None = field(init=False)
    star_bounds: tuple[float, float]
    witness: Witness
    l2: float
    projections: float | None
    periodic: float | None
    separation: float | None

    def __post_init__(self) -> None:
        lower, upper = self.star_bounds
        object.__setattr__(self, "star", lower if lower == upper else None)


@dataclass(frozen=True)
class Provenance:
    """How a set was made: enough to make it again.

    ``parent`` is the ``sha256`` of the set that it started from, ``software`` the versions that
    made it, and ``version`` its catalog release. ``sha256`` is that of the points as little-endian
    float64, row by row.
    """

    family: str
    method: str
    parameters: dict[str, Any]
    seed: int | None
    parent: str | None
    citation: str
    software: dict[str, str]
    version: int | None
    sha256: str
    stored: bool


@dataclass(frozen=True)
class Entry:
    """A stored set without its points."""

    N: int
    d: int
    certificate: Certificate
    provenance: Provenance


def as_json(record: Certificate | Provenance | Entry) -> dict[str, Any]:
    """A record as plain dictionaries, for `json.dumps`."""
    return asdict(record)


def points_sha256(blocks: Iterable[Floats]) -> str:
    """The hash of a set given as consecutive blocks of rows."""
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block.astype("<f8", order="C", copy=False).data)
    return digest.hexdigest()
