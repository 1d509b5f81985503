"""Single sets that do not come from a plan: imported ones, and those with a parent."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from builder.constructions.family import Recipe
from builder.pipeline.job import Prove, Result, certified, within_catalog_effort
from loader.constructions.rank1 import Body, row_blocks
from loader.families import IMPORTED, revision
from loader.records import Entry, points_sha256


def imported(
    body: Body,
    credit: str,
    file_name: str,
    prove: Prove = within_catalog_effort,
    stored: Sequence[Entry] = (),
) -> Result:
    """Someone's points as a catalog entry. No recipe makes them, so their hash identifies them.

    If they are among the ``stored`` under another credit, this is a revision that replaces it.
    """
    if not credit.strip():
        raise ValueError("the credit must say who made the points")
    (N, d), sha256 = body.shape, points_sha256(row_blocks(body))
    parameters: dict[str, Any] = {"file": file_name, "points": sha256}
    same = [e.provenance for e in stored if e.provenance.parameters.get("points") == sha256]
    if latest := max(same, key=revision, default=None):
        unchanged = latest.citation == credit
        parameters = (
            latest.parameters if unchanged else parameters | {"revision": revision(latest) + 1}
        )
    return certified(Recipe(IMPORTED, "from-file", N, d, parameters), body, credit, prove)
