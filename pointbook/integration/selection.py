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

COMPONENTS = 8  # of a vector, that have a say
LARGEST_TRIAL = 2**16
SIDI_UP_TO = 7  # dimensions; its Jacobian's variance is 1.5^d - 1
# The tent is never far from the best, so a rival's spectra must be below this share of its own.
RIVAL_MARGIN = 0.7
DROPPED_ABOVE = {PERIODIC: 2.0, SIDI: 40.0}  # above this share, a rival does not catch up
DECIDED = 0.02  # below this one, it is not caught
RELIABLE_TRIAL = 240  # points; a smaller trial ranks too roughly to drop a near rival
WORTHWHILE_GROWTH = 2.0  # before a smaller step, a trial costs more than it can save
STEEP = 0.6  # a share that falls by this between two trials marks an f that is smooth inside ...
WITHIN_REACH = 2.0  # (from higher up, a fall is too often the luck of one lattice)
SMOOTH_BONUS = 0.4  # ... and there the spectra overstate Sidi's error by about this
# Nets are tried once, on so many points, and only if f is rough: if its spectra fall no faster than
# those of a jump. Elsewhere they lose. Their spectra flatter them, so they must be further below.
NET_FROM, ROUGH, NET_BELOW = 120, 1 / 4, 0.6
NET_RATE = 0.7  # the power of N at which the spectra of a rough f fall


class MethodSelector:
    """Runs the trials, and keeps each rival's error as a share of the tent's."""

    def __init__(self, f: Integrand, sampler: Sampler) -> None:
        self._f, self._sampler = f, sampler
        self.rivals = [PERIODIC, *[SIDI] * (sampler.d <= SIDI_UP_TO)]
        self._shares: dict[str, list[tuple[int, float]]] = {rival: [] for rival in self.rivals}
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
            share = _ratio(spectrum.relative(own), tent.relative(other))
            self._shares[rival].append((N, share))
        self.rivals = [rival for rival in self.rivals if not self._is_hopeless(rival)]
        if self._net is None and N >= NET_FROM and not only:
            self._net = self._net_share(N, tent)

    def winner(self, N: int) -> str:
        """The method that is likely to have the least error with N points."""
        shares = {TENT: RIVAL_MARGIN} | {rival: self._share(rival, N) for rival in self.rivals}
        shares[SOBOL] = math.inf if self._net is None else self._net
        return min(shares, key=shares.__getitem__)

    def advantage(self, method: str, over: str, N: int) -> float:
        """The error of one method with N points, as a share of that of another."""
        own, other = (self._share(m, N) if m in self._shares else 1 for m in (method, over))
        return own / other

    def is_open(self, N: int) -> bool:
        """Whether Sidi's map, whose error falls fastest, is behind but may still overtake."""
        return SIDI in self.rivals and self._share(SIDI, N) >= RIVAL_MARGIN

    def is_worth_running(self, N: int, following: int) -> bool:
        """Whether a trial with N points may change the method of a stage with ``following``."""
        shares = {rival: self._shares[rival][-1] for rival in self.rivals if self._shares[rival]}
        if N > LARGEST_TRIAL or any(
            share < DECIDED and size >= RELIABLE_TRIAL for size, share in shares.values()
        ):
            return False
        # Folding or not changes little where it is a near thing, so one telling trial settles it.
        settled = all(
            rival == PERIODIC and shares.get(rival, (0, 0))[0] >= RELIABLE_TRIAL
            for rival in self.rivals
        )
        undecided = not settled or (self._net is None and N >= NET_FROM)
        return undecided and following >= WORTHWHILE_GROWTH * N

    def _is_hopeless(self, rival: str) -> bool:
        size, share = self._shares[rival][-1]
        if rival == PERIODIC:
            return share > (DROPPED_ABOVE[rival] if size < RELIABLE_TRIAL else 1)
        return size >= RELIABLE_TRIAL and share > DROPPED_ABOVE[rival]

    def _share(self, rival: str, N: int) -> float:
        if not self._shares[rival]:
            return math.inf
        (before, earlier), (size, share) = ([(0, 0.0), *self._shares[rival]])[-2:]
        if rival == SIDI and size > before and share < min(STEEP * earlier, WITHIN_REACH):
            return SMOOTH_BONUS * share * (share / earlier) ** math.log(N / size, size / before)
        return share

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
        size = 1 << N.bit_length() - 1
        net = self._spectrum(SOBOL, size, {})
        share = _ratio(net.relative(net.middle), tent.relative(tent.middle))
        return share * (size / N) ** NET_RATE * RIVAL_MARGIN / NET_BELOW


def _is_rough(spectrum: Spectrum) -> bool:
    return _ratio(spectrum.weak, spectrum.strong) >= ROUGH


def _ratio(own: Floats, other: Floats) -> float:
    """The geometric mean, over the components, of the ratio of two sizes given as logarithms."""
    return math.exp(np.clip(own - other, -30, 30).mean())
