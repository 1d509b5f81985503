"""Finding where f lies, before an integral with infinite limits.

No one change of variable serves a peak at 50 and a bump that is 1000 wide. So f is scanned along
the diagonal and then along each axis, at distances from 10^-30 to 10^30, and more finely where it
is large. Each coordinate's map is fitted to its scan, and then to samples of all coordinates at
once. None of these values enters the estimate, so a poor map costs evaluations, but adds no bias.
The scans also show how f behaves towards each limit, for which `ends` widens the interval.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..bridge import BLOCK_VALUES, EDGE, Array, Floats
from .ends import SLOW, End, Way, rounding_depth, trace
from .integrand import Integrand, Sightings
from .lines import HEAVIEST, SPARE, Line, fit_line, quantiles

# The decimal logarithms of the distances of a scan: closest together where most problems lie.
LADDER = np.r_[-30:-10:2, -10:-2:1, -2 : 4 : 1 / 8, 4 : 12 : 1 / 2, 12:31:1.5]
COARSE_LADDER = LADDER[::3]  # for a scan that begins where f is large
REFINEMENTS, PEAKS, CELL_SHARE = 12, 3, 1 / 12  # a cell with more of the mass is divided
ROUNDS, FEWEST_EFFECTIVE = 30, 24  # of samples, and the points that must have a say in a fit
NEGLIGIBLE, HORIZON = 1e-13, 1.5  # f has vanished this many times further out than such a share
LIGHTEST_TAIL = 0.08
VALLEY = 10  # f falls and rises again by this factor between two peaks
LARGEST_SAMPLE = 4096
FAR = 1e12  # only a power is still above zero here
JOINT_SHARE = 0.7  # of the tail that would bound f in the far corners, which leaves a weak pole
FINITE_AXES = 4  # the first so many are searched for poles at their limits
FINITE_LADDER = -np.r_[0.1:2:0.25, 2:16]  # in shares of the way from a limit
PROBE, STRONG_POLE = 2.0**-48, 1e8  # f is this many times larger, so near a limit, at such a pole
BEYOND_SCANS = 1e32


class _Spent(Exception):
    """The search has used up its evaluations."""


class _Scan(NamedTuple):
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
        return _or_zero(self.found)

    @property
    def widths(self) -> Floats:
        """Of the trapezoidal rule in the logarithm of the distance from the nearest anchor."""
        offsets = self.steps - self.anchors[:, None]
        least = np.where(offsets != 0, np.abs(offsets), np.inf).min(axis=1, keepdims=True)
        widths = np.gradient(np.arcsinh(offsets / least), axis=1) * np.hypot(offsets, least)
        widths = widths[np.abs(offsets).argmin(axis=0), np.arange(len(self.steps))]
        return np.where(widths > 0, widths, np.gradient(self.steps))

    @property
    def masses(self) -> Floats:
        return _shares(_logarithm(self.sizes) + _logarithm(self.widths)[:, None])

    @property
    def points(self) -> Floats:
        return self.base + self.steps[:, None] * self.direction

    def typical(self, dimensions: int = 1) -> Floats:
        """A point where f is large, but not on a pole: one of the quartiles of its mass.

        With more ``dimensions``, each step stands for a sphere around the base.
        """
        volumes = self.widths * np.maximum(np.abs(self.steps), 1e-40) ** min(dimensions - 1, 3)
        masses = _shares(_logarithm(self.sizes) + _logarithm(volumes)[:, None])
        quartiles = np.searchsorted(masses.cumsum(), [0.25, 0.75])
        return (
            self.base
            + self.steps[quartiles[self.sizes[quartiles].sum(axis=1).argmax()]] * self.direction
        )


def scout(f: Integrand, most: int, rng: np.random.Generator) -> None:
    """Fit the maps of f's domain, with at most so many evaluations."""
    search = _Search(f, most, rng)
    with contextlib.suppress(_Spent):
        base = search.scan_axes(search.find())
        if f.domain.d > 1:
            search.sample()
            search.scan_corners(base)
            search.probe_finite_axes(base)
    search.report()


def probe(f: Integrand, most: int, rng: np.random.Generator) -> None:
    """Look for poles at the limits of a finite box. It takes nothing from ``rng``."""
    search = _Search(f, most, rng)
    # Off the centre and the diagonals, where f tends to have zeros and poles.
    unit = 0.25 + np.arange(1, f.domain.d + 1) * (5**0.5 - 1) / 2 % 1 / 2
    with contextlib.suppress(_Spent):
        search.probe_finite_axes(f.domain.place(unit[None])[0][0])
    search.report()


class _Search:
    def __init__(self, f: Integrand, most: int, rng: np.random.Generator) -> None:
        self._f, self._domain, self._most, self._rng = f, f.domain, most, rng
        self._axes = list(f.domain.lines)
        # Heavy tails make f vanish at the faces, which lattices like, but each adds variance.
        self._lightest = max(1 / max(len(self._axes), 1), LIGHTEST_TAIL)
        self._scans: list[_Scan] = []
        self._slices: dict[int, _Scan] = {}  # the latest scan along each axis
        self._corners: list[End] = []
        self._extent: dict[int, tuple[float, float]] = {}  # of the values that are not negligible

    def find(self) -> Floats:
        """A point at which f is not zero."""
        domain, diagonal = self._domain, np.zeros(self._domain.d)
        diagonal[self._axes] = domain.facing[self._axes]
        ladder = LADDER if self._most > 6 * len(LADDER) else COARSE_LADDER
        scan = self._scan(self._origins(1)[0], diagonal, ladder)
        if scan and scan.sizes.any():
            self._scans.append(scan)
            self._lightest = max(self._lightest, _joint_tail(scan, len(self._axes)))
            for j in self._axes:  # a first guess, in case the evaluations run out
                x = scan.along(j)
                line = self._fit(j, x, scan.masses)[0]
                domain.use({j: line._replace(scale=line.scale * len(self._axes) ** 0.75)})
            return scan.typical(len(self._axes))
        count = 256
        while True:
            radii = 10 ** np.where(
                self._rng.random(count) < 0.8,
                self._rng.uniform(0, 4, count),
                self._rng.uniform(-30, 30, count),
            )
            # Some rays keep to a few axes, since f may be far out in only those.
            steps = self._rng.standard_normal((count, domain.d)) * radii[:, None] * diagonal
            steps *= np.where(
                self._rng.random(steps.shape) < self._rng.random((count, 1)) * 2, 1, 1e-3
            )
            origins = self._origins(count)
            points = origins + np.where(self._is_inside(origins + steps), steps, -steps)
            weights = _shares(_logarithm(_or_zero(self._sizes(points))))
            if weights.any():
                return points[weights.argmax()]
            count = min(2 * count, self._most - self._f.evaluations, BLOCK_VALUES // domain.d) or 1

    def scan_axes(self, base: Floats) -> Floats:
        """Twice, if there are several: the first scans may have passed far from the mass."""
        for _ in range(min(len(self._axes), 2)):
            for j in self._axes:
                if self._domain.d == 1 and self._scans:
                    scan: _Scan | None = self._scans[0]  # the diagonal
                elif scan := self._scan(base, np.arange(len(base)) == j, COARSE_LADDER):
                    self._scans.append(scan)
                if scan and scan.sizes.any():
                    self._slices[j] = scan
                    base, x = scan.typical(), scan.along(j)
                    self._extend(j, x, scan.masses, open_ended=True)
                    self._domain.use({j: self._fit(j, x, scan.masses)[0]})
        return base

    def probe_finite_axes(self, base: Floats) -> None:
        """One value beside each limit, and a scan only of the axes on which it is huge."""
        domain = self._domain
        axes = [j for j in range(domain.d) if j not in self._axes][:FINITE_AXES]
        if not axes:
            return
        points = np.tile(base, (1 + 2 * len(axes), 1))
        beside = domain.place(np.tile([[PROBE], [1 - PROBE]], domain.d))[0]
        for k, j in enumerate(axes):
            points[1 + 2 * k : 3 + 2 * k, j] = beside[:, j]
        sizes = self._sizes(points)
        huge = (sizes[1:] / STRONG_POLE > sizes[0]) & (sizes[0] > 0)
        for j in itertools.compress(axes, huge.reshape(len(axes), -1).any(axis=1)):
            limits = np.array([domain.low[j], domain.high[j]]) - base[j]
            steps = np.unique(np.r_[0, np.outer(limits, 1 - 10**FINITE_LADDER).ravel()])
            direction = np.arange(domain.d) == j
            points = base + steps[:, None] * direction
            inside = self._is_inside(points).all(axis=1)
            if inside.sum() >= 3:
                found = self._sizes(points[inside])
                scan = _Scan(base, direction, steps[inside], found, limits)
                self._slices[j] = self._without_rounding(scan, j)

    def scan_corners(self, base: Floats) -> None:
        """A pole or a tail that depends on the radius looks mild along each axis."""
        domain, axes = self._domain, self._axes
        if len(axes) == 1:
            return
        limits = np.array([domain.lines[j].limit for j in axes])
        origin = domain.facing[axes] * np.where(np.isfinite(limits), limits, 0)
        # Not the diagonal, along which f may have a ridge.
        direction = domain.facing[axes] * self._rng.uniform(0.5, 1.5, len(axes))
        radii = 10**COARSE_LADDER
        radii = radii[radii > 1e-12 * np.abs(origin).max()]
        if len(radii) < 3:
            return
        points = np.tile(base, (len(radii), 1))
        points[:, axes] = origin + radii[:, None] * direction
        masses = _logarithm(self._sizes(points)) + (len(axes) - 1) * np.log(radii)[:, None]
        masses = _largest_share(masses, radii * np.gradient(np.log(radii)))
        for outwards in (False, True):
            end = trace(Way(axes, origin, direction, outwards), points, masses, None)
            if end and end.rate < SLOW / 2:  # a milder one shows in the spread of a sample
                self._corners.append(end)

    def sample(self) -> None:
        """A scan shows one slice of f. This fits the maps to all of it."""
        domain, count = self._domain, 128 + 32 * len(self._axes)
        for _ in range(ROUNDS):
            unit = self._rng.uniform(EDGE, 1 - EDGE, (count, domain.d))
            points, log_jacobian = domain.place(unit)
            assert log_jacobian is not None
            weights = _shares(_logarithm(_or_zero(self._sizes(points))) + log_jacobian[:, None])
            if better := self._better_lines(points, weights):
                domain.use(better)
            elif count < LARGEST_SAMPLE and _effective(weights) < 2 * FEWEST_EFFECTIVE:
                count *= 2
            else:
                return

    def _better_lines(self, points: Floats, weights: Floats) -> dict[int, Line]:
        if np.count_nonzero(weights) < 2 * FEWEST_EFFECTIVE:
            return {}
        better, tempered = {}, weights
        while _effective(tempered) < FEWEST_EFFECTIVE:  # a step that more points can vouch for
            tempered = tempered**0.7
        for j in self._axes:
            self._extend(j, points[:, j], weights)
            line, gain = self._fit(j, points[:, j], tempered)
            if gain > 3 / _effective(tempered):  # more than chance would give
                better[j] = line
        return better

    def report(self) -> None:
        """Tell the domain where f ends, and the integrand what it must not overlook."""
        domain = self._domain
        for j, (low, high) in self._extent.items():
            centre = domain.facing[j] * domain.lines[j].centre
            domain.horizon[0][j] = low - (HORIZON - 1) * abs(centre - low)
            domain.horizon[1][j] = high + (HORIZON - 1) * abs(high - centre)
            furthest = 2 * abs(centre) + BEYOND_SCANS
            domain.horizon[0][j] = max(domain.horizon[0][j], -furthest)
            domain.horizon[1][j] = min(domain.horizon[1][j], furthest)
        self._f.ends = self._corners + [end for j in self._slices for end in self._ends(j) if end]
        if seen := [self._sightings(scan) for scan in self._scans]:
            self._f.sightings = Sightings(*map(np.vstack, zip(*seen, strict=True)))

    def _ends(self, j: int) -> Iterator[End | None]:
        """Towards both limits of an axis, and towards zero if the scan has crowded there."""
        domain, scan = self._domain, self._slices[j]
        points, line = scan.points, domain.lines.get(j)
        masses = _largest_share(_logarithm(scan.found), scan.widths)
        densities = line.log_density(domain.facing[j] * points[:, j]) if line else 0 * scan.steps
        for limit, side in ((domain.low[j], -1.0), (domain.high[j], 1.0)):
            ways = [(limit, -side, False)]
            if line and np.isinf(limit):
                ways = [(domain.facing[j] * line.centre, side, True)]
            if scan.base[j] == 0 != limit:
                ways.append((0.0, side, False))
            for origin, direction, outwards in ways:
                way = Way([j], np.array([origin]), np.array([direction]), outwards)
                yield trace(way, points, masses, densities)

    def _sightings(self, scan: _Scan) -> Sightings:
        """What lies beyond a valley of f, as seen from the middle of the maps."""
        log_jacobian, across = np.zeros(len(scan.steps)), []
        for j, line in self._domain.lines.items():
            x = self._domain.facing[j] * scan.along(j)
            log_jacobian -= line.log_density(x) + np.log(line.width)
            across.append(np.minimum(np.abs(scan.steps) / line.width, 1))
        middle, sizes = log_jacobian.argmin(), scan.sizes
        valleys = np.vstack(
            [np.minimum.accumulate(sizes[middle::-1])[:0:-1], np.minimum.accumulate(sizes[middle:])]
        )
        # Another peak is taken to be as wide, across the scan, as the one that the maps fit.
        masses = _logarithm(sizes) + _logarithm(scan.widths)[:, None]
        masses = np.exp(masses - np.maximum(masses.max(axis=0), -1e300))
        shares = masses / np.maximum(masses.sum(axis=0), 1) * np.prod(across[1:], axis=0)[..., None]
        with np.errstate(over="ignore"):
            sizes_in_cube = np.exp(_logarithm(sizes) + log_jacobian[:, None])
        return Sightings(sizes_in_cube, shares * (sizes / VALLEY > valleys))

    def _scan(self, base: Floats, direction: Floats, ladder: Floats) -> _Scan | None:
        domain = self._domain
        distances = 10 ** (ladder + self._rng.uniform(0, 1 / 8))
        steps, anchors = np.r_[-distances, distances], [0.0]
        if base.all():  # zero is where poles tend to be
            steps = np.r_[steps, 0]
        if len(moving := np.flatnonzero(direction)) == 1:  # f may also cling to a finite limit
            (j,) = moving
            for limit in filter(np.isfinite, (domain.low[j], domain.high[j])):
                if limit != base[j]:
                    near = 10 ** COARSE_LADDER[np.log10(abs(limit - base[j])) > COARSE_LADDER]
                    steps = np.r_[steps, (limit + domain.facing[j] * near - base[j]) / direction[j]]
                    anchors.append((limit - base[j]) / direction[j])
        steps = np.unique(steps[np.abs(steps) >= 1e-12 * np.abs(base[moving]).max() * (steps != 0)])
        steps = steps[self._is_inside(base + steps[:, None] * direction).all(axis=1)]
        if len(steps) < 3:
            return None
        sizes = self._sizes(base + steps[:, None] * direction)
        scan = _Scan(base, direction, steps, sizes, np.array(anchors))
        if len(moving) == 1:
            scan = self._without_rounding(scan, int(moving[0]))
        with contextlib.suppress(_Spent):
            for _ in range(REFINEMENTS):
                steps = _finer(scan)
                if not len(steps):
                    break
                sizes = self._sizes(base + steps[:, None] * direction)
                steps, order = np.unique(np.r_[scan.steps, steps], return_index=True)
                scan = scan._replace(steps=steps, found=np.vstack([scan.found, sizes])[order])
        return scan

    def _without_rounding(self, scan: _Scan, j: int) -> _Scan:
        """A map that is fitted to a false pole would put its points where f has no digits."""
        for limit, inwards in ((self._domain.low[j], 1.0), (self._domain.high[j], -1.0)):
            if np.isfinite(limit):
                way = Way([j], np.array([limit]), np.array([inwards]), outwards=False)
                masses = _largest_share(_logarithm(scan.found), scan.widths)
                kept = way.depths(scan.points) <= rounding_depth(way, scan.points, masses)
                scan = scan._replace(steps=scan.steps[kept], found=scan.found[kept])
        return scan

    def _fit(self, j: int, x: Floats, weights: Floats) -> tuple[Line, float]:
        """The map for these points, and by how much it is likelier than the present one."""
        present = self._domain.lines[j]
        sample = quantiles(self._domain.facing[j] * x, weights)
        line = fit_line(present.limit, sample, self._lightest / SPARE)
        return line, float(np.mean(line.log_density(sample) - present.log_density(sample)))

    def _extend(self, j: int, x: Floats, masses: Floats, open_ended: bool = False) -> None:
        low, high = self._extent.get(j, (np.inf, -np.inf))
        felt = x[masses > NEGLIGIBLE]
        low, high = min(low, felt.min()), max(high, felt.max())
        if open_ended:  # where a scan ends before f does, there is no horizon
            low, high = -np.inf if low <= x.min() else low, np.inf if high >= x.max() else high
        self._extent[j] = low, high

    def _origins(self, count: int) -> Floats:
        """Random in the finite coordinates, and as near zero as can be in the others."""
        domain = self._domain
        points = domain.place(self._rng.uniform(0.05, 0.95, (count, domain.d)))[0]
        points[:, self._axes] = np.clip(0, domain.low, domain.high)[self._axes]
        return points

    def _is_inside(self, points: Floats) -> Array:
        return (self._domain.low < points) & (points < self._domain.high)

    def _sizes(self, points: Floats) -> Floats:
        """|f|, and NaN where it fails: the integral itself will tell whether that matters."""
        if self._f.evaluations + len(points) > self._most:
            raise _Spent
        rows = max(BLOCK_VALUES // self._domain.d, 1)
        blocks = (points[start : start + rows] for start in range(0, len(points), rows))
        values = np.vstack([self._f.function(block, far=True) for block in blocks])
        return np.where(np.isfinite(values), np.abs(values), np.nan)


def _finer(scan: _Scan) -> Floats:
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


def _joint_tail(diagonal: _Scan, count: int) -> float:
    """The tail that each map needs where all ``count`` coordinates grow at once."""
    distances, sizes = np.abs(diagonal.steps), diagonal.sizes.max(axis=1)
    far = (distances > FAR) & (sizes > 0)
    if count == 1 or len(np.unique(distances[far])) < 4:
        return 0
    power = -np.polyfit(np.log(distances[far]), np.log(sizes[far]), 1)[0]
    return JOINT_SHARE * count / max(power - count, count / HEAVIEST)


def _or_zero(sizes: Floats) -> Floats:
    return np.where(np.isnan(sizes), 0, sizes)


def _largest_share(logarithms: Floats, widths: Floats) -> Floats:
    """The logarithm of the largest density of any component, if each has an integral of 1."""
    known = np.where(np.isnan(logarithms), -np.inf, logarithms)
    totals = np.logaddexp.reduce(known + np.log(widths)[:, None], axis=0)
    return (logarithms - np.where(np.isfinite(totals), totals, 0)).max(axis=1)


def _logarithm(sizes: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(sizes)


def _shares(logarithms: Floats) -> Floats:
    """Each row's share of the whole, with an equal say for each component that is not zero."""
    logarithms = logarithms[:, np.isfinite(logarithms).any(axis=0)]
    masses = np.exp(logarithms - logarithms.max(axis=0))
    return (masses / masses.sum(axis=0)).sum(axis=1) / max(masses.shape[1], 1)


def _effective(weights: Floats) -> float:
    """The number of equal weights that these are worth."""
    return float(weights.sum() ** 2 / max(np.square(weights).sum(), 1e-300))
