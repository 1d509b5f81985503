"""The object that `get` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from loader import randomize
from loader.arguments import MAX_VALUES, Floats, Integers, Seed, box, random_generator, whole_number
from loader.constructions.rank1 import Body, Lattice, row_blocks
from loader.records import Certificate, Provenance, points_sha256

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike


class PointSet:
    """N points in [0, 1]^d, with their certificate (None unless stored) and provenance.

    ``np.asarray``, ``len``, indexing and iteration work as on ``points``.
    """

    def __init__(self, body: Body, certificate: Certificate | None, provenance: Provenance) -> None:
        self._body, self._provenance = body, provenance
        self.certificate = certificate
        self.N: int = body.shape[0]
        self.d: int = body.shape[1]

    @cached_property
    def points(self) -> Floats:
        """Shape (N, d), float64, C order. The array is this object's own: change it freely."""
        return self._body.rows() if isinstance(self._body, Lattice) else self._body.copy()

    @property
    def provenance(self) -> Provenance:
        if not self._provenance.sha256:  # a constructed lattice has not made its points yet
            self._provenance = replace(self._provenance, sha256=points_sha256(self.blocks()))
        return self._provenance

    @property
    def generating_vector(self) -> Integers | None:
        """For a lattice, the z with ``points[i] = (points[0] + i z / N) % 1``; else None."""
        return np.array(self._body.vector, np.int64) if isinstance(self._body, Lattice) else None

    @property
    def citation(self) -> str:
        """What to cite for this set: where it comes from, and the source of its method."""
        made = self.provenance
        origin = f"catalog release {made.version}" if made.stored else "constructed on request"
        return (
            f"Pointbook, {origin}: {made.family} set ({made.method}), N={self.N}, d={self.d}, "
            f"sha256 {made.sha256[:16]}. Method: {made.citation}."
        )

    def blocks(self, rows: int | None = None) -> Iterator[Floats]:
        """The set, ``rows`` points at a time (by default 2 MB). A lattice is never held whole."""
        return row_blocks(self._body, None if rows is None else whole_number("rows", rows))

    def shifted(
        self, seed: Seed = None, replications: int | None = None, tent: bool = False
    ) -> Floats:
        """The points moved by one uniform shift modulo 1, strictly inside the cube.

        The shape is (N, d), or (replications, N, d) with an independent shift for each. With
        ``tent``, every coordinate is then folded by 1 - |2x - 1|.
        """
        batch = () if replications is None else (whole_number("replications", replications),)
        if batch and batch[0] * self.N * self.d > MAX_VALUES:
            raise ValueError(
                f"replications * N * d may be {MAX_VALUES} at most, not "
                f"{batch[0] * self.N * self.d}; loader.integrate works in blocks"
            )
        return randomize.shift(
            self.points, random_generator(seed).random((*batch, 1, self.d)), tent
        )

    def scaled(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """The points in the box from ``lower`` to ``upper``, each one number or d numbers."""
        return into_box(self.points, *box(lower, upper, self.d))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Any:
        points = self.points.astype(dtype or float, copy=bool(copy))
        if copy is False and points is not self.points:
            raise ValueError(f"the points cannot be given as {dtype} without a copy")
        return points

    def __len__(self) -> int:
        return self.N

    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    def __repr__(self) -> str:
        if self.certificate is None:
            quality = "constructed, not stored: no certificate"
        elif self.certificate.star is None:
            lower, upper = self.certificate.star_bounds
            quality = f"star between {lower:.4g} and {upper:.4g}, l2={self.certificate.l2:.4g}"
        else:
            quality = f"star={self.certificate.star:.4g}, l2={self.certificate.l2:.4g}"
        return f"<PointSet N={self.N}, d={self.d}, {self._provenance.family}, {quality}>"


def into_box(points: Floats, low: Floats, high: Floats) -> Floats:
    return np.clip(low * (1 - points) + high * points, low, high)
