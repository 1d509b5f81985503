"""From points in the unit cube to the values of normal inputs."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_array, per_coordinate

ROUNDING = 1e-6  # in a correlation; enough for a matrix that was computed in float32


class OnFace(ValueError):
    """A coordinate is 0 or 1, which the inverse CDF makes infinite."""


def check_inside(points: Floats) -> None:
    if not (points.min() > 0 and points.max() < 1):
        value = points[~((points > 0) & (points < 1))][0]
        raise OnFace(
            f"a point has the coordinate {value:g}, which is not strictly inside the unit cube, so "
            "it has no finite normal value. Classical sets begin at the origin: ask for the set "
            "by 'normal', or shift this one at random"
        )


def standard_normal(points: Floats) -> Floats:
    from scipy.special import ndtri

    check_inside(points)
    return ndtri(points)


class NormalLaw(NamedTuple):
    mean: Floats
    deviations: Floats
    root: Floats | None  # of the correlation matrix; None for independent inputs

    @classmethod
    def of(cls, mean: ArrayLike | None, cov: ArrayLike | None, d: int) -> NormalLaw:
        centre = _numbers("mean", 0 if mean is None else mean)
        if centre.shape in {(1, d), (d, 1)}:
            centre = centre.ravel()
        centre = per_coordinate("mean", centre, d)
        spread = _numbers("cov", 1 if cov is None else getattr(cov, "covariance", cov))
        if spread.shape not in ((), (d,), (d, d)):
            raise ValueError(
                f"cov has the wrong size: the points have d={d}, so it must be a {d} by {d} matrix "
                f"or {d} variances, but its shape is {spread.shape}"
            )
        _check_labels(mean, cov)
        variances = spread.diagonal() if spread.ndim == 2 else np.broadcast_to(spread, d)
        if variances.min() < 0:
            raise ValueError(
                f"cov is not positive semi-definite: the variance of input "
                f"{variances.argmin() + 1} is negative, {variances.min():g}"
            )
        deviations = np.sqrt(variances)
        root = correlation_root(_correlations(spread, deviations)) if spread.ndim == 2 else None
        return cls(centre, deviations, root)

    def values(self, z: Floats) -> Floats:
        """The law's values, from independent standard normal ones of shape (N, d)."""
        return self.mean + self.deviations * (z if self.root is None else z @ self.root.T)


def correlation_root(correlations: Floats) -> Floats:
    """A matrix R with R R' = ``correlations``: their principal components, the largest first.

    Each group of correlated inputs keeps to its own coordinates, so an independent input has the
    coordinate that it would have had without a matrix.
    """
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(correlations != 0, directed=False)
    root = np.zeros_like(correlations)
    for members in (np.flatnonzero(labels == label) for label in range(count)):
        group = np.ix_(members, members)
        variances, axes = (part[..., ::-1] for part in np.linalg.eigh(correlations[group]))
        if variances[-1] < -ROUNDING * variances[0]:
            raise ValueError(
                "cov is not positive semi-definite: no inputs can have these correlations, since "
                f"their matrix has the eigenvalue {variances[-1]:.3g}. Rounded entries cause "
                "this, and so do pairs that were estimated from different rows. To mend it, take "
                "w, v = numpy.linalg.eigh(cov), and pass v * w.clip(0) @ v.T"
            )
        # Without this, rounding would give the square root of 1e-16 to a direction that has none.
        variances[variances < 4 * len(members) * np.finfo(float).eps * variances[0]] = 0
        leading = axes[(np.abs(axes) > ROUNDING).argmax(axis=0), np.arange(len(members))]
        root[group] = axes * np.sign(leading) * np.sqrt(variances)
    return root


def _correlations(cov: Floats, deviations: Floats) -> Floats:
    """The covariance matrix, scaled to correlations.

    Inputs in very different units would otherwise drown each other in rounding errors.
    """
    units = np.where(deviations > 0, deviations, 1)
    scaled = cov / units / units[:, None]
    i, j = np.unravel_index(np.argmax(np.abs(scaled - scaled.T)), scaled.shape)
    if abs(scaled[i, j] - scaled[j, i]) > ROUNDING:
        raise ValueError(
            f"cov is not symmetric: cov[{i}, {j}] is {cov[i, j]:g}, but cov[{j}, {i}] is "
            f"{cov[j, i]:g}"
        )
    impossible = np.abs(cov) > (1 + ROUNDING) * np.outer(deviations, deviations)
    if impossible.any():
        i, j = np.argwhere(impossible)[0]
        raise ValueError(
            f"cov is not positive semi-definite: cov[{i}, {j}] is {cov[i, j]:g}, which is beyond "
            f"the product of the two standard deviations, {deviations[i] * deviations[j]:g}"
        )
    return (scaled + scaled.T) / 2


def _numbers(name: str, values: Any) -> Floats:
    try:
        array = as_array(values)
        if array.dtype.kind not in "fiuO" or np.ma.is_masked(values):
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of real numbers, not {values!r:.80}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but it holds {array[~np.isfinite(array)][0]}")
    return array


def _check_labels(mean: Any, cov: Any) -> None:
    """Refuse a mean and a covariance whose labels differ.

    pandas would match the inputs by their names, but an array matches them by position.
    """
    names = [
        (what, list(index))
        for given, parts in ((mean, ["mean"] * 2), (cov, ["the rows of cov", "the columns of cov"]))
        for what, index in zip(parts, getattr(given, "axes", ()), strict=False)
        if len(index) > 1
    ]
    for (one, first), (two, second) in itertools.combinations(names, 2):
        numbered = [*range(len(first))] in (first, second) and set(first) != set(second)
        if first != second and not numbered:
            fault = "in different orders" if set(first) == set(second) else "by different names"
            raise ValueError(
                f"{one} and {two} list the inputs {fault}: {first} and {second}. To match them "
                "by position, pass .to_numpy()"
            )
