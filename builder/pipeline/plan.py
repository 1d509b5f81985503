"""Reading plan.toml into recipes. See docs/building.md."""

from __future__ import annotations

import itertools
import re
import tomllib
from pathlib import Path
from typing import Any

from builder.constructions.family import Recipe
from builder.constructions.registry import make_recipe
from loader.arguments import whole_number
from loader.constructions.lattices import subgroup_primes
from loader.tables.text import decode

MAX_JOBS = 10**6


def read_plan(path: Path) -> list[Recipe]:
    """The plan's recipes, each once. A mistake raises a ValueError that names its table and key."""
    try:
        plan = tomllib.loads(decode(path.read_bytes()))
    except ValueError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None
    for key in plan.keys() - {"sets"}:
        raise ValueError(f"{path}: unknown key {key!r}; a plan holds only [[sets]] tables")
    tables = plan.get("sets")
    if not tables or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
        raise ValueError(f"{path}: the key 'sets' must be one or more [[sets]] tables")
    recipes: dict[str, Recipe] = {}
    for number, table in enumerate(tables, 1):
        try:
            recipes |= {recipe.key: recipe for recipe in _recipes(dict(table))}
        except (ValueError, TypeError, LookupError) as error:
            raise ValueError(f"{path}: [[sets]] table {number}: {error}") from None
    return list(recipes.values())


def _recipes(table: dict[str, Any]) -> list[Recipe]:
    for key in ("family", "d", "primes" if "primes" in table else "N"):
        if key not in table:
            raise ValueError(f"the key {key!r} is missing; the keys given are {', '.join(table)}")
    family, dimensions = table.pop("family"), numbers("d", table.pop("d"))
    skipped = set(numbers("skip", table.pop("skip"))) if "skip" in table else set()
    if "primes" in table:
        if "N" in table:
            raise ValueError("give the key 'N' or the key 'primes', not both")
        count = min(whole_number("primes", table.pop("primes")), MAX_JOBS + 1)
        sizes = ((N, d) for d in dimensions for N in itertools.islice(subgroup_primes(d), count))
    else:
        counts = numbers("N", table.pop("N"))
        count, sizes = len(counts), ((N, d) for d in dimensions for N in counts)
    if count * len(dimensions) > MAX_JOBS:
        raise ValueError(f"'N' and 'd' make more than {MAX_JOBS} sets")
    families = family if isinstance(family, list) and family else [family]
    return [
        make_recipe(name, N, d, **table) for N, d in sizes if N not in skipped for name in families
    ]


def numbers(key: str, value: object) -> list[int]:
    """From a number, a range such as "1..32" or "20..1020 by 40", or a list of those."""
    result: list[int] = []
    for item in value if isinstance(value, list) and value else [value]:
        if not isinstance(item, str):
            result.append(whole_number(key, item))
            continue
        match = re.fullmatch(r"\s*(\d+)\s*(?:\.\.\s*(\d+)(?:\s+by\s+(\d*[1-9]\d*))?\s*)?", item)
        span = match and range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if not span or span[0] < 1 or span[MAX_JOBS:]:
            raise ValueError(
                f"{key} must be positive integers, or ranges such as '1..32' or "
                f"'20..1020 by 40', not {item!r}"
            )
        result.extend(span)
    return result
