"""One stage of an automatic run: replications on rules of about one size."""

from __future__ import annotations

from ..bridge import is_prime
from .integrand import Integrand
from .interval import Replications
from .methods import SOBOL, TENT, Sampler

REPLICATIONS = 5  # few large ones beat many small ones, but fewer make the interval too uncertain
LARGEST_N, LARGEST_SEARCH = 2**20, 2**25  # for time: N, and N d, of a lattice that is quick to find
# "step": on lattices of nearly one size, most shifts can give the same wrong mean.
LATTICES, SIZE_STEP = 3, 2 ** (1 / 8)
# "step on a slope": to a net, a jump at 0.499 looks like one at 1/2, which it integrates exactly.
# So a lattice that is this many times smaller gives the spectrum.
PILOT_RATIO, SMALLEST_PILOT = 8, 16


class Stage(Replications):
    """Replications whose sizes take turns, a little below N. It begins with the first."""

    def __init__(self, f: Integrand, sampler: Sampler, method: str, N: int) -> None:
        self._sampler, self._sizes = sampler, sizes(method, N, sampler.d)
        super().__init__(f, method, self._sizes[0])
        self.add(self.N)
        if method == SOBOL and self.N // PILOT_RATIO >= SMALLEST_PILOT:
            size = prime_up_to(self.N // PILOT_RATIO)
            self.pilot(sampler.blocks(TENT, size), sampler.lattice(TENT, size))

    def add(self, left: int, most: int = 1) -> bool:
        """Adds up to ``most`` replications, within ``left`` evaluations. False if none fits."""
        count = len(self.done)
        for index in range(count, count + most):
            N = self._sizes[index % len(self._sizes)]
            if (left := left - N) < 0:
                break
            lattice = None if self.method == SOBOL else self._sampler.lattice(self.method, N)
            self.replicate(self._sampler.blocks(self.method, N), lattice)
        return len(self.done) > count


def sizes(method: str, N: int, d: int) -> list[int]:
    """The sizes that the replications take in turn: none above N, the largest first."""
    N = min(max(N, 3), LARGEST_N, LARGEST_SEARCH // d)
    if method == SOBOL:
        return [1 << N.bit_length() - 1]
    found = [prime_up_to(N)]
    for step in range(1, LATTICES):
        found.append(prime_up_to(max(min(round(N / SIZE_STEP**step), found[-1] - 1), 2)))
    return found


def size_within(method: str, budget: int) -> int:
    """The N at which a stage's first replications spend about that budget, and no more."""
    if method == SOBOL:
        return int(budget / (REPLICATIONS + 1 / PILOT_RATIO))
    return int((budget - 1) / sum(SIZE_STEP ** -(k % LATTICES) for k in range(REPLICATIONS)))


def prime_up_to(n: int) -> int:
    return next(filter(is_prime, range(n, 1, -1)))
