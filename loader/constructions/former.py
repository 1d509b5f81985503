"""What catalog releases 1 to 3 made at a size that they did not store. `version` still gets it."""

from __future__ import annotations

from dataclasses import replace

from . import descent, normal, on_request, smooth_design
from .lattices import centred_cbc
from .on_request import Construction
from .untying import poor_columns


def for_unstored(N: int, d: int, by: str | None, untie: bool = True) -> Construction:
    """The set of releases 2 and 3, or with ``untie=False`` that of release 1."""
    if by == "design":
        if steps := smooth_design.affordable_steps(N, d):
            points = smooth_design.optimized(N, d, steps)
            return on_request.optimized(points, by="design", steps=steps)
        limit = smooth_design.MAX_WORK
        return _not_optimized(N, d, f"N^2 d is above {limit:.0e}; use builder.optimize")
    if by == "normal":
        for whole in (True, False):
            if steps := normal.affordable_steps(N, d, whole):
                points = normal.optimized(N, d, steps, whole)
                return on_request.optimized(points, by="normal", steps=steps, whole_measure=whole)
        return _not_optimized(N, d, on_request.TOO_LARGE)
    if untie or by in on_request.ON_THE_TORUS:
        return on_request.lattice_for(N, d, by)
    return on_request.centred_lattice(N, d)


def _not_optimized(N: int, d: int, reason: str) -> Construction:
    parameters = {"not_optimized": reason}
    if not poor_columns(centred_cbc(2 * N, d)):
        return on_request.described(
            descent.folded_lattice(N, d), "lattice", "folded-cbc", parameters
        )
    made = on_request.lattice_for(N, d, None)
    return made._replace(provenance=replace(made.provenance, parameters=parameters))
