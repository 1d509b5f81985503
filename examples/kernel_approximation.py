"""Random features for kernels, as in arXiv:2011.06446, section 5.3.

The paper's DNA data are replaced by random binary vectors of the same dimension, 180.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from examples.common import Panel, command, lattice_paper_panel
from loader.arguments import Floats

BANDWIDTH = 15


def experiment(quick: bool) -> dict[str, Panel]:
    """Approximate the Gram matrices of the Gaussian and two arc-cosine kernels."""
    rng = np.random.default_rng(0)
    data = (rng.random((50, 30) if quick else (300, 180)) < 0.25).astype(float)
    lengths = np.outer(*[np.linalg.norm(data, axis=1)] * 2)
    angle = np.arccos(np.clip(data @ data.T / lengths, -1, 1))

    def panel(gram: Floats, features: Callable[[Floats], Floats]) -> Panel:
        def error(points: Floats) -> float:
            mapped = features(data @ special.ndtri(points).T)
            return float(
                np.linalg.norm(mapped @ mapped.T / len(points) - gram) / np.linalg.norm(gram)
            )

        return lattice_paper_panel(data.shape[1], 3 if quick else 5, 10, error, rng)

    return {
        "Gaussian": panel(
            np.exp(-cdist(data, data, "sqeuclidean") / (2 * BANDWIDTH**2)),
            lambda t: np.hstack([np.cos(t / BANDWIDTH), np.sin(t / BANDWIDTH)]),
        ),
        "arc-cosine, order 0": panel(1 - angle / np.pi, lambda t: np.sqrt(2) * (t > 0)),
        "arc-cosine, order 1": panel(
            lengths * (np.sin(angle) + (np.pi - angle) * np.cos(angle)) / np.pi,
            lambda t: np.sqrt(2) * np.maximum(t, 0),
        ),
    }


if __name__ == "__main__":
    command(experiment, "kernel_approximation", "relative Frobenius error")()
