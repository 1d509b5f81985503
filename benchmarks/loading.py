"""How long `get` takes, against importing NumPy and h5py alone."""

from __future__ import annotations

import statistics
import subprocess
import sys
import timeit
from functools import partial

import click

import loader
from benchmarks.common import best_time, target

IMPORTS = "import numpy, h5py"
GET = "import loader; ps = loader.get(64, 2); print(ps.certificate.star, ps.points.shape)"
SHIFT = GET + "; loader.get(64, 2, by='integration').shifted(seed=0)"  # this imports numpy.random


@click.command(help=__doc__)
@click.option("--python", default=sys.executable, help="An interpreter with Pointbook installed.")
def main(python: str) -> None:
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    rounds = [
        [best_time(partial(run, [python, "-P", "-c", code]), 1) for code in (IMPORTS, GET, SHIFT)]
        for _ in range(101)
    ]
    imports, get, shift = map(statistics.median, zip(*rounds, strict=True))
    click.echo(f"whole process: {1e3 * get:.1f} ms; {IMPORTS}: {1e3 * imports:.1f} ms")
    target("ratio", get / imports, at_most=1.2)
    target("ratio with a shift", shift / imports, at_most=1.3)
    repeated = min(timeit.repeat(lambda: loader.get(64, 2).points, number=1000, repeat=5))
    target("repeated get, microseconds", 1e3 * repeated, at_most=100)


if __name__ == "__main__":
    main()
