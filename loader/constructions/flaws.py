"""What can be wrong with a set whose means are good: holes in a pair, or no fit of a quadratic."""

from __future__ import annotations

import math

import numpy as np

from ..arguments import Floats
from .untying import JUDGED_FROM, imbalances, worst_random_imbalance

HOLES, CONDITIONING = 2.0, 2.0  # what is tolerated, in units of what random points have
LARGEST_QUADRATIC = 600  # terms; nobody fits more, and to judge the fit would take long
PLANE_ONLY = 3  # points for each input, up to which a fit finds little more than a plane
PAIRS_SUFFICE = 2.5  # points for each term, from which mirrored pairs determine a quadratic well


def needs_every_point(N: int, d: int) -> bool:
    """Whether N points can determine a quadratic, but hardly so if they come as x and 1 - x."""
    return 1 <= N / math.comb(d + 2, 2) < PAIRS_SUFFICE


def holes(points: Floats) -> float:
    """The unevenness of the worst pair of coordinates, over that in a random Latin hypercube."""
    N, d = points.shape
    if N < JUDGED_FROM:
        return 0.0
    return float(np.tril(imbalances([points], d), -1).max()) / worst_random_imbalance(d)


def quadratic_conditioning(points: Floats) -> float:
    """The condition number of a quadratic's fit over that for random points.

    A folded lattice is symmetric about the centre. That suits a mean, but the even terms then see
    only half as many different points. With fewer points than terms it still tells whether each
    point says something new about curvature, which a Gaussian process needs. Random points have
    (1 + g) / (1 - g), where g^2 is the smaller count over the larger (Marchenko and Pastur 1967).
    """
    (N, d), terms = points.shape, math.comb(points.shape[1] + 2, 2)
    z, (a, b) = math.sqrt(12) * (points.T - 0.5), np.triu_indices(d, 1)
    basis = np.vstack([np.ones(N), z, (z * z - 1) * math.sqrt(5) / 2, z[a] * z[b]])  # orthonormal
    spectrum = np.linalg.eigvalsh(basis @ basis.T if terms <= N else basis.T @ basis)
    g = math.sqrt(min(N, terms) / (max(N, terms) + (terms == N)))
    return math.sqrt(spectrum[-1] / max(spectrum[0], 1e-12)) * (1 - g) / (1 + g)


def conditioning_if_judged(points: Floats) -> float:
    """`quadratic_conditioning`, or 0 at a size at which it is of no concern."""
    (N, d), terms = points.shape, math.comb(points.shape[1] + 2, 2)
    fewest = min(terms, PLANE_ONLY * d + 1)
    judged = terms <= LARGEST_QUADRATIC and fewest <= N <= 10 * LARGEST_QUADRATIC
    return quadratic_conditioning(points) if judged else 0.0


def flaws(points: Floats, conditioning: float = CONDITIONING) -> tuple[float, float]:
    """Holes and conditioning, each over what is tolerated and at least 1. Lower is better."""
    return max(holes(points) / HOLES, 1), max(conditioning_if_judged(points) / conditioning, 1)
