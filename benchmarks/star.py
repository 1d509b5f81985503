"""Exact star discrepancy against a C implementation of DEM, and on two threads against one.

LIBRARY is a shared library that exports
``double oydiscr(double **points, int d, int N, double *lower)``, as ``src/dem_discr.c`` of the
R package jakobbossek/dandy does.
"""

from __future__ import annotations

import ctypes
import math
import resource
import time
from functools import partial
from typing import Any

import click
import numpy as np

import loader
from benchmarks.common import best_time, geometric_mean, target
from builder.measures import star
from loader.arguments import Floats
from loader.constructions.sequences import sobol
from pointbook.cli.shared import print_table

SOBOL_SIZES = [(16384, 2), (4096, 3), (1024, 4), (512, 5), (256, 6), (100, 8), (50, 10)]
OPTIMIZED_SIZES = [(4096, 2), (1024, 3), (500, 4), (250, 5), (100, 6), (50, 8), (30, 10)]
THREADED_SIZES = [(2**20, 2), (32768, 3), (3000, 5), (600, 8), (200, 12)]


def dem(library: ctypes.CDLL, points: Floats) -> tuple[float, float]:
    """The peer's value and time."""
    N, d = points.shape
    rows = (ctypes.c_void_p * N)(*(row.ctypes.data for row in points))
    library.oydiscr.restype, began = ctypes.c_double, time.perf_counter()
    return library.oydiscr(rows, d, N, ctypes.byref(ctypes.c_double())), time.perf_counter() - began


@click.command(help=__doc__)
@click.argument("library", type=click.Path(exists=True, resolve_path=True))
def main(library: str) -> None:
    peer, rng = ctypes.CDLL(library), np.random.default_rng(0)
    rows: list[tuple[Any, ...]] = []
    sets = [("scrambled Sobol'", sobol(N, d, rng)) for N, d in SOBOL_SIZES]
    sets += [("optimized", loader.get(N, d).points) for N, d in OPTIMIZED_SIZES]
    for name, points in sets:
        (theirs, their_time), value = dem(peer, points), star(points, math.inf).lower
        if abs(theirs - value) > 1e-12:
            raise click.ClickException(f"{name} {points.shape}: {value} is not the peer's {theirs}")
        our_time = best_time(partial(star, points, math.inf, threads=1))
        rows.append((name, *points.shape, value, their_time, our_time, their_time / our_time))
    print_table(("set", "N", "d", "star", "DEM, s", "ours, s", "ratio"), rows)
    target("geometric mean", geometric_mean(row[-1] for row in rows), at_least=3)
    target("least ratio", min(row[-1] for row in rows), at_least=1)
    for N, d in THREADED_SIZES:
        points = sobol(N, d, rng)
        one, two = (best_time(partial(star, points, math.inf, threads=k), 2) for k in (1, 2))
        target(f"two threads at N={N}, d={d} (one takes {one:.1f} s)", one / two, at_least=1.6)
    target(
        "peak memory, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, at_most=500
    )


if __name__ == "__main__":
    main()
