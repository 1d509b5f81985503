"""Sets at the user's job: a mean, and a Gaussian process. Also designs that are made on request."""

from __future__ import annotations

import subprocess
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterable

import click
import numpy as np
from scipy.stats import qmc

import builder
import loader
from benchmarks.common import geometric_mean, target
from benchmarks.functions import suite
from benchmarks.gain import gain as gain_on
from benchmarks.gain import images
from benchmarks.held_out import held_out_suite
from loader.arguments import Floats
from loader.constructions import former, on_request
from loader.constructions.rank1 import whole
from loader.constructions.sequences import sobol
from pointbook.cli.shared import print_table

SIZES = [
    (10, 3), (20, 4), (50, 5), (100, 2), (100, 3), (80, 8), (128, 16), (256, 5), (200, 20),
    (512, 10),
]  # fmt: skip
PROCESS_SIZES = [(20, 2), (30, 3), (50, 5), (80, 8), (40, 10), (64, 16), (100, 16)]
PROCESS_REPEATS = 16
ALIKE_DIMENSIONS = (5, 10, 20, 32, 50, 100, 200)
ALIKE_POINTS = (64, 100, 256, 500, 1024, 2000, 4096, 20_000)
ON_REQUEST = {
    (157, 7): 1,
    (333, 3): 5,
    (500, 20): 5,
    (65_536, 16): 15,
}  # with the seconds that each may take


def gain(points: Floats) -> float:
    return gain_on(points, held_out_suite)


def designs() -> None:
    """The set by design, and what else a user might take, at ten sizes."""
    rows = {"design": [gain(loader.get(N, d, by="design").points) for N, d in SIZES]}
    for by in ("centred", "maximin", "maxpro"):
        rows[by] = [gain(builder.optimize(N, d, by, steps=1000)) for N, d in SIZES]
    engines = [qmc.LatinHypercube(d, optimization="random-cd", seed=0) for _, d in SIZES]
    rows["SciPy's optimized hypercube"] = [
        gain(engine.random(N)) for engine, (N, _) in zip(engines, SIZES, strict=True)
    ]
    print_table(
        ("gain over Sobol' at N, d =", *(f"{N}, {d}" for N, d in SIZES), "mean"),
        ((name, *(f"{g:.3g}" for g in (*row, geometric_mean(row)))) for name, row in rows.items()),
    )
    target("design, geometric mean", geometric_mean(rows["design"]), at_least=5)
    target("design, lowest", min(rows["design"]), at_least=2)


def _process_errors(sets: list[Floats]) -> Floats:
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern

    d = sets[0].shape[1]
    test, found = sobol(2048, d, np.random.default_rng(3)), []
    kernel = ConstantKernel(1, (1e-2, 1e4)) * Matern(np.ones(d), (0.03, 100), nu=2.5)
    for f in suite(d).values():
        process = GaussianProcessRegressor(kernel, alpha=1e-8, normalize_y=True)
        misses = [process.fit(x, f(x)).predict(test) - f(test) for x in sets]
        found.append(np.sqrt(np.square(misses).mean()))
    return np.array(found)


def process() -> None:
    """The error of scikit-learn's Gaussian process, with a Matern kernel fitted by likelihood."""
    rng, ratios = np.random.default_rng(0), defaultdict(list)
    for N, d in PROCESS_SIZES:
        sets = {by: loader.get(N, d, by=by).points for by in ("design", "smooth")}
        sets["maximin"] = builder.optimize(N, d, "maximin")
        errors = {by: _process_errors(list(images(x, PROCESS_REPEATS))) for by, x in sets.items()}
        errors["Sobol'"] = _process_errors([sobol(N, d, rng) for _ in range(PROCESS_REPEATS)])
        ours = errors.pop("design")
        for name, theirs in errors.items():
            ratios[name].append(geometric_mean(theirs / ours))
    print_table(
        ("its error over that on design", *(f"{N}, {d}" for N, d in PROCESS_SIZES), "mean"),
        ((name, *(f"{x:.2f}" for x in (*r, geometric_mean(r)))) for name, r in ratios.items()),
    )
    target("on Sobol' points over ours", geometric_mean(ratios["Sobol'"]), at_least=1.1)
    target("on a maximin hypercube over ours", geometric_mean(ratios["maximin"]), at_least=1)


def request() -> None:
    """In a new process, imports included. (500, 20) is stored, so each size is made directly."""
    for (N, d), seconds in ON_REQUEST.items():
        code = (
            "import time; began = time.perf_counter(); "
            "from loader.constructions.on_request import for_unstored; "
            f"for_unstored({N}, {d}, 'design'); print(time.perf_counter() - began)"
        )
        taken = float(subprocess.check_output([sys.executable, "-c", code]))
        target(f"N={N}, d={d}, seconds", taken, at_most=seconds)
    now, before = (
        gain(whole(module.for_unstored(500, 20, "design").body)) for module in (on_request, former)
    )
    target("N=500, d=20, gain over that of release 3", now / before, at_least=1)


def _alike_errors(sets: Iterable[Floats], d: int) -> Floats:
    """Relative errors on models that rise in every input, and on ones that are curved in each."""
    weights = np.random.default_rng(0).uniform(0.3, 1, (d, 8))
    weights *= 0.7 * np.sqrt(3) / np.linalg.norm(weights, axis=0)
    rising = (np.sinh(weights) / weights).prod(axis=0)
    means = [
        [
            np.exp((2 * x - 1) @ weights).mean(axis=0) / rising,
            [(1 + w * (np.abs(4 * x - 2) - 1)).prod(axis=1).mean() for w in weights.T],
        ]
        for x in sets
    ]
    return np.sqrt(np.square(np.array(means) - 1).mean(axis=(0, 2)))


def alike() -> None:
    """Sets as they are handed out, with no mirror images, on models whose inputs all act alike."""
    rng, rows = np.random.default_rng(0), []
    for d in ALIKE_DIMENSIONS:
        gains = []
        for N in ALIKE_POINTS:
            rival = _alike_errors((sobol(N, d, rng) for _ in range(16)), d)
            fixed = _alike_errors([loader.get(N, d, by="design").points], d)
            seeded = _alike_errors((loader.get(N, d, seed=k).points for k in range(8)), d)
            gains.append([*rival / fixed, *rival / seeded])
        cells = (f"{geometric_mean(g):.2f} ({min(g):.2f})" for g in zip(*gains, strict=True))
        rows.append((str(d), *cells))
    print_table(("d", "rising", "curved", "rising, with a seed", "curved, with a seed"), rows)


PARTS = {part.__name__: part for part in (designs, process, request, alike)}


@click.command(help=__doc__)
@click.argument("parts", type=click.Choice(list(PARTS)), nargs=-1)
def main(parts: tuple[str, ...]) -> None:
    warnings.simplefilter("ignore")  # of length scales that reach their bounds
    for name in parts or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()
