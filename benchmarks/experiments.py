"""`pointbook.design`: added runs, constraints, mixed factors and candidates, against peers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import click
import numpy as np
from scipy import stats
from scipy.stats import qmc

import pointbook
from benchmarks.common import best_time, geometric_mean, target
from benchmarks.functions import suite
from benchmarks.gain import errors, gain, true_means
from loader.arguments import Array, Floats
from loader.constructions.sequences import sobol

REPEATS = 6
REGIONS: dict[str, tuple[int, Callable[[Floats], Array]]] = {
    "simplex": (3, lambda x: x.sum(axis=1) < 1),
    "half-space": (4, lambda x: x[:, 0] + x[:, 1] > x[:, 2] + x[:, 3]),
    "ring": (2, lambda x: np.abs(np.hypot(*(x - 0.5).T) - 0.38) < 0.1),
    "two pieces": (3, lambda x: (x.max(axis=1) < 0.4) | (x.min(axis=1) > 0.7)),
    "1% of the box": (5, lambda x: x.sum(axis=1) < 1.04),
}
MIXED = {
    "temperature": (20, 80), "pressure": (1, 5), "rate": stats.loguniform(1e-4, 0.1),
    "load": stats.norm(100, 15), "blades": range(2, 7), "size": [1, 2, 5, 10],
    "material": ["steel", "brass", "nylon"], "coated": {False, True},
}  # fmt: skip


def cube(d: int) -> dict[str, Any]:
    return {f"x{j}": (0, 1) for j in range(d)}


def matrix(runs: dict[str, Array]) -> Floats:
    return np.column_stack(list(runs.values()))


def added() -> None:
    gains = {}
    for d in (2, 4, 8, 16):
        first = pointbook.design(cube(d), 60)
        gains[d] = gain(
            np.vstack([matrix(first), matrix(pointbook.design(cube(d), 20, existing=first))])
        )
    click.echo(", ".join(f"d={d}: {value:.2f}" for d, value in gains.items()))
    target("60 + 20 runs, gain over 80 Sobol' points", geometric_mean(gains.values()), at_least=2.3)


def constrained(N: int = 50) -> None:
    rng, ratios = np.random.default_rng(0), {}
    for name, (d, inside) in REGIONS.items():
        region = sobol(2**22, d, rng)
        region = region[inside(region)]
        functions = {name: f for name, f in suite(d).items() if np.ptp(f(region))}
        means = np.array([f(region).mean() for f in functions.values()])
        allowed = partial(lambda runs, inside: inside(matrix(runs)), inside=inside)
        ours = [
            matrix(pointbook.design(cube(d), N, constraint=allowed, seed=k)) for k in range(REPEATS)
        ]
        filtered = [x[inside(x)][:N] for x in (sobol(2**13, d, rng) for _ in range(100))]
        ratios[name] = geometric_mean(
            errors(filtered, functions, means) / errors(ours, functions, means)
        )
    click.echo(", ".join(f"{name}: {ratio:.1f}" for name, ratio in ratios.items()))
    target(
        "error of filtered Sobol' points over ours", geometric_mean(ratios.values()), at_least=10
    )


def mixed(N: int = 60) -> None:
    """Three of six coordinates take only the midpoints of 5, 3 and 2 cells; the 3 are unordered."""
    counts, rng = np.array([5, 3, 2]), np.random.default_rng(0)

    def rounded(x: Floats) -> Floats:
        return np.column_stack([(np.floor(x[:, :3] * counts) + 0.5) / counts, x[:, 3:]])

    five, three, two = ((np.arange(count) + 0.5) / count for count in counts)
    factors = cube(6) | {"x0": list(five), "x1": set(three), "x2": set(two)}
    # Balance makes the mean exact for those that see only the first two coordinates.
    functions = {k: f for k, f in suite(6).items() if k not in ("branin", "franke")}
    every = rounded(sobol(2**20, 6, rng))
    means = np.array([f(every).mean() for f in functions.values()])
    ours = errors(
        [matrix(pointbook.design(factors, N, seed=k)) for k in range(20)], functions, means
    )
    for name, method, count in (("plain", None, 200), ("optimized", "random-cd", 20)):
        engine = qmc.LatinHypercube(6, optimization=method, seed=0)
        theirs = errors([rounded(engine.random(N)) for _ in range(count)], functions, means)
        target(
            f"error of a rounded {name} hypercube over ours",
            geometric_mean(theirs / ours),
            at_least=1,
        )
    target(
        "100 runs over 8 mixed factors, seconds", best_time(lambda: pointbook.design(MIXED, 100)), 2
    )


def farthest(pool: Floats, N: int) -> Floats:
    chosen, distances = [0], np.full(len(pool), np.inf)
    while len(chosen) < N:
        distances = np.minimum(distances, np.square(pool - pool[chosen[-1]]).sum(axis=1))
        chosen.append(int(distances.argmax()))
    return pool[chosen]


def candidates(N: int = 60, d: int = 5) -> None:
    rng = np.random.default_rng(0)
    for name, pool in (
        ("even", rng.random((100_000, d))),
        ("skewed", rng.beta(2, 4, (100_000, d))),
    ):
        table = dict(zip(cube(d), pool.T, strict=True))
        means = np.array([f(pool).mean() for f in suite(d).values()])
        choose = partial(pointbook.design, cube(d), N, candidates=table)
        ours = [matrix(choose(seed=k)) for k in range(REPEATS)]
        peers = {
            "random": [
                rng.permutation(pool[rng.choice(len(pool), N, replace=False)]) for _ in range(100)
            ],
            "farthest-point": [farthest(rng.permutation(pool), N) for _ in range(REPEATS)],
        }
        for truth, label in ((means, "its mean"), (true_means(d, suite), "the cube's"))[
            : 1 + (name == "even")
        ]:
            for peer, sets in peers.items():
                ratio = geometric_mean(
                    errors(sets, suite(d), truth) / errors(ours, suite(d), truth)
                )
                target(
                    f"{name} table, {label}: error of a {peer} choice over ours", ratio, at_least=1
                )
    click.echo(f"{N} of 100,000 rows: {best_time(choose, 1):.1f} s")


if __name__ == "__main__":
    for part in (added, constrained, mixed, candidates):
        part()
