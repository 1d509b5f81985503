"""The set for a mean at a size that is not stored: a folded lattice, polished. In NumPy alone.

Where a lattice is known to be a poor start, other starts are polished too, and the best end wins.
Budgets are in reckoned seconds, and not in measured ones, so every machine takes the same steps.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ..arguments import Floats
from ..measures.mean_error import mean_error
from ..measures.smooth import smooth
from . import descent, polish, smooth_design
from .exchange import Classes, affordable_exchanges, exchange_seconds, exchanged_vector
from .flaws import CONDITIONING, HOLES, flaws, holes, needs_every_point
from .lattices import cbc, centred_cbc
from .orientation import oriented
from .rank1 import FoldedLattice
from .redrawing import redrawn
from .row_order import reordered
from .untying import mended, untied

SEED = 0
# As in `exchange`, but with a heavy class: a polish cannot mend what many inputs do together.
CLASSES = ((0.01, 0.5, 2), (0.03, 0.5, 3), (0.3, 0.3, 4), (3.0, 2.5, 4))
SEARCH = 0.6, 8.0, 40  # its usual and its longest time, and the most sweeps
LARGEST_EXCHANGED = 2**18  # points; with more, the smooth classes are lost in rounding
POLISH_SECONDS, LONGEST_POLISH = 1.0, 8.0
FEWEST_STEPS, MOST_STEPS = 15, 150
LARGEST_POLISHED = 2**14  # points; with more, a polish spoils as many means as it mends
CROWDED = 10  # points for each coordinate, up to which a lattice has too few good components
UNMIRRORED_FROM = 16  # dimensions; in fewer, a descent parts the mirrored pairs at little cost
# In few dimensions and up to this N, a descent on `smooth` finds a better order than any lattice.
DESCENT_DIMENSIONS, DESCENT_POINTS = range(2, 7), 400
DESCENT_WORK, LARGEST_DESCENT = 7e8, 4.8e6  # steps times N^2 d, for about 2 seconds; and N^2 d


def folded_lattice(N: int, d: int, seed: int = SEED, classes: Classes = CLASSES) -> FoldedLattice:
    """The best that the time allows. A very large one is built for a single class of function."""
    lattice = FoldedLattice(N, (), mirrored=d < UNMIRRORED_FROM or not needs_every_point(N, d))
    exchanges = affordable_exchanges(d, exchange_seconds(2 * N), *SEARCH)
    if N > LARGEST_EXCHANGED or not exchanges:
        vector = cbc(lattice.period, d).vector
    else:
        vector = exchanged_vector(lattice.period, d, exchanges, seed, classes)
    return mended(lattice._replace(vector=vector), HOLES)


def affordable_steps(N: int, d: int) -> int:
    """The length of a polish, or 0 for a set that is too large for one."""
    seconds = polish.step_seconds(N, d)
    if N > LARGEST_POLISHED or FEWEST_STEPS * seconds > LONGEST_POLISH:
        return 0
    return min(max(int(POLISH_SECONDS / seconds), FEWEST_STEPS), MOST_STEPS)


@functools.lru_cache(maxsize=16)
def optimized(N: int, d: int, steps: int) -> Floats:
    """The points, in a safe order. The array is read-only."""
    ends = polished_ends(lattice := folded_lattice(N, d), steps, np.random.default_rng(SEED))
    descends = d in DESCENT_DIMENSIONS and N <= DESCENT_POINTS
    may_descend = N * N * d <= LARGEST_DESCENT and lattice.mirrored
    if may_descend and (descends or min(map(flaws, ends))[1] > 1):
        full, length = smooth_design.affordable_steps(N, d), int(DESCENT_WORK / (N * N * d))
        from_lattice = descends or full <= length  # a short descent leaves a lattice symmetric
        start = smooth_design.optimized(N, d, min(full, length), from_lattice)
        ends.append(polish.polished(start, steps))
    points = reordered(oriented(best_end(ends, lambda x: mean_error(x) ** 2 * smooth(x))))
    points.flags.writeable = False
    return points


def polished_ends(
    lattice: FoldedLattice,
    steps: int,
    rng: np.random.Generator,
    weights: Floats | None = None,
    others: Sequence[Floats] = (),
) -> list[Floats]:
    """The ``others`` and the lattice, polished, and further starts where the lattice is poor."""
    (N, d), start = lattice.shape, lattice.rows()
    starts = [*others, descent.jittered(start, rng) if N <= polish.JOINT_UP_TO else start]
    if min(CROWDED * d, polish.JOINT_UP_TO) >= N:
        starts.append(polish.loosened(starts[-1], steps, weights))
    ends = [polish.polished(points, steps, weights) for points in starts]
    if all(holes(end) > HOLES for end in ends):
        spare = redrawn(lattice)  # taken as it is: a polish does not better it
        if spare is None:
            spare = polish.polished(untied(centred_cbc(N, d)), steps, weights)
        ends.append(spare)
    return ends


def best_end(
    ends: Sequence[Floats], cost: Callable[[Floats], float], conditioning: float = CONDITIONING
) -> Floats:
    """Among the ends with the fewest flaws, the one of the lowest cost.

    A polish flatters the measure that it minimizes. So a fair ``cost`` asks a second one too: the
    square of `mean_error` times `smooth` foretells the gain of an end better than either does.
    """
    found = [flaws(end, conditioning) for end in ends] if ends[1:] else [(1.0, 1.0)]
    soundest = [end for end, own in zip(ends, found, strict=True) if own == min(found)]
    return min(soundest, key=cost) if soundest[1:] else soundest[0]
