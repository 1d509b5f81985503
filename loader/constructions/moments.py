"""Moment matching for normal inputs: the least move after which low moments are exact.

The moments are the means of the Hermite polynomials to degree 4 of each input, and of the product
of each two inputs. The tails do the moving: with equal freedom for all values, the means of bounded
functions get up to ten times worse. With many inputs, the distances from the origin are also set to
the quantiles of their law, which a lattice follows less closely than Sobol' points do.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import chdtri, ndtr, ndtri

from ..arguments import Floats
from .randomize import EDGE

DEGREES = 4
STEPS = 4  # of the Gauss-Newton method
TAIL_POINTS = 10  # a value's freedom is the inverse of its density, up to N over this
SETTLED = 1e-3  # the largest error that may remain in a covariance
RADII_FROM = 6  # dimensions; in fewer, that move costs other means more than it gains


def matched(points: Floats) -> Floats | None:
    """Points inside the cube, moved until their normal values have those moments.

    None if they do not settle, as with few points for each input or with two equal inputs.
    """
    z, (N, d) = ndtri(points), points.shape
    freedom = np.minimum(np.exp(z * z / 2), N / TAIL_POINTS)
    # One value enters d products. If it is much freer than this, their steps add up and diverge.
    pair_freedom = np.minimum(freedom, max(N / d**2, 1))
    quantiles = chdtri(d, 1 - (np.arange(N) + 0.5) / N)
    for _ in range(STEPS):
        if d >= RADII_FROM:
            squares = np.einsum("nd,nd->n", z, z) + EDGE  # a point may lie at the centre
            z *= np.sqrt(quantiles[squares.argsort().argsort()] / squares)[:, None]
        for column, free in zip(z.T, freedom.T, strict=True):
            values = hermevander(column, DEGREES)
            slopes = values[:, :-1] * np.arange(1, DEGREES + 1)
            multipliers = np.linalg.solve(slopes.T * free @ slopes, values[:, 1:].sum(axis=0))
            column -= free * (slopes @ multipliers)
        # The products hardly depend on each other, so each is given the step that it alone needs.
        stiffness = pair_freedom.T @ (z * z)
        multipliers = z.T @ z / (stiffness + stiffness.T)
        np.fill_diagonal(multipliers, 0)
        z -= pair_freedom * (z @ multipliers)
    settled = np.abs(z.T @ z / N - np.eye(d)).max() < SETTLED
    return np.clip(ndtr(z), EDGE, 1 - EDGE) if settled else None
