"""`integrate`: randomized quasi-Monte Carlo integration with an error estimate."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..bridge import (
    Floats,
    PointSet,
    Seed,
    check_size,
    coordinate_weights,
    one_of,
    public_function,
    random_generator,
    whole_number,
)
from ..progress import as_callback
from .adaptation import find_poles, fit_maps
from .automatic import DEFAULT_CAP, FEWEST_EVALUATIONS, largest_ratio, to_budget, to_tolerance
from .diagnosis import warning
from .domain import Domain
from .estimate import Estimate, Outcome
from .function import Function
from .given_size import with_size
from .integrand import Integrand
from .methods import METHODS, PERIODIC, RANDOM_LATTICE, SIDI, SOBOL, TENT, Sampler

ESTIMATORS = ("mean", "median")
DEFAULT_REPLICATIONS = 16
SEARCH_SHARE, LARGEST_SEARCH_COST = 1 / 3, 2**20  # of the evaluations, for the search for f's mass


@public_function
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
    progress: Callable[..., object] | None = None,
    vectorized: bool = True,
) -> Estimate:
    """The integral of ``f`` over d variables, with a standard error and a confidence interval.

    Say how much work to do in one of three ways. Give a tolerance (``rtol`` or ``atol``), and f is
    evaluated until the result is that accurate. Give ``max_evaluations`` alone, and that budget is
    spent as well as possible. Or give ``N``, to choose the points yourself.

    f is averaged over evenly spread points (quasi-Monte Carlo). That is repeated with the points
    moved at random, and the error is estimated from how much these "replications" differ.

    Args:
        f: Takes an array of shape (n, d) with one point in each row, so ``x[:, 0]`` is the first
            variable. Returns shape (n,), or (n, m) for m integrals at once; real or complex. NaN,
            infinity and masked values are errors, except where rounding explains them: very close
            to a limit, or far out towards an infinite one.
        d: The number of variables.
        N: The number of points in each replication. Not with a tolerance or ``max_evaluations``.
        replications: With N, the number of replications (default 16).
        estimator: With N, how the replications are combined: by their "mean", or by their
            "median", which ignores an occasional bad one.
        seed: An int or a NumPy ``Generator`` for a repeatable result. None gives a fresh one.
        rtol: The relative tolerance. The run ends when both ends of the interval are within
            ``max(atol, rtol * abs(value))`` of the value, for every number that f returns.
        atol: The absolute tolerance. An integral of zero can meet only this one.
        max_evaluations: The most points at which f may be evaluated. With a tolerance the default
            is 2^24, about 17 million.
        method: The kind of points. Without N, the default is to try several and take the best.
            "lattice" suits most f, and is the default with N. "periodic-lattice" suits a periodic
            f, "sidi-lattice" a smooth f of few variables or a pole at a limit, and "sobol" jumps
            along the axes. With N it may also be "random-lattice", which is meant for the median,
            or a `PointSet`.
        tent: Whether each coordinate u of the points is replaced by 1 - |2u - 1|, which helps if
            f is not periodic. By default that is done for "lattice" and "random-lattice".
        weights: For a lattice, how much each variable matters, as in `lattice`.
        lower: The lower limits: one number for all variables, or d numbers. The default is 0.
        upper: The upper limits. The default is 1. Any limit may be infinite: give ``np.inf``, not
            a large number. Each upper limit that is below its lower one changes the sign.
        normal: If True, the result is the mean of f for d independent standard normal variables.
            Leave the density out of f, and give no limits.
        confidence: The probability that the interval contains the true integral.
        progress: Called as ``progress(done, total, details)`` after each call of f, with the
            evaluations so far and the most that there can be.
        vectorized: Give False if f takes a single point, of shape (d,).

    Returns:
        An `Estimate`, with the ``value``, its standard ``error``, the ``interval``, and
        ``converged``, which says whether the tolerance was met.

    Warns:
        RuntimeWarning: If the tolerance is not met, or the interval cannot be trusted. The best
            estimate is still returned, and the warning gives the likely cause and a remedy.

    >>> result = integrate(lambda x: x.prod(axis=1), d=3, rtol=1e-6, seed=0)
    >>> result.converged, abs(result.value - 1 / 8) < 1e-6 / 8
    (True, True)
    >>> bell = integrate(lambda x: np.exp(-x[:, 0] ** 2), 1, rtol=1e-8, lower=-np.inf, upper=np.inf)
    >>> round(bell.value**2, 6)
    3.141593
    """
    d = check_size(1 if N is None else N, d)[1]
    one_of("estimator", estimator, ESTIMATORS)
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}")
    _check_method(method, tent, weights)
    domain = Domain(d, lower, upper, normal)
    checked_weights = None if weights is None else coordinate_weights(weights, d)
    sampler = Sampler(d, checked_weights, random_generator(seed))

    if (N is None) == (rtol is None and atol is None and max_evaluations is None):
        raise (TypeError if N is None else ValueError)(
            "give either N, or any of rtol, atol and max_evaluations, which choose N for you"
        )
    has_tolerance = rtol is not None or atol is not None
    if N is None:
        method = _automatic_method(method, tent, replications, estimator)
        cap = DEFAULT_CAP if max_evaluations is None else _budget(max_evaluations)
        tolerance = _tolerance(rtol, atol, domain) if has_tolerance else None
    else:
        count = _replications(replications, estimator, confidence)
        cap, tolerance = int(N) * count, None
    search = min(int(SEARCH_SHARE * cap), LARGEST_SEARCH_COST) if domain.maps else 0
    if N is None:
        search = min(search, cap - FEWEST_EVALUATIONS)
    else:
        cap += search
    report = as_callback(progress, ("done", "total"), ("done",))
    integrand = Integrand(
        Function(f, vectorized, lambda done: report(done, cap, {})), domain, N is None
    )

    if domain.is_empty:
        return Estimate(0.0, 0.0, (0.0, 0.0), 0, np.zeros(0), has_tolerance or None)
    if search:
        fit_maps(integrand, search, sampler.rng)
    elif has_tolerance and not (normal or domain.maps):  # it may stop before a pole stands out
        find_poles(integrand, min(int(SEARCH_SHARE * cap), cap - FEWEST_EVALUATIONS), sampler.rng)
    if N is not None:
        outcome = with_size(integrand, sampler, int(N), count, method, tent, estimator, confidence)
    else:
        assert not isinstance(method, PointSet)
        outcome = (
            to_tolerance(integrand, sampler, method, tolerance, cap, confidence)
            if tolerance
            else to_budget(integrand, sampler, method, cap, confidence)
        )
    result = _estimate(integrand, outcome)
    if outcome.doubt or outcome.converged is False:
        excess = 0.0
        if tolerance:
            reach, value = map(integrand.moduli, (outcome.summary.reach, outcome.summary.value))
            excess = largest_ratio(reach, tolerance(value))
        message = warning(result, outcome.doubt, integrand, cap, bool(atol), excess)
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return result


def _automatic_method(
    method: str | PointSet | None, tent: bool | None, replications: int | None, estimator: str
) -> str | None:
    if replications is not None or estimator != "mean":
        raise ValueError(
            "replications and estimator go with N; leave them out if you give rtol, atol or "
            "max_evaluations"
        )
    if isinstance(method, PointSet) or method == RANDOM_LATTICE:
        raise ValueError(
            "a PointSet and 'random-lattice' go with N, not with rtol, atol or max_evaluations"
        )
    if tent is not None and method in (None, TENT):
        return TENT if tent else PERIODIC
    return method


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
    """A function from the size of the mean of f to how far off it may be."""
    for name, value in (("rtol", rtol), ("atol", atol)):
        real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if value is not None and not (real and 0 <= value < math.inf):
            raise ValueError(f"{name} must be a non-negative number, not {value!r}")
    if not (rtol or atol):
        raise ValueError(
            "rtol or atol must be above 0. To spend a fixed budget, give max_evaluations alone"
        )
    return lambda sizes: np.maximum(domain.mean(atol or 0.0), (rtol or 0.0) * sizes)


def _estimate(f: Integrand, outcome: Outcome) -> Estimate:
    domain, function = f.domain, f.function
    domain.check_range(outcome.summary.value, outcome.summary.error)
    value, error, low, high = map(domain.integral, outcome.summary)
    if domain.is_negative:
        low, high = high, low
    return Estimate(
        function.shaped(value),
        function.like_f(f.moduli(error)),
        (function.shaped(low), function.shaped(high)),
        f.evaluations,
        function.shaped(domain.integral(outcome.replicates)),
        outcome.converged,
        outcome.method,
    )
