"""How often the 95% interval of `pointbook.integrate` holds, for each integral by itself."""

from __future__ import annotations

import itertools
import warnings
from collections import Counter
from typing import Any

import click
import numpy as np

import pointbook
from benchmarks import hard_integrals
from benchmarks.automatic import TOLERANCES, cases
from benchmarks.common import geometric_mean, target
from benchmarks.hard_integrals import Case
from pointbook.cli.shared import print_table

BUDGET, SIZE = 2**14, 100
CAP = 2**18  # for the doubtful cases, many of which would use up any cap
PARTS = ("solvable", "doubtful", "infinite", "tolerance", "budget", "size")
COLUMNS = ("holds", "converges", "warns", "misleads")


def shares(name: str, case: Case, seeds: int) -> dict[str, float]:
    """A run misleads if its interval is wrong, with no warning. An error counts as a warning."""
    counts, evaluations = Counter[str](), []
    slack = 1e-13 * abs(case.exact)  # the exact values are known no better
    for seed in range(seeds):
        rng = np.random.default_rng([seed, *name.encode()])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = pointbook.integrate(case.f, case.d, seed=rng, **case.options)
            except ValueError:
                counts["warns"] += 1
                continue
        holds = bool(result.interval[0] - slack <= case.exact <= result.interval[1] + slack)
        found = (holds, result.converged is not False, bool(caught), not (holds or caught))
        counts.update(itertools.compress(COLUMNS, found))
        evaluations.append(result.evaluations)
    return {column: counts[column] / seeds for column in COLUMNS} | {
        "evaluations": geometric_mean(evaluations or [1])
    }


def ordinary(part: str) -> dict[str, Case]:
    """The integrands of `benchmarks.automatic`, at the least tolerance that `BUDGET` affords."""
    found = {}
    for (name, d), (f, exact) in (cases(False) | cases(True)).items():
        options: dict[str, Any] = {"N": SIZE} if part == "size" else {"max_evaluations": BUDGET}
        if part == "tolerance":
            error = pointbook.integrate(f, d, seed=0, **options).error / abs(exact)
            affordable = [rtol for rtol in TOLERANCES if rtol > 3 * error]
            options = {"rtol": min(affordable, default=float(f"{3 * error:.1g}"))}
        found[f"{name}, d={d}"] = Case(f, d, options, exact)
    return found


def chosen(part: str) -> dict[str, Case]:
    if part in ("tolerance", "budget", "size"):
        return ordinary(part)
    found: dict[str, Case] = getattr(hard_integrals, part.upper())
    cap = {"max_evaluations": CAP} if part == "doubtful" else {}
    return {name: case._replace(options=cap | case.options) for name, case in found.items()}


@click.command(help=__doc__)
@click.argument("parts", type=click.Choice(PARTS), nargs=-1)
@click.option("--seeds", default=200, show_default=True, help="Runs of each case.")
def main(parts: tuple[str, ...], seeds: int) -> None:
    for part in parts or PARTS:
        rows = {name: shares(name, case, seeds) for name, case in chosen(part).items()}
        print_table(
            (f"\n{part}", *COLUMNS, "evaluations"),
            (
                (name, *(f"{row[column]:.3f}" for column in COLUMNS), f"{row['evaluations']:.0f}")
                for name, row in rows.items()
            ),
        )
        goals = [("misleads", max, {"at_most": 0.1})]
        if part != "doubtful":
            goals = [("holds", min, {"at_least": 0.9}), ("warns", max, {"at_most": 0.02})]
        for column, worst, goal in goals:
            value, name = worst((row[column], name) for name, row in rows.items())
            mean = np.mean([row[column] for row in rows.values()])
            target(f"{column}: mean {mean:.3f}; worst, {name}", value, **goal)


if __name__ == "__main__":
    main()
