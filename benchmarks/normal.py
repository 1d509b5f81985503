"""Sets for normal inputs, against other ways to get normal values."""

from __future__ import annotations

import functools
import importlib.util
import subprocess
import sys
from collections.abc import Callable

import click
import numpy as np
from scipy import optimize, special, stats
from scipy.spatial.distance import cdist

import pointbook
from benchmarks.common import geometric_mean, target
from benchmarks.gain import CAP, Suite, errors, images, repeats
from benchmarks.normal_functions import radial, second_suite, suite
from loader.arguments import Floats
from loader.constructions.sequences import sobol
from pointbook.cli.shared import print_table

SIZES = [
    (16, 2), (20, 3), (32, 4), (50, 5), (100, 3), (64, 8), (100, 10), (128, 16), (256, 8),
    (128, 32),
]  # fmt: skip
FURTHER_SIZES = [(8, 3), (13, 12), (40, 1), (64, 50), (137, 7), (500, 4), (512, 12), (1024, 2)]
LAWS = {
    "norm": stats.norm(100, 15), "lognorm(0.7)": stats.lognorm(0.7), "gamma(2)": stats.gamma(2),
    "gamma(0.5)": stats.gamma(0.5), "weibull_min(1.5)": stats.weibull_min(1.5),
    "gumbel_r": stats.gumbel_r(), "beta(2, 5)": stats.beta(2, 5),
    "beta(0.5, 2)": stats.beta(0.5, 2),
    "triang(0.3)": stats.triang(0.3), "truncnorm(-3, 3)": stats.truncnorm(-3, 3),
    "truncnorm(-1, 2)": stats.truncnorm(-1, 2), "t(5)": stats.t(5), "t(3)": stats.t(3),
}  # fmt: skip


def normal_sobol(N: int, d: int, rng: np.random.Generator) -> Floats:
    return special.ndtri(sobol(N, d, rng) + 2.0**-31)


@functools.cache
def true_means(d: int, functions: Suite) -> Floats:
    if functions is radial:  # one coordinate is enough, so these are exact
        r = np.zeros((2**16, d))
        r[:, 0] = stats.chi(d).ppf((np.arange(len(r)) + 0.5) / len(r))
    else:
        r = normal_sobol(2**19, d, np.random.default_rng(0))
    return np.array([f(r).mean() for f in functions(d).values()])


@functools.cache
def sobol_errors(N: int, d: int, functions: Suite) -> Floats:
    rng = np.random.default_rng(1)
    sets = [normal_sobol(N, d, rng) for _ in range(repeats(N))]
    return errors(sets, functions(d), true_means(d, functions))


def gains(sets: list[Floats], functions: Suite = suite) -> dict[str, float]:
    """By function, the error of scrambled Sobol' points over that of these sets' images."""
    N, d = sets[0].shape
    turned = [special.ndtri(x) for z in sets for x in images(special.ndtr(z), 100 // len(sets))]
    own = errors(turned, functions(d), true_means(d, functions))
    return dict(
        zip(functions(d), np.minimum(sobol_errors(N, d, functions) / own, CAP), strict=True)
    )


def ours(N: int, d: int) -> list[Floats]:
    return [pointbook.get(N, d, by="normal").normal()]


def exact_moments(N: int, d: int) -> list[Floats]:
    rng, sets = np.random.default_rng(3), []
    for z in (normal_sobol(N, d, rng) for _ in range(20)):
        left, _, right = np.linalg.svd(z - z.mean(axis=0), full_matrices=False)
        sets.append(np.sqrt(N) * left @ right)
    return sets


def support_points(N: int, d: int) -> list[Floats]:
    """The least energy distance from the normal law (Mak and Joseph 2018), in closed form."""
    mean_length = np.sqrt(2) * special.poch(d / 2, 0.5)

    def energy(flat: Floats) -> tuple[float, Floats]:
        z = flat.reshape(N, d)
        half, apart = -np.square(z).sum(axis=1) / 2, cdist(z, z)
        pulls = mean_length / d * special.hyp1f1(0.5, d / 2 + 1, half)
        pushes = np.divide(1, apart, out=np.zeros_like(apart), where=apart > 0)
        slope = 2 * ((pulls - pushes.mean(axis=1))[:, None] * z + pushes @ z / N)
        total = 2 * mean_length * special.hyp1f1(-0.5, d / 2, half).sum() - apart.sum() / N
        return total, slope.ravel()

    start, limits = normal_sobol(N, d, np.random.default_rng(4)), {"maxiter": 500, "ftol": 1e-14}
    end = optimize.minimize(energy, start.ravel(), jac=True, method="L-BFGS-B", options=limits)
    return [end.x.reshape(N, d)]


def localized(N: int, d: int) -> list[Floats]:
    from deterministic_gaussian_sampling import GaussianToDiracApproximation

    z = np.empty((N, d))
    GaussianToDiracApproximation().approximate_snd_double(N, d, z)
    return [z]


def row(name: str, values: list[float]) -> tuple[str, ...]:
    return name, *(f"{value:.2f}" for value in (*values, geometric_mean(values)))


def by_function(found: list[dict[str, float]]) -> dict[str, float]:
    names = dict.fromkeys(name for each in found for name in each)
    means = {name: geometric_mean(each[name] for each in found if name in each) for name in names}
    click.echo(", ".join(f"{name} {value:.2f}" for name, value in means.items()))
    return means


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
def sets() -> None:
    """The gain at ten sizes, beside the rivals'."""
    rivals: dict[str, Callable[[int, int], list[Floats]]] = {
        "design set": lambda N, d: [pointbook.get(N, d, by="design").normal()],
        "Sobol', exact moments": exact_moments,
        "support points": support_points,
    }
    if importlib.util.find_spec("deterministic_gaussian_sampling"):
        rivals["deterministic-gaussian-sampling"] = localized
    found = [gains(ours(*size)) for size in SIZES]
    own = [geometric_mean(each.values()) for each in found]
    theirs = {
        name: [geometric_mean(gains(make(*size)).values()) for size in SIZES]
        for name, make in rivals.items()
    }
    rings = [gains(ours(*size), radial) for size in SIZES]
    rows = [row("normal", own), *(row(*pair) for pair in theirs.items())]
    rows += [row(f"normal on {name}", [each[name] for each in rings]) for name in rings[0]]
    print_table(("N, d", *map(str, SIZES), "mean"), rows)
    target("mean gain", geometric_mean(own), at_least=5)
    target("lowest gain of a size", min(own), at_least=2.4)
    target("lowest gain of a function", min(by_function(found).values()), at_least=0.9)
    target("lowest gain on the radius alone", min(min(x.values()) for x in rings), at_least=1)
    target("lowest lead over a rival", (own / np.array([*theirs.values()])).min(), at_least=1)


@main.command()
def further() -> None:
    """Functions that nothing was tuned on, and the first ones at other sizes."""
    for sizes, functions in ((SIZES, second_suite), (FURTHER_SIZES, suite)):
        found = [gains(ours(*size), functions) for size in sizes]
        design = [gains([pointbook.get(*size, by="design").normal()], functions) for size in sizes]
        rows = [
            row(name, [geometric_mean(each.values()) for each in results])
            for name, results in (("normal", found), ("design set", design))
        ]
        print_table(("N, d", *map(str, sizes), "mean"), rows)
        by_function(found)


@main.command()
def request() -> None:
    """The processor time of a whole process that makes a set, over that by design."""
    for N, d in ((5, 30), (137, 7), (333, 13), (500, 21), (2000, 3)):
        seconds = [
            float(
                subprocess.check_output([
                    sys.executable, "-c",
                    f"import pointbook, time; pointbook.get({N}, {d}, by={by!r}).normal(); "
                    "print(time.process_time())",
                ])
            )
            for by in ("normal", "design")
        ]  # fmt: skip
        target(f"N={N}, d={d}: {seconds[0]:.2f} s, over design's", seconds[0] / seconds[1], 1)


@main.command()
def factors() -> None:
    """The worst error of a factor's mean and deviation in `design`, in % of its deviation."""
    company = [
        {},
        {"t": (0, 1), "u": (0, 1), "m": ["a", "b", "c"]},
        dict.fromkeys("pqr", LAWS["t(5)"]),
    ]
    rows = []
    for name, law in LAWS.items():
        cells = []
        for N in (20, 40):
            runs = np.array([pointbook.design({"x": law} | others, N)["x"] for others in company])
            wrong = runs.mean(axis=1) - law.mean(), runs.std(axis=1) - law.std()
            cells += [f"{100 * np.abs(error).max() / law.std():.2f}" for error in wrong]
        rows.append((name, *cells))
    print_table(("law", "mean, 20 runs", "deviation", "mean, 40 runs", "deviation"), rows)


if __name__ == "__main__":
    main()
