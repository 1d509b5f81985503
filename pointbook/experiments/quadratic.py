"""Whether a quadratic can be fitted well to a design."""

from __future__ import annotations

import math

from ..bridge import Floats, flaws

JUDGED_FROM = 1.5  # runs for each term; with fewer, no even design fits a quadratic well
TOLERANCE = 1.1  # times the condition number for random runs


def conditioning(runs: Floats) -> float:
    """The fit's condition number over what is tolerated; 0 where nobody would fit a quadratic."""
    d, N = runs.shape
    judged = JUDGED_FROM * math.comb(d + 2, 2) <= N
    return flaws.quadratic_conditioning(runs.T) / TOLERANCE if judged else 0.0
