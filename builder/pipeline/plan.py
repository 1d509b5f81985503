"""Reading plan.toml into recipes. See docs/building.md."""

from __future__ import annotations

import itertools
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from builder.constructions.family import Recipe
from builder.constructions.registry import make_recipe
from builder.pipeline.proofs import Effort
from loader.arguments import whole_number
from loader.constructions.lattices import subgroup_primes
from pointbook.tables.api import decode

MAX_JOBS = 10**6
MAX_EFFORT = 1e15  # operations: about a month

Read = TypeVar("Read")


def read_plan(path: Path) -> list[Recipe]:
    """The plan's recipes, each once. A mistake raises a ValueError that names its table and key."""
    tables = _each_table(path, "sets", _recipes)
    return list({recipe.key: recipe for recipes in tables for recipe in recipes}.values())


def read_effort(path: Path) -> Effort:
    """For a set, the largest effort among the plan's [[proofs]] tables that cover its size."""
    tables = _each_table(path, "proofs", _effort)
    return lambda recipe: max((effort(recipe) for effort in tables), default=0)


def _each_table(path: Path, kind: str, read: Callable[[dict[str, Any]], Read]) -> list[Read]:
    try:
        plan = tomllib.loads(decode(path.read_bytes()))
    except ValueError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None
    if unknown := [key for key in plan if key not in ("sets", "proofs")]:
        raise ValueError(
            f"{path}: unknown key {unknown[0]!r}; a plan holds only [[sets]] and [[proofs]] tables"
        )
    tables = plan.get(kind, [])
    if not (any(plan.values()) and isinstance(tables, list)) or not all(
        isinstance(table, dict) for table in tables
    ):
        raise ValueError(f"{path}: the key {kind!r} must be one or more [[{kind}]] tables")
    found = []
    for number, table in enumerate(tables, 1):
        try:
            found.append(read(dict(table)))
        except (ValueError, TypeError, LookupError) as error:
            raise ValueError(f"{path}: [[{kind}]] table {number}: {error}") from None
    return found


def _effort(table: dict[str, Any]) -> Effort:
    if not {"d", "effort"} <= table.keys() <= {"d", "N", "effort"}:
        raise ValueError(f"the keys are d, effort and, if you like, N; not {', '.join(table)}")
    effort = table["effort"]
    if type(effort) not in (int, float) or not 1 <= effort <= MAX_EFFORT:
        raise ValueError(f"effort must be a number from 1 to {MAX_EFFORT:.0e}, not {effort!r}")
    dimensions = set(numbers("d", table["d"]))
    sizes = set(numbers("N", table["N"])) if "N" in table else None
    return lambda r: int(effort) if r.d in dimensions and (not sizes or r.N in sizes) else 0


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
    """The numbers that a plan gives as one, as a range such as "20..1020 by 40", or as a list."""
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
