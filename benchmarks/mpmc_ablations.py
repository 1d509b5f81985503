"""The MPMC paper's ablations at a small size: the radius, the architecture and the inputs.

The network is the paper's, with no skip connection, so that the inputs cannot do its work. The last
rows add Pointbook's departures one at a time.
"""

from __future__ import annotations

from typing import Any

import click
import numpy as np

import builder
from builder.measures import l2
from pointbook.cli.shared import print_table

BASE: dict[str, Any] = {"inputs": "random", "skip": 0, "smoothing": 0, "batch": 1, "radius": 0.2}
CHANGES: list[dict[str, Any]] = [
    {},
    *({"radius": radius} for radius in (0, 0.1, 0.5, 1.42)),
    *({"architecture": name} for name in ("gcn", "gat")),
    *({"inputs": name} for name in ("sobol", "perturbed-sobol", "lattice")),
    {"norm": False},
    {"norm": False, "radius": 0},
    {"smoothing": 1.5},
    {"smoothing": 1.5, "skip": 1, "inputs": "lattice"},
]


@click.command(help=__doc__)
@click.option("-N", "n", default=64, show_default=True)
@click.option("--steps", default=1500, show_default=True)
@click.option("--seeds", default=3, show_default=True)
def main(n: int, steps: int, seeds: int) -> None:
    rows = []
    for change in CHANGES:
        values = [
            l2(builder.train(n, 2, seed=k, steps=steps, **BASE | change)) for k in range(seeds)
        ]
        label = ", ".join(f"{name}={value}" for name, value in change.items()) or "none"
        rows.append((label, float(np.mean(values)), min(values)))
    click.echo(f"N={n}, d=2, {steps} steps, MPNN, {BASE}")
    print_table(("change", "mean L2", "best L2"), rows)


if __name__ == "__main__":
    main()
