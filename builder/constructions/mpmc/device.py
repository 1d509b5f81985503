"""Where training runs: the choice of device, torch's global settings, and memory."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

import psutil
import torch

from builder.constructions.mpmc.settings import Settings

# Bytes, measured on torch's meta device and rounded up.
BLOCK_BYTES = 2**31  # the blocks of the loss and of the messages together
NODE_BYTES = 48  # for each feature of a node in each layer
EDGE_BYTES, GRAPH_BYTES = 16, 64  # for each edge: in training, and while the graph is made
MESSAGE_BYTES = 8  # for each feature of an edge in each layer, where messages are not in blocks


class TooLarge(ValueError):
    """A run does not fit the device's memory."""


def chosen_device(name: str) -> str:
    if name == "cuda" and not torch.cuda.is_available():
        raise ValueError("the device is 'cuda', but torch finds no GPU; take 'auto' or 'cpu'")
    return "cuda" if name != "cpu" and torch.cuda.is_available() else "cpu"


def needed_bytes(settings: Settings, N: int, edges: int) -> int:
    network = settings.network
    nodes = NODE_BYTES * settings.schedule.batch * N * network.width * (network.layers + 1)
    whole = network.architecture != "mpnn"
    messages = whole * MESSAGE_BYTES * network.width * (network.layers + 2)
    return BLOCK_BYTES + nodes + edges * (EDGE_BYTES + messages)


def check_memory(settings: Settings, N: int, edges: int) -> None:
    host = psutil.virtual_memory().total
    on_gpu = settings.schedule.device == "cuda"
    own = (
        torch.cuda.get_device_properties(torch.cuda.current_device()).total_memory
        if on_gpu
        else host
    )
    # The blocks are a ceiling, which a small run on a small machine never reaches.
    needed = needed_bytes(settings, N, edges) - BLOCK_BYTES * (not on_gpu)
    for wanted, had in ((needed, own), (GRAPH_BYTES * edges, host)):
        if wanted > had:
            raise TooLarge(_advice(f"would need {wanted / 2**30:.0f} GiB of {had / 2**30:.0f}"))


@contextmanager
def running(settings: Settings) -> Iterator[None]:
    """Turn gradients on, and fix the order of sums so that a seed gives one set."""
    threads, strict = torch.get_num_threads(), torch.are_deterministic_algorithms_enabled()
    lenient = torch.is_deterministic_algorithms_warn_only_enabled()
    on_gpu = settings.schedule.device == "cuda"
    torch.set_num_threads(settings.schedule.threads)
    if on_gpu:  # else scatter_add_ and index_add sum in whatever order their threads finish
        os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
        torch.use_deterministic_algorithms(True)
    try:
        with torch.inference_mode(False), torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(threads)
        if on_gpu:
            torch.use_deterministic_algorithms(strict, warn_only=lenient)


@contextmanager
def memory_explained() -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        exhausted = isinstance(error, (MemoryError, torch.cuda.OutOfMemoryError))
        # On the CPU, torch has no type for it: only the text tells it from other errors.
        if not exhausted and "allocate memory" not in str(error):
            raise
        raise TooLarge(_advice("ran out of memory")) from None


def _advice(what: str) -> str:
    return f"training {what}; take a smaller batch, width or radius, or fewer layers"
