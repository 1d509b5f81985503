"""The network: encoder, message passing, decoder and sigmoid (section 3.2 of the paper)."""

from __future__ import annotations

import math

import torch
from torch import Tensor, nn
from torch.utils.checkpoint import checkpoint
from torch_geometric.nn import GATConv, GCNConv, MessagePassing

from builder.constructions.mpmc.settings import Network
from builder.constructions.optimized.adam import MARGIN

BLOCK_MESSAGES = 2**26  # features of edges at one time: 256 MB


class MessageLayer(MessagePassing):  # type: ignore[misc]
    """Equation 5, h_i <- phi(h_i, sum_j psi(h_i, h_j)), with two-layer ReLU perceptrons.

    Both layers of psi are affine, so they run once a node, not once an edge: the first before the
    ReLU, and the second after the sum, as part of the first layer of phi.
    """

    def __init__(self, width: int) -> None:
        super().__init__(aggr="sum")
        self.psi = nn.Linear(width, 2 * width)
        self.phi = nn.Sequential(nn.Linear(2 * width, width), nn.ReLU(), nn.Linear(width, width))

    def forward(self, h: Tensor, edges: Tensor) -> Tensor:
        own, other = (half.contiguous() for half in self.psi(h).chunk(2, dim=1))
        blocks = edges.split(max(BLOCK_MESSAGES // own.shape[1], 1), dim=1)
        if len(blocks) == 1:
            received = self.propagate(edges, own=own, other=other)
        else:  # each block's messages are made again for the gradient, and not kept
            received = sum(
                checkpoint(
                    self.propagate, block, own=own, other=other, use_reentrant=False,
                    preserve_rng_state=False,
                )
                for block in blocks
            )  # fmt: skip
        updated: Tensor = self.phi(torch.cat([h, received], dim=1))
        return updated

    def message(self, own_i: Tensor, other_j: Tensor) -> Tensor:
        return torch.relu_(own_i + other_j)


class Model(nn.Module):
    """Maps fixed inputs, shape (batch, N, d), to as many points strictly inside the cube."""

    inputs: Tensor
    edges: Tensor

    def __init__(self, network: Network, inputs: Tensor, edges: Tensor, seed: int = 0) -> None:
        super().__init__()
        self.network, width, d = network, network.width, inputs.shape[2]
        self.register_buffer("inputs", inputs.clamp(MARGIN, 1 - MARGIN), persistent=False)
        self.register_buffer("edges", edges, persistent=False)
        with torch.device("meta"):  # or torch's global generator, which threads share, is drawn on
            self.encoder, self.decoder = nn.Linear(d, width), nn.Linear(width, d)
            self.layers = nn.ModuleList(self._layer() for _ in range(network.layers))
        generator = torch.Generator().manual_seed(seed)
        for part in self.children():
            _initialize(part.float().to_empty(device="cpu"), generator)
        if network.skip:  # start from the inputs themselves
            nn.init.zeros_(self.decoder.weight)
            nn.init.zeros_(self.decoder.bias)

    def _layer(self) -> nn.Module:
        width, layer = self.network.width, nn.Module()
        if self.network.architecture == "gcn":
            layer = GCNConv(width, width, add_self_loops=False, cached=True)
        elif self.network.architecture == "gat":
            layer = GATConv(width, width, add_self_loops=False)
        else:
            layer = MessageLayer(width)
        return layer

    def forward(self) -> Tensor:
        x = self.inputs
        batch, N, _ = x.shape
        h = self.encoder(x.flatten(0, 1).float())
        for layer in self.layers:
            h = layer(h, self.edges)
            if self.network.architecture != "mpnn":
                h = torch.relu(h)
            if self.network.norm and N > 1:
                by_feature = h.view(batch, N, -1).transpose(1, 2)
                h = nn.functional.layer_norm(by_feature, (N,)).transpose(1, 2).flatten(0, 1)
        logits = self.decoder(h).view_as(x).double()
        if self.network.skip:
            # Dividing by the sigmoid's slope makes a unit of output about the same move everywhere.
            logits = torch.logit(x) + logits * (
                self.network.skip / (N * x * (1 - x) + self.network.skip)
            )
        return MARGIN + (1 - 2 * MARGIN) * torch.sigmoid(logits)


def _initialize(part: nn.Module, generator: torch.Generator) -> None:
    """Draw the weights from ``generator``, as torch and torch-geometric would."""
    for module in part.modules():
        if isinstance(module, nn.Linear):
            nn.init.kaiming_uniform_(module.weight, math.sqrt(5), generator=generator)
            bound = 1 / math.sqrt(module.in_features)
            nn.init.uniform_(module.bias, -bound, bound, generator=generator)
            continue
        for name, parameter in module.named_parameters(recurse=False):
            bound = 0 if name == "bias" else math.sqrt(6 / sum(parameter.shape[-2:]))
            nn.init.uniform_(parameter, -bound, bound, generator=generator)
