"""The peak memory of one step of MPMC training, counted on torch's data-free meta device."""

from __future__ import annotations

import weakref
from typing import Any

import numpy as np
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from benchmarks.common import target
from builder.constructions.mpmc import losses
from builder.constructions.mpmc.device import needed_bytes
from builder.constructions.mpmc.inputs import edge_count
from builder.constructions.mpmc.model import Model
from builder.constructions.mpmc.settings import Settings

CASES: list[tuple[int, int, dict[str, Any]]] = [
    (1024, 32, {"preset": "paper", "samples": 1}),  # its projections are summed one at a time
    (1024, 32, {"preset": "paper", "loss": "l2"}),
    (1020, 2, {"preset": "paper"}),
    (4096, 32, {}),
    (
        1024,
        32,
        {"preset": "paper", "loss": "l2", "batch": 32, "width": 256, "layers": 10, "radius": 2.3},
    ),
]


class Peak(TorchDispatchMode):
    """The most bytes that the tensors made within it held at one time."""

    def __init__(self) -> None:
        super().__init__()
        self.most = self._now = 0
        self._live: set[int] = set()

    def __torch_dispatch__(self, func: Any, _types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **kwargs or {})
        for tensor in result if isinstance(result, (tuple, list)) else [result]:
            storage = tensor.untyped_storage() if isinstance(tensor, torch.Tensor) else None
            if storage is not None and id(storage) not in self._live:
                self._live.add(id(storage))
                self._now += storage.nbytes()
                self.most = max(self.most, self._now)
                weakref.finalize(storage, self._free, id(storage), storage.nbytes())
        return result

    def _free(self, key: int, size: int) -> None:
        self._live.discard(key)
        self._now -= size


def peak_and_estimate(N: int, d: int, **options: Any) -> tuple[int, int]:
    settings, rng = Settings.of(N, d, **options), np.random.default_rng(0)
    inputs, objective = rng.random((settings.schedule.batch, N, d)), settings.objective
    edges = edge_count(inputs, settings.network.radius)
    sampled = objective.loss == "random-projections"
    terms = losses.sampled_terms(objective, d, rng) if sampled else losses.exact_terms(objective, d)
    graph = torch.empty((2, edges), dtype=torch.int64, device="meta")
    model = Model(settings.network, torch.from_numpy(inputs), graph).to("meta")
    with Peak() as peak:
        losses.discrepancies(model(), terms, objective.smoothing / N).mean().backward()
    return peak.most + graph.nbytes, needed_bytes(settings, N, edges)


if __name__ == "__main__":
    for N, d, options in CASES:
        measured, estimate = peak_and_estimate(N, d, **options)
        target(
            f"N={N}, d={d}, {options}, GiB (estimate {estimate / 2**30:.1f})",
            measured / 2**30,
            14.9,
        )
