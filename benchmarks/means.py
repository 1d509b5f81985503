"""Sets at the user's job: a mean, and a Gaussian process. Also designs that are made on request."""

from __future__ import annotations

import subprocess
import sys
import warnings

import click
import numpy as np
from scipy.stats import qmc

import builder
import loader
from benchmarks.common import geometric_mean, target
from benchmarks.functions import second_suite, suite
from benchmarks.gain import gain, images
from builder.constructions.optimized import compared_star
from builder.measures import smooth
from loader.arguments import Floats
from loader.constructions.sequences import sobol
from pointbook.cli.shared import print_table

SIZES = [
    (10, 3), (20, 4), (50, 5), (100, 2), (100, 3), (80, 8), (128, 16), (256, 5), (200, 20),
    (512, 10),
]  # fmt: skip
DEFAULT_N, DEFAULT_D = (20, 50, 64, 100, 128, 256), range(3, 9)
PROCESS_SIZES = [(20, 2), (30, 3), (50, 5), (80, 8)]
PROCESS_REPEATS = 4
ON_REQUEST = {(137, 7): 1, (500, 20): 20}  # with the seconds that each may take


def designs() -> None:
    """`optimize` by design, and what else a user might take, at ten sizes."""
    ours = [builder.optimize(N, d, "design") for N, d in SIZES]
    rows = {
        "design": [gain(x) for x in ours],
        "design, second set of functions": [gain(x, second_suite) for x in ours],
        "default": [gain(loader.get(N, d).points) for N, d in SIZES],
        "default, release 1": [gain(loader.get(N, d, version=1).points) for N, d in SIZES],
    }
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


def defaults() -> None:
    """The default sets, which have the lowest star discrepancy."""
    gains, stars = {}, []
    for N, d in ((N, d) for d in DEFAULT_D for N in DEFAULT_N):
        new, old = loader.get(N, d), loader.get(N, d, version=1)
        gains[N, d] = gain(new.points)
        stars.append(_star(new) / _star(old))
    print_table(
        ("gain over Sobol' at d", *(f"N={N}" for N in DEFAULT_N)),
        ((d, *(f"{gains[N, d]:.2f}" for N in DEFAULT_N)) for d in DEFAULT_D),
    )
    target("default, geometric mean", geometric_mean(gains.values()), at_least=2.5)
    target("default, lowest", min(gains.values()), at_least=1)
    target("star over release 1's, highest", max(stars), at_most=1)


def _star(ps: loader.PointSet) -> float:
    return (ps.certificate and ps.certificate.star) or compared_star(ps.points).lower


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
    rng, over_sobol, over_maximin = np.random.default_rng(0), [], []
    for N, d in PROCESS_SIZES:
        ours, maximin = (
            _process_errors(images(builder.optimize(N, d, by), PROCESS_REPEATS))
            for by in ("design", "maximin")
        )
        theirs = _process_errors([sobol(N, d, rng) for _ in range(PROCESS_REPEATS)])
        over_sobol.append(geometric_mean(theirs / ours))
        over_maximin.append(geometric_mean(maximin / ours))
        click.echo(f"N={N}, d={d}: Sobol' {over_sobol[-1]:.2f}, maximin {over_maximin[-1]:.2f}")
    target("its error on Sobol' points over ours", geometric_mean(over_sobol), at_least=1)
    target("on a maximin hypercube over ours", geometric_mean(over_maximin), at_least=1)


def request() -> None:
    """In a new process, imports included. The second size is stored, so it is made directly."""
    from loader.constructions.on_request import for_unstored

    for (N, d), seconds in ON_REQUEST.items():
        code = (
            "import time; began = time.perf_counter(); "
            "from loader.constructions.on_request import for_unstored; "
            f"for_unstored({N}, {d}, 'design'); print(time.perf_counter() - began)"
        )
        taken = float(subprocess.check_output([sys.executable, "-c", code]))
        target(f"N={N}, d={d}, seconds", taken, at_most=seconds)
    ratios = {
        size: smooth(np.asarray(for_unstored(*size, "design").body))
        / smooth(builder.optimize(*size, "design"))
        for size in [*ON_REQUEST, (333, 2), (333, 3), (255, 5), (35, 27)]
    }
    click.echo(", ".join(f"{size}: {ratio:.2f}" for size, ratio in ratios.items()))
    target("smooth over the builder's, highest", max(ratios.values()), at_most=1.25)


PARTS = {part.__name__: part for part in (designs, defaults, process, request)}


@click.command(help=__doc__)
@click.argument("parts", type=click.Choice(list(PARTS)), nargs=-1)
def main(parts: tuple[str, ...]) -> None:
    warnings.simplefilter("ignore")  # of length scales that reach their bounds
    for name in parts or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()
