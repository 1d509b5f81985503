"""`analyze` on known truths, crossed with kinds of design: do its intervals hold?"""

from __future__ import annotations

import itertools
import re
import time
import warnings
from collections.abc import Callable
from typing import Any

import click
import numpy as np
from scipy.linalg import circulant
from scipy.stats import qmc

import pointbook
from benchmarks.common import target
from benchmarks.functions import Function
from loader.arguments import Floats
from pointbook.cli.shared import print_table

Rng = np.random.Generator
NOISES = (0, 0.15)  # of the function's standard deviation
CAUSE = re.compile("alias|curvature|never moved|no runs|clustered|vary together|explains only")
SLACK = 1e-3  # of a share or a standard deviation; the truth is known no better


def truths(d: int, rng: Rng) -> dict[str, Function]:
    """Functions of factors from -1 to 1. Their sizes and the factors' roles are random."""
    slopes = rng.normal(size=d) * 0.6 ** rng.permutation(d)
    i, j, k = np.argsort(-np.abs(slopes))[:3]
    slopes /= np.linalg.norm(slopes)
    pair, bend = rng.uniform(0.4, 1, 2) * rng.choice([-1, 1], 2)
    bends, weights = rng.normal(0, 0.4, d), np.triu(rng.normal(0, 0.2, (d, d)), 1)
    return {
        "linear": lambda x: x @ slopes,
        "interaction": lambda x: x @ slopes + pair * x[:, i] * x[:, j],
        "curved": lambda x: x @ slopes + bend * x[:, k] ** 2,
        "quadratic": lambda x: x @ slopes + x**2 @ bends + ((x @ weights) * x).sum(axis=1),
        "exponential": lambda x: np.exp(1.2 * x @ slopes),
        "saturating": lambda x: np.tanh(1.3 * x @ slopes + 0.4),
    }


def grid(d: int, *levels: float) -> Floats:
    return np.array(list(itertools.product(levels or (-1.0, 1.0), repeat=d)))


def fraction(*generators: tuple[int, ...]) -> Floats:
    base = grid(max(map(max, generators)) + 1)
    return np.column_stack([base, *(base[:, own].prod(axis=1) for own in generators)])


def plackett_burman(d: int) -> Floats:
    return np.vstack([circulant([1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]), -np.ones(11)])[:, :d]


def central_composite(d: int, axial: float) -> Floats:
    return np.vstack([grid(d) / axial, np.eye(d), -np.eye(d), np.zeros((4, d))])


def box_behnken(d: int) -> Floats:
    every = grid(d, -1, 0, 1)
    return np.vstack([every[np.abs(every).sum(axis=1) == 2], np.zeros((3, d))])


def simplex_lattice(d: int, degree: int) -> Floats:
    every = grid(d, *range(degree + 1))
    return np.vstack([every[every.sum(axis=1) == degree] / degree, np.eye(d)]) * 2 - 1


def one_at_a_time(baseline: Floats) -> Floats:
    moved = itertools.product(range(len(baseline)), np.linspace(-1, 1, 5))
    runs = [np.where(np.arange(len(baseline)) == j, value, baseline) for j, value in moved]
    return np.unique(runs, axis=0)


def ours(d: int, rng: Rng) -> Floats:
    factors = {f"x{j}": (-1, 1) for j in range(d)}
    return np.column_stack([*pointbook.design(factors, 8 * d, seed=int(rng.integers(99))).values()])


def clustered(f: Function, d: int, rng: Rng) -> Floats:
    """The runs of an evolution strategy that looks for the highest result."""
    x = rng.uniform(-1, 1, (2 * d, d))
    for step in 0.4 * 0.7 ** np.arange(6):
        x = np.vstack([x, np.clip(x[f(x).argmax()] + rng.normal(0, step, (5, d)), -1, 1)])
    return x


# For each kind, its numbers of factors, and its runs for one of those.
KINDS: dict[str, tuple[tuple[int, int], Callable[[Function, int, Rng], Floats]]] = {
    "ours": ((3, 5), lambda f, d, rng: ours(d, rng)),
    "random": ((3, 5), lambda f, d, rng: rng.uniform(-1, 1, (8 * d, d))),
    "clustered": ((3, 5), clustered),
    "factorial": ((3, 4), lambda f, d, rng: grid(d, -1, 0, 1) if d == 3 else grid(d)),
    "fraction": (
        (5, 6),
        lambda f, d, rng: fraction((0, 1), (0, 2)) if d == 5 else fraction((0, 1, 2), (1, 2, 3)),
    ),
    "plackett-burman": ((6, 10), lambda f, d, rng: plackett_burman(d)),
    "central-composite": ((3, 4), lambda f, d, rng: central_composite(d, 1 if d == 3 else 2)),
    "box-behnken": ((3, 4), lambda f, d, rng: box_behnken(d)),
    "simplex-lattice": ((3, 4), lambda f, d, rng: simplex_lattice(d, 6 - d)),
    "one-at-a-time": ((3, 5), lambda f, d, rng: one_at_a_time(np.full(d, -1.0 * (d == 3)))),
}


def region(d: int, mixture: bool) -> Floats:
    unit = qmc.Sobol(d - mixture, seed=1).random(2**16)
    return 2 * (np.diff(np.sort(unit), prepend=0, append=1) if mixture else unit) - 1


def checks(found: Any, f: Function, x: Floats) -> dict[str, list[tuple[float, Any]]]:
    """The true figures over the sample ``x``, each with the interval that should hold it."""

    def held(settings: dict[int, float]) -> Floats:
        own = x.copy()
        own[:, list(settings)] = list(settings.values())
        return f(own)

    y, d, effects, shares = f(x), x.shape[1], [], []
    other = qmc.Sobol(2 * d, seed=1).random(len(x)) * 2 - 1
    for j, name in enumerate(found.trend):
        effect = found.effects[name]
        if found.total is None:
            curve = np.polynomial.Polynomial.fit(x[:, j], y, 6)
            effects.append((curve(effect.high) - curve(effect.low), effect.interval))
            shares.append((curve(x[:, j]).var() / y.var(), found.main_interval[name]))
            continue
        effects.append(((held({j: 1}) - held({j: -1})).mean(), effect.interval))
        a, b = other[:, :d], other[:, d:]
        change = f(np.where(np.arange(d) == j, b, a)) - f(a)
        shares.append((np.mean((f(b) - y.mean()) * change) / y.var(), found.main_interval[name]))
        shares.append((np.mean(change**2) / 2 / y.var(), found.total_interval[name]))
        for k in range(j):
            both = sum(s * t * held({j: s, k: t}).mean() for s, t in grid(2)) / 2
            effects.append((both, found.effects[f"x{k}", name].interval))
    return {"mean": [(y.mean(), found.interval)], "effects": effects, "shares": shares}


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("kinds", nargs=-1, type=click.Choice(list(KINDS)))
@click.option("--seed", default=0, show_default=True, help="Of the truths and the noise.")
def coverage(kinds: tuple[str, ...], seed: int) -> None:
    """24 cases for each of the KINDS, by default all. A kind takes about 25 s."""
    rows, lowest = [], 1.0
    for kind in kinds or KINDS:
        hits: dict[str, list[tuple[bool, bool]]] = {"mean": [], "effects": [], "shares": []}
        (sizes, runs_of), warned, seconds = KINDS[kind], [], []
        for d, noise in itertools.product(sizes, NOISES):
            rng = np.random.default_rng([seed, list(KINDS).index(kind), d, noise > 0])
            factors = {f"x{j}": (-1, 1) for j in range(d)}
            sums = {tuple(factors): 2 - d} if kind == "simplex-lattice" else None
            sample = region(d, bool(sums))
            for name, f in truths(d, rng).items():
                x, spread = runs_of(f, d, rng), f(sample).std()
                y, began = f(x) + rng.normal(0, noise * spread, len(x)), time.process_time()
                with warnings.catch_warnings(record=True, action="always") as caught:
                    found = pointbook.analyze(x, y, factors, sums=sums)
                seconds.append(time.process_time() - began)
                warned.append(bool(caught))
                noted = bool(CAUSE.search(" ".join(found.notes)))
                for figure, pairs in checks(found, f, sample).items():
                    slack = SLACK * (1 if figure == "shares" else spread)
                    own = [low - slack <= x <= high + slack for x, (low, high) in pairs]
                    hits[figure] += [(hit, hit or noted) for hit in own]
                    if not (noted or np.mean(own) > 0.7):
                        click.echo(
                            f"{kind}, {name}, {d=}, {noise=}: {np.mean(own):.0%} of {figure}"
                        )
        shares = [np.mean(own, axis=0) for own in hits.values()]
        lowest = min(lowest, *(x[1] for x in shares))
        cells = (f"{held:.0%} ({excused:.0%})" for held, excused in shares)
        rows.append((kind, *cells, f"{np.mean(warned):.0%}", f"{max(seconds):.1f}"))
    print_table(("holds (or has a note)", "mean", "effects", "shares", "warns", "most s"), rows)
    target("lowest share that holds or has a note", lowest, at_least=0.9)


@main.command()
def textbook() -> None:
    """Effects beside least squares from statsmodels, with the model that a textbook would fit."""
    import statsmodels.api as sm

    warnings.simplefilter("ignore")
    rng, rows = np.random.default_rng(0), []
    for kind, x, order in (  # 1: linear terms; 2: with pairs; 3: with squares too
        ("factorial", grid(4), 2),
        ("replicated factorial", np.tile(grid(3), (2, 1)), 2),
        ("fraction", fraction((0, 1, 2), (1, 2, 3)), 1),
        ("plackett-burman", plackett_burman(7), 1),
        ("central-composite", central_composite(3, 1.68), 3),
        ("box-behnken", box_behnken(4), 3),
        ("one-at-a-time", one_at_a_time(np.zeros(4)), 1),
    ):
        d, apart, widths = x.shape[1], [], []
        pairs = list(itertools.combinations(range(d), 2)) * (order > 1)
        terms = np.column_stack(
            [x, *(x[:, i] * x[:, j] for i, j in pairs), *(x.T**2)[: d * (order > 2)]]
        )
        names = [f"x{j}" for j in range(d)]
        keys = [*names, *((names[i], names[j]) for i, j in pairs)]
        levels = np.unique(x).tolist()  # of which a set has no order, and a list of two is unclear
        forms: list[Any] = [(-1, 1), set(levels) if len(levels) == 2 else levels]
        stated: list[Any] = [*(dict.fromkeys(names, form) for form in forms), names]
        for factors in stated * 2:
            sizes = rng.normal(size=terms.shape[1]) * np.where(
                np.arange(terms.shape[1]) < d, 1, 0.3
            )
            y = terms @ sizes + rng.normal(0, 0.3, len(x))
            fit, found = sm.OLS(y, sm.add_constant(terms)).fit(), pointbook.analyze(x, y, factors)
            for k, key in enumerate(keys, 1):
                effect = found.effects[key]
                apart.append(abs(effect.value / 2 - fit.params[k]) / fit.bse[k])
                widths.append(np.ptp(effect.interval) / 2 / np.ptp(fit.conf_int()[k]))
        figures = np.median(apart), max(apart), np.median(widths), min(widths)
        rows.append((kind, *(f"{x:.2f}" for x in figures)))
    print_table(("design", "standard errors apart", "at most", "width over theirs", "least"), rows)


if __name__ == "__main__":
    main()
