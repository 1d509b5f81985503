"""The README's picture: our points beside Sobol's, and the error that each makes in a mean."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure

import pointbook
from benchmarks.functions import suite
from benchmarks.gain import errors, images, sobol_errors, true_means
from loader.constructions.sequences import sobol
from pointbook.cli.shared import OUTPUT, check_output, force_option

SHOWN_N, SIZES, D = 60, (10, 20, 30, 50, 70, 100, 150, 200, 300), 5
OURS, THEIRS = "#1b5fae", "#c9731a"


@click.command(help=__doc__)
@click.option("-o", "--output", type=OUTPUT, default="first_look.png", show_default=True)
@force_option
def main(output: Path, force: bool) -> None:
    check_output(output, force)
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    left, middle, right = figure.subplots(1, 3, width_ratios=[1, 1, 1.35])
    for axes, name, points, colour in (
        (left, "Sobol'", sobol(SHOWN_N, 2, np.random.default_rng(0)), THEIRS),
        (middle, "Pointbook", pointbook.get(SHOWN_N, 2, by="design").points, OURS),
    ):
        axes.scatter(*points.T, s=22, color=colour, clip_on=False)
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], aspect=1)
        axes.set_title(f"{name}: {SHOWN_N} points")
    means = true_means(D, suite)
    ours = [errors(images(pointbook.get(N, D, by="design").points), suite(D), means) for N in SIZES]
    theirs = [sobol_errors(N, D, suite) for N in SIZES]
    for name, rows, colour in (("Sobol'", theirs, THEIRS), ("Pointbook", ours, OURS)):
        percent = 100 * np.exp(np.log(np.array(rows) / np.abs(means)).mean(axis=1))
        right.loglog(SIZES, percent, "o-", color=colour, ms=4)
        right.annotate(
            name, (SIZES[4], percent[4]), (6, 6), textcoords="offset points", color=colour
        )
    right.set(xlabel="evaluations", title=f"Typical error of a mean, in {D} dimensions")
    right.set_xticks([10, 30, 100, 300], ["10", "30", "100", "300"])
    right.yaxis.set_major_formatter("{x:g}%")
    right.minorticks_off()
    right.spines[["top", "right"]].set_visible(False)
    figure.savefig(output, dpi=100)


if __name__ == "__main__":
    main()
