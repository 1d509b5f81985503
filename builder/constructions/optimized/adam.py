"""Adam on the coordinates of a point set."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from builder.kernels import kernel

MARGIN = 2.0**-20  # optimized points keep this far from the faces of the cube


@kernel
def adam_step(
    x: NDArray[Any], gradient: NDArray[Any], moments: NDArray[Any], rate: float, step: int
) -> None:
    """Move ``x`` downhill in place, staying inside the cube. Steps count from 1."""
    rate *= np.sqrt(1 - 0.99**step) / (1 - 0.9**step)
    for k in range(x.shape[0]):
        for i in range(x.shape[1]):
            g = gradient[k, i]
            mean = moments[0, k, i] = 0.9 * moments[0, k, i] + 0.1 * g
            square = moments[1, k, i] = 0.99 * moments[1, k, i] + 0.01 * g * g
            moved = x[k, i] - rate * mean / (np.sqrt(square) + 1e-12)
            x[k, i] = min(max(moved, MARGIN), 1 - MARGIN)
