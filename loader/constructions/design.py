"""The set for a mean at a size that is not stored: a folded lattice, polished. In NumPy alone.

Where a lattice is known to be a poor start, other starts are polished too, and the best end wins.
Budgets are in reckoned seconds, and not in measured ones, so every machine takes the same steps.
"""

from __future__ import annotations

import functools

import numpy as np

from ..arguments import Floats
from ..measures.mean_error import mean_error
from . import descent, polish, smooth_design
from .exchange import exchange_seconds, exchanged_vector
from .flaws import flaws
from .lattices import cbc, centred_cbc
from .rank1 import FoldedLattice
from .row_order import reordered
from .untying import untied

SEED = 0
SEARCH_SECONDS, LONGEST_SEARCH, EXCHANGES = 0.6, 8.0, 40  # the last is for each coordinate
LARGEST_EXCHANGED = 2**18  # points; with more, the smooth classes are lost in rounding
POLISH_SECONDS, LONGEST_POLISH = 1.0, 8.0
FEWEST_STEPS, MOST_STEPS, LARGEST_POLISHED = 15, 150, 2**16
CROWDED = 10  # points for each coordinate, up to which a lattice has too few good components
# In few dimensions and up to this N, a descent on `smooth` finds a better order than any lattice.
DESCENT_DIMENSIONS, DESCENT_POINTS = range(2, 7), 400
DESCENT_WORK, LARGEST_DESCENT = 7e8, 4.8e6  # steps times N^2 d, for about 2 seconds; and N^2 d


def folded_lattice(N: int, d: int, seed: int = SEED) -> FoldedLattice:
    """The best that the time allows. A very large one is built for a single class of function."""
    seconds = exchange_seconds(2 * N)
    if N > LARGEST_EXCHANGED or d * seconds > LONGEST_SEARCH:
        return FoldedLattice(N, cbc(2 * N, d).vector)
    two_sweeps = min(2 * d, int(LONGEST_SEARCH / 2 / seconds))
    exchanges = max(min(int(SEARCH_SECONDS / seconds), EXCHANGES * d), two_sweeps, d)
    return FoldedLattice(N, exchanged_vector(2 * N, d, exchanges, seed))


def affordable_steps(N: int, d: int) -> int:
    """The length of a polish, or 0 for a set that is too large for one."""
    seconds = polish.step_seconds(N, d)
    if N > LARGEST_POLISHED or FEWEST_STEPS * seconds > LONGEST_POLISH:
        return 0
    return min(max(int(POLISH_SECONDS / seconds), FEWEST_STEPS), MOST_STEPS)


@functools.lru_cache(maxsize=16)
def optimized(N: int, d: int, steps: int) -> Floats:
    """The points, in a safe order. The array is read-only."""
    start, ends = folded_lattice(N, d).rows(), []

    def add(points: Floats) -> None:
        ends.append((flaws(end := polish.polished(points, steps)), end))

    if N <= polish.JOINT_UP_TO:
        start = descent.jittered(start, np.random.default_rng(SEED))
    add(start)
    if min(CROWDED * d, polish.JOINT_UP_TO) >= N:
        add(polish.loosened(start, steps))
    holes, conditioning = min(found for found, _ in ends)
    if holes > 1:
        add(untied(centred_cbc(N, d)))
    wanted = conditioning > 1 or (d in DESCENT_DIMENSIONS and N <= DESCENT_POINTS)
    if wanted and N * N * d <= LARGEST_DESCENT:
        most = int(DESCENT_WORK / (N * N * d))
        add(smooth_design.optimized(N, d, min(smooth_design.affordable_steps(N, d), most)))
    soundest = [end for found, end in ends if found == min(found for found, _ in ends)]
    points = reordered(min(soundest, key=mean_error) if soundest[1:] else soundest[0])
    points.flags.writeable = False
    return points
