"""The gain of each recipe in docs/recipes.md: the library's own error over that with our points.

Ours are fixed, so they are reflected and permuted at random, as in `benchmarks.gain`.
"""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

import pointbook
from benchmarks import functions
from benchmarks.analysis import Case, chaos_totals, salib_totals, scipy_totals, true_totals
from benchmarks.common import geometric_mean
from benchmarks.gain import images
from loader.arguments import Floats
from loader.constructions.sequences import sobol

MODELS = {functions.ishigami: 3, functions.friedman: 5, functions.piston: 7, functions.borehole: 8}
CASES = [Case("cube", f.__name__, f, 0, d, 0) for f, d in MODELS.items()]
Gains = Iterator[tuple[str, float]]


def ratio(theirs: Any, ours: Any, truth: Any) -> float:
    """Of the root-mean-square errors."""
    return float(np.sqrt(np.mean((theirs - truth) ** 2) / np.mean((ours - truth) ** 2)))


def _indices(peer: Callable[[Case, int, int], Floats]) -> Gains:
    """Both libraries have Jansen's estimator of the total indices."""
    for case, n in itertools.product(CASES, (64, 256)):
        ours = []
        for points in images(pointbook.get(n, 2 * case.d, by="design").points, 50):
            a, b = np.hsplit(points, 2)
            mixed = [case.f(np.where(np.arange(case.d) == j, b, a)) for j in range(case.d)]
            ours.append(np.square(case.f(a) - mixed).mean(1) / 2 / np.var([case.f(a), case.f(b)]))
        theirs = [peer(case, n, seed) for seed in range(1, 51)]
        yield f"{case.name}, n={n}", ratio(theirs, ours, true_totals(case))


def scipy() -> Gains:
    return _indices(scipy_totals)


def salib() -> Gains:
    return _indices(salib_totals)


def openturns() -> Gains:
    """The total indices of a chaos on scrambled Sobol' points."""
    rng = np.random.default_rng(0)
    for case, N in itertools.product(CASES, (32, 64)):
        sets = [sobol(N, case.d, rng) for _ in range(12)]
        sets += images(pointbook.get(N, case.d, by="design").points, 12)
        found = [chaos_totals(case, x, case.f(x)) for x in sets]
        yield f"{case.name}, N={N}", ratio(found[:12], found[12:], true_totals(case))


def botorch() -> Gains:
    """The expected improvement of 20 batches of q candidates."""
    import torch
    from botorch.acquisition.monte_carlo import qExpectedImprovement
    from botorch.models import SingleTaskGP
    from botorch.sampling.normal import SobolQMCNormalSampler

    seen = pointbook.get(12, 5, by="design").points
    values = torch.tensor(functions.friedman(seen))[:, None]
    model = SingleTaskGP(torch.tensor(seen), values)

    def improvement(batches: Any, N: int, seed: int, z: Floats | None = None) -> Floats:
        sampler = SobolQMCNormalSampler(torch.Size([N]), seed=seed)
        if z is not None:
            sampler.register_buffer("base_samples", torch.tensor(z)[:, None].contiguous())
        return qExpectedImprovement(model, values.median(), sampler)(batches).detach().numpy()

    for q, N in itertools.product((2, 4, 8), (32, 128)):
        batches = torch.tensor(np.random.default_rng(q).random((20, q, 5)))
        turned = images(ndtr(pointbook.get(N, q, by="normal").normal()), 30)
        ours = [improvement(batches, N, 0, ndtri(x)) for x in turned]
        theirs = [improvement(batches, N, seed) for seed in range(30)]
        yield f"q={q}, N={N}", ratio(theirs, ours, improvement(batches, 2**16, 99))


def _noisy(cache_root: bool) -> Gains:
    """The noisy expected improvement of 20 batches of q candidates, after b noisy runs."""
    import torch
    from botorch.acquisition.monte_carlo import qNoisyExpectedImprovement
    from botorch.models import SingleTaskGP
    from botorch.sampling.normal import SobolQMCNormalSampler

    def construct(sampler: Any, posterior: Any) -> None:
        shape = sampler._get_collapsed_shape(posterior=posterior)
        if sampler.base_samples is None or sampler.base_samples.shape != shape:
            z = pointbook.get(shape[0], shape[1:].numel(), by="normal").normal()
            rng = np.random.default_rng([sampler.seed, z.shape[1]])
            z = rng.permutation(rng.permutation(z), axis=1) * rng.choice([-1, 1], z.shape[1])
            sampler.register_buffer("base_samples", torch.tensor(z).reshape(shape))

    own = type("Sampler", (SobolQMCNormalSampler,), {"_construct_base_samples": construct})

    def improvement(kind: type, b: int, q: int, N: int, seed: int) -> Floats:
        seen = torch.tensor(pointbook.get(b, 5, by="design").points)
        values = torch.tensor(functions.friedman(seen.numpy()))[:, None]
        model = SingleTaskGP(seen, values, torch.full_like(values, 4))
        sampler = kind(torch.Size([N]), seed=seed)
        acquisition = qNoisyExpectedImprovement(
            model, seen, sampler, prune_baseline=False, cache_root=cache_root
        )
        batches = torch.tensor(np.random.default_rng(q).random((20, q, 5)))
        return acquisition(batches).detach().numpy()

    for (b, q), N in itertools.product(((9, 1), (6, 4), (12, 4)), (64, 512)):
        theirs, ours = (
            [improvement(kind, b, q, N, seed) for seed in range(20)]
            for kind in (SobolQMCNormalSampler, own)
        )
        truth = improvement(SobolQMCNormalSampler, b, q, 2**15, 99)
        yield f"b={b}, q={q}, N={N}", ratio(theirs, ours, truth)


def botorch_noisy() -> Gains:
    return _noisy(cache_root=False)


def botorch_cached() -> Gains:
    return _noisy(cache_root=True)


def sklearn() -> Gains:
    """By how much the best of N settings of a support vector machine falls short of any seen."""
    from sklearn.datasets import load_breast_cancer, load_wine
    from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
    from sklearn.svm import SVC

    factors = {"C": stats.loguniform(1e-2, 1e4), "gamma": stats.loguniform(1e-8, 1)}
    for load, N in itertools.product((load_wine, load_breast_cancer), (8, 16)):
        searches = []
        for seed in range(20):
            runs = pointbook.design(factors, N, seed=seed)
            grid = [{name: [x[k]] for name, x in runs.items()} for k in range(N)]
            searches += [
                RandomizedSearchCV(SVC(), factors, n_iter=N, cv=3, random_state=seed),
                GridSearchCV(SVC(), grid, cv=3),
            ]
        scores = np.array([x.fit(*load(return_X_y=True)).best_score_ for x in searches])
        yield f"{load.__name__[5:]}, N={N}", ratio(scores[::2], scores[1::2], scores.max())


def optuna() -> Gains:
    """By how much the lowest value after 30 trials falls short; the first 10 are ours or random."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)

    def lowest(case: Case, seed: int, first: Any) -> float:
        study, names = (
            optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed)),
            case.factors(),
        )
        for point in first:
            study.enqueue_trial(dict(zip(names, point.tolist(), strict=True)))
        study.optimize(
            lambda t: case.f(np.array([[t.suggest_float(x, 0, 1) for x in names]]))[0], n_trials=30
        )
        return study.best_value

    for case in CASES:
        turned = images(pointbook.get(10, case.d, by="design").points, 20)
        ours = [lowest(case, seed, first) for seed, first in enumerate(turned)]
        least = case.f(sobol(2**18, case.d, np.random.default_rng(0))).min()
        yield case.name, ratio([lowest(case, seed, ()) for seed in range(20)], ours, least)


RECIPES = {
    f.__name__: f
    for f in (scipy, salib, openturns, botorch, botorch_noisy, botorch_cached, sklearn, optuna)
}


@click.command(help=__doc__)
@click.argument("names", type=click.Choice(list(RECIPES)), nargs=-1)
def main(names: tuple[str, ...]) -> None:
    warnings.simplefilter("ignore")
    for name in names or RECIPES:
        gains = dict(RECIPES[name]())
        each = "; ".join(f"{case} {gain:.2f}" for case, gain in gains.items())
        click.echo(f"{name}: mean {geometric_mean(gains.values()):.2f} ({each})")


if __name__ == "__main__":
    main()
