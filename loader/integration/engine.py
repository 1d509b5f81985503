"""Pointbook's sets where SciPy expects a `QMCEngine`."""

from __future__ import annotations

from typing import NoReturn

import numpy as np
from scipy.stats import qmc

from ..arguments import Floats, Seed, check_size, one_of, random_generator, whole_number
from ..certificate import BY
from ..choosing.catalog import default_catalog
from ..constructions.lattices import cbc
from ..constructions.randomize import shift
from ..families import FAMILIES
from ..software import public


@public
class Engine(qmc.QMCEngine):  # type: ignore[misc]
    """An engine whose ``random(n)`` is a whole, randomly shifted set of n points.

    By default that is the CBC lattice with the tent map, as in `loader.integrate`. With ``by`` or
    ``family`` it is the set that `loader.get` picks, and ``tent`` is off unless asked for.
    ``rng`` is SciPy's newer name for ``seed``. A set of fixed size has no next points, so a second
    ``random`` is an error until ``reset``.

    >>> from scipy.integrate import qmc_quad
    >>> result = qmc_quad(lambda x: x.prod(axis=0), [0, 0], [1, 1], qrng=Engine(2, seed=0))
    >>> round(float(result.integral), 4)
    0.25
    """

    def __init__(
        self,
        d: int,
        *,
        by: str | None = None,
        family: str | None = None,
        tent: bool | None = None,
        seed: Seed = None,
        rng: Seed = None,
    ) -> None:
        if seed is not None and rng is not None:
            raise TypeError("give seed or rng, not both")
        self._by = None if by is None else one_of("by", by, BY)
        self._family = None if family is None else one_of("family", family, FAMILIES)
        self._tent = not (by or family) if tent is None else tent
        super().__init__(whole_number("d", d), seed=random_generator(rng if seed is None else seed))
        # qmc_quad makes each further estimate from a new engine with these arguments.
        self._init_quad = {"d": d, "by": by, "family": family, "tent": tent}

    def _random(self, n: int = 1, *, workers: int = 1) -> Floats:
        if whole_number("n", n, 0) == 0:
            return np.empty((0, self.d))
        if self.num_generated:
            self.fast_forward(n)
        if self._by or self._family:
            points = default_catalog().get(n, self.d, by=self._by, family=self._family).points
        else:
            points = cbc(*check_size(n, self.d)).rows()
        return shift(points, self.rng.random(self.d), self._tent)

    def fast_forward(self, n: int) -> NoReturn:
        """Always an error: there is no sequence to skip along."""
        raise ValueError(
            "a set of fixed size cannot be continued: ask for all points in one random(n), "
            "call reset() to start again, or make a new Engine for an independent shift"
        )
