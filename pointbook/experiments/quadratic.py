"""Whether a quadratic can be fitted well to a design.

A design from a folded lattice is nearly symmetric about the centre. That suits a mean, but the even
terms of a quadratic then see only half as many different runs.
"""

from __future__ import annotations

import math

import numpy as np

from ..bridge import Floats

JUDGED_FROM = 1.5  # runs for each term; with fewer, no even design fits a quadratic well
TOLERANCE = 1.1


def conditioning(runs: Floats) -> float:
    """The fit's condition number over what is tolerated; 0 where nobody would fit a quadratic.

    Random runs would have (1 + g) / (1 - g), for g^2 terms a run (Marchenko and Pastur 1967).
    """
    (d, N), terms = runs.shape, math.comb(len(runs) + 2, 2)
    if JUDGED_FROM * terms > N:
        return 0.0
    z, (a, b) = math.sqrt(12) * (runs - 0.5), np.triu_indices(d, 1)
    basis = np.vstack([np.ones(N), z, (z * z - 1) * math.sqrt(5) / 2, z[a] * z[b]])  # orthonormal
    spectrum, g = np.linalg.eigvalsh(basis @ basis.T), math.sqrt(terms / N)
    return math.sqrt(spectrum[-1] / max(spectrum[0], 1e-12)) / (TOLERANCE * (1 + g) / (1 - g))
