"""The object that `get` returns."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import references
from .arguments import MAX_VALUES, Floats, Integers, Seed, box, random_generator, whole_number
from .certificate import Certificate
from .constructions import randomize
from .constructions.rank1 import Body, FoldedLattice, Lattice, row_blocks
from .families import is_spoiled_by_a_shift
from .records import Provenance, points_sha256
from .software import public


class _Points:
    """The points, as an array.

    Shape (N, d), float64, C order. The array is this object's own: change it freely.
    """

    # Python 3.11's cached_property holds a lock, which a fork would leave locked for ever.
    def __get__(self, ps: PointSet | None, _owner: object = None) -> Floats:
        if ps is None:
            return self  # type: ignore[return-value]
        body = body_of(ps)
        points = body.copy() if isinstance(body, np.ndarray) else body.rows()
        return vars(ps).setdefault("points", points)


@public
class PointSet:
    """N points in [0, 1]^d, as `get` returns them.

    ``np.asarray``, ``len``, indexing and iteration work as on ``points``.

    Attributes:
        N: The number of points.
        d: Their dimension.
        certificate: How uniform they are; None unless the set is stored.

    >>> import pointbook
    >>> pointbook.get(50, 3).scaled(lower=[20, 1, 0], upper=[80, 5, 1]).shape
    (50, 3)
    """

    points = _Points()
    _was_shifted = False

    def __init__(self, body: Body, certificate: Certificate | None, provenance: Provenance) -> None:
        self._body, self._provenance = body, provenance
        self.certificate = certificate
        self.N: int = body.shape[0]
        self.d: int = body.shape[1]

    @property
    def provenance(self) -> Provenance:
        """How the set was made."""
        if not self._provenance.sha256:  # a constructed lattice has not made its points yet
            self._provenance = replace(self._provenance, sha256=points_sha256(self.blocks()))
        return self._provenance

    @property
    def generating_vector(self) -> Integers | None:
        """For a lattice, the z with ``points[i] = (points[0] + i z / N) % 1``; else None."""
        return np.array(self._body.vector, np.int64) if isinstance(self._body, Lattice) else None

    @property
    def citation(self) -> str:
        """What to cite for this set: Pointbook's version, the set, and the source of its method."""
        return references.citation(self.provenance, self.N, self.d)

    @property
    def bibtex(self) -> str:
        """`citation` as BibTeX entries."""
        return references.bibtex(self.provenance, self.N, self.d)

    def blocks(self, rows: int | None = None) -> Iterator[Floats]:
        """The set, ``rows`` points at a time (by default 2 MB). A lattice is never held whole."""
        return row_blocks(self._body, None if rows is None else whole_number("rows", rows))

    def shifted(
        self, seed: Seed = None, replications: int | None = None, tent: bool = False
    ) -> Floats:
        """The points moved by one uniform shift modulo 1, strictly inside the cube.

        This makes the mean over the points unbiased (Cranley and Patterson 1976). It suits a
        lattice, but spoils a set that was optimized for the cube. ``get(N, d, seed=...)`` gives
        random points that stay accurate.

        Args:
            seed: An int, a NumPy ``Generator``, or None for a fresh shift.
            replications: This many independent shifts, in shape (replications, N, d).
            tent: Whether every coordinate is then folded by 1 - |2x - 1|.

        Warns:
            UserWarning: The first time, if a shift spoils this set.
        """
        batch = () if replications is None else (whole_number("replications", replications),)
        if batch and batch[0] * self.N * self.d > MAX_VALUES:
            raise ValueError(
                f"replications * N * d may be {MAX_VALUES} at most, not "
                f"{batch[0] * self.N * self.d}; pointbook.integrate works in blocks"
            )
        offsets = random_generator(seed).random((*batch, 1, self.d))
        if not self._was_shifted and is_spoiled_by_a_shift(self._provenance, self.N, self.d):
            self._was_shifted = True
            warnings.warn(
                "a shift spoils this set: its mean is then usually less accurate than that of "
                "Sobol' points. For random points, use pointbook.get(N, d, seed=...) with a new "
                "seed each time, and add by='normal' for normal inputs",
                stacklevel=2,
            )
        return randomize.shift(self.points, offsets, tent)

    def scaled(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """The points in the box from ``lower`` to ``upper``, each one number or d numbers."""
        return into_box(self.points, *box(lower, upper, self.d))

    def normal(self, mean: ArrayLike | None = None, cov: ArrayLike | None = None) -> Floats:
        """The points as values of normal inputs, in shape (N, d). ``by="normal"`` is made for this.

        Each coordinate goes through the inverse normal CDF, which gives independent standard
        normal values. Correlated inputs are then built from their principal components, the
        largest first.

        Args:
            mean: One number for all inputs, or d numbers. Default: 0.
            cov: A covariance matrix of shape (d, d), which may be singular. Or the variances (not
                the standard deviations) of independent inputs: one for all, or d. Default: 1.

        Raises:
            ValueError: A point lies on a face of the cube, where its value would be infinite. Or
                ``cov`` has the wrong size, is not symmetric or is not positive semi-definite.

        >>> import pointbook
        >>> x = pointbook.get(100, 2, by="normal").normal(mean=[10, 0], cov=[[4, 1], [1, 1]])
        >>> np.cov(x.T, bias=True).round(1).tolist()
        [[4.0, 1.0], [1.0, 1.0]]
        """
        from .constructions.gaussian import NormalLaw, standard_normal

        values = NormalLaw.of(mean, cov, self.d).values(standard_normal(self.points))
        if 1 < self.N <= self.d:
            warnings.warn(
                f"{self.N} points cannot give {self.d} inputs the right correlations; take more "
                "points than inputs",
                stacklevel=2,
            )
        return values

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Any:
        points = self.points.astype(dtype or float, copy=bool(copy))
        if copy is False and points is not self.points:
            raise ValueError(f"the points cannot be given as {dtype} without a copy")
        return points

    def __getstate__(self) -> dict[str, Any]:
        plain = self._body if isinstance(self._body, np.ndarray) else tuple(self._body)
        return vars(self) | {"_body": plain}

    def __setstate__(self, state: dict[str, Any]) -> None:
        body = state["_body"]
        if isinstance(body, tuple):
            folded = len(body) == 2 or isinstance(body[2], bool)
            body = FoldedLattice(*body) if folded else Lattice(*body)
        vars(self).update(state, _body=body)

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.points)

    def __len__(self) -> int:
        return self.N

    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    def __repr__(self) -> str:
        if self.certificate is None:
            quality = "constructed, not stored: no certificate"
        else:
            (lower, upper), l2 = self.certificate.star_bounds, self.certificate.l2
            star = f"={lower:.4g}" if lower == upper else f" between {lower:.4g} and {upper:.4g}"
            quality = f"star{star}" + ("" if l2 is None else f", l2={l2:.4g}")
        return f"<PointSet N={self.N}, d={self.d}, {self._provenance.family}, {quality}>"


def body_of(ps: PointSet) -> Body:
    """A set as it is held; for Pointbook's own modules, and not part of the interface."""
    return ps._body


def into_box(points: Floats, low: Floats, high: Floats) -> Floats:
    return np.clip(low * (1 - points) + high * points, low, high)
