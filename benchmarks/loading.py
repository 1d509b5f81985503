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

PROGRAM = """import loader
ps = loader.get(64, 2)
print(ps.certificate.star, ps.provenance.family, ps.shifted(seed=0).shape)"""


@click.command(help=__doc__)
@click.option("--python", default=sys.executable, help="An interpreter with Pointbook installed.")
def main(python: str) -> None:
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    pairs = [
        [
            best_time(partial(run, [python, "-P", "-c", code]), 1)
            for code in (PROGRAM, "import numpy, h5py")
        ]
        for _ in range(101)
    ]
    ours, imports = map(statistics.median, zip(*pairs, strict=True))
    click.echo(f"whole process: {1e3 * ours:.1f} ms; import numpy, h5py: {1e3 * imports:.1f} ms")
    target("ratio", ours / imports, at_most=1.3)
    repeated = min(timeit.repeat(lambda: loader.get(64, 2).points, number=1000, repeat=5))
    target("repeated get, microseconds", 1e3 * repeated, at_most=100)


if __name__ == "__main__":
    main()
