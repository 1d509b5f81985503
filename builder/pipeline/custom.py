"""Single sets that do not come from a plan: imported ones, and those with a parent."""

from __future__ import annotations

from builder.constructions.family import Recipe
from builder.pipeline.job import Result, certified
from loader.constructions.rank1 import Body, row_blocks
from loader.families import IMPORTED
from loader.records import points_sha256


def imported(body: Body, credit: str, file_name: str) -> Result:
    """Someone's points as a catalog entry. No recipe makes them, so their hash identifies them."""
    if not credit.strip():
        raise ValueError("the credit must say who made the points")
    N, d = body.shape
    parameters = {"file": file_name, "points": points_sha256(row_blocks(body))}
    return certified(Recipe(IMPORTED, "from-file", N, d, parameters), body, credit)
