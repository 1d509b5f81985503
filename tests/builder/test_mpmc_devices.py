"""Training beside other torch code, within memory, and on a GPU where there is one."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch

import builder
import loader
from benchmarks.gpu_memory import peak_and_estimate
from builder.constructions.mpmc import device, losses, model, training
from builder.constructions.mpmc.family import MAKER
from builder.constructions.mpmc.settings import Settings
from builder.constructions.registry import make_recipe

QUICK = {"steps": 30, "batch": 2, "width": 8, "layers": 2, "evaluate_every": 10, "inputs": "random"}
needs_cuda = pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")


def train(seed=0, **options):
    return builder.train(30, 3, seed=seed, **{"device": "cpu"} | QUICK | options)


@pytest.mark.parametrize("architecture", ["mpnn", "gat"])
def test_jobs_on_threads_keep_their_own_numbers(architecture):
    def run(seed):
        torch.rand(seed + 1)
        return train(seed, architecture=architecture)

    alone = [run(seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(run, range(4))), alone)


def test_the_callers_torch_settings_change_nothing():
    expected = train()
    for mode in (torch.no_grad, torch.inference_mode):
        with mode():
            assert np.array_equal(train(), expected)
    torch.set_default_dtype(torch.float64)
    try:
        assert np.array_equal(train(), expected)
    finally:
        torch.set_default_dtype(torch.float32)


def gradients(place):
    settings, rng = Settings.of(30, 5, loss="projections", skip=0), np.random.default_rng(0)
    inputs = rng.random((2, 30, 5))
    edges = torch.from_numpy(training.radius_graph(inputs, 0.8))
    network = model.Model(settings.network, torch.from_numpy(inputs), edges).to(place)
    losses.portable_squares(
        network(), losses.exact_terms(settings.objective, 5), 0.1
    ).sum().backward()
    return [parameter.grad.cpu() for parameter in network.parameters()]


def test_blocks_change_no_gradient(monkeypatch):
    whole = gradients("cpu")
    monkeypatch.setattr(losses, "BLOCK_PAIRS", 7000)
    monkeypatch.setattr(model, "BLOCK_MESSAGES", 5000)
    torch.testing.assert_close(gradients("cpu"), whole, rtol=1e-3, atol=1e-7)


@pytest.mark.parametrize(("N", "d"), [(1020, 2), (1024, 8)])
def test_the_papers_sizes_fit_a_16_gb_card(N, d):
    measured, estimate = peak_and_estimate(N, d, preset="paper", loss="l2")
    assert 2**29 < measured < estimate < 16e9


def test_what_cannot_fit_is_refused_or_skipped(monkeypatch):
    with pytest.raises(ValueError, match=r"would need \d+ GiB"):
        builder.train(8, 2, width=10**7, layers=10**4)
    real, calls = training._Trial._step, []

    def step(self, *arguments):
        calls.append(self)
        if self is calls[0]:
            raise torch.cuda.OutOfMemoryError("CUDA out of memory")
        real(self, *arguments)

    monkeypatch.setattr(training._Trial, "_step", step)
    with pytest.warns(UserWarning, match="trial 1 is skipped: training ran out of memory"):
        assert train(trials=2, steps=2).shape == (30, 3)
    calls.clear()
    with pytest.raises(ValueError, match="ran out of memory; take a smaller batch"):
        train()


def test_the_device_that_was_used_is_recorded_and_kept(pointbook_builder, monkeypatch):
    used = device.chosen_device("auto")
    command = "train 8 2 --steps 2 --batch 1 --into own --checkpoint state --json"
    assert json.loads(pointbook_builder(command))["provenance"]["parameters"]["device"] == used
    assert json.loads(torch.load("state")["run"])[3]["device"] == used
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    for recorded in ("cpu", "auto"):  # the second as in release 1
        recipe = make_recipe("mpmc", 8, 2, device=recorded)
        assert MAKER.placed(recipe, True)[0].parameters["device"] == "cpu"


def test_a_checkpoint_of_release_1_resumes():
    expected = train(checkpoint="state")
    saved = torch.load("state")
    torch.save(saved | {"run": saved["run"].replace('"cpu"', '"auto"')}, "state")
    assert np.array_equal(train(checkpoint="state"), expected)


@needs_cuda
def test_cuda_gives_the_gradients_of_the_cpu():
    torch.testing.assert_close(gradients("cuda"), gradients("cpu"), rtol=1e-2, atol=1e-6)


@needs_cuda
@pytest.mark.parametrize("architecture", ["mpnn", "gcn", "gat"])
def test_cuda_repeats_itself(architecture):
    first, second = (train(device="cuda", architecture=architecture) for _ in range(2))
    assert np.array_equal(first, second) and not torch.are_deterministic_algorithms_enabled()


@needs_cuda
def test_cuda_sets_are_recorded_and_rebuilt(pointbook_builder):
    pointbook_builder("train 40 2 --steps 100 --into own")
    made = loader.Catalog("own").get(40, 2, family="mpmc").provenance
    assert (made.parameters["device"], made.processor) == ("cuda", torch.cuda.get_device_name())
    assert "bit for bit" in pointbook_builder("rebuild 40 2 --family mpmc --catalog own")


@needs_cuda
def test_cuda_holds_the_papers_largest_size():
    torch.cuda.reset_peak_memory_stats()
    builder.train(1024, 32, preset="paper", schedule="cosine", steps=1, device="cuda")
    assert torch.cuda.max_memory_allocated() < 16e9
