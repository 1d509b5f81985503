"""Lattices made on request: their speed, and the lattice paper's tables."""

from __future__ import annotations

import csv
import subprocess
import sys
from functools import partial
from pathlib import Path

import click
import numpy as np

import loader
from benchmarks.common import best_time, target
from loader.constructions import lattices


def first_call_seconds(N: int, d: int) -> float:
    """In a new process, so that nothing is remembered from an earlier call."""
    code = (
        "import loader, time; began = time.perf_counter(); "
        f"loader.get({N}, {d}, by='integration').points; print(time.perf_counter() - began)"
    )
    return float(subprocess.check_output([sys.executable, "-c", code]))


def speed() -> None:
    # A power of two, a prime, and the sizes with the most divisors.
    small = max(first_call_seconds(N, 32) for N in (4096, 4093, 3960, 3780, 3360, 2520))
    target("slowest get up to N=4096, d=32, s", small, at_most=0.2)
    target("get(2**20, 8), s", first_call_seconds(2**20, 8), at_most=10)
    target("get(1048573, 8), a prime, s", first_call_seconds(1048573, 8), at_most=10)
    vector = best_time(partial(lattices.subgroup, 96001, 1000), 1)
    target("subgroup vector for N=96001, d=1000, ms", 1e3 * vector, at_most=10)


def table_value(row: dict[str, str]) -> float:
    N, d, norm = int(row["N"]), int(row["d"]), 1 if row["measure"] == "toroidal-l1" else 2
    if row["measure"] == "sphere-coherence":
        points = loader.sphere(N, d)
        # By the set's symmetry, one point's inner products are those of every point.
        return float(np.abs(points[1:] @ points[0]).max())
    if row["method"] == "korobov":
        return lattices.korobov(N, d, norm).separation(norm)
    return (lattices.subgroup if row["method"] == "subgroup" else lattices.hua)(N, d).separation(
        norm
    )


def tables() -> None:
    with Path(__file__).with_name("lattice_tables.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    agreeing = 0
    for row in rows:
        value, last_digit = table_value(row), 10.0 ** -len(row["value"].partition(".")[2])
        if abs(value - float(row["value"])) <= 0.51 * last_digit:
            agreeing += 1
        else:
            click.echo(f"differs: {', '.join(row.values())}: ours is {value:.6g}")
    target("rows of the paper's tables reproduced", agreeing, at_least=len(rows))


@click.command(help=__doc__)
@click.argument("parts", type=click.Choice(["speed", "tables"]), nargs=-1)
def main(parts: tuple[str, ...]) -> None:
    for part in (speed, tables):
        if not parts or part.__name__ in parts:
            part()


if __name__ == "__main__":
    main()
