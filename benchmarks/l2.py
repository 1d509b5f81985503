"""L2 star discrepancy on one thread against `scipy.stats.qmc.discrepancy`."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.stats import qmc

from benchmarks.common import best_time, target
from builder.measures import l2


def main() -> None:
    for N, d, goal in ((4096, 8, 3), (4096, 32, 3), (16384, 2, 30)):
        points = np.random.default_rng(0).random((N, d))
        theirs = best_time(partial(qmc.discrepancy, points, method="L2-star", workers=1))
        ours = best_time(partial(l2, points, threads=1), 5)
        name = f"N={N}, d={d}: SciPy {1e3 * theirs:.0f} ms, ours {1e3 * ours:.1f} ms, ratio"
        target(name, theirs / ours, at_least=goal)


if __name__ == "__main__":
    main()
