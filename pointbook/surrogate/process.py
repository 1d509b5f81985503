"""A Gaussian process whose terms are the functional analysis of variance (Durrande et al. 2013).

The result is a constant, plus a function with the covariance prod_j (1 + k_j) - 1, plus noise. Each
k_j is a sum over factor j's basis functions, weighted by a spectrum. Those functions have mean 0,
so the constant is the mean of the result, and each term of the product is one main effect or one
interaction. The variances of these have closed forms.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ..bridge import Array, Floats

Features = Sequence[Floats]  # for each factor, its basis functions at some runs: (runs, functions)
JITTER = 1e-12  # of a run's own variance, without which rounding breaks the Cholesky factor


class Variances(NamedTuple):
    whole: float
    main: Floats
    total: Floats


def kernels(a: Features, b: Features, spectra: Sequence[Floats]) -> Iterator[Floats]:
    return ((x * spectrum) @ y.T for x, y, spectrum in zip(a, b, spectra, strict=True))


def product(terms: Iterator[Floats] | Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    """The kernel prod (1 + k) - 1, without losing the digits of small terms."""
    found = np.zeros(shape)
    for term in terms:
        grown = found + 1
        grown *= term
        found += grown
    return found


class LeastSquares:
    """Generalized least squares for the constant, given the covariance of the results."""

    def __init__(self, signal: Floats, noise: Floats, y: Floats) -> None:
        covariance = signal.copy()
        covariance.flat[:: len(y) + 1] += noise + JITTER * signal.diagonal()
        self.root, failed = lapack.dpotrf(covariance, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the covariance is singular")
        ones, own = lapack.dpotrs(self.root, np.column_stack([np.ones(len(y)), y]), lower=True)[0].T
        self.precision = float(ones.sum())  # of the constant
        self.weights = ones / self.precision  # of the results in the constant
        self.constant = float(self.weights @ y)
        self.alpha = own - self.constant * ones

    def projection(self) -> Floats:
        """The inverse of the covariance, less what the constant takes. It maps y to alpha."""
        inverse = lapack.dpotri(self.root, lower=True)[0]
        inverse = inverse + inverse.T
        inverse.flat[:: len(inverse) + 1] /= 2
        return inverse - self.precision * np.outer(self.weights, self.weights)


class Process:
    """One process, given the results ``y``. ``scale`` turns its variances into the result's."""

    def __init__(
        self, features: Features, spectra: Sequence[Floats], noise: Floats, y: Floats, scale: float
    ) -> None:
        self._features, self.spectra, self.noise, self.scale = features, spectra, noise, scale
        self._y = y
        self.gls = LeastSquares(self._cross(features, len(y)), noise, y)

    def with_noise_of_at_least(self, variance: float) -> Process:
        noise = np.maximum(self.noise, variance / self.scale)
        return Process(self._features, self.spectra, noise, self._y, self.scale)

    def predict(self, features: Features, count: int) -> Floats:
        return self.gls.constant + self._cross(features, count) @ self.gls.alpha

    def left_out_errors(self) -> Floats:
        """Each result, less what the others predict for it (Dubrule 1983)."""
        return self.gls.alpha / self.gls.projection().diagonal()

    def covariance(self, features: Features, count: int) -> Floats:
        """The posterior covariance of the true function at these runs."""
        known, rest = self._explained(self._cross(features, count))
        prior = product(kernels(features, features, self.spectra), (count, count))
        return self.scale * (prior - known.T @ known + np.outer(rest, rest) / self.gls.precision)

    def variance(self, features: Features, count: int) -> Floats:
        """The diagonal of `covariance`."""
        prior = product(
            (x**2 @ own for x, own in zip(features, self.spectra, strict=True)), (count,)
        )
        return self._variance(prior, self._cross(features, count))

    def effect(self, axis: int, features: Floats) -> tuple[Floats, Floats]:
        """The mean result with one factor held at each of some values, and its variance."""
        gls, count = self.gls, len(features)
        if not self.spectra:
            return np.full(count, gls.constant), np.full(count, self.scale / gls.precision)
        spectrum = self.spectra[axis]
        cross = (features * spectrum) @ self._features[axis].T
        return gls.constant + cross @ gls.alpha, self._variance(features**2 @ spectrum, cross)

    def _explained(self, cross: Floats) -> tuple[Floats, Floats]:
        """The terms v and R of Rasmussen and Williams (2006), algorithm 2.1 and equation 2.42."""
        known = solve_triangular(self.gls.root, cross.T, lower=True, check_finite=False)
        return known, 1 - self.gls.precision * cross @ self.gls.weights

    def _variance(self, prior: Floats, cross: Floats) -> Floats:
        known, rest = self._explained(cross)
        variance = prior - np.square(known).sum(axis=0) + rest**2 / self.gls.precision
        return self.scale * np.maximum(variance, 0)

    def anova_variances(self) -> tuple[Variances, Variances]:
        """The Sobol' variances of the prediction, and what the truth is expected to add to them."""
        alpha, squared = self.gls.alpha, [spectrum**2 for spectrum in self.spectra]
        forms: Array = np.array([np.outer(alpha, alpha), self.gls.projection()]).reshape(2, -1)
        own = self._features
        whole = product(kernels(own, own, squared), (len(alpha), len(alpha)))
        main, total = np.empty((2, 2, len(own)))
        for j, term in enumerate(kernels(own, own, squared)):
            main[:, j] = forms @ term.ravel()
            total[:, j] = forms @ (term * without(whole + 1, term)).ravel()
        sizes = np.array([spectrum.sum() for spectrum in self.spectra])
        (fitted, seen), prior = forms @ whole.ravel(), np.expm1(np.log1p(sizes).sum())
        unseen = prior - seen, sizes - main[1], (1 + prior) * sizes / (1 + sizes) - total[1]
        return (
            Variances(float(fitted), main[0], total[0]),
            Variances(*(self.scale * np.maximum(x, 0) for x in unseen)),
        )

    def pair_variances(self, axes: Sequence[int]) -> Floats:
        """The variance of the predicted interaction of each pair of these factors."""
        scaled = [self._features[j] * self.spectra[j] for j in axes]
        weighted = [x * self.gls.alpha[:, None] for x in scaled]
        pairs = itertools.combinations(range(len(axes)), 2)
        return np.array([np.square(weighted[i].T @ scaled[j]).sum() for i, j in pairs])

    def _cross(self, features: Features, count: int) -> Floats:
        return product(kernels(features, self._features, self.spectra), (count, len(self.noise)))


def without(whole: Floats, term: Floats) -> Floats:
    """A product over all factors, less the one that is 1 + ``term``."""
    divisor = term + 1
    return np.divide(whole, divisor, out=divisor, where=divisor != 0)
