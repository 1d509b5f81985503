"""Warnings about what the runs cannot show, and about a model that explains little."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from ..bridge import Floats
from ..surrogate.summary import Summary
from ..surrogate.surrogate import Surrogate
from ..tables.grid import listed
from .model import Inputs

LITTLE = 0.5  # a share explained below which the user is told
UNCOVERED = 0.3  # the share of a factor's distribution that may lie to one side of all runs
ALIKE = 0.8  # the correlation from which two factors' effects are hard to tell apart
FORESEEABLE, MOST_TRIED = 0.5, 300  # a share of a factor's variance; runs
CHANCE = 3.0  # standard errors; a lower correlation may be chance, and does little harm
CORRELATED = 0.35  # the correlation from which runs contradict independence, unless it is chance
FALSE_ALARM = 0.002  # the chance that random runs draw one of these warnings
FEWEST_CLUSTERED = 16  # runs; fewer leave much of any region unseen
UNSEEN, MOST_COMPARED = 0.25, 1024  # a share of the region; runs of its sample


def about_runs(inputs: Inputs, surrogate: Surrogate) -> Iterator[str]:
    """Gaps and confounding in the runs, whatever their results are."""
    yield from (gaps := list(_gaps(inputs, surrogate.runs)))
    free = inputs.sample.free
    names = list(itertools.compress(inputs.factors, free))
    untied = inputs._replace(factors={name: inputs.factors[name] for name in names})
    if pairs := _alike(untied, surrogate.runs[free]):
        yield (
            f"in these runs, {listed(pairs, 4, 200)}. The analysis takes the factors to be "
            "independent, so it extrapolates to combinations that were not run, and may credit an "
            "effect to the wrong one. If one follows from the others, or is itself a result, name "
            "only the others as factors. If they must vary together, give that rule or correlation"
        )
    # A design on levels leaves room between them on purpose, and has notes of its own.
    if not (gaps or surrogate.aliasing.levels.all() or surrogate.aliasing.additive):
        yield from _unseen_region(inputs, surrogate.runs)


def _gaps(inputs: Inputs, runs: Floats) -> Iterator[str]:
    for (name, factor), own, sample in zip(
        inputs.factors.items(), runs, inputs.sample.runs, strict=True
    ):
        if factor.coded:
            if len(unseen := np.setdiff1d(sample, own)):
                levels = listed([repr(factor.levels[int(k)]) for k in unseen], 5)
                yield f"no run has {name}={levels}, so the analysis can only guess what that does"
        elif own.min() == own.max():
            yield f"{name} is {own[0]:g} in every run, so the analysis cannot tell what it does"
        elif (share := max(np.mean(sample < own.min()), np.mean(sample > own.max()))) > max(
            UNCOVERED, 5 / len(own)
        ):
            yield (
                f"the runs have {name} only from {own.min():g} to {own.max():g}, which leaves out "
                f"{share:.0%} of its range or distribution. The analysis extrapolates there"
            )


def _unseen_region(inputs: Inputs, runs: Floats) -> Iterator[str]:
    """A large part of the region that lies beyond a plane from all runs, or far from them."""
    numeric, count = [not x.categorical for x in inputs.factors.values()], runs.shape[1]
    names, sample = np.array(list(inputs.factors))[numeric], inputs.sample.runs[numeric]
    if len(names) < 2:
        return
    # Ranks within the sample make every distribution alike.
    ranked, sample = np.sort(sample), sample[:, :MOST_COMPARED]
    ours, theirs = (
        np.array([np.searchsorted(row, x) / len(row) for row, x in zip(ranked, own, strict=True)])
        for own in (runs[numeric], sample)
    )
    unit = np.eye(len(names))
    pairs = [a + b * sign for a, b in itertools.combinations(unit, 2) for sign in (1, -1)]
    shift = theirs.mean(axis=1) - ours.mean(axis=1)
    planes = np.array(
        [*pairs, *np.negative(pairs), np.ones(len(names)), -np.ones(len(names)), shift]
    )
    beyond = (planes @ theirs > (planes @ ours).max(axis=1)[:, None]).mean(axis=1)
    share, plane = beyond.max(), np.abs(planes[beyond.argmax()])
    if share > UNSEEN and len(planes) * (1 - share) ** count < FALSE_ALARM:
        yield (
            f"about {share:.0%} of the region has no runs: a corner in "
            f"{listed(names[plane > plane.max() / 3].tolist())}. The analysis extrapolates there. "
            "If such settings are impossible, say so with --where, or constraint= in Python"
        )
    elif FEWEST_CLUSTERED <= count <= theirs.shape[1] / 2:
        gaps, usual = (
            cdist(x.T, theirs[:, count:].T).min(axis=0) for x in (ours, theirs[:, :count])
        )
        if (share := np.mean(gaps > np.quantile(usual, 0.99))) > UNSEEN + 2 / count:
            yield (
                f"the runs are clustered: about {share:.0%} of the region is far from all of "
                "them. The analysis extrapolates there. Add runs, or narrow the ranges"
            )


def about_fit(summary: Summary) -> Iterator[str]:
    if summary.explained >= LITTLE:
        return
    little = f"the model explains only {summary.explained:.0%} of the variance"
    if summary.significant and summary.covered < 0.5:
        yield (
            f"{little} at settings that it has not seen. The replicates show that the factors do "
            "matter, but there are too few different settings to check what happens between them"
        )
    else:
        yield (
            f"{little}, so the interval is little narrower than that of a plain average, and the "
            "factors' shares and the predictions are uncertain. The runs may be too few or too "
            "noisy, or a factor may be missing"
        )


def _alike(inputs: Inputs, runs: Floats) -> list[str]:
    """Pairs that vary together; or else factors that follow from several others."""
    blocks, count = {}, runs.shape[1]
    for (name, factor), values in zip(inputs.factors.items(), runs, strict=True):
        if factor.categorical:
            columns = (values[:, None] == np.unique(values)[1:]).astype(float)
        else:
            columns = stats.rankdata(values)[:, None]
        if values.min() < values.max():
            blocks[name] = np.linalg.qr(columns - columns.mean(axis=0))[0]
    names, found = list(blocks), []
    for k, name in enumerate(names):
        for other in names[:k]:
            few, many = sorted([blocks[name], blocks[other]], key=lambda block: block.shape[1])
            share = np.square(many.T @ few).sum() / few.shape[1]
            if share > ALIKE**2 and (share > 0.999 or share * count > CHANCE**2 * many.shape[1]):
                found.append(f"{other} and {name} vary together")
            elif many.shape[1] == 1 and share > CORRELATED**2:
                chance = stats.beta.sf(share, 0.5, count / 2 - 1) * len(names) ** 2 / 2
                if chance < FALSE_ALARM:
                    rows = runs[[list(inputs.factors).index(x) for x in (other, name)]]
                    r = np.corrcoef(rows / np.abs(rows).max(axis=1, keepdims=True))[0, 1]
                    found.append(f"{other} and {name} vary together (r = {r:.2f})")
    numeric = [
        k for k, x in enumerate(inputs.factors.values()) if not x.categorical and np.ptp(runs[k])
    ]
    if not found and count > len(numeric) + 1 > 3:
        scaled = runs[numeric] / np.abs(runs[numeric]).max(axis=1, keepdims=True)
        sizes, vectors = np.linalg.eigh(np.corrcoef(scaled))
        if sizes[0] < 0.01 * (1 - len(numeric) / count) ** 2:
            tied = [list(inputs.factors)[k] for k in np.array(numeric)[np.abs(vectors[:, 0]) > 0.1]]
            found.append(f"each of {listed(tied)} follows from the others")
    if not found and (name := _foreseeable(inputs, runs)):
        found.append(f"{name} largely follows from the other factors")
    return found


def _foreseeable(inputs: Inputs, runs: Floats) -> str:
    """The factor that the others predict best, by kernel ridge regression, if they do so well."""
    runs = runs[:, np.random.default_rng(0).permutation(runs.shape[1])[:MOST_TRIED]]
    count, ranks = runs.shape[1], stats.rankdata(runs, axis=1) / runs.shape[1]
    if count < 12 or len(runs) < 3:
        return ""
    squares = [
        np.not_equal.outer(x, x) / 3 if factor.categorical else np.subtract.outer(x, x) ** 2
        for factor, x in zip(inputs.factors.values(), ranks, strict=True)
    ]
    every, shares = np.sum(squares, axis=0), {}
    for name, x, own in zip(inputs.factors, ranks, squares, strict=True):
        if len(np.unique(x)) > count / 2:  # levels of a fraction are meant to follow from others
            kernel = 1 + np.exp((own - every) * 3 / (len(runs) - 1))
            inverse = np.linalg.inv(kernel + 0.05 * np.eye(count))
            shares[name] = 1 - np.mean((inverse @ x / inverse.diagonal()) ** 2) / x.var()
    best = max(shares, key=shares.__getitem__, default="")
    return best if best and shares[best] > FORESEEABLE + 4 / count else ""
