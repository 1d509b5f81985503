"""What a design can tell apart, from its model matrix (Box and Wilson's alias matrix, 1951).

A term whose column is a combination of simpler terms' columns cannot be tested. It is left out of
the fit, so that the simplest model wins. The term less that combination is 0 at every run, so any
multiple of it fits equally well: draws of the posterior get random multiples.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..bridge import Array, Floats
from .axes import Axis, count_levels, features_at
from .terms import Expansion, leading_terms, term_values

MOST_TERMS, MOST_ORDER = 1500, 6
MOST_LINEAR = 200  # columns; with more labels than that, the matrix is not examined
EXACT, MEASURED = 1e-6, 0.05  # the part of a column that simpler ones may leave of an alias
PARTLY = 0.3  # the correlation from which two columns are partly aliased
RANK = 0.01  # of the largest singular value; rounded parts of a mixture leave less
# An untested term of order 2 is expected to have this share of the size of its factors' slopes,
# and each further order that share again.
UNTESTED = 0.3
FEW_FACTORS = 5  # or contrasts of labels; with more, each interaction is less likely


class Aliasing:
    """The polynomial terms of a design.

    Attributes:
        terms, order: The terms, and the degree of each. A label's contrast has degree 1. An
            interaction with blocks counts one more, so that those of the factors come first.
        blocks: For each axis, whether it names blocks of runs.
        products: Which terms are products of two linear ones, blocks included.
        columns: The terms at the runs, with a row for each term.
        levels: For each axis, how many values the runs have, or 0 if those are many.
        slopes: For each axis, the rough size of its effect, which is never 0.
        untested: Whether each term is an alias of simpler ones.
        open: The numbers of those terms that matter, and ...
        blind: ... for each of them the coefficients of a function that is 0 at all runs.
    """

    def __init__(self, axes: Sequence[Axis], runs: Floats, results: Floats) -> None:
        count, features = runs.shape[1], features_at(axes, runs, "polynomials")
        self.levels = np.array([*map(count_levels, axes, runs)])
        ordered, widths = np.array([x.ordered for x in axes]), [x.shape[1] for x in features]
        degrees = [
            np.arange(1, min(width, levels or MOST_ORDER) + 1) if numeric else np.ones(width)
            for width, levels, numeric in zip(widths, self.levels, ordered, strict=True)
        ]
        examined = sum(np.count_nonzero(x == 1) for x in degrees) <= MOST_LINEAR
        # One factor's higher degrees come before the interactions of the same order.
        spectra = [0.1 * 0.3 ** (x - 1) for x in degrees]
        terms = leading_terms(spectra, MOST_TERMS if examined else 1)[0]
        order, factors = np.where(ordered, terms, terms > 0).sum(axis=1), (terms > 0).sum(axis=1)
        wanted = (factors <= 1) | (order <= 3) | (order == factors)
        products = (order == 2) & (factors == 2)
        self.blocks = np.array([x.block for x in axes])
        order = order + (terms[:, self.blocks].any(axis=1) & (factors > 1))
        kept = np.lexsort([*-terms.T[::-1], order])
        kept = kept[wanted[kept]]
        self.products = products[kept]
        self.terms, self.order, self.factors = terms[kept], order[kept], factors[kept]
        self.columns = term_values(self.terms, features, count)
        self.slopes = self._slopes(results)
        self._find_untested(ordered)

    @property
    def pairs(self) -> Array:
        """Which terms are the simplest interactions of two factors."""
        return (self.order == 2) & (self.factors == 2)

    @property
    def additive(self) -> bool:
        """Whether the runs can show no interaction at all."""
        return bool(self.pairs.any() and self.untested[self.pairs].all())

    @property
    def mixture(self) -> bool:
        """Whether some linear terms add up to a constant."""
        return self.beyond(1)[1] < int(((self.order <= 1) & ~self.untested).sum())

    @cached_property
    def partly_aliased(self) -> Array:
        """Which pairs of a two-level design resemble main effects, and are too many to fit."""
        simple = (self.order <= 2) & ~self.untested
        if not (self.levels == 2).all() or self.beyond(2)[1] >= simple.sum():
            return np.zeros(len(self.terms), bool)
        alike = np.abs(correlations(self.columns, self.columns[self.order == 1]))
        return self.pairs & simple & (alike.max(axis=1, initial=0) > PARTLY)

    def inherited(self) -> Floats:
        """For each term, the geometric mean of its factors' slopes."""
        return np.exp((self.terms > 0) @ np.log(self.slopes) / np.maximum(self.factors, 1))

    def rarity(self) -> Floats:
        """For each term, a factor for its prior chance, which is low among many of its kind."""
        linear = max(int((self.order == 1).sum()), FEW_FACTORS)
        return (FEW_FACTORS / linear) ** np.maximum(self.factors - 1.0, 0)

    def beyond(self, order: int) -> tuple[Floats, int]:
        """What the terms up to this order leave of each column, and their rank."""
        vectors, sizes, _ = np.linalg.svd(self.columns[self.order <= order].T, full_matrices=False)
        span = vectors[:, sizes > RANK * sizes[0]]
        return self.columns - self.columns @ span @ span.T, span.shape[1]

    def draws(self, count: int, rng: np.random.Generator) -> Expansion:
        """Random functions that the runs cannot see. As often as not, they are small."""
        sizes = self.inherited() * UNTESTED ** (self.order - 1) * np.sqrt(self.rarity())
        scores = rng.standard_normal((count, len(self.open))) * rng.standard_normal((count, 1))
        used = np.flatnonzero(self.blind.any(axis=0))
        drawn = (scores * sizes[self.open]) @ self.blind[:, used]
        return Expansion("polynomials", self.terms[used], np.vstack([np.zeros(len(used)), drawn]))

    def _slopes(self, results: Floats) -> Floats:
        linear = self.columns[self.order == 1]
        linear = linear - linear.mean(axis=1, keepdims=True)
        gram = linear @ linear.T + 0.05 * len(results) * np.eye(len(linear))
        squares = np.linalg.solve(gram, linear @ results) ** 2 @ (self.terms[self.order == 1] > 0)
        return np.sqrt(squares + 0.05 / len(squares))

    def _find_untested(self, ordered: Array) -> None:
        terms, columns, count = self.terms, self.columns, self.columns.shape[1]
        tolerance = np.where((terms[:, self.levels == 0] > 0).any(axis=1), EXACT, MEASURED)
        tolerance = tolerance * columns.std(axis=1) + 1e-9
        # A factor at k levels has no testable term of degree k.
        too_high = ((terms == self.levels) & (self.levels > 0) & ordered).any(axis=1)
        self.untested, blind = too_high.copy(), {}
        for order in range(1, self.order.max() + 1):
            own = np.flatnonzero(self.order == order)
            simpler = np.flatnonzero((self.order < order) & ~self.untested)
            if order > 2 and not (self.levels.any() or self.untested.any()):
                break
            weights = UNTESTED ** self.order[simpler]
            aliases, _, rank, _ = np.linalg.lstsq(
                columns[simpler].T * weights, columns[own].T, rcond=1e-7
            )
            aliases = aliases.T * weights
            left = (columns[own] - aliases @ columns[simpler]).std(axis=1)
            self.untested[own] |= left < tolerance[own]
            for k, alias in zip(own, aliases, strict=True):
                if too_high[k] and self.factors[k] == 1:  # which is an alias of its own powers
                    among = np.flatnonzero((terms <= terms[k]).all(axis=1) & (self.order < order))
                    blind[k] = among, np.linalg.lstsq(columns[among].T, columns[k], rcond=None)[0]
                # Simpler terms that could fit any results say nothing of this one in particular.
                elif self.untested[k] and (
                    order <= 2
                    or self.products[k]
                    or (order == 3 and self.factors[k] != 2 and rank < count)
                ):
                    blind[k] = simpler, alias
        blind = {k: x for k, x in blind.items() if not (too_high[k] and self.factors[k] > 1)}
        self.open, self.blind = np.array([*blind], np.intp), np.zeros((len(blind), len(terms)))
        for row, (k, (among, alias)) in zip(self.blind, blind.items(), strict=True):
            row[k], row[among] = 1, -alias * (np.abs(alias) > 1e-9)


def correlations(ours: Floats, theirs: Floats) -> Floats:
    """The correlation of each of some rows with each of others."""
    ours, theirs = (x - x.mean(axis=1, keepdims=True) for x in (ours, theirs))
    sizes = np.outer(*(np.linalg.norm(x, axis=1) for x in (ours, theirs)))
    return ours @ theirs.T / np.maximum(sizes, 1e-12)
