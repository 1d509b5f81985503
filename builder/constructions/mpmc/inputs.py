"""The network's input points and their graph (sections 3.1 and 3.2 of the paper)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from builder.constructions.optimized.starts import kronecker_start, sobol_start
from loader.arguments import Floats, Integers
from loader.constructions.lattices import cbc
from loader.constructions.rank1 import Lattice
from loader.constructions.sequences import sobol

NEIGHBOURS = 8
LATTICE_TRIES = 1000  # shared out over a batch, which keeps its sets different
PERTURBATION = 0.1  # b in the paper's equation 3


def input_batch(kind: str, batch: int, N: int, d: int, rng: np.random.Generator) -> Floats:
    """The network's input points, in shape (batch, N, d)."""
    return np.array([_input_set(kind, N, d, 1 + LATTICE_TRIES // batch, rng) for _ in range(batch)])


def _input_set(kind: str, N: int, d: int, tries: int, rng: np.random.Generator) -> Floats:
    if kind == "random":
        return rng.random((N, d))
    if kind == "sobol":
        return sobol_start(N, d, rng)
    if kind == "perturbed-sobol":
        return (sobol(N, d) + PERTURBATION * rng.random((N, d))) % 1
    if d <= 5:
        return kronecker_start(N, d, None, tries, rng)
    offset = 2 * rng.integers(N, size=d) + 1
    return Lattice(N, cbc(N, d).vector, tuple(offset.tolist())).rows()


def _reach(tree: KDTree, radius: float | None) -> float:
    if radius is not None:
        return radius
    return float(np.median(tree.query(tree.data, [min(NEIGHBOURS + 1, tree.n)])[0]))


def edge_count(batch: Floats, radius: float | None) -> int:
    """The number of edges of `radius_graph`, without making it."""
    return sum(int(tree.count_neighbors(tree, _reach(tree, radius))) for tree in map(KDTree, batch))


def radius_graph(batch: Floats, radius: float | None) -> Integers:
    """Edges, shape (2, E), between the points of each set within ``radius``, loops included."""
    edges, N = [], batch.shape[1]
    for number, points in enumerate(batch):
        tree = KDTree(points)
        reach = _reach(tree, radius)
        near = tree.query_ball_point(points, reach, return_sorted=True)
        targets = np.repeat(np.arange(N), [len(sources) for sources in near])
        edges.append(np.array([np.concatenate(near), targets], np.int64) + number * N)
    return np.hstack(edges)
