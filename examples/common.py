"""What the examples share: their command line, their plots and the sets that they compare."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure

import pointbook
from loader.arguments import Floats
from loader.constructions.lattices import subgroup_primes
from loader.constructions.sequences import sobol
from pointbook.cli.shared import OUTPUT, check_output, force_option, print_table

Panel = tuple[Sequence[int], Mapping[str, Sequence[float]]]  # the sizes, and each method's errors
Experiment = Callable[[bool], dict[str, Panel]]


def command(experiment: Experiment, name: str, error_label: str) -> click.Command:
    @click.command(help=experiment.__doc__)
    @click.option("--quick", is_flag=True, help="Fewer sizes and repeats.")
    @click.option("-o", "--output", type=OUTPUT, default=f"{name}.png", show_default=True)
    @force_option
    def run(quick: bool, output: Path, force: bool) -> None:
        check_output(output, force)
        panels = experiment(quick)
        columns = min(len(panels), 4)
        rows = -(-len(panels) // columns)
        figure = Figure(figsize=(max(3.4 * columns, 7), 3.2 * rows + 0.8), layout="constrained")
        for axes, (title, (sizes, errors)) in zip(
            figure.subplots(rows, columns, squeeze=False).flat, panels.items(), strict=True
        ):
            click.echo(title)
            print_table(
                ("N", *map(str, sizes)), ((k, *(f"{e:.3g}" for e in v)) for k, v in errors.items())
            )
            for method, values in errors.items():
                axes.loglog(sizes, values, ".--" if "paper" in method else ".-", label=method)
            axes.set(title=title, xlabel="N")
            ends = sizes[0], sizes[-1]
            axes.set_xticks(ends, list(map(str, ends)))
            axes.tick_params(axis="x", which="minor", labelbottom=False)
        figure.supylabel(error_label, fontsize=10)
        figure.legend(
            *axes.get_legend_handles_labels(),
            loc="outside lower center",
            ncols=columns + 2,
            frameon=False,
        )
        figure.savefig(output, dpi=90)

    return run


def lattice_paper_panel(
    d: int, primes: int, runs: int, error: Callable[[Floats], float], rng: np.random.Generator
) -> Panel:
    """The mean error of each randomized set at the first primes of subgroup lattices."""
    sizes = list(itertools.islice(subgroup_primes(d), primes))

    def mean_error(method: str, N: int) -> float:
        if method == "Monte Carlo":
            return float(np.mean([error(rng.random((N, d))) for _ in range(runs)]))
        if method == "scrambled Sobol'":
            return float(
                np.mean([error(np.maximum(sobol(N, d, rng), 2.0**-31)) for _ in range(runs)])
            )
        ps = pointbook.get(N, d, family=method.split(",")[0])
        return float(np.mean([error(ps.shifted(rng, tent="tent" in method)) for _ in range(runs)]))

    methods = "Monte Carlo", "scrambled Sobol'", "hua", "korobov", "subgroup", "lattice, tent"
    return sizes, {method: [mean_error(method, N) for N in sizes] for method in methods}
