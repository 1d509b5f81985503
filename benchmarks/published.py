"""The catalog beside the published values, and its `projections` sets beside scrambled Sobol'."""

from __future__ import annotations

import click
import numpy as np

import loader
from benchmarks.common import geometric_mean, target
from builder.measures import projections
from examples.asian_option import PAPER, SIZES
from examples.integrands import asian
from loader.cli.shared import print_table
from loader.constructions.sequences import sobol

STAR_MEANS = {3: 0.65, 4: 0.75, 5: 0.85, 6: 0.85, 8: 0.9, 10: 0.9}
PLANAR_STARS = {100: 0.0143, 260: 0.00595, 500: 0.00335, 1020: 0.00176}


def pairs(
    d: int, measure: str, family: str, method: str | None = None
) -> dict[int, tuple[float, float]]:
    """For each published N: our value, and the lowest published one (of ``method``, if given)."""
    found: dict[int, tuple[float, float]] = {}
    for row in loader.published(d=d):
        if row.measure == measure and method in (None, row.method) and row.N not in found:
            ours = loader.get(row.N, d, by=measure, family=family).certificate
            found[row.N] = getattr(ours, measure), row.value
    return found


def ratios(d: int, measure: str, family: str, method: str | None = None) -> dict[int, float]:
    return {N: ours / theirs for N, (ours, theirs) in pairs(d, measure, family, method).items()}


def optimized_targets() -> None:
    planar = pairs(2, "star", "optimized")
    gap = max(abs(ours - theirs) for N, (ours, theirs) in planar.items() if N <= 21)
    target("d=2, N<=21, largest gap to the optimum's four digits", gap, at_most=1e-4)
    above = [ours / theirs for N, (ours, theirs) in planar.items() if N > 21]
    target(
        f"d=2, N>21, star, worst ratio (mean {geometric_mean(above):.3f})", max(above), at_most=1
    )
    for N, goal in PLANAR_STARS.items():
        target(f"d=2, N={N}, star", planar[N][0], at_most=goal)
    target("d=3, N<=8, worst ratio", max(ratios(3, "star", "optimized", "optimal").values()), 1.005)
    cases = [(d, "star", "subset-selection", goal) for d, goal in STAR_MEANS.items()]
    for d, measure, method, goal in [*cases, (2, "l2", "mpmc", 0.85)]:
        found = ratios(d, measure, "optimized", method).values()
        target(f"d={d}, {measure}, mean ratio", geometric_mean(found), at_most=goal)
        target(f"d={d}, {measure}, worst ratio", max(found), at_most=1)


def mpmc_targets() -> None:
    l2, star = ratios(2, "l2", "mpmc", "mpmc"), ratios(2, "star", "mpmc", "mpmc")
    target("MPMC, 26 sizes, l2, mean ratio", geometric_mean(l2.values()), at_most=1)
    target("MPMC, 26 sizes, l2, worst ratio", max(l2.values()), at_most=1.1)
    target("MPMC, 26 sizes, star, mean ratio", geometric_mean(star[N] for N in l2), at_most=1.05)
    small = [star[N] for N in range(1, 22)] + list(ratios(3, "star", "mpmc", "mpmc").values())
    target("MPMC, small cases, star, mean ratio", geometric_mean(small), at_most=1.03)
    option = asian()
    errors = [
        abs(option.f(loader.get(N, 32, family="mpmc").points).mean() - option.exact) for N in SIZES
    ]
    ratio = geometric_mean(np.divide(errors, PAPER["MPMC"]))
    target("MPMC, Asian option error, mean ratio", ratio, at_most=1)


def projection_targets(scrambles: int = 16) -> None:
    rng, found = np.random.default_rng(0), []
    for entry in loader.find(family="optimized"):
        if entry.provenance.method == "lowest-projections" and entry.d >= 4:
            peers = [projections(sobol(entry.N, entry.d, rng)) for _ in range(scrambles)]
            found.append(float((entry.certificate.projections or 0) / np.mean(peers)))
    target(f"projections, {len(found)} sizes, mean ratio", geometric_mean(found), at_most=0.72)
    target("projections, worst ratio", max(found), at_most=1)


def main() -> None:
    print_table(
        ("family", "measure", "d", "N", "ours", "published", "ratio"),
        (
            (family, measure, d, N, ours, theirs, f"{ours / theirs:.4f}")
            for family, method in (("optimized", None), ("mpmc", "mpmc"))
            for measure in ("star", "l2")
            for d in (2, *STAR_MEANS)
            for N, (ours, theirs) in pairs(d, measure, family, method).items()
        ),
    )
    click.echo("\nRatios are ours over theirs, and means are geometric.")
    optimized_targets()
    mpmc_targets()
    projection_targets()


if __name__ == "__main__":
    main()
