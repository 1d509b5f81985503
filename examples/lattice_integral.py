"""The integration test of the subgroup lattice paper, arXiv:2011.06446, section 5.2."""

from __future__ import annotations

import numpy as np
from scipy import special

from examples.common import Panel, command, lattice_paper_panel


def experiment(quick: bool) -> dict[str, Panel]:
    """Integrate exp(sum_j x_j / j^2) in 50 to 1000 dimensions."""
    rng = np.random.default_rng(0)

    def panel(d: int) -> Panel:
        rates = 1 / np.arange(1, d + 1) ** 2
        exact = special.exprel(rates).prod()
        primes, runs = (3, 10) if quick else (10, 50) if d <= 100 else (3, 10)
        return lattice_paper_panel(
            d, primes, runs, lambda x: abs(np.exp(x @ rates).mean() / exact - 1), rng
        )

    return {f"d={d}": panel(d) for d in ((50,) if quick else (50, 100, 500, 1000))}


if __name__ == "__main__":
    command(experiment, "lattice_integral", "mean relative error")()
