"""Integration with the N that the user gives: replications of one size, and their interval."""

from __future__ import annotations

import numpy as np

from ..bridge import PointSet, body_of
from .estimate import Outcome
from .integrand import Integrand
from .interval import Replications
from .methods import PERIODIC, SIDI, TENT, Sampler
from .spectrum import SMALLEST_SPECTRUM
from .tails import Tails

FEWEST_FOR_TAILS = 1000  # "corner-peak, d=32" looks like a pole in fewer values


def with_size(
    f: Integrand,
    sampler: Sampler,
    N: int,
    count: int,
    method: str | PointSet | None,
    tent: bool | None,
    estimator: str,
    confidence: float,
) -> Outcome:
    if isinstance(method, PointSet):
        if (method.N, method.d) != (N, sampler.d):
            raise ValueError(f"the set has N={method.N}, d={method.d}, not N={N}, d={sampler.d}")
        name, draws = (
            "point-set",
            (sampler.shifted(body_of(method), bool(tent)) for _ in range(count)),
        )
    else:
        name = (
            PERIODIC if method in (None, TENT) and tent is not None and not tent else method or TENT
        )
        draws = (sampler.blocks(name, N, tent) for _ in range(count))
    has_spectrum = name in (TENT, PERIODIC, SIDI) and N >= SMALLEST_SPECTRUM
    lattice = sampler.lattice(name, N) if has_spectrum else None
    replications = Replications(f, name, N)
    for blocks in draws:
        replications.replicate(blocks, lattice)
    # No further points can settle a doubt here, so the tails count only as far as they are sure.
    # An infinite reach draws a warning in its place, and a median ignores the rare replications.
    tails = replications.tails()
    tails = tails._replace(reach=np.nan_to_num(tails.reach, posinf=0) * (estimator == "mean"))
    if replications.sample.size < FEWEST_FOR_TAILS and not f.domain.maps:
        tails = Tails(*map(np.zeros_like, tails))
    return replications.outcome(confidence, tails, estimator)
