"""A generative model of images, fed with even points in place of random draws.

The idea is that of arXiv:2011.06446, appendices G and H. It needs torch and scikit-learn.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
import torch
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist
from scipy.special import ndtri
from scipy.stats import qmc
from sklearn.datasets import load_digits
from torch import nn

import pointbook
from loader.arguments import Floats
from pointbook.cli.shared import OUTPUT, check_output, force_option, print_table

D, PIXELS, WIDTH = 8, 64, 128
SIZES = (17, 97, 193)  # primes that a subgroup lattice in d = 8 can have
KL_WEIGHT = 0.3  # at 1, the model would use only a few of its inputs
MEASURES = ("energy distance", "distance to the nearest image")
Generate = Callable[[Floats], Floats]
Draw = Callable[[int, np.random.Generator], Floats]


def trained(seed: int, steps: int) -> Generate:
    """The decoder of a variational autoencoder, which makes an image of D normal values."""
    torch.manual_seed(seed)
    images = torch.tensor(load_digits().data / 16, dtype=torch.float32)
    encoder = nn.Sequential(nn.Linear(PIXELS, WIDTH), nn.SiLU(), nn.Linear(WIDTH, 2 * D))
    decoder = nn.Sequential(nn.Linear(D, WIDTH), nn.SiLU(), nn.Linear(WIDTH, PIXELS))
    optimizer = torch.optim.Adam([*encoder.parameters(), *decoder.parameters()], 3e-3)
    for _ in range(steps):
        batch = images[torch.randint(len(images), (128,))]
        mean, log_variance = encoder(batch).chunk(2, dim=1)
        logits = decoder(mean + torch.randn_like(mean) * (log_variance / 2).exp())
        misfit = nn.functional.binary_cross_entropy_with_logits(logits, batch, reduction="sum")
        divergence = (mean**2 + log_variance.exp() - log_variance - 1).sum() / 2
        optimizer.zero_grad()
        (misfit + KL_WEIGHT * divergence).backward()
        optimizer.step()
    return lambda z: decoder(torch.tensor(z).float()).sigmoid().detach().double().numpy()


def draws() -> dict[str, Draw]:
    """N inputs of each kind. A normal set is fixed, so it is turned in a random way."""
    normal = {N: pointbook.get(N, D, by="normal").normal() for N in SIZES}
    subgroup = {N: pointbook.get(N, D, family="subgroup") for N in SIZES}
    return {
        "random": lambda N, rng: rng.normal(size=(N, D)),
        "subgroup lattice": lambda N, rng: ndtri(subgroup[N].shifted(rng)),
        "normal set": lambda N, rng: normal[N][:, rng.permutation(D)] * rng.choice([-1, 1], D),
    }


def coverage(models: list[Generate], methods: dict[str, Draw], repeats: int) -> Floats:
    """Shape (measures, methods, sizes, trials), against 4096 images of the model's own."""
    rng, found = np.random.default_rng(0), []
    for generate in models:
        whole = generate(ndtri(qmc.Sobol(D, seed=rng).random(4096) + 2.0**-31))
        between = cdist(whole, whole).mean()
        for _ in range(repeats):
            trial = np.empty((len(MEASURES), len(methods), len(SIZES)))
            for row, column in np.ndindex(trial.shape[1:]):
                own = generate([*methods.values()][row](SIZES[column], rng))
                apart = cdist(own, whole)
                energy = 2 * apart.mean() - cdist(own, own).mean() - between
                trial[:, row, column] = energy, apart.min(axis=0).mean()
            found.append(trial)
    return np.stack(found, axis=-1)


def picture(generate: Generate, methods: dict[str, Draw], found: Floats) -> Figure:
    figure, rng = Figure(figsize=(8.5, 5.6), layout="constrained"), np.random.default_rng(1)
    above, below = np.asarray(figure.subfigures(2, height_ratios=[1, 1.25]), object)
    for axes, (name, draw) in zip(above.subplots(len(methods)), methods.items(), strict=True):
        images = np.pad(generate(draw(SIZES[0], rng)).reshape(-1, 8, 8), [(0, 0), (0, 0), (0, 1)])
        axes.imshow(np.hstack(list(images)), cmap="gray_r", vmin=0, vmax=1)
        axes.set_title(f"{SIZES[0]} images: {name}", loc="left", fontsize=10)
        axes.set_axis_off()
    for axes, measure, values in zip(below.subplots(1, 2), MEASURES, found, strict=True):
        for name, own in zip(methods, values, strict=True):
            axes.loglog(SIZES, own.mean(axis=1), ".-", label=name)
            axes.fill_between(SIZES, *np.quantile(own, [0.05, 0.95], axis=1), alpha=0.2)
        axes.set(title=measure, xlabel="N")
        axes.set_xticks(SIZES, list(map(str, SIZES)))
        axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.legend(frameon=False)
    return figure


@click.command(help="Measure how well N generated digits cover the model's own distribution.")
@click.option("--quick", is_flag=True, help="One briefly trained model, and few seeds.")
@click.option("-o", "--output", type=OUTPUT, default="digits.png", show_default=True)
@force_option
def main(quick: bool, output: Path, force: bool) -> None:
    check_output(output, force)
    models = [trained(seed, 300 if quick else 4000) for seed in range(1 if quick else 4)]
    methods = draws()
    found = coverage(models, methods, 5 if quick else 25)
    for measure, values in zip(MEASURES, found, strict=True):
        print_table(
            (f"{measure}, N =", *map(str, SIZES)),
            (
                (name, *(f"{x.mean():.4f} (worst {x.max():.4f})" for x in own))
                for name, own in zip(methods, values, strict=True)
            ),
        )
    picture(models[0], methods, found).savefig(output, dpi=90)


if __name__ == "__main__":
    main()
