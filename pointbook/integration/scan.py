"""|f| along a line, as a density: the trapezoidal rule on a logarithmic grid that is refined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..bridge import Floats

PEAKS = 3  # "two bells": the cells beside so many sharp peaks are divided
CELL_SHARE = 1 / 12  # "bell on a budget": and so is a cell with more of the mass


class Scan(NamedTuple):
    """f at ``base + steps * direction``."""

    base: Floats
    direction: Floats
    steps: Floats
    found: Floats  # |f|, and NaN where it fails
    anchors: Floats  # the steps at which the others crowd together

    def along(self, j: int) -> Floats:
        return self.base[j] + self.steps * self.direction[j]

    @property
    def sizes(self) -> Floats:
        return or_zero(self.found)

    @property
    def widths(self) -> Floats:
        """The weights of the trapezoidal rule in the logarithm of the distance from an anchor."""
        offsets = self.steps - self.anchors[:, None]
        least = np.where(offsets != 0, np.abs(offsets), np.inf).min(axis=1, keepdims=True)
        widths = np.gradient(np.arcsinh(offsets / least), axis=1) * np.hypot(offsets, least)
        widths = widths[np.abs(offsets).argmin(axis=0), np.arange(len(self.steps))]
        return np.where(widths > 0, widths, np.gradient(self.steps))

    @property
    def masses(self) -> Floats:
        """Each step's share of the integral of |f| along the line."""
        return shares_of(logarithm(self.sizes) + logarithm(self.widths)[:, None])

    @property
    def points(self) -> Floats:
        return self.base + self.steps[:, None] * self.direction

    def typical(self, dimensions: int = 1) -> Floats:
        """A point where f is large, but not on a pole: one of the quartiles of its mass.

        With more ``dimensions``, each step stands for a sphere around the base.
        """
        volumes = self.widths * np.maximum(np.abs(self.steps), 1e-40) ** min(dimensions - 1, 3)
        masses = shares_of(logarithm(self.sizes) + logarithm(volumes)[:, None])
        quartiles = np.searchsorted(masses.cumsum(), [0.25, 0.75])
        return (
            self.base
            + self.steps[quartiles[self.sizes[quartiles].sum(axis=1).argmax()]] * self.direction
        )


def refinement(scan: Scan) -> Floats:
    """Two more steps in each cell that holds much of the mass, or lies beside a sharp peak."""
    masses = scan.masses
    heights = masses / scan.widths
    left, middle, right = heights[:-2], heights[1:-1], heights[2:]
    sharp = np.flatnonzero(
        (middle > np.maximum(left, right)) & (middle > 2 * np.minimum(left, right))
    )
    peaks = 1 + sharp[np.argsort(-masses[sharp + 1])[:PEAKS]]
    chosen = np.r_[np.flatnonzero(masses > CELL_SHARE), peaks]
    cells = np.unique(np.clip(np.r_[chosen - 1, chosen], 0, len(masses) - 2))
    lengths = np.diff(scan.steps)[cells]
    return (scan.steps[cells] + np.array([[1 / 3], [2 / 3]]) * lengths).ravel()


def or_zero(sizes: Floats) -> Floats:
    return np.where(np.isnan(sizes), 0, sizes)


def largest_share(logarithms: Floats, widths: Floats) -> Floats:
    """The logarithm of the largest density of any component, if each has an integral of 1."""
    known = np.where(np.isnan(logarithms), -np.inf, logarithms)
    totals = np.logaddexp.reduce(known + np.log(widths)[:, None], axis=0)
    return (logarithms - np.where(np.isfinite(totals), totals, 0)).max(axis=1)


def logarithm(sizes: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(sizes)


def shares_of(logarithms: Floats) -> Floats:
    """Each row's share of the whole, with an equal say for each component that is not zero."""
    logarithms = logarithms[:, np.isfinite(logarithms).any(axis=0)]
    masses = np.exp(logarithms - logarithms.max(axis=0))
    return (masses / masses.sum(axis=0)).sum(axis=1) / max(masses.shape[1], 1)
