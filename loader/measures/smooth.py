"""The `smooth` measure: the worst-case error of the mean in a Sobolev space of order two.

With the Bernoulli polynomials B1, B2 and B4, and t = |x - y|,

    k(x, y) = B1(x) B1(y) + R B2(t) / 2 + S (B2(x) B2(y) / 4 - B4(t) / 24)
    smooth^2 = -1 + mean over all pairs of prod_j (1 + g k(x_j, y_j))

R, S and g are part of the file format: stored values depend on them.
"""

from __future__ import annotations

import numpy as np

from ..arguments import Floats

ROUGHNESS = 0.002  # R: more suits kinks and jumps, and near 1 halves the gain on smooth models
CURVATURE = 20.0  # S: more helps in few dimensions, and is ruinous in many


def default_weights(d: int) -> Floats:
    """g for each coordinate. It falls with d, so that interactions of high order stay small."""
    return np.full(d, min(2 / d**0.9, 1.0))


def coefficients(weights: Floats) -> Floats:
    """For each g, the c with g k = c0 B1(x) B1(y) + c1 B2(x) B2(y) + c2 + c3 u + c4 u^2.

    Here u = t (1 - t), since B2(t) = 1/6 - u and B4(t) = u^2 - 1/30.
    """
    R, S = ROUGHNESS, CURVATURE
    return np.outer(weights, [1, S / 4, R / 12 + S / 720, -R / 2, -S / 24])
