"""Functions as sums of terms. A term is a product of basis functions, at most one for each axis.

The terms are orthonormal when the inputs are independent. So the first coefficient is the mean,
and the squares of the others are the parts of the variance (Sudret 2008).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..bridge import Floats, Integers

Features = Sequence[Floats]  # for each axis, its basis functions at some runs: (runs, functions)


class Expansion(NamedTuple):
    """Several functions: a model's estimate in the first row, and posterior draws in the others."""

    basis: str | None
    terms: Integers  # (terms, axes): the number of a basis function from 1, or 0 for none
    coefficients: Floats  # (functions, terms)
    exact: Callable[[Features, int], Floats] | None = None  # if the terms are only the leading ones

    def at(self, features: Features, count: int) -> Floats:
        if self.exact:
            return self.exact(features, count)
        return self.coefficients @ term_values(self.terms, features, count)


def term_values(terms: Integers, features: Features, count: int) -> Floats:
    """The terms at ``count`` runs, with a row for each term."""
    found = np.ones((len(terms), count))
    for numbers, own in zip(terms.T, features, strict=False):  # a constant model has no features
        rows = np.flatnonzero(numbers)
        found[rows] *= np.ascontiguousarray(own.T)[numbers[rows] - 1]
    return found


def leading_terms(
    spectra: Sequence[Floats], most: int, rng: np.random.Generator | None = None
) -> tuple[Integers, Floats]:
    """The constant and the terms whose products of the spectra are largest, with those products.

    With ``rng``, a random choice of small terms stands for all of them, by priority sampling
    (Duffield, Lund and Thorup 2007). Every sum of products is then unbiased.
    """
    terms, sizes = np.zeros((1, 0), np.intp), np.ones(1)
    for spectrum in spectra:
        grown = np.outer(sizes, np.r_[1, spectrum]).ravel()
        priority = grown / (1 - rng.random(len(grown))) if rng else grown.copy()
        priority[0] = np.inf
        order = np.argsort(-priority, kind="stable")
        sizes = grown[order[:most]]
        if rng and len(order) > most:
            sizes[1:] = np.maximum(sizes[1:], priority[order[most]])
        rows, numbers = np.divmod(order[:most], len(spectrum) + 1)
        terms = np.column_stack([terms[rows], numbers])
    return terms, sizes
