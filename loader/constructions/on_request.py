"""Making a set when it is asked for: of a named family, or for a size that is not stored."""

from __future__ import annotations

import importlib
from typing import Any, NamedTuple

from ..families import CENTRED, FAMILIES
from ..records import Provenance
from ..software import versions
from . import lattices
from .rank1 import Body


class Construction(NamedTuple):
    body: Body
    provenance: Provenance  # with no hash yet: `PointSet` fills that in when asked


def of_family(name: str, N: int, d: int, **options: Any) -> Construction:
    """The textbook set of a family. A LookupError says why there is none."""
    family = FAMILIES[name]
    if family.function is None:
        raise LookupError(f"{name} sets cannot be made on request")
    module, function = family.function.split(".")
    body = getattr(importlib.import_module(f".{module}", __package__), function)(N, d, **options)
    return _described(body, name, family.method, options)


def centred_lattice(N: int, d: int) -> Construction:
    return _described(lattices.centred_cbc(N, d), "lattice", CENTRED, {})


def for_unstored(N: int, d: int, by: str | None) -> Construction:
    """The default set, unless a subgroup lattice exists and is better separated."""
    if (
        by == "separation"
        and lattices.has_subgroup(N, d)
        and lattices.subgroup(N, d).separation() > lattices.cbc(N, d).separation()
    ):
        return of_family("subgroup", N, d)
    return centred_lattice(N, d)


def _described(body: Body, name: str, method: str, parameters: dict[str, Any]) -> Construction:
    family = FAMILIES[name]
    provenance = Provenance(
        name, method, parameters, seed=None, parent=None, citation=family.citation,
        software=versions(*family.libraries), version=None, sha256="", stored=False,
    )  # fmt: skip
    return Construction(body, provenance)
