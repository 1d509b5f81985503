"""Mixtures and correlated factors in `design`, against Dirichlet draws and Sobol' points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import stats

import pointbook
from benchmarks.common import geometric_mean, target
from benchmarks.experiments import matrix
from benchmarks.functions import suite
from benchmarks.gain import errors
from loader.arguments import Floats
from loader.constructions.sequences import sobol
from pointbook.cli.shared import print_table

REPEATS = 3


class Case(NamedTuple):
    N: int
    bounds: list[tuple[float, float]]


CASES = {
    "3 parts": Case(20, [(0, 1)] * 3),
    "5 parts": Case(30, [(0, 1)] * 5),
    "12 parts": Case(40, [(0, 1)] * 12),
    "20 parts": Case(60, [(0, 1)] * 20),
    "4 bounded parts": Case(25, [(0.4, 0.6), (0.1, 0.5), (0.1, 0.47), (0.03, 0.08)]),
}


def on_simplex(uniform: Floats) -> Floats:
    """Breaking a stick, which maps the cube onto the simplex evenly (Fang and Wang 1994)."""
    left = np.cumprod(uniform ** (1 / np.arange(uniform.shape[1], 0, -1)), axis=1)
    return -np.diff(left, axis=1, prepend=1, append=0)


def within(points: Floats, case: Case) -> Floats:
    """Moved onto the simplex that the lower bounds leave, and then those below the upper ones."""
    low, high = np.array(case.bounds).T
    points = low + (1 - low.sum()) * points
    return points[(points <= high).all(axis=1)]


def main() -> None:
    rng, rows, ratios = np.random.default_rng(0), [], []
    for name, case in CASES.items():
        d, (low, high) = len(case.bounds), np.array(case.bounds).T
        factors = {f"x{j}": ends for j, ends in enumerate(case.bounds)}
        ours = [
            matrix(pointbook.design(factors, case.N, sums={tuple(factors): 1}, seed=seed))
            for seed in range(REPEATS)
        ]
        draws = [within(rng.dirichlet(np.ones(d), 1024), case)[: case.N] for _ in range(100)]
        nets = [within(on_simplex(sobol(1024, d - 1, rng)), case)[: case.N] for _ in range(100)]
        region = within(on_simplex(sobol(2**18, d - 1, rng)), case)
        low, high = region.min(axis=0), region.max(axis=0)  # the functions expect a unit cube
        means = np.array([f((region - low) / (high - low)).mean() for f in suite(d).values()])
        varying = np.array(
            [np.ptp(f((region[:4096] - low) / (high - low))) > 0 for f in suite(d).values()]
        )
        own, *theirs = (
            errors([np.clip((x - low) / (high - low), 0, 1) for x in sets], suite(d), means)[
                varying
            ]
            for sets in (ours, draws, nets)
        )
        ratios.append([geometric_mean(each / own) for each in theirs])
        bias = max(np.abs(x.mean(axis=0) / region.mean(axis=0) - 1).max() for x in ours)
        rows.append((name, case.N, *(f"{x:.1f}" for x in ratios[-1]), f"{bias:.1%}"))
    print_table(("case", "N", "Dirichlet", "Sobol'", "worst error of a part's mean"), rows)
    target("lowest error of Dirichlet draws over ours", min(x for x, _ in ratios), at_least=5)
    target("lowest error of Sobol' points over ours", min(x for _, x in ratios), at_least=1)

    wrong = []
    for rho in (-0.9, 0.3, 0.6, 0.99):
        for others in ({}, {"t": (0, 1), "g": stats.gamma(2), "m": ["a", "b", "c"]}):
            factors = {"a": stats.norm(), "b": stats.norm(5, 2)} | others
            runs = pointbook.design(factors, 40, correlation={("a", "b"): rho})
            wrong.append(abs(np.corrcoef(runs["a"], runs["b"])[0, 1] - rho))
    target("worst error of a correlation in 40 runs", max(wrong), at_most=0.01)


if __name__ == "__main__":
    main()
