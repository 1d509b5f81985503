"""Training: one run, or the paper's random search over many."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch

from builder.constructions.mpmc.checkpoint import Checkpoint
from builder.constructions.mpmc.device import (
    TooLarge,
    check_memory,
    chosen_device,
    memory_explained,
    running,
)
from builder.constructions.mpmc.inputs import edge_count, input_batch, radius_graph
from builder.constructions.mpmc.losses import discrepancies, exact_terms, sampled_terms
from builder.constructions.mpmc.model import Model
from builder.constructions.mpmc.settings import Schedule, Settings
from builder.measures.star.branch import Workspace, explore, new_stack
from builder.measures.star.grid import Grid
from loader.arguments import Floats

PATIENCE = 2000  # these two are the paper's plateau schedule
LOWEST_RATE = 1e-6
STAR_EFFORT = 4 * 10**9
Progress = Callable[[int, float], object]  # steps done, best score


def run(
    N: int,
    d: int,
    settings: Settings,
    seed: int,
    checkpoint_path: Path | None = None,
    progress: Progress | None = None,
) -> Floats:
    """The best set that the network put out at any evaluation, in any trial."""
    settings = settings.on(chosen_device(settings.schedule.device))
    # Release 1 wrote "auto" for whichever device it had.
    names = [json.dumps([N, d, seed, each.flat()]) for each in (settings, settings.on("auto"))]
    checkpoint = Checkpoint(checkpoint_path, *names)
    state: dict[str, Any] = {"trial": 0, "total": 0, "score": math.inf, "points": None}
    trials = settings.schedule.trials
    try:
        with running(settings):
            state |= checkpoint.load()
            for trial in range(state["trial"], max(trials, 1)):
                rng = np.random.default_rng([seed, trial])
                try:
                    with memory_explained():
                        chosen = settings.drawn(d, rng) if trials else settings
                        _Trial(N, d, chosen, rng).train(state, checkpoint, progress)
                except TooLarge as error:
                    if trial + 1 >= trials and (state["points"] is None or not trials):
                        raise
                    warnings.warn(f"trial {trial + 1} is skipped: {error}", stacklevel=3)
                state.pop("run", None)
                state["trial"] = trial + 1
                checkpoint.update(state)
    finally:
        checkpoint.write()
    points: Floats = state["points"].cpu().numpy()
    return np.ascontiguousarray(points)


def learning_rate(schedule: Schedule, step: int, reductions: int) -> float:
    """The rate at a step; 0 once training is over."""
    if schedule.schedule == "plateau":
        rate = schedule.learning_rate / 10**reductions
        return rate if rate >= LOWEST_RATE * (1 - 1e-9) else 0.0
    if step >= schedule.steps:
        return 0.0
    warm_up = min((step + 1) / 50, 1)
    return schedule.learning_rate * warm_up * (1 + math.cos(math.pi * step / schedule.steps)) / 2


class _Trial:
    def __init__(self, N: int, d: int, settings: Settings, rng: np.random.Generator) -> None:
        self.N, self.d, self.objective, self.schedule = N, d, settings.objective, settings.schedule
        network, self.terms = settings.network, exact_terms(settings.objective, d)
        inputs = input_batch(network.inputs, self.schedule.batch, N, d, rng)
        check_memory(settings, N, edge_count(inputs, network.radius))
        edges, self.seed = radius_graph(inputs, network.radius), int(rng.integers(2**62))
        model = Model(network, torch.from_numpy(inputs), torch.from_numpy(edges), self.seed)
        self.model = model.to(self.schedule.device)
        self.optimizer = torch.optim.Adam(
            self.model.parameters(), eps=1e-12, weight_decay=self.schedule.weight_decay, fused=True
        )

    def train(
        self, state: dict[str, Any], checkpoint: Checkpoint, progress: Progress | None
    ) -> None:
        """Continue ``state["run"]`` to its end, keeping the best set in ``state``."""
        if "model" in state.get("run", {}):
            self.model.load_state_dict(state["run"]["model"])
            self.optimizer.load_state_dict(state["run"]["optimizer"])
        run = state.setdefault("run", {"step": 0, "reductions": 0, "improved": 0, "best": math.inf})
        while True:
            rate = learning_rate(self.schedule, run["step"], run["reductions"])
            if run["step"] % self.schedule.evaluate_every == 0 or not rate:
                self._evaluate(state, run)
                checkpoint.update(state)
                if progress:
                    progress(state["total"], state["score"])
                rate = learning_rate(self.schedule, run["step"], run["reductions"])
            if not rate:
                return
            self._step(run["step"], rate)
            run["step"] += 1
            state["total"] += 1

    def _step(self, step: int, rate: float) -> None:
        terms = self.terms
        if self.objective.loss == "random-projections":
            terms = sampled_terms(self.objective, self.d, np.random.default_rng([self.seed, step]))
        width = self.objective.smoothing / self.N * max(1 - step / self.schedule.steps, 0) ** 2
        self.optimizer.param_groups[0]["lr"] = rate
        self.optimizer.zero_grad()
        discrepancies(self.model(), terms, width).mean().backward()
        self.optimizer.step()

    @torch.no_grad()
    def _evaluate(self, state: dict[str, Any], run: dict[str, Any]) -> None:
        sets = self.model()
        if not sets.isfinite().all():
            if state["points"] is None:
                raise ValueError("the network's output is not finite; take fewer layers, or norm")
            run["step"], run["reductions"] = max(run["step"], self.schedule.steps), 99  # diverged
            return
        if self.schedule.select == "star":
            scores = [self._star(points) for points in sets.cpu().numpy()]
        else:
            scores = discrepancies(sets, self.terms).tolist()
        score = min(scores)
        if score < state["score"]:
            state["score"], state["points"] = score, sets[scores.index(score)].clone()
        if score < run["best"]:
            run["best"], run["improved"] = score, run["step"]
        if run["step"] - max(run["improved"], self.schedule.steps) >= PATIENCE:
            run["reductions"], run["improved"] = run["reductions"] + 1, run["step"]
        run["model"], run["optimizer"] = self.model.state_dict(), self.optimizer.state_dict()

    def _star(self, points: Floats) -> float:
        grid, box = Grid.of(points), np.zeros(self.d + 1, np.int32)
        stack = new_stack(self.N, self.d)
        left, worst, _ = explore(grid, Workspace.of(grid), *stack, 2, 0.0, box, 0.0, STAR_EFFORT)
        if left:
            raise ValueError(f"exact star is too slow at N={self.N}, d={self.d}; select by loss")
        return float(worst / self.N)
