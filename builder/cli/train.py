"""`pointbook-builder train`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import click

from builder.cli import shared as builder_shared
from builder.cli.destination import Destination, given_options, result_options
from builder.constructions.mpmc import family as mpmc
from builder.constructions.mpmc import settings
from builder.constructions.registry import make_recipe
from builder.pipeline.job import certified
from pointbook.cli import shared


@click.command(context_settings=shared.SIZE_COMMAND)
@shared.size_arguments
@click.option(
    "--preset",
    type=click.Choice(settings.PRESETS),
    help="A group of settings: fast (the default), or the paper's, which take hours on a CPU.",
)
@click.option(
    "--architecture",
    type=click.Choice(settings.ARCHITECTURES),
    help="The kind of graph network. Default: mpnn.",
)
@click.option(
    "--inputs", type=click.Choice(settings.INPUTS), help="The points that the network starts from."
)
@click.option(
    "--width", type=int, help="The number of features that the network keeps for each point."
)
@click.option("--layers", type=int, help="The number of layers. Default: 3.")
@click.option(
    "--radius",
    type=float,
    help="Points closer than this exchange messages; with 0, none do. The default gives "
    "each point about 8 neighbours.",
)
@click.option(
    "--norm/--no-norm",
    default=None,
    help="Whether to apply instance normalization after each layer.",
)
@click.option(
    "--skip",
    type=float,
    help="The network gives a move for each input point, in units of SKIP/N. With 0 it "
    "gives the points themselves.",
)
@click.option(
    "--loss", type=click.Choice(settings.LOSSES), help="The discrepancy that training lowers."
)
@click.option(
    "--orders",
    type=shared.Numbers(int),
    help="The numbers of coordinates in the projections that the loss looks at, as in 1,2,3.",
)
@builder_shared.weights_option
@builder_shared.order_weights_option
@click.option(
    "--projection",
    "projections",
    type=shared.Numbers(int),
    multiple=True,
    help="Train on these coordinates, counting from 1; may be repeated.",
)
@click.option(
    "--samples", type=int, help="With --loss random-projections, how many are drawn in each step."
)
@click.option(
    "--smoothing",
    type=float,
    help="The gradient is smoothed over a width of SMOOTHING/N at first, so that points "
    "can pass each other.",
)
@click.option(
    "--schedule",
    type=click.Choice(settings.SCHEDULES),
    help="How the learning rate falls: along a cosine, or tenfold whenever the loss stops falling.",
)
@click.option(
    "--steps",
    type=int,
    help="The number of training steps. With --schedule plateau, the number before the "
    "learning rate may first be reduced.",
)
@click.option("--learning-rate", type=float, help="The first learning rate of the Adam optimizer.")
@click.option("--weight-decay", type=float, help="The weight decay of the Adam optimizer.")
@click.option("--batch", type=int, help="How many sets are trained together. The best is kept.")
@click.option(
    "--select",
    type=click.Choice(settings.SELECTIONS),
    help="Whether the best set is that of the lowest loss or the lowest star discrepancy.",
)
@click.option(
    "--evaluate-every",
    type=int,
    help="The sets are compared with the best so far after every so many steps.",
)
@click.option(
    "--trials",
    type=int,
    help="Try this many random settings from the paper's ranges, and keep the best result.",
)
@click.option(
    "--device",
    type=click.Choice(settings.DEVICES),
    help="Where to train. auto takes a GPU if there is one.",
)
@click.option("--threads", type=int, help="The number of threads that torch uses. Default: 1.")
@click.option(
    "--checkpoint",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Keep the state here. Default: a hidden file beside the output, removed at the end.",
)
@result_options
def train(n: int, d: int, seed: int, checkpoint: Path | None, **options: Any) -> None:
    """Train an MPMC set of N points in D dimensions. Run it again to resume."""
    destination = {
        name: options.pop(name)
        for name in ("output", "into", "amend", "force", "as_json", "seconds")
    }
    recipe, target = (
        make_recipe("mpmc", n, d, seed, **given_options(**options)),
        Destination(**destination, reads=checkpoint),
    )
    beside = target.output.parent if target.output else target.into or Path()
    state = checkpoint or beside / f".mpmc-{recipe.key[:12]}.checkpoint"
    if state.exists():
        shared.note(f"Resuming from {state}")
    given = recipe.parameters
    with builder_shared.progress_bar("training", unit="step") as bar:

        def show(done: float, total: float, details: dict[str, float]) -> None:
            bar.total = total if total < math.inf else None
            bar.set_postfix_str(f"best {details['score']:.5g}", refresh=False)
            bar.update(done - bar.n)

        points = mpmc.train(n, d, seed=seed, checkpoint=state, progress=show, **given)
    target.deliver(certified(recipe, points, prove=target.prove), [])
    if checkpoint is None:
        state.unlink(missing_ok=True)
