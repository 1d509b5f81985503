"""A polynomial whose terms are each in or out: Bayesian variable selection, for designs on levels.

Few terms are expected to matter, and mostly those of low order whose factors have large effects
(Box and Meyer 1993, Chipman 1996). Draws come from all the choices of terms that fit, so they
disagree wherever the design cannot tell whose an effect is.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.special import softmax

from ..bridge import Array, Floats, Integers
from .aliasing import Aliasing
from .likelihood import Results
from .terms import Expansion, Features, term_values

MOST_CANDIDATES, MOST_CHOSEN = 400, 120
STEPS, WARM_UP = 2000, 400
MODELS, DRAWS = 125, 8  # that are kept of the chain, and of each one's coefficients
NOISES = np.geomspace(1e-5, 2, 150) ** 2  # the variances that are tried
# A noise below this needs more evidence than the one or two contrasts that rounding makes 0.
LOW_NOISE = 0.03**2
# Among partly aliased pairs, some choice fits any results closely, and the chain moves slowly.
LOW_IF_ALIASED, STEPS_IF_ALIASED = 0.1**2, 6000
VAGUE = 300  # squared standard errors: a prior that leaves least squares all but unchanged
SPARE = 5  # degrees of freedom, from which the residuals alone give the noise
ORTHOGONAL, ESTIMABLE = 0.9, 0.02  # of a column, left by the linear terms and by all of its order


class Polynomial(NamedTuple):
    terms: Integers
    coefficients: Floats  # their posterior mean, and then draws
    noise_variance: float
    errors: Floats  # as those of an ensemble's member
    scatter: Floats

    @classmethod
    def fit(cls, design: Aliasing, results: Results) -> Polynomial:
        rng, (y, counts, squares, _) = np.random.default_rng(0), results
        chances, sizes = _prior(design)
        rows = np.flatnonzero(~design.untested & (design.order > 0))
        # The results break ties, so that the order of the factors does not.
        ranks = np.lexsort(-np.round([design.inherited()[rows], chances[rows]], 9))
        rows = rows[ranks[:MOST_CANDIDATES]]
        columns, total = design.columns[rows] * sizes[rows, None], counts.sum()
        centres, level = columns @ counts / total, y @ counts / total
        x, y = (columns - centres[:, None]) * np.sqrt(counts), (y - level) * np.sqrt(counts)
        gram, moments = x @ x.T, x @ y
        whole = y @ y + squares.sum()
        partly = bool(design.partly_aliased.any())
        chain = _chain(gram, moments, whole, results, chances[rows], partly, rng)
        *states, log_weights = zip(*chain, strict=True)
        places = (np.arange(MODELS) + 0.5) / MODELS
        kept = np.searchsorted(np.cumsum(softmax(log_weights)), places)
        models = [(states[0][k], states[1][k]) for k in kept]

        usual = _usual_terms(design, rows, gram, results)
        each = [_fitted(gram, moments, whole, total, *x, usual, rng) for x in models]
        means, draws, noises = map(np.array, zip(*each, strict=True))
        # A simple term that was not fitted may still be as large as its standard error.
        errors = np.sqrt(noises[..., None] / np.maximum(gram.diagonal(), 1e-9))
        idle = (draws == 0) & ((design.order == 2) | design.products)[rows]
        doubts, estimate = idle * errors * rng.standard_normal(draws.shape), means.mean(axis=0)
        for own, multiples in _aliased(design, rows, gram):
            # The runs show the sum as well as one effect. The likeliest term is credited with it.
            estimate[own] = (own == own[0]) * (estimate[own] @ multiples)
            fitted = draws[..., own] != 0
            count = fitted.sum(axis=-1, keepdims=True)
            parts = np.where(
                count, fitted / np.maximum(count, 1), (1 - len(own) ** -0.5) / len(own)
            )
            doubts[..., own] -= (doubts[..., own] @ multiples)[..., None] * parts / multiples
        found = np.vstack([estimate, *(draws + doubts)])
        constant = level - found @ centres
        constant[1:] += rng.standard_normal(MODELS * DRAWS) * np.sqrt(noises / total).ravel()
        used = found.any(axis=0)
        return cls(
            design.terms[np.r_[0, rows[used]]],
            np.column_stack([constant, (found * sizes[rows])[:, used]]),
            float(np.median(noises)),
            *_left_out(x, y, results, models),
        )

    def predict(self, features: Features, count: int) -> Floats:
        return self.coefficients[0] @ term_values(self.terms, features, count)

    def draws(self, count: int, rng: np.random.Generator) -> list[tuple[float, Expansion]]:
        rows = np.resize(1 + rng.permutation(len(self.coefficients) - 1), count)
        return [(1.0, Expansion("polynomials", self.terms, self.coefficients[np.r_[0, rows]]))]


def _fitted(
    gram: Floats,
    moments: Floats,
    squares: float,
    total: int,
    chosen: Array,
    noise: float,
    usual: Array,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """The mean of the chosen and the usual coefficients, draws of them, and each draw's noise."""
    prior = chosen + usual * VAGUE * noise / np.maximum(gram.diagonal(), 1e-9)
    on, mean, draws = np.flatnonzero(prior), np.zeros(len(gram)), np.zeros((DRAWS, len(gram)))
    noises = np.full(DRAWS, noise)
    if len(on):
        root = np.linalg.cholesky(gram[np.ix_(on, on)] + np.diag(noise / prior[on] + 1e-11))
        mean[on] = cho_solve((root, True), moments[on])
        if (spare := total - 1 - len(on)) >= SPARE:
            residual = max(squares - mean @ (2 * moments - gram @ mean), spare * NOISES[0])
            noises = residual / rng.chisquare(spare, DRAWS)
        scores = rng.standard_normal((len(on), DRAWS)) * np.sqrt(noises)
        draws[:, on] = mean[on] + solve_triangular(root.T, scores).T
    return mean, draws, noises


def _prior(design: Aliasing) -> tuple[Floats, Floats]:
    """For each term, the chance that it is in, and the deviation of its coefficient if so."""
    order, heredity = design.order, design.inherited() / design.slopes.max()
    chances = np.where(design.factors > 1, 0.4 * 0.15 ** (order - 2.0) * heredity, 0.3)
    sizes = 0.7 / np.maximum(order, 1) ** 1.2
    if design.mixture:  # where products of the parts are the usual terms, and large (Scheffe 1958)
        blends = (design.factors == order) & (order <= 3)
        chances, sizes = np.where(blends, 0.4, chances / 10), np.where(blends, 0.7, sizes)
    return np.where(order == 1, 0.5, chances * design.rarity()), sizes


def _aliased(design: Aliasing, rows: Integers, gram: Floats) -> Iterator[tuple[Integers, Floats]]:
    """Interactions whose columns are multiples of the likeliest one's, and those multiples."""
    left, squares = (design.factors[rows] > 1) & (gram.diagonal() > 1e-9), gram.diagonal()
    for k in np.flatnonzero(design.pairs[rows]):
        if left[k]:
            same = np.flatnonzero(left & (gram[k] ** 2 > (1 - 1e-10) * squares * squares[k]))
            left[same] = False
            if len(same) > 1:
                same = np.r_[k, same[same != k]]
                yield same, gram[k, same] / squares[k]


def _usual_terms(design: Aliasing, rows: Integers, gram: Floats, results: Results) -> Array:
    """The terms that a textbook fits whether they stand out or not.

    Those are the linear ones, and those of order 2 that the design keeps clear of the others.
    In a mixture none is clear, as the linear terms add up to a constant.
    """
    order, left = design.order[rows], design.beyond(1)[0]
    if design.mixture:
        return order <= (2 if design.beyond(2)[1] < results.counts.sum() else 1)
    simple = np.flatnonzero(order <= 2)
    own, clear = gram[np.ix_(simple, simple)], np.zeros(len(rows), bool)
    inflation = np.linalg.inv(own + 1e-8 * np.eye(len(own))).diagonal() * own.diagonal()
    clear[simple] = inflation < 1 / ESTIMABLE
    apart = left[rows].var(axis=1) > ORTHOGONAL * design.columns[rows].var(axis=1)
    return (order == 1) | (clear & (apart | (design.factors[rows] == 1)))


def _chain(
    gram: Floats,
    moments: Floats,
    squares: float,
    results: Results,
    chances: Floats,
    partly_aliased: bool,
    rng: np.random.Generator,
) -> Iterator[tuple[Array, float, float]]:
    """Choices of terms, each with a noise variance and the logarithm of its weight.

    This is weighted tempered Gibbs sampling (Zanella and Roberts 2019). It forces terms out, and
    so passes easily from one alias to another.
    """
    prior_odds, diagonal = np.log(chances / (1 - chances)), gram.diagonal()
    of_noise = -(results.counts.sum() - 1) / 2 * np.log(NOISES)
    low, steps = (LOW_IF_ALIASED, STEPS_IF_ALIASED) if partly_aliased else (LOW_NOISE, STEPS)
    if not results.squares.any():
        of_noise += 1.25 * np.log(np.minimum(NOISES / low, 1))
    chosen, noise, log_least = np.zeros(len(gram), bool), 0.01, -np.log(len(gram))
    for step in range(steps):
        on = np.flatnonzero(chosen)
        sizes, vectors = np.linalg.eigh(gram[on][:, on])
        sizes, turned, own = np.maximum(sizes, 0), vectors.T @ gram[on], vectors.T @ moments[on]
        inverse = 1 / (sizes + noise)
        spare = np.maximum(diagonal - inverse @ turned**2, 0) + noise
        gain = moments - (own * inverse) @ turned
        spare[on] = 1 / (vectors**2 @ inverse)
        gain[on] = vectors @ (own * inverse) * spare[on]
        odds = prior_odds + (gain**2 / (spare * noise) - np.log(spare / noise)) / 2
        if len(on) >= MOST_CHOSEN:
            odds[~chosen] = -1e9
        log_in = -np.logaddexp(0, -odds)
        rates = np.logaddexp(log_in, log_least) - np.where(chosen, log_in, log_in - odds)
        rates = np.append(rates, np.log(1 + len(on) / 2))  # the last move is a new noise
        shares = np.cumsum(np.exp(rates - (top := rates.max())))
        if step >= WARM_UP:
            yield chosen.copy(), noise, -top - np.log(shares[-1])
        move = np.searchsorted(shares, rng.random() * shares[-1])
        if move < len(chosen):
            chosen[move] ^= True
        else:
            spread = sizes + NOISES[:, None]
            misfit = np.maximum(squares - (own**2 / spread).sum(axis=1), 0) / NOISES
            density = of_noise - (np.log(spread / NOISES[:, None]).sum(axis=1) + misfit) / 2
            noise = NOISES[np.argmax(density + rng.gumbel(size=len(NOISES)))]


def _left_out(
    x: Floats, y: Floats, results: Results, models: list[tuple[Array, float]]
) -> tuple[Floats, Floats]:
    """Errors at runs that are left out, with the models weighted as if they were (Gelfand 1996)."""
    counts, each = results.counts, []
    for chosen, noise in models:
        own = x[chosen]
        solved = np.linalg.solve(own @ own.T + (noise + 1e-11) * np.eye(len(own)), own)
        free = np.maximum(1 - counts / counts.sum() - (own * solved).sum(axis=0), 1e-12)
        error = (y - (solved @ y) @ own) / free
        surprise = (error**2 * free / noise + np.log(noise / free)) / 2
        unknown = (1 / free - 1) * (counts - 1) / counts
        each.append((error / np.sqrt(counts), unknown / (unknown + 1), surprise))
    errors, pulls, surprises = np.transpose(each, (1, 0, 2))
    weights = softmax(surprises, axis=0)
    return results.of_new((weights * errors).sum(axis=0), (weights * pulls).sum(axis=0))
