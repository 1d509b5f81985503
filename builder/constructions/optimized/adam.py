"""Adam on the coordinates of a point set."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from builder.kernels import kernel

MARGIN = 2.0**-20  # optimized points keep this far from the faces of the cube
MOMENTUM = 0.9
SCALE_MEMORY = 0.99  # shorter than Adam's usual 0.999, since the worst boxes keep changing


@kernel
def adam_step(
    x: NDArray[Any], gradient: NDArray[Any], moments: NDArray[Any], rate: float, step: int
) -> None:
    """Move ``x`` downhill in place, staying inside the cube. Steps count from 1."""
    rate *= np.sqrt(1 - SCALE_MEMORY**step) / (1 - MOMENTUM**step)
    for k in range(x.shape[0]):
        for i in range(x.shape[1]):
            g = gradient[k, i]
            mean = moments[0, k, i] = MOMENTUM * moments[0, k, i] + (1 - MOMENTUM) * g
            square = moments[1, k, i] = SCALE_MEMORY * moments[1, k, i] + (1 - SCALE_MEMORY) * g * g
            moved = x[k, i] - rate * mean / (np.sqrt(square) + 1e-12)
            x[k, i] = min(max(moved, MARGIN), 1 - MARGIN)
