"""Which method suits f, judged from one small replication of each.

The waves of a single replication rank the methods far more surely than the spread of several would.
"""

from __future__ import annotations

import math

import numpy as np

from ..bridge import Floats
from .integrand import Integrand
from .methods import PERIODIC, SIDI, SOBOL, TENT, Sampler, replicate
from .waves import Waves, fourier_waves, walsh_waves

COMPONENTS = 8  # of a vector, that have a say
LARGEST_TRIAL = 2**16
SIDI_UP_TO = 7  # dimensions; its Jacobian's variance is 1.5^d - 1
# The tent is never far from the best, so a rival's waves must be below this share of its own.
CLEARLY_BELOW = 0.7
HOPELESS = {PERIODIC: 2.0, SIDI: 40.0}  # above this share, a rival does not catch up
DECIDED = 0.02  # below this one, it is not caught
TELLING_FROM = 240  # points; a smaller trial ranks too roughly to drop a near rival
WORTHWHILE_GROWTH = 2.0  # before a smaller step, a trial costs more than it can save
STEEP = 0.6  # a share that falls by this between two trials marks an f that is smooth inside ...
WITHIN_REACH = 2.0  # (from higher up, a fall is too often the luck of one lattice)
SMOOTH_BONUS = 0.4  # ... and there the waves overstate Sidi's error by about this
# Nets are tried once, on so many points, and only if f is rough: if its waves fall no faster than
# those of a jump. Elsewhere they lose. Their waves flatter them, so they must be further below.
NET_FROM, ROUGH, NET_BELOW = 120, 1 / 4, 0.6
NET_RATE = 0.7  # the power of N at which the waves of a rough f fall


class Race:
    def __init__(self, f: Integrand, sampler: Sampler) -> None:
        self._f, self._sampler = f, sampler
        self.rivals = [PERIODIC, *[SIDI] * (sampler.d <= SIDI_UP_TO)]
        self._shares: dict[str, list[tuple[int, float]]] = {rival: [] for rival in self.rivals}
        # The share of Sobol' nets, once that is settled. After a fitted map no jump suits them, so
        # they would win only by luck, and shut out Sidi's map where f has a pole.
        self._net: float | None = math.inf if f.domain.lines else None

    def cost(self, N: int) -> int:
        """The most evaluations that `run` takes."""
        return N * (1 + len(self.rivals) + (self._net is None))

    def run(
        self, N: int, known: dict[str, Waves | None] | None = None, only: str | None = None
    ) -> None:
        """A trial of the tent and its remaining rivals, or ``only`` one, unless it is ``known``."""
        tent = self._waves(TENT, N, known or {})
        for rival in [only] if only else list(self.rivals):
            waves = self._waves(rival, N, known or {})
            own, other = waves.last, tent.last
            # Sidi's Jacobian adds strong, smooth waves, which make those of a jump seem to die out.
            if rival == PERIODIC or (self._sampler.d > 1 and _is_rough(tent)):
                own = waves.quiet(self._sampler.lattice(rival, N))
                other = tent.quiet(self._sampler.lattice(TENT, N))
            share = _ratio(waves.beside_f(own), tent.beside_f(other))
            self._shares[rival].append((N, share))
        self.rivals = [rival for rival in self.rivals if not self._is_hopeless(rival)]
        if self._net is None and N >= NET_FROM and not only:
            self._net = self._net_share(N, tent)

    def winner(self, N: int) -> str:
        """The best bet at N points."""
        shares = {TENT: CLEARLY_BELOW} | {rival: self._share(rival, N) for rival in self.rivals}
        shares[SOBOL] = math.inf if self._net is None else self._net
        return min(shares, key=shares.__getitem__)

    def advantage(self, method: str, over: str, N: int) -> float:
        """The error of one method with N points, as a share of that of another."""
        own, other = (self._share(m, N) if m in self._shares else 1 for m in (method, over))
        return own / other

    def is_open(self, N: int) -> bool:
        """Whether Sidi's map, whose error falls fastest, is behind but may still overtake."""
        return SIDI in self.rivals and self._share(SIDI, N) >= CLEARLY_BELOW

    def is_worth_running(self, N: int, following: int) -> bool:
        """Whether a trial with N points may change the method of a stage with ``following``."""
        shares = {rival: self._shares[rival][-1] for rival in self.rivals if self._shares[rival]}
        if N > LARGEST_TRIAL or any(
            share < DECIDED and size >= TELLING_FROM for size, share in shares.values()
        ):
            return False
        # Folding or not changes little where it is a near thing, so one telling trial settles it.
        settled = all(
            rival == PERIODIC and shares.get(rival, (0, 0))[0] >= TELLING_FROM
            for rival in self.rivals
        )
        undecided = not settled or (self._net is None and N >= NET_FROM)
        return undecided and following >= WORTHWHILE_GROWTH * N

    def _is_hopeless(self, rival: str) -> bool:
        size, share = self._shares[rival][-1]
        if rival == PERIODIC:
            return share > (HOPELESS[rival] if size < TELLING_FROM else 1)
        return size >= TELLING_FROM and share > HOPELESS[rival]

    def _share(self, rival: str, N: int) -> float:
        if not self._shares[rival]:
            return math.inf
        (before, earlier), (size, share) = ([(0, 0.0), *self._shares[rival]])[-2:]
        if rival == SIDI and size > before and share < min(STEEP * earlier, WITHIN_REACH):
            return SMOOTH_BONUS * share * (share / earlier) ** math.log(N / size, size / before)
        return share

    def _waves(self, method: str, N: int, known: dict[str, Waves | None]) -> Waves:
        if waves := known.get(method):
            return Waves(*(each[:COMPONENTS] for each in waves))
        trial = replicate(self._f, self._sampler.blocks(method, N), COMPONENTS)
        if method == SOBOL:
            return walsh_waves(trial)
        return fourier_waves(trial, self._sampler.lattice(method, N))

    def _net_share(self, N: int, tent: Waves) -> float:
        """The weaker waves of a net are often zero, so here the middle ones decide."""
        if not _is_rough(tent):
            return math.inf
        size = 1 << N.bit_length() - 1
        net = self._waves(SOBOL, size, {})
        share = _ratio(net.beside_f(net.middle), tent.beside_f(tent.middle))
        return share * (size / N) ** NET_RATE * CLEARLY_BELOW / NET_BELOW


def _is_rough(waves: Waves) -> bool:
    return _ratio(waves.weak, waves.strong) >= ROUGH


def _ratio(own: Floats, other: Floats) -> float:
    """From logarithms, the geometric mean over the components."""
    return math.exp(np.clip(own - other, -30, 30).mean())
