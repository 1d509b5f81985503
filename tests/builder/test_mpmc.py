import json
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import torch
from scipy.spatial.distance import cdist

import builder
import loader
from builder import measures
from builder.constructions.mpmc import losses, training
from builder.constructions.mpmc.inputs import radius_graph
from builder.constructions.mpmc.model import MessageLayer, Model
from builder.constructions.mpmc.settings import Settings

GAMMA = [1, 0.5, 2, 0, 0.3]
QUICK = {"steps": 60, "batch": 2, "width": 8, "layers": 2, "evaluate_every": 20}


@pytest.mark.parametrize("width", [0, 0.1])
@pytest.mark.parametrize(
    ("options", "measure"),
    [
        ({"loss": "l2"}, measures.l2),
        ({"loss": "projections"}, measures.projections),
        ({"loss": "hickernell", "weights": GAMMA}, lambda x: measures.hickernell(x, GAMMA)),
        (
            {"weights": GAMMA, "order_weights": [1, 0, 2, 3, 4]},
            lambda x: measures.hickernell(x, GAMMA, [1, 0, 2, 3, 4]),
        ),
        (
            {"loss": "random-projections", "orders": [2]},
            lambda x: measures.hickernell(x, None, [0, 1]),
        ),
        (
            {"projections": [[1, 3], [5]]},
            lambda x: np.hypot(measures.l2(x[:, [0, 2]]), measures.l2(x[:, 4:])),
        ),
    ],
)
def test_fused_loss_matches_autograd_and_the_certifier(options, measure, width):
    terms = losses.exact_terms(Settings.of(30, 5, **options).objective, 5)
    points = torch.tensor(np.random.default_rng(0).random((2, 30, 5)), requires_grad=True)
    fused, plain = (
        losses.discrepancies(points, terms, width),
        losses.portable_squares(points, terms, width).sqrt(),
    )
    assert fused.tolist() == pytest.approx([measure(x) for x in points.detach().numpy()], rel=1e-9)
    torch.testing.assert_close(fused, plain)
    gradients = [
        torch.autograd.grad(value[0] + 2 * value[1], points)[0] for value in (fused, plain)
    ]
    torch.testing.assert_close(*gradients, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("loss", ["l2", "projections", "hickernell"])
def test_the_portable_path_keeps_every_tensor_on_the_device(loss):
    """Torch's data-free device refuses CPU tensors and any read-back, so it stands in for a GPU."""
    settings, inputs = Settings.of(10, 4, loss=loss), np.random.default_rng(0).random((2, 10, 4))
    edges = torch.from_numpy(radius_graph(inputs, 0.5))
    model = Model(settings.network, torch.from_numpy(inputs), edges).to("meta")
    losses.discrepancies(model(), losses.exact_terms(settings.objective, 4), 0.1).mean().backward()
    assert all(parameter.grad.is_meta for parameter in model.parameters())


def test_graph_and_layer_follow_equations_4_and_5():
    inputs = np.random.default_rng(0).random((2, 12, 2))
    edges = radius_graph(inputs, 0.4)
    near = [
        (j + 12 * b, i + 12 * b)
        for b, x in enumerate(inputs)
        for i, j in np.argwhere(cdist(x, x) <= 0.4)
    ]
    assert list(zip(*edges, strict=True)) == near
    assert radius_graph(inputs, 0).tolist() == [list(range(24))] * 2
    layer, h = MessageLayer(4), torch.randn(24, 4)
    own, other = layer.psi(h).chunk(2, dim=1)
    sums = torch.stack(
        [sum(torch.relu(own[i] + other[j]) for j, to in near if to == i) for i in range(24)]
    )
    torch.testing.assert_close(
        layer(h, torch.from_numpy(edges)), layer.phi(torch.cat([h, sums], 1))
    )


def test_sampled_projections_emphasize_the_given_orders():
    objective = Settings.of(8, 10, loss="random-projections", orders=[2], samples=300).objective
    sizes = [
        len(set(term.coordinates))
        for term in losses.sampled_terms(objective, 10, np.random.default_rng(0))
    ]
    assert sizes.count(2) == 300 and set(sizes) == set(range(1, 11))


@pytest.mark.parametrize(
    "options",
    [
        {"architecture": "gcn", "inputs": "sobol"},
        {"architecture": "gat", "inputs": "perturbed-sobol"},
        {"radius": 0, "inputs": "random"},
        {"skip": 0, "inputs": "random"},
        {"loss": "random-projections", "samples": 2, "inputs": "random"},
        {"select": "star"},
    ],
)
def test_every_variant_learns(options):
    scores = []
    points = builder.train(32, 3, progress=lambda _, best: scores.append(best), **QUICK, **options)
    assert points.shape == (32, 3) and points.min() > 0 and points.max() < 1
    assert scores[-1] < scores[0]
    if "select" in options:
        assert scores[-1] == pytest.approx(measures.star(points).lower)


def test_a_short_run_reaches_the_papers_l2():
    assert measures.l2(builder.train(100, 2, steps=300)) < 0.00479


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"loss": "random-projections", "samples": 2},
        {"trials": 2, "steps": 20, "evaluate_every": 5},
    ],
)
def test_an_interrupted_run_resumes_to_the_same_set(options):
    options, state = QUICK | options, torch.get_rng_state()
    whole, steps = builder.train(8, 2, seed=3, **options), []
    assert (torch.get_rng_state() == state).all()
    assert not np.array_equal(whole, builder.train(8, 2, seed=4, **options))

    def interrupt(step, _):
        if step > 25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        builder.train(8, 2, seed=3, checkpoint="state", progress=interrupt, **options)
    resumed = builder.train(
        8, 2, seed=3, checkpoint="state", progress=lambda n, _: steps.append(n), **options
    )
    assert np.array_equal(resumed, whole) and steps[0] > 25
    with pytest.raises(ValueError, match="another size, seed or settings"):
        builder.train(8, 2, seed=4, checkpoint="state", **options)


def test_a_killed_command_resumes_and_its_set_is_rebuilt(pointbook_builder):
    arguments = "train 40 2 --steps 600 --batch 1 --width 8 --into own --json"
    child = subprocess.Popen(["pointbook-builder", *arguments.split()])
    while not list(Path("own").glob(".mpmc-*.checkpoint")):
        assert child.poll() is None
        time.sleep(0.02)
    child.kill()
    child.wait()
    parameters = json.loads(pointbook_builder(arguments))["provenance"]["parameters"]
    assert (parameters["skip"], parameters["norm"], parameters["width"]) == (1, True, 8)
    assert not list(Path("own").glob("*.checkpoint"))
    assert loader.Catalog("own").get(40, 2).provenance.family == "mpmc"
    assert "bit for bit" in pointbook_builder("rebuild 40 2 --catalog own")


def test_the_plateau_schedule_divides_by_ten_until_below_a_millionth(monkeypatch):
    monkeypatch.setattr(training, "PATIENCE", 10)
    rates = []
    monkeypatch.setattr(training._Trial, "_step", lambda _self, _step, rate: rates.append(rate))
    builder.train(8, 2, preset="paper", steps=30, evaluate_every=5, batch=1, width=4)
    assert rates == pytest.approx([1e-3] * 40 + [1e-4] * 10 + [1e-5] * 10 + [1e-6] * 10)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"architecture": "cnn"}, "mpnn, gcn, gat"),
        ({"epochs": 5}, "not an option"),
        ({"radius": -1}, "non-negative"),
        ({"projections": [[0, 1]]}, "from 1 to 2"),
        ({"loss": "named"}, "go together"),
        ({"loss": "l2", "weights": [1, 2]}, "weights go with"),
        ({"checkpoint": __file__}, "not a checkpoint"),
        *([] if torch.cuda.is_available() else [({"device": "cuda"}, "no GPU")]),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        builder.train(8, 2, **options)
