"""`pointbook-builder certify`."""

from __future__ import annotations

from typing import Any

import click

from builder import measures
from builder.cli import shared as builder_shared
from builder.measures.certificate import certify_body
from builder.measures.inputs import DEFAULT_SECONDS, Weights
from loader.arguments import Floats
from loader.certificate import LATER_MEASURES, Certificate
from loader.choosing import comparison
from loader.choosing.catalog import Catalog, with_measure
from loader.choosing.choice import cost
from loader.cli import shared
from loader.constructions.rank1 import Body, whole
from loader.records import as_json as record_as_json
from loader.tables.points import ReadOptions

FURTHER = ("hickernell", "centred", "wrap-around", "mixture", "weighted-star", "t-value")


@click.command()
@click.argument("file")
@click.option(
    "--seconds",
    type=click.FloatRange(min=0),
    default=DEFAULT_SECONDS,
    show_default=True,
    help="Time for the star discrepancy, or inf. Past it you get proved bounds.",
)
@click.option(
    "-m",
    "--measure",
    "further",
    type=click.Choice([*FURTHER, "all"]),
    multiple=True,
    help="Also report this measure; may be repeated.",
)
@builder_shared.weights_option
@builder_shared.order_weights_option
@builder_shared.threads_option
@shared.json_option
@shared.catalog_option
@builder_shared.read_options
def certify(
    file: str,
    seconds: float,
    further: tuple[str, ...],
    weights: list[float] | None,
    order_weights: list[float] | None,
    threads: int | None,
    as_json: bool,
    catalog: str | None,
    reading: ReadOptions,
) -> None:
    """Measure the points in FILE (- for standard input), and rank them.

    FILE is a text table, .npy, JSON or an LDData lattice. Of a batch of sets, each is measured and
    the best is reported in full. No value is squared.
    """
    sets = builder_shared.read_all(file, reading)
    N, d = sets[0].shape
    Weights.of(d, weights, order_weights)
    if "all" in further:
        further = tuple(name for name in FURTHER if name != "t-value" or N & (N - 1) == 0)
    elif (weights or order_weights) and not {"hickernell", "weighted-star"} & set(further):
        further = (*further, "hickernell")
    source = Catalog(catalog)
    stored = source.find(N, d)
    for measure in LATER_MEASURES:
        stored = with_measure(source, stored, measure.by)

    certificates = [_certify(body, seconds / len(sets), threads) for body in sets]
    by = "star" if all(each.star is not None for each in certificates) else "l2"
    best = min(range(len(sets)), key=lambda k: cost(certificates[k], by))
    report: dict[str, Any] = {"N": N, "d": d} | record_as_json(certificates[best])
    for name in further:
        report |= _further(name, whole(sets[best]), weights, order_weights, seconds, threads)
    report["rank"] = comparison.standing(certificates[best], N, d, stored)
    if len(sets) > 1:
        report |= {"set": best + 1, "sets": [record_as_json(each) for each in certificates]}
    if as_json:
        shared.print_json(report)
    else:
        _print(report)


def _certify(body: Body, seconds: float, threads: int | None) -> Certificate:
    style = "{desc}: {elapsed}{postfix}"
    with builder_shared.progress_bar("certifying", bar_format=style, leave=False) as bar:

        def show(lower: float, upper: float) -> None:
            bar.set_postfix_str(f"star in {shared.bounds_text(lower, upper)}", refresh=False)
            bar.update()

        return certify_body(body, seconds, threads, show)


def _further(
    name: str,
    x: Floats,
    weights: list[float] | None,
    order_weights: list[float] | None,
    seconds: float,
    threads: int | None,
) -> dict[str, Any]:
    key = name.replace("-", "_")
    if name == "weighted-star":
        star = measures.weighted_star(x, weights, order_weights, seconds, threads=threads)
        return {key: star.lower if star.exact else None, f"{key}_bounds": star[:2]}
    if name == "t-value":
        return {key: measures.t_value(x)}
    arguments = (weights, order_weights) if name == "hickernell" else ()
    return {key: getattr(measures, key)(x, *arguments, threads=threads)}


def _print(report: dict[str, Any]) -> None:
    def line(name: str, text: object) -> None:
        click.echo(f"{name:<14}{text}")

    for name, value in report.items():
        if name in ("star", "weighted_star"):
            bounds = shared.bounds_text(*report[f"{name}_bounds"])
            line(name, f"in {bounds} (proved bounds)" if value is None else f"{value:.12g} (exact)")
        elif name == "witness":
            corner = ", ".join(f"{side:.6g}" for side in value["corner"][:10])
            more = ", ..." * (len(value["corner"]) > 10)
            line(name, f"{'closed' if value['closed'] else 'open'} box up to ({corner}{more})")
        elif name == "rank":
            for by, place in value.items():
                line(
                    name,
                    f"{place['place']} of {place['of']} by {by}; {place['ratio']:.4f} times "
                    f"the best other, {shared.cell_text(place['best'])} ({place['source']})",
                )
            if not value:
                line(name, "nothing comparable is stored or published for this size")
        elif name == "sets":
            rows = ((k, each["star_bounds"], each["l2"]) for k, each in enumerate(value, 1))
            shared.print_table(("set", "star or [bounds]", "l2"), rows)
        elif not name.endswith("_bounds"):
            line(name, "not computed at this size" if value is None else f"{value:.10g}")
