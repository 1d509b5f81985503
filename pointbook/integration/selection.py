"""The choice of a method, from one small pilot replication of each.

Each rival's error is compared with that of the tent-transformed lattice, as their `spectrum`
estimates them. That ranks the methods far more surely than the variance of several replications
would. Rivals that fall behind are dropped, and the rest are tried again as N grows.
"""

from __future__ import annotations

import math

import numpy as np

from ..bridge import Floats
from .integrand import Integrand
from .methods import PERIODIC, SIDI, SOBOL, TENT, Sampler, replicate
from .spectrum import Spectrum, fourier_coefficients, walsh_coefficients

COMPONENTS, LARGEST_TRIAL = 8, 2**16  # for time: the components that have a say, and the points
SIDI_UP_TO = 7  # dimensions; its Jacobian's variance is 1.5^d - 1
# "gaussian, d=5": the tent is never far from the best, so a rival must be below this share of it.
RIVAL_MARGIN = 0.7
# "asian, d=2": the lattice without the tent is dropped once it is behind in a trial of so many
# points, or that many times behind in a smaller one.
RELIABLE_TRIAL, FAR_BEHIND = 240, 2.0
WORTHWHILE_GROWTH = 2.0  # "logarithm": before a smaller step, a trial costs more than it can save
# "checkerboard": nets are tried once, on so many points, and only if the spectrum falls no faster
# than that of a jump. On a smoother f, as "asian, d=2", they win only by luck.
NET_FROM, ROUGH = 120, 1 / 4


class MethodSelector:
    """Runs the trials, and keeps each rival's error as a share of the tent's."""

    def __init__(self, f: Integrand, sampler: Sampler) -> None:
        self._f, self._sampler = f, sampler
        self.rivals = [PERIODIC, *[SIDI] * (sampler.d <= SIDI_UP_TO)]
        self._shares = dict.fromkeys(self.rivals, math.inf)  # in the latest trial of each
        # The share of Sobol' nets, once that is settled. After a fitted map no jump suits them, so
        # they would win only by luck, and shut out Sidi's map where f has a pole.
        self._net: float | None = math.inf if f.domain.maps else None

    def cost(self, N: int) -> int:
        """The most evaluations that `run` takes."""
        return N * (1 + len(self.rivals) + (self._net is None))

    def run(
        self, N: int, known: dict[str, Spectrum | None] | None = None, only: str | None = None
    ) -> None:
        """Tries the tent and its remaining rivals, or ``only`` one, unless the spectrum is
        ``known``.
        """
        tent = self._spectrum(TENT, N, known or {})
        for rival in [only] if only else list(self.rivals):
            spectrum = self._spectrum(rival, N, known or {})
            own, other = spectrum.aliased, tent.aliased
            # Sidi's Jacobian adds strong coefficients, which make those of a jump seem to decay.
            if rival == PERIODIC or (self._sampler.d > 1 and _is_rough(tent)):
                own = spectrum.high_frequency(self._sampler.lattice(rival, N))
                other = tent.high_frequency(self._sampler.lattice(TENT, N))
            self._shares[rival] = share = _ratio(spectrum.relative(own), tent.relative(other))
            if rival == PERIODIC and share > (FAR_BEHIND if N < RELIABLE_TRIAL else 1):
                self.rivals.remove(rival)
        if self._net is None and N >= NET_FROM and not only:
            self._net = self._net_share(N, tent)

    def winner(self) -> str:
        """The method that is likely to have the least error."""
        shares = {TENT: RIVAL_MARGIN} | {rival: self._shares[rival] for rival in self.rivals}
        shares[SOBOL] = math.inf if self._net is None else self._net
        return min(shares, key=shares.__getitem__)

    def advantage(self, method: str, over: str) -> float:
        """The error of one method in the latest trial, as a share of that of another."""
        return self._shares.get(method, 1) / self._shares.get(over, 1)

    def is_open(self) -> bool:
        """Whether Sidi's map, whose error falls fastest, is behind but may still overtake."""
        return SIDI in self.rivals and self._shares[SIDI] >= RIVAL_MARGIN

    def is_worth_running(self, N: int, following: int) -> bool:
        """Whether a trial with N points may change the method of a stage with ``following``."""
        undecided = bool(self.rivals) or (self._net is None and N >= NET_FROM)
        return undecided and N <= LARGEST_TRIAL and following >= WORTHWHILE_GROWTH * N

    def _spectrum(self, method: str, N: int, known: dict[str, Spectrum | None]) -> Spectrum:
        if spectrum := known.get(method):
            return Spectrum(*(each[:COMPONENTS] for each in spectrum))
        trial = replicate(self._f, self._sampler.blocks(method, N), COMPONENTS)
        if method == SOBOL:
            return walsh_coefficients(trial)
        return fourier_coefficients(trial, self._sampler.lattice(method, N))

    def _net_share(self, N: int, tent: Spectrum) -> float:
        """The share of a Sobol' net, by its middle coefficients: the weak ones are often 0."""
        if not _is_rough(tent):
            return math.inf
        net = self._spectrum(SOBOL, 1 << N.bit_length() - 1, {})
        return _ratio(net.relative(net.middle), tent.relative(tent.middle))


def _is_rough(spectrum: Spectrum) -> bool:
    return _ratio(spectrum.weak, spectrum.strong) >= ROUGH


def _ratio(own: Floats, other: Floats) -> float:
    """The geometric mean, over the components, of the ratio of two sizes given as logarithms."""
    return math.exp(np.clip(own - other, -30, 30).mean())
