"""Can a design's effects be told apart? Two-level factors, and the fit of a quadratic."""

from __future__ import annotations

import itertools
import math
from typing import Any

import click
import numpy as np

import pointbook
from benchmarks.common import geometric_mean, target
from benchmarks.experiments import cube, matrix
from loader.arguments import Floats
from loader.constructions.sequences import sobol


def confounding(k: int, N: int, others: dict[str, Any]) -> tuple[float, float]:
    """The largest correlation of a main effect with a pair of other factors, and with one other."""
    runs = pointbook.design({f"x{j}": {-1, 1} for j in range(k)} | others, N)
    x = np.column_stack([runs[f"x{j}"] for j in range(k)]).astype(float)
    with_pairs = max(np.abs((x.T * column) @ x).max() for column in x.T)
    return with_pairs / N, np.abs(x.T @ x / N - np.eye(k)).max()


def condition(points: Floats) -> float:
    """Of the fit of a full quadratic, with each factor coded from -1 to 1."""
    x = 2 * points - 1
    pairs = itertools.combinations_with_replacement(x.T, 2)
    return float(np.linalg.cond(np.column_stack([np.ones(len(x)), x, *(a * b for a, b in pairs)])))


def condition_ratio(N: int, d: int, seed: int | None = None) -> float:
    rng = np.random.default_rng(0)
    typical = np.median([condition(sobol(N, d, rng)) for _ in range(15)])
    return condition(matrix(pointbook.design(cube(d), N, seed=seed))) / float(typical)


def main() -> None:
    sizes = [
        (k, N) for N in range(8, 129, 8) for k in range(3, N // 2 + 1) if k < 13 or k == N // 2
    ]
    found = np.array([confounding(k, N, {}) for k, N in sizes])
    target(f"{len(sizes)} two-level designs: confounding with a pair", found[:, 0].max(), 0)
    target("correlation of two main effects", found[:, 1].max(), 0)
    ratios = {}
    for d in range(1, 14):
        least = 2 * math.comb(d + 2, 2)
        stored = {
            entry.N for entry in pointbook.find(d=d) if entry.provenance.method == "lowest-design"
        }
        for N in sorted({least, least + 1, *(N for N in stored if least <= N <= 2 * least)}):
            ratios[N, d] = condition_ratio(N, d)
    worst = max(ratios, key=ratios.__getitem__)
    click.echo(f"{len(ratios)} quadratic fits; mean ratio {geometric_mean(ratios.values()):.2f}")
    target(f"condition number over that on Sobol' points, at {worst}", ratios[worst], 2)


if __name__ == "__main__":
    main()
