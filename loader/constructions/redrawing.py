"""A folded lattice with too few good components: its poor columns are drawn anew, and decorrelated.

The other columns stay nearly as they are, and so do the mirrored pairs. In a mean that is worth far
more than an untied lattice, in which every pair of coordinates is about as even as by chance.
"""

from __future__ import annotations

import math

import numpy as np

from ..arguments import Floats
from .flaws import HOLES, LARGEST_QUADRATIC, holes
from .rank1 import FoldedLattice
from .untying import poor_columns, ranks

STEPS = 3
FEWEST_POINTS = 4  # for each input, since mirrored pairs span half as many directions
WORK = 5e10  # N d (d + 2000), for about ten seconds


def redrawn(lattice: FoldedLattice) -> Floats | None:
    """A Latin hypercube without large holes, or None.

    Where a quadratic may be fitted, an untied lattice is the better end, since it has no symmetry.
    """
    N, d = lattice.shape
    fitted = math.comb(d + 2, 2) <= LARGEST_QUADRATIC
    if fitted or FEWEST_POINTS * d > N or N * d * (d + 2000) > WORK:
        return None
    columns, poor = lattice.rows().T.copy(), list(poor_columns(lattice, HOLES))
    drawn = np.random.default_rng(0).standard_normal((len(poor), N))
    columns[poor] = (ranks(drawn - lattice.mirrored * drawn[:, ::-1]) + 0.5) / N
    for _ in range(STEPS):  # whitening, and back to the levels of a Latin hypercube
        columns -= 0.5
        spectrum, axes = np.linalg.eigh(columns @ columns.T)
        columns = (ranks(axes / np.sqrt(spectrum) @ axes.T @ columns) + 0.5) / N
    points = np.ascontiguousarray(columns.T)
    return points if holes(points) <= HOLES else None
