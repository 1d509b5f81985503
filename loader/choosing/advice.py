"""What to tell someone who asks for a measure that no set of the size was optimized for."""

from __future__ import annotations

from ..families import optimized_for
from ..store.contents import Contents

LATTICE_MEASURES = ("integration", "separation")  # no optimizer beats a lattice at these


def advice(contents: Contents, N: int, d: int, by: str | None, version: int | None) -> str | None:
    """None if there is nothing to say."""
    if by is None or by in LATTICE_MEASURES:
        return None
    sizes = contents.nearest(N, d, "optimized", contents.release(version), optimized_for(by))
    if (N, d) in sizes:
        return None
    nearest = min(sizes, key=lambda size: abs(size[0] - N), default=None)
    where = (
        "The nearest that was is N={}, d={}".format(*nearest) if nearest else "Nor was any other"
    )
    caveat = ", so this may not be a Latin hypercube" * (by in ("centred", "maximin"))
    return (
        f"No stored set with N={N}, d={d} was optimized by {by}{caveat}. {where}. "
        f"To make one:  pointbook-builder optimize {N} {d} --by {by}"
    )
