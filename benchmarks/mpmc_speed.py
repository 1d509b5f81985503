"""How soon our MPMC reaches the L2 that the authors' code has after a minute, on one thread.

PEER is a checkout of tk-rusch/MPMC. It runs with width 32, batch 1 and otherwise its own defaults.
"""

from __future__ import annotations

import importlib
import math
import sys
import time
import types
from typing import Any

import click
import torch

import builder
from benchmarks.common import target
from builder.measures import l2


def radius_graph(x: torch.Tensor, r: float, **_: Any) -> torch.Tensor:
    """In place of torch_cluster's, which also keeps at most 32 neighbours of a point."""
    near = torch.cdist(x, x) <= r
    return (near & (near.cumsum(1) <= 32)).nonzero().flip(1).T.contiguous()


def peer_l2(models: Any, N: int, seconds: float) -> float:
    torch.manual_seed(0)
    model = models.MPMC_net(2, 32, 3, N, 1, 0.35, "L2", [1], 15)
    optimizer = torch.optim.Adam(model.parameters(), lr=1e-3, weight_decay=1e-6)
    deadline, seen = time.perf_counter() + seconds, []
    while time.perf_counter() < deadline:
        optimizer.zero_grad()
        loss, points = model()
        loss.backward()
        optimizer.step()
        seen.append(points[0].detach().numpy())
    return min(l2(points) for points in seen[::-10])


def seconds_to_reach(goal: float, N: int, inputs: str) -> float:
    def stop_at_goal(_: int, best: float) -> None:
        if best <= goal:
            raise StopIteration

    began = time.perf_counter()
    try:
        builder.train(N, 2, inputs=inputs, evaluate_every=10, progress=stop_at_goal)
    except StopIteration:
        return time.perf_counter() - began
    return math.inf


@click.command(help=__doc__)
@click.argument("peer", type=click.Path(exists=True, file_okay=False))
@click.option("--seconds", default=60.0, show_default=True)
def main(peer: str, seconds: float) -> None:
    torch.set_num_threads(1)
    builder.train(30, 2, steps=2)  # neither side is timed on its imports
    sys.modules["torch_cluster"] = types.SimpleNamespace(radius_graph=radius_graph)  # type: ignore[assignment]
    sys.path.insert(0, peer)
    models = importlib.import_module("models")
    for N in (100, 260, 1020):
        goal = peer_l2(models, N, seconds)
        for inputs in ("lattice", "sobol"):
            ours = seconds_to_reach(goal, N, inputs)
            name = f"N={N}, their L2 {goal:.5f}, ours from {inputs} inputs in {ours:.2f} s, ratio"
            target(name, seconds / ours, at_least=10)


if __name__ == "__main__":
    main()
