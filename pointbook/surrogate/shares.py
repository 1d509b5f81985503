"""Shares of the variance, for the estimate and for each draw (Oakley and O'Hagan 2004)."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ..bridge import Array, Floats, Integers
from .averages import LEADING, Averages, settings_of
from .ensemble import Ensemble

BINS = 32
NODES, PAIR_NODES = 10, 6
PAIRED, SAMPLED_PAIRS = 10, 6  # factors that interact most, whose pairs are looked at; pairs
SLIGHT = 0.005  # a share in interactions below which a factor's pairs are not sampled


class Shares(NamedTuple):
    """Rows of shares, with a column for each input or pair."""

    first: Floats  # for a dependent input, its correlation ratio
    total: Floats  # which is ``first`` for a dependent input
    pairs: dict[tuple[int, int], Floats]


def shares_of(averages: Averages) -> Shares:
    whole, first, total, pairs = (_from_terms if averages.exact else _from_sample)(averages)
    # What the model misses, and replicates do not show to be noise, may be any input's doing.
    surrogate, rng = averages.surrogate, averages.rng
    spare = (surrogate.known.counts - 1).sum()
    noise = surrogate.known.squares.sum() / spare if spare else 0
    missed = surrogate.missed
    if not isinstance(surrogate.model, Ensemble):  # whose draws already differ in their terms
        missed = surrogate.model.noise_variance
    missed = max(min(missed, 1) - noise, 0)
    if surrogate.units.logarithmic:
        missed *= surrogate.units.spread**2 * averages.square[0]
    extra = np.r_[0, missed * rng.random(averages.draws) ** 2][:, None]
    alone = rng.dirichlet(np.full(first.shape[1] + 1, 0.3), len(extra))
    together = alone[:, -1:] * rng.beta(0.5, 0.5, first.shape) * (first.shape[1] > 1)
    whole = np.maximum(whole[:, None] + extra, 1e-300)
    first = np.clip((first + extra * alone[:, :-1]) / whole, 0, 1)
    total = np.clip((total + extra * (alone[:, :-1] + together)) / whole, first, 1)
    return Shares(first, total, {k: np.clip(x / whole[:, 0], 0, 1) for k, x in pairs.items()})


Variances = tuple[Floats, Floats, Floats, dict[tuple[int, int], Floats]]


def _from_terms(averages: Averages) -> Variances:
    """The whole, main, total and pairs' variances, as sums of squared coefficients."""
    surrogate, (_, members, blind) = averages.surrogate, averages.posterior
    width, start, parts = len(surrogate.axes), 1, []
    with_effects = sum(weight for weight, own in members if own.basis)
    for weight, own in members:
        terms = own.terms if own.basis else np.zeros((1, width), np.intp)
        terms, which = np.unique(np.vstack([terms, blind.terms]), axis=0, return_inverse=True)
        ours, theirs = np.split(which.ravel(), [len(own.terms)])
        rows = np.arange(start, start := start + len(own.coefficients) - 1)
        squares = np.zeros((len(rows) + 1, len(terms)))
        squares[:, ours] = own.coefficients
        unseen = np.square(squares[1:] - squares[0]).sum(axis=0) / max(len(rows), 1)
        squares[1:, theirs] += blind.coefficients[rows]
        squares **= 2
        if own.exact:  # a process is smoother than the truth, though by no more than it misses
            squares[0] += unseen * min(surrogate.missed / max(unseen[1:].sum(), 1e-300), 1)
        squares[0] *= weight / with_effects * bool(own.basis)
        parts.append((terms > 0, squares))

    def summed(masks: list[Array]) -> Floats:
        each = [squares @ mask for (_, squares), mask in zip(parts, masks, strict=True)]
        return np.concatenate([[sum(x[0] for x in each)], *(x[1:] for x in each)])

    has = [x for x, _ in parts]
    first, total = summed([x & (x.sum(axis=1) == 1)[:, None] for x in has]), summed(has)
    among = np.sort(np.argsort(first[0] - total[0])[:PAIRED]).tolist()
    pairs = {
        (i, j): summed([x[:, i] & x[:, j] & (x.sum(axis=1) == 2) for x in has])
        for i, j in itertools.combinations(among, 2)
    }
    return summed([x.sum(axis=1) > 0 for x in has]), first, total, pairs


def _from_sample(averages: Averages) -> Variances:
    """The same by quadrature over each free input; for the others, by groups of the sample."""
    axes, sample, whole = averages.surrogate.axes, averages.sample, averages.variance
    first, total = np.empty((2, len(whole), len(axes)))
    for k, (axis, values) in enumerate(zip(axes, sample.runs, strict=True)):
        if sample.free[k]:
            nodes, chances = axis.quadrature(NODES)
            first[:, k], total[:, k] = averages.swept(settings_of(len(axes), {k: nodes}), chances)
        else:
            leading = _ratio(values[:LEADING], averages.leading)
            ratio = _ratio(values, averages.estimate[None]) + leading - leading[0]
            if not sample.complete:  # groups blur the effect, and their means are not exact
                ratio[1:] += 0.003 * averages.rng.standard_normal(averages.draws)
            first[:, k] = total[:, k] = ratio * whole
    shared, pairs = (total[0] - first[0]) / whole[0], {}
    likely = itertools.combinations(np.flatnonzero(shared > SLIGHT).tolist(), 2)
    for i, j in sorted(likely, key=lambda x: -shared[x[0]] * shared[x[1]])[:SAMPLED_PAIRS]:
        (a, of_a), (b, of_b) = (axes[k].quadrature(PAIR_NODES) for k in (i, j))
        grid = settings_of(len(axes), {i: a.repeat(len(b)), j: np.tile(b, len(a))})
        means = averages.held(grid).reshape(-1, len(a), len(b))
        means = means - (means @ of_b)[..., None]
        pairs[i, j] = np.square(means - (of_a @ means)[:, None]) @ of_b @ of_a
    return whole, first, total, pairs


def _bins(values: Floats, most: int) -> Integers:
    """Groups of about equal size, numbered in order from 0. Equal values stay together."""
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) <= most:
        return which
    edges = np.quantile(values, np.arange(1, most) / most, method="lower")
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def _ratio(values: Floats, rows: Floats) -> Floats:
    """Pearson's correlation ratio: the share of each row's variance that lies between values."""
    bins, centred = _bins(values, max(BINS, len(values) // 256)), rows.T - rows.mean(axis=1)
    sums = np.array([np.bincount(bins, row) for row in centred.T])
    between = (sums**2 / np.bincount(bins)).sum(axis=1)
    return between / np.maximum(np.square(centred).sum(axis=0), 1e-300)
