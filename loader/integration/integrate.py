"""`integrate`: randomized quasi-Monte Carlo integration with an error estimate."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..arguments import (
    Floats,
    Seed,
    check_size,
    coordinate_weights,
    one_of,
    random_generator,
    whole_number,
)
from ..pointset import PointSet, body_of
from .automatic import DEFAULT_CAP, FEWEST_EVALUATIONS, Outcome, to_budget, to_tolerance
from .domain import Domain
from .estimate import Estimate, doubting_agreement, summarize
from .integrand import Integrand
from .methods import (
    METHODS,
    PERIODIC,
    RANDOM_LATTICE,
    SIDI,
    SOBOL,
    TENT,
    Sampler,
    estimates,
    replicate,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

ESTIMATORS = ("mean", "median")
DEFAULT_REPLICATIONS = 16


def integrate(
    f: Callable[[Floats], ArrayLike],
    d: int,
    N: int | None = None,
    replications: int | None = None,
    estimator: str = "mean",
    seed: Seed = None,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    max_evaluations: int | None = None,
    method: str | PointSet | None = None,
    tent: bool | None = None,
    weights: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    normal: bool = False,
    confidence: float = 0.95,
    progress: Callable[[int, int], None] | None = None,
) -> Estimate:
    """The integral of ``f``, with an error estimate from independent randomizations.

    Give a tolerance, a budget, or both, and the method and the number of points are chosen from
    how f behaves. Or give N, and choose them yourself.

    Args:
        f: Takes points as rows, shape (n, d), and returns a number or a vector for each, real or
            complex. It is called on blocks of bounded size.
        d: The dimension.
        N: The points in each replication. It goes with no tolerance or budget.
        replications: With N, how many (default 16).
        estimator: With N, "mean", which has Student's interval, extended towards any skew
            (Johnson 1978), or "median", which has one from order statistics.
        seed: An int, a NumPy ``Generator``, or None for fresh randomness.
        rtol: Go on until the interval lies within ``max(atol, rtol * abs(value))`` of the value,
            in every component. If that fails, there is a warning and ``converged`` is False.
        atol: The same, in the integral's own units. An integral of zero needs it.
        max_evaluations: Alone, the budget to spend as well as possible. With a tolerance, the
            cap (default 2^24). It is never passed.
        method: "lattice" (shifted and folded by the tent map; the default with N),
            "periodic-lattice" (shifted only), "sidi-lattice" (after Sidi's change of variable:
            for smooth f in few dimensions), or "sobol" (scrambled). With N also "random-lattice"
            (a new random vector each time; meant for the median) or a `PointSet` (shifted).
        tent: Whether shifted points are folded by 1 - |2x - 1|, against the method's default.
        weights: For a lattice, how much each coordinate matters, as in `lattice`.
        lower: A corner of the box to integrate over: one number or d. Default: 0.
        upper: The other corner. Default: 1.
        normal: Whether to take the mean of f under the standard normal distribution instead.
        confidence: The chance that the interval holds the integral.
        progress: Called after each block with the evaluations so far, and the most there can be.

    >>> result = integrate(lambda x: x.prod(axis=1), d=3, rtol=1e-6, seed=0)
    >>> result.converged, abs(result.value - 1 / 8) < 1e-6 / 8
    (True, True)
    """
    d = check_size(1 if N is None else N, d)[1]
    one_of("estimator", estimator, ESTIMATORS)
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}")
    _check_method(method, tent, weights)
    domain = Domain(d, lower, upper, normal)
    checked_weights = None if weights is None else coordinate_weights(weights, d)
    sampler = Sampler(d, checked_weights, random_generator(seed))

    def counted(most: int) -> Integrand:
        return Integrand(f, domain, lambda done: progress(done, most) if progress else None)

    if (N is None) == (rtol is None and atol is None and max_evaluations is None):
        raise (TypeError if N is None else ValueError)(
            "give either N, or any of rtol, atol and max_evaluations, which choose N for you"
        )
    if N is not None:
        count = _replications(replications, estimator, confidence)
        integrand = counted(N * count)
        outcome = _with_size(integrand, sampler, int(N), count, method, tent, estimator, confidence)
        return _estimate(integrand, domain, outcome)

    if replications is not None or estimator != "mean":
        raise ValueError("replications and estimator go with N, not with a tolerance or a budget")
    if isinstance(method, PointSet) or method == RANDOM_LATTICE:
        raise ValueError(
            "a PointSet and 'random-lattice' go with N, not with a tolerance or budget"
        )
    if tent is not None and method in (None, TENT):
        method = TENT if tent else PERIODIC
    cap = DEFAULT_CAP if max_evaluations is None else _budget(max_evaluations)
    integrand = counted(cap)
    if rtol is None and atol is None:
        return _estimate(integrand, domain, to_budget(integrand, sampler, method, cap, confidence))
    tolerance = _tolerance(rtol, atol, domain)
    outcome = to_tolerance(integrand, sampler, method, tolerance, cap, confidence)
    result = _estimate(integrand, domain, outcome)
    if not result.converged:
        warnings.warn(_shortfall(result, cap, atol), RuntimeWarning, stacklevel=2)
    return result


def _check_method(method: str | PointSet | None, tent: bool | None, weights: object) -> None:
    if method is not None and not isinstance(method, PointSet):
        one_of("method, unless it is a PointSet,", method, METHODS)
    if weights is not None and method not in (None, TENT, PERIODIC, SIDI):
        raise ValueError(f"weights go with method='{TENT}', '{PERIODIC}' or '{SIDI}' only")
    if tent and method in (SOBOL, PERIODIC, SIDI):
        raise ValueError(f"the tent map does not go with method={method!r}")


def _replications(given: int | None, estimator: str, confidence: float) -> int:
    count = DEFAULT_REPLICATIONS if given is None else whole_number("replications", given, 2)
    if estimator == "median" and 2.0 ** (1 - count) > 1 - confidence:
        raise ValueError(
            f"a {100 * confidence:g}% interval for the median needs at least "
            f"{math.ceil(1 - math.log2(1 - confidence))} replications, not {count}"
        )
    return count


def _budget(given: object) -> int:
    whole = int(given) if isinstance(given, float) and given.is_integer() else given  # as in 1e6
    return whole_number("max_evaluations", whole, FEWEST_EVALUATIONS)


def _tolerance(
    rtol: float | None, atol: float | None, domain: Domain
) -> Callable[[Floats], Floats]:
    """From the size of the mean of f, how far off it may be."""
    for name, value in (("rtol", rtol), ("atol", atol)):
        real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if value is not None and not (real and 0 <= value < math.inf):
            raise ValueError(f"{name} must be a non-negative number, not {value!r}")
    if not (rtol or atol):
        raise ValueError("rtol or atol must be above 0; max_evaluations alone spends a budget")
    return lambda sizes: np.maximum(domain.mean(atol or 0.0), (rtol or 0.0) * sizes)


def _with_size(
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
    replicates = estimates([replicate(f, blocks) for blocks in draws])
    summary = summarize(replicates, estimator, confidence)
    summary = doubting_agreement(summary, replicates, f, N, confidence, estimator)
    return Outcome(name, replicates, summary, None)


def _estimate(f: Integrand, domain: Domain, outcome: Outcome) -> Estimate:
    domain.check_range(outcome.summary.value, outcome.summary.error)
    value, error, low, high = map(domain.integral, outcome.summary)
    return Estimate(
        f.shaped(value),
        f.like_f(f.moduli(error)),
        (f.shaped(low), f.shaped(high)),
        f.evaluations,
        f.shaped(domain.integral(outcome.replicates)),
        outcome.converged,
        outcome.method,
    )


def _shortfall(result: Estimate, cap: int, atol: float | None) -> str:
    low, high = result.interval
    near_zero = not atol and np.any(np.abs(result.value) <= np.abs(high - low))
    return (
        f"the tolerance was not met within {cap} evaluations; the result is the best estimate, "
        f"with a standard error of {np.max(result.error):.2g}. "
        + ("The integral may be zero, which needs atol" if near_zero else "Raise max_evaluations")
    )
