"""MPMC as a function and as a family of the builder."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from builder.constructions.family import Maker, Quality, Recipe
from builder.constructions.mpmc.settings import OPTIONS, Settings
from builder.extras import require
from loader.arguments import Floats, check_size, whole_number
from loader.software import processor
from pointbook.progress import as_callback


def train(
    N: int,
    d: int,
    *,
    seed: int = 0,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[..., object] | None = None,
    **options: Any,
) -> Floats:
    """Train a Message-Passing Monte Carlo network, and return its N points in d dimensions.

    The method is that of Rusch, Kirk, Bronstein, Lemieux and Rus (2024), arXiv:2405.15059.

    Args:
        N: The number of points.
        d: Their dimension.
        seed: The same seed gives the same set on the same CPU, interrupted or not.
        checkpoint: A file that keeps the state. A run continues from it if it exists.
        progress: Called as ``progress(done, total, details)``, with the steps done, their number
            (``math.inf`` if it is open), and the best score as ``details["score"]``.
        **options: Those of ``pointbook-builder train``, such as ``steps``, ``loss``, ``preset``
            and ``device``. Its ``--help`` and docs/mpmc.md explain each.
    """
    N, d = check_size(N, d)
    settings, seed = Settings.of(N, d, **options), whole_number("seed", seed, 0)
    require("mpmc")
    from builder.constructions.mpmc.training import run

    schedule, tell = settings.schedule, as_callback(progress, ("done", "score"))
    total = schedule.steps * max(schedule.trials, 1) if schedule.schedule == "cosine" else math.inf
    path = None if checkpoint is None else Path(checkpoint)
    return run(N, d, settings, seed, path, lambda done, score: tell(done, total, {"score": score}))


def _resolve(N: int, d: int, **options: Any) -> tuple[str, dict[str, Any]]:
    settings = Settings.of(N, d, **options)
    return f"{settings.network.architecture}-{settings.objective.loss}", settings.flat()


def _build(recipe: Recipe, _start: Floats | None) -> Floats:
    return train(recipe.N, recipe.d, seed=recipe.seed or 0, **recipe.parameters)


def _placed(recipe: Recipe, again: bool) -> tuple[Recipe, str]:
    """The recipe as this machine will run it, and the hardware.

    With the device that it will run on. Release 1 recorded "auto", and ran on the CPU.
    """
    require("mpmc")
    import torch

    from builder.constructions.mpmc.device import chosen_device

    wanted = recipe.parameters["device"]
    device = chosen_device(("auto" if wanted == "cuda" else "cpu") if again else wanted)
    hardware = torch.cuda.get_device_name() if device == "cuda" else processor()
    return recipe._replace(parameters=recipe.parameters | {"device": device}), hardware


def _seconds(recipe: Recipe) -> float:
    given, N = recipe.parameters, recipe.N
    a_set = 1.6e-7 * N * given["width"] * given["layers"] + 6e-10 * N * N * recipe.d
    return float(max(given["trials"], 1) * given["steps"] * (1.5e-3 + given["batch"] * a_set))


def _quality(recipe: Recipe, points: Floats) -> Quality:
    """What picked the best set in training."""
    import torch

    from builder.constructions.mpmc.losses import discrepancies, exact_terms
    from builder.measures import star

    settings = Settings.of(recipe.N, recipe.d, **recipe.parameters)
    if settings.schedule.select == "star":
        return Quality("star", star(points, math.inf).lower)
    terms = exact_terms(settings.objective, recipe.d)
    return Quality("the loss", float(discrepancies(torch.tensor(points[None]), terms)))


MAKER = Maker(OPTIONS, _resolve, _build, _seconds, _quality, seeded=True, placed=_placed)
