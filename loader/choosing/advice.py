"""What to tell someone who gets a set that is not what they may think it is."""

from __future__ import annotations

import inspect
import os
import warnings

from ..families import LATIN_BY, NEAR_STAR, exceeded_limit, optimized_for
from ..pointset import PointSet
from ..store.contents import Contents

LATTICE_MEASURES = ("integration", "separation")  # no optimizer beats a lattice at these
# By dimension, the sizes at which no set near the lowest star was found whose gain, by
# benchmarks/gain.py, reaches 1. docs/choosing.md lists them too.
POOR_FOR_A_MEAN = {
    4: (2, 4), 5: (2, 3, 4), 6: (2, 3, 4), 7: (2, 4, 5), 8: (2, 3, 4, 5), 9: (2, 3, 4, 5),
    10: (2, 3, 4, 5, 6, 8),
}  # fmt: skip

_PACKAGES = tuple(
    os.path.join(os.path.dirname(os.path.dirname(os.path.dirname(__file__))), name, "")
    for name in ("loader", "pointbook", "builder")
)


def not_optimized(contents: Contents, N: int, d: int, by: str | None, release: int) -> str | None:
    """A remark that no stored set of this size was optimized for ``by``; None if one was."""
    if by is None or by in LATTICE_MEASURES or (d == 1 and by != "normal"):
        return None  # in one dimension, nothing is more even than the midpoints
    method = optimized_for("design" if by == "smooth" else by)
    sizes = contents.nearest(N, d, "optimized", release, method)
    if (N, d) in sizes:
        return None
    nearest = min(sizes, key=lambda size: abs(size[0] - N), default=None)
    where = (
        "The nearest that was is N={}, d={}".format(*nearest) if nearest else "Nor was any other"
    )
    unsure = by in LATIN_BY and contents.format(release) < 4  # whose rules rank every set
    caveat = ", so this may not be a Latin hypercube" * unsure
    remark = f"No stored set with N={N}, d={d} was optimized by {by}{caveat}. {where}."
    if exceeded_limit(N, d, objective := method.partition("-")[2]):
        return f"{remark} The size is too large for the optimizer"
    return f"{remark} To make one:  pointbook-builder optimize {N} {d} --by {objective}"


def poor_for_a_mean(ps: PointSet) -> str | None:
    """A remark on a default set whose mean is worse than that of Sobol' points; else None."""
    for_star = optimized_for("star"), NEAR_STAR
    if ps.N in POOR_FOR_A_MEAN.get(ps.d, ()) and ps.provenance.method in for_star:
        return (
            "Note: this set is made for a low star discrepancy, and at this size Sobol' points "
            "give a better mean. For a mean or a fitted model, use --by design."
        )
    return None


def warn(text: str) -> None:
    """Warn at the line that called Pointbook."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_PACKAGES):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)
