"""`pointbook.integrate` to a budget against Sobol', to a tolerance against QMCPy, and its time."""

from __future__ import annotations

import itertools
import math
import warnings
from collections import defaultdict
from functools import partial

import click
import numpy as np
from scipy.integrate import qmc_quad

import pointbook
from benchmarks.common import best_time, geometric_mean, target
from examples.integrands import STANDARD, Integrand, further, standard
from loader.constructions.cbc import cbc_vector
from pointbook.cli.shared import print_table

DIMENSIONS = (2, 3, 5, 10, 32)
BUDGETS = {2**14: 5, 2**17: 9}  # with the gain that each aims for
TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5)
LARGEST_GAIN = 1000
CAP = 2**19  # evaluations that QMCPy may take; a case is left out if both reach it
Cases = dict[tuple[str, int], Integrand]


def cases(other: bool) -> Cases:
    rng = np.random.default_rng(0)
    if other:
        return {(name, d): each for d in DIMENSIONS for name, each in further(d).items()}
    return {(name, d): standard(name, d, rng) for name in STANDARD for d in DIMENSIONS}


def print_by_integrand(values: dict[tuple[str, int], float]) -> dict[str, float]:
    names = dict.fromkeys(name for name, _ in values)
    rows = {name: [values.get((name, d)) for d in DIMENSIONS] for name in names}
    means = {name: geometric_mean(filter(None, row)) for name, row in rows.items()}
    print_table(
        ("integrand", *(f"d={d}" for d in DIMENSIONS), "mean"),
        ((name, *(x and f"{x:.3g}" for x in (*row, means[name]))) for name, row in rows.items()),
    )
    return means


def budget(integrands: Cases, trials: int) -> None:
    rng = np.random.default_rng(1)
    for evaluations, goal in BUDGETS.items():
        gains, covered = {}, defaultdict[str, list[bool]](list)
        for (name, d), (f, exact) in integrands.items():
            ours = [
                pointbook.integrate(f, d, max_evaluations=evaluations, seed=rng)
                for _ in range(trials)
            ]
            nets = pointbook.integrate(f, d, evaluations // 8, 4 * trials, seed=rng, method="sobol")
            theirs = math.sqrt(np.square(nets.replicates - exact).mean() / 8)
            error = math.sqrt(np.mean([(result.value - exact) ** 2 for result in ours]))
            gains[name, d] = theirs / max(error, theirs / LARGEST_GAIN)
            slack = 1e-13 * abs(exact)  # the exact values are known no better
            covered[name] += [r.interval[0] - slack <= exact <= r.interval[1] + slack for r in ours]
        click.echo(
            f"\nError of eight scrambled Sobol' nets over ours, at {evaluations} evaluations"
        )
        means = print_by_integrand(gains)
        target("geometric mean", geometric_mean(gains.values()), at_least=goal)
        target("lowest mean of an integrand", min(means.values()), at_least=0.85)
        shares = [float(np.mean(each)) for each in covered.values()]
        click.echo(f"coverage: {np.mean(shares):.3f}; lowest of an integrand: {min(shares):.3f}")


def qmcpy_evaluations(integrand: Integrand, d: int, rtol: float, seed: int) -> int:
    """The fewest with which one of its three rules stops and is right; CAP if none does."""
    import qmcpy

    fewest = CAP
    for rule, points in (
        (qmcpy.CubQMCNetG, qmcpy.DigitalNetB2(d, seed=seed)),
        (qmcpy.CubQMCLatticeG, qmcpy.Lattice(d, seed=seed)),
        (qmcpy.CubQMCRepStudentT, qmcpy.DigitalNetB2(d, seed=seed, replications=25)),
    ):
        if rule is qmcpy.CubQMCRepStudentT and fewest <= 25 * 256:
            continue  # it begins with that many
        f = qmcpy.CustomFun(
            qmcpy.Uniform(points),
            lambda x: integrand.f(x.reshape(-1, d).clip(1e-16, 1 - 1e-16)).reshape(x.shape[:-1]),
        )
        data = rule(f, abs_tol=0, rel_tol=rtol, n_limit=max(fewest, 2**13)).integrate()[1]
        stopped = np.all(data.comb_bound_diff <= 2.01 * rtol * np.abs(data.solution))
        if stopped and np.all(np.abs(data.solution / integrand.exact - 1) <= rtol):
            fewest = min(fewest, int(data.n_total))
    return fewest


def tolerance(integrands: Cases, trials: int) -> None:
    rng, every, met = np.random.default_rng(2), list[float](), defaultdict[str, list[bool]](list)
    covered: list[bool] = []
    peer, by_integrand = dict.fromkeys(integrands, 0), defaultdict[str, list[float]](list)
    for rtol in TOLERANCES:
        ratios = {}
        for (name, d), integrand in integrands.items():
            if peer[name, d] < CAP:  # else it has failed at a wider tolerance already
                peer[name, d] = qmcpy_evaluations(integrand, d, rtol, seed=0)
            theirs = peer[name, d]
            cap = CAP if theirs == CAP else 64 * CAP
            run = partial(
                pointbook.integrate, integrand.f, d, rtol=rtol, max_evaluations=cap, seed=rng
            )
            if theirs < CAP or run().converged:
                ours = [run() for _ in range(trials)]
                ratios[name, d] = geometric_mean(result.evaluations for result in ours) / theirs
                by_integrand[name].append(ratios[name, d])
                claims = [result for result in ours if result.converged]
                met[name] += [abs(result.value / integrand.exact - 1) <= rtol for result in claims]
                covered += [r.interval[0] <= integrand.exact <= r.interval[1] for r in claims]
        click.echo(f"\nOur evaluations over those of QMCPy's best rule, at rtol={rtol:g}")
        print_by_integrand(ratios)
        target("geometric mean", geometric_mean(ratios.values()), at_most=0.5)
        every += ratios.values()
    target(f"all {len(every)} cases, geometric mean", geometric_mean(every), at_most=0.5)
    worst, name = max((geometric_mean(each), name) for name, each in by_integrand.items())
    target(f"worst integrand, {name} (worst case {max(every):.3g})", worst, at_most=2)
    target(
        "share that truly meets it", float(np.concatenate([*met.values()]).mean()), at_least=0.95
    )
    click.echo(f"lowest share of an integrand: {min(map(np.mean, met.values())):.3f}")
    click.echo(f"coverage of the intervals: {np.mean(covered):.3f}")


def overhead() -> None:
    def ours(d: int, evaluations: int) -> None:
        cbc_vector.cache_clear()  # the search for the lattices is our own time too
        pointbook.integrate(lambda x: x[:, 0] * x[:, 1], d, max_evaluations=evaluations, seed=0)

    ratios = []
    for d, n in itertools.product(DIMENSIONS, BUDGETS):
        theirs = partial(qmc_quad, lambda x: x[0] * x[1], [0] * d, [1] * d, n_points=n // 8)
        ratios.append(best_time(partial(ours, d, n)) / best_time(theirs))
    target(f"our time over qmc_quad's (worst {max(ratios):.2f})", geometric_mean(ratios), at_most=2)


@click.command(help=__doc__)
@click.argument("parts", type=click.Choice(["budget", "tolerance", "time"]), nargs=-1)
@click.option("--trials", default=20, show_default=True, help="Runs of each case.")
@click.option("--further", "other", is_flag=True, help="Take another set of integrands.")
def main(parts: tuple[str, ...], trials: int, other: bool) -> None:
    warnings.simplefilter("ignore")
    for part in (budget, tolerance):
        if not parts or part.__name__ in parts:
            part(cases(other), trials)
    if not parts or "time" in parts:
        overhead()


if __name__ == "__main__":
    main()
