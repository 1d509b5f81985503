"""Randomized quasi-Monte Carlo integration with an error estimate."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..arguments import Floats, Seed, box, check_size, one_of, random_generator, whole_number
from ..constructions import randomize
from ..constructions.lattices import cbc
from ..constructions.rank1 import BLOCK_VALUES, Body, Lattice, row_blocks
from ..pointset import PointSet, body_of, into_box
from ..software import public

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

METHODS = ("lattice", "sobol", "random-lattice")
ESTIMATORS = ("mean", "median")


@public
@dataclass(frozen=True)
class Estimate:
    """An integral, its standard error and a confidence interval; arrays if f returns vectors."""

    value: Any
    error: Any
    interval: tuple[Any, Any]
    evaluations: int
    replicates: Floats = field(repr=False)


def integrate(
    f: Callable[[Floats], ArrayLike],
    d: int,
    N: int,
    replications: int = 16,
    estimator: str = "mean",
    seed: Seed = None,
    *,
    method: str | PointSet = "lattice",
    tent: bool | None = None,
    weights: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    normal: bool = False,
    confidence: float = 0.95,
) -> Estimate:
    """Integrate ``f`` from ``replications`` independent randomizations of N points.

    ``f`` takes rows of shape (n, d), in blocks of bounded size, and returns a number or a vector
    for each. The domain is the unit cube, or the box from ``lower`` to ``upper``; with ``normal``
    the result is the mean of f under the standard normal distribution.

    ``method`` is "lattice" (CBC, with optional coordinate ``weights``; shifted), "sobol"
    (scrambled), "random-lattice" (a new random vector each time; meant for the median) or a
    `PointSet` (shifted). ``tent`` folds the shifted points; it is on for the two lattice methods.
    The "mean" estimator has Student's interval, extended on the side to which the replications
    are skewed; the "median" has one from order statistics.

    >>> result = integrate(lambda x: x.prod(axis=1), d=3, N=1000, seed=0)
    >>> abs(result.value - 1 / 8) < 1e-4
    True
    """
    N, d = check_size(N, d)
    replications = whole_number("replications", replications, 2)
    one_of("estimator", estimator, ESTIMATORS)
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}")
    if estimator == "median" and 2.0 ** (1 - replications) > 1 - confidence:
        raise ValueError(
            f"a {100 * confidence:g}% interval for the median needs at least "
            f"{math.ceil(1 - math.log2(1 - confidence))} replications, not {replications}"
        )
    transform, volume = _domain(d, lower, upper, normal)
    replicate = _randomization(N, d, method, tent, weights, random_generator(seed))
    means, shape = [], None
    for _ in range(replications):
        total: Any = 0.0
        for block in replicate():
            values = _evaluate(f, transform, block, shape)
            total, shape = total + values.sum(axis=0), values.shape[1:]
        means.append(volume * total / N)
    replicates = np.array(means)
    summary = (_mean if estimator == "mean" else _median)(replicates, confidence)
    value, error, low, high = (part if shape else float(part) for part in summary)
    return Estimate(value, error, (low, high), N * replications, replicates)


def _domain(
    d: int, lower: ArrayLike | None, upper: ArrayLike | None, normal: bool
) -> tuple[Callable[[Floats], Floats], float]:
    if lower is None and upper is None:
        return special.ndtri if normal else np.copy, 1.0
    if normal:
        raise ValueError("normal=True covers all of R^d, so it takes no lower or upper")
    low, high = box(0 if lower is None else lower, 1 if upper is None else upper, d)
    return lambda x: into_box(x, low, high), float(np.prod(high - low))


def _randomization(
    N: int,
    d: int,
    method: str | PointSet,
    tent: bool | None,
    weights: ArrayLike | None,
    rng: np.random.Generator,
) -> Callable[[], Iterator[Floats]]:
    """A function that yields the blocks of a new, independent replication at each call."""
    if weights is not None and method != "lattice":
        raise ValueError("weights go with method='lattice' only")

    def shifted(body: Body, folded: bool) -> Iterator[Floats]:
        offset = rng.random(d)
        return (randomize.shift(block, offset, folded) for block in row_blocks(body))

    if isinstance(method, PointSet):
        if (method.N, method.d) != (N, d):
            raise ValueError(f"the set has N={method.N}, d={method.d}, not N={N}, d={d}")
        return lambda: shifted(body_of(method), bool(tent))
    if one_of("method, unless it is a PointSet,", method, METHODS) == "sobol":
        if tent:
            raise ValueError("the tent map goes with shifted points, not with method='sobol'")
        return lambda: _scrambled_sobol(N, d, rng)
    folded = tent is None or tent
    if method == "lattice":
        lattice = cbc(N, d, weights)
        return lambda: shifted(lattice, folded)
    units = np.flatnonzero(np.gcd(np.arange(N), N) == 1)
    return lambda: shifted(Lattice(N, tuple(rng.choice(units, d).tolist())), folded)


def _scrambled_sobol(N: int, d: int, rng: np.random.Generator) -> Iterator[Floats]:
    from scipy.stats import qmc

    engine, rows = qmc.Sobol(d, seed=rng), max(BLOCK_VALUES // d, 1)
    offset = rng.random(d) * 2.0**-30  # SciPy's points have 30 bits; this removes their bias
    for start in range(0, N, rows):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties of Sobol")
            block = engine.random(min(rows, N - start))
        yield randomize.shift(block, offset, tent=False)


def _evaluate(
    f: Callable[[Floats], ArrayLike],
    transform: Callable[[Floats], Floats],
    block: Floats,
    shape: tuple[int, ...] | None,
) -> Floats:
    def point(row: int) -> str:  # transformed anew, since f may have changed its argument
        return np.array2string(
            transform(block[row]), separator=", ", floatmode="unique", threshold=64
        )

    values, n = np.asarray(f(transform(block))), len(block)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"f must return real numbers, not {values.dtype}")
    if values.ndim not in (1, 2) or len(values) != n or shape not in (None, values.shape[1:]):
        expected = f"({n},) or ({n}, m)" if shape is None else f"{(n, *shape)}, as before"
        raise ValueError(
            f"f returned shape {values.shape} for rows of shape {block.shape}, the first being "
            f"the point {point(0)}; it must return shape {expected}"
        )
    finite = np.isfinite(values).reshape(n, -1).all(axis=1)
    if not finite.all():
        row = int(np.argmin(finite))
        raise ValueError(f"f returned {values[row]} at the point {point(row)}")
    return values.astype(float, copy=False)


def _mean(replicates: Floats, confidence: float) -> tuple[Any, Any, Any, Any]:
    count = len(replicates)
    value, error = replicates.mean(axis=0), replicates.std(axis=0, ddof=1) / math.sqrt(count)
    t = special.stdtrit(count - 1, (1 + confidence) / 2)
    # Skewed replicates make Student's interval miss on the side of their tail, so that side is
    # extended by the first term of the Cornish-Fisher expansion (Johnson 1978).
    scores = (replicates - value) / np.where(error > 0, error * math.sqrt(count), 1)
    skewness = (scores**3).sum(axis=0) * count / ((count - 1) * max(count - 2, 1))
    lean = skewness * (2 * t * t + 1) / (6 * math.sqrt(count))
    low, high = np.minimum(lean, 0) - t, np.maximum(lean, 0) + t
    return value, error, value + low * error, value + high * error


def _median(replicates: Floats, confidence: float) -> tuple[Any, Any, Any, Any]:
    count, ordered = len(replicates), np.sort(replicates, axis=0)
    # The k-th values from either end miss the median of the replicates' law with this chance.
    misses = 2 * special.bdtr(np.arange(count), count, 0.5)
    k = max(int((misses <= 1 - confidence).sum()) - 1, 0)
    low, high = ordered[k], ordered[-1 - k]
    error = (high - low) / (2 * special.ndtri(1 - misses[k] / 2))
    return np.median(replicates, axis=0), error, low, high
