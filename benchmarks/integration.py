"""`pointbook.integrate` against scrambled Sobol' points, and the coverage of its intervals."""

from __future__ import annotations

import itertools
from collections import defaultdict

import click
import numpy as np

import pointbook
from benchmarks.common import geometric_mean, target
from examples.integrands import STANDARD, Integrand, standard
from pointbook.cli.shared import print_table

DIMENSIONS, SIZES = (2, 5, 10, 32), (100, 128, 1000, 1024, 4096)


def measure(
    integrand: Integrand, d: int, N: int, trials: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The root-mean-square error of N Sobol' points over ours, and our intervals' coverage."""
    ours = [pointbook.integrate(integrand.f, d, N, seed=rng) for _ in range(trials)]
    sobol = pointbook.integrate(integrand.f, d, N, 128, seed=rng, method="sobol").replicates
    errors = [
        np.sqrt(np.square(values - integrand.exact).mean())
        for values in (sobol, np.concatenate([result.replicates for result in ours]))
    ]
    covered = [result.interval[0] <= integrand.exact <= result.interval[1] for result in ours]
    return errors[0] / errors[1], float(np.mean(covered))


@click.command(help=__doc__)
@click.option("--trials", default=100, show_default=True, help="Intervals for each case.")
def main(trials: int) -> None:
    rng = np.random.default_rng(0)
    gain: dict[str, dict[tuple[int, int], float]] = defaultdict(dict)
    coverage: dict[str, dict[tuple[int, int], float]] = defaultdict(dict)
    for name, d in itertools.product(STANDARD, DIMENSIONS):
        integrand = standard(name, d, rng)
        for N in SIZES:
            gain[name][d, N], coverage[name][d, N] = measure(integrand, d, N, trials, rng)
    click.echo("Error of scrambled Sobol' over ours; below 1, ours loses.")
    print_table(
        ("integrand", "d", *(f"N={N}" for N in SIZES)),
        (
            (name, d, *(f"{gain[name][d, N]:.2f}" for N in SIZES))
            for name in STANDARD
            for d in DIMENSIONS
        ),
    )
    print_table(
        ("\nintegrand", "geometric mean", "cases lost", "worst", "coverage", "lowest in one case"),
        (
            (
                name,
                f"{geometric_mean(ratios):.2f}",
                f"{sum(r < 1 for r in ratios)} of {len(ratios)}",
                f"{min(ratios):.2f}",
                f"{np.mean(list(coverage[name].values())):.3f}",
                "{1:.2f} at d, N = {0}".format(
                    *min(coverage[name].items(), key=lambda case: case[1])
                ),
            )
            for name in STANDARD
            for ratios in [gain[name].values()]
        ),
    )
    for label, sizes in (("powers of two", (128, 1024, 4096)), ("other N", (100, 1000))):
        part = [gain[name][d, N] for name in STANDARD for d in DIMENSIONS for N in sizes]
        click.echo(f"{label}: {geometric_mean(part):.2f}")
    target(
        "geometric mean",
        geometric_mean(r for name in STANDARD for r in gain[name].values()),
        at_least=2,
    )
    least = min(float(np.mean(list(coverage[name].values()))) for name in STANDARD)
    target("lowest coverage of an integrand", least, at_least=0.9)


if __name__ == "__main__":
    main()
