"""Making a set when it is asked for: of a named family, or for a size that is not stored."""

from __future__ import annotations

import importlib
from dataclasses import replace
from typing import Any, NamedTuple

from ..families import CENTRED, FAMILIES, FOLDED, ON_REQUEST, UNTIED
from ..records import Provenance
from ..references import credit
from ..software import processor, versions
from . import lattices
from .flaws import HOLES
from .rank1 import Body
from .row_order import in_safe_order, reordered
from .untying import poor_columns, untied

ON_THE_TORUS = ("integration", "separation")  # who asks for these wants a lattice, to shift it
TOO_LARGE = "a set of this size would take too long"
NO_POLISH = "at this size, moving the points would take too long or gain nothing"
SHORT_DESCENT = 150  # steps; fewer undo more of a lattice's evenness than they gain
PLENTY = 6  # points for each input, from which a lattice's moments can be matched instead
MATCHING_WORK = 2e9  # N d (d + 200), for about five seconds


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
    return described(body, name, family.method, options)


def centred_lattice(N: int, d: int) -> Construction:
    return described(lattices.centred_cbc(N, d), "lattice", CENTRED, {})


def untied_lattice(N: int, d: int) -> Construction:
    return described(untied(lattices.centred_cbc(N, d)), "lattice", UNTIED, {})


def default_method(N: int, d: int) -> str:
    """The lattice as it is, unless some of its coordinates are tied to others."""
    return UNTIED if poor_columns(lattices.centred_cbc(N, d)) else CENTRED


def for_unstored(N: int, d: int, by: str | None) -> Construction:
    """The set for a size that is not stored."""
    if by == "normal":
        return _for_normal_inputs(N, d)
    if by in ("design", "smooth") or (by is None and min(N, d) > 1):
        return _for_a_mean(N, d)
    made = lattice_for(N, d, by)  # on a line, or for one point, the midpoints are the best
    return made if by else made._replace(body=in_safe_order(made.body))


def lattice_for(N: int, d: int, by: str | None) -> Construction:
    """The lattice for a measure that nothing is optimized for on request."""
    if (
        by == "separation"
        and lattices.has_subgroup(N, d)
        and lattices.subgroup(N, d).separation() > lattices.cbc(N, d).separation()
    ):
        return of_family("subgroup", N, d)
    if by in ON_THE_TORUS or default_method(N, d) == CENTRED:
        return centred_lattice(N, d)
    return untied_lattice(N, d)


def _for_a_mean(N: int, d: int) -> Construction:
    from . import design

    if steps := design.affordable_steps(N, d):
        return optimized(design.optimized(N, d, steps), by="design", steps=steps)
    return _unpolished(N, d)


def _unpolished(N: int, d: int) -> Construction:
    from .design import folded_lattice
    from .orientation import oriented, oriented_lattice
    from .redrawing import redrawn

    folded = folded_lattice(N, d)
    body: Body
    if not poor_columns(folded, HOLES):
        body, method = oriented_lattice(folded), FOLDED
    elif (points := redrawn(folded)) is not None:
        return optimized(reordered(oriented(points)), by="design", redrawn=True)
    else:
        body, method = oriented(untied(lattices.centred_cbc(N, d))), UNTIED
    return described(in_safe_order(body), "lattice", method, {"not_optimized": NO_POLISH})


def _for_normal_inputs(N: int, d: int) -> Construction:
    from . import design, moments, normal
    from .orientation import oriented

    whole = normal.affordable_steps(N, d, True)
    if (
        whole < SHORT_DESCENT
        and PLENTY * d <= N
        and N * d * (d + 200) <= MATCHING_WORK
        and (points := moments.matched(design.folded_lattice(N, d).rows())) is not None
    ):
        return optimized(reordered(oriented(points, normal=True)), by="normal", matched=True)
    if steps := whole or normal.affordable_steps(N, d, False):
        points = reordered(oriented(normal.optimized(N, d, steps, bool(whole)), normal=True))
        return optimized(points, by="normal", steps=steps, whole_measure=bool(whole))
    return _unpolished(N, d)  # a polish is for uniform inputs, and would shrink the tails


def optimized(points: Body, **parameters: Any) -> Construction:
    """Points that were optimized on request, with their provenance."""
    made = described(points, "optimized", ON_REQUEST[parameters["by"]], parameters)
    return made._replace(provenance=replace(made.provenance, seed=0))


def described(body: Body, name: str, method: str, parameters: dict[str, Any]) -> Construction:
    source = credit(name, method, body.shape[1], parameters)
    provenance = Provenance(
        name, method, parameters, seed=None, parent=None, citation=source,
        software=versions(*FAMILIES[name].libraries), version=None, sha256="", stored=False,
        processor=processor(),
    )  # fmt: skip
    return Construction(body, provenance)
