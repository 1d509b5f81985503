"""Adaptive importance sampling for infinite limits: a pilot search fits each variable's map to f.

No one change of variable serves a peak at 50 and a bump that is 1000 wide. So f is scanned along
the diagonal and then along each axis, at distances from 10^-30 to 10^30, and more finely where it
is large. Each coordinate's `SinhMap` is fitted to its scan by maximum likelihood. It is then
refitted to weighted samples of all coordinates at once, as in the cross-entropy method (Rubinstein
and Kroese 2004). None of these values enters the estimate, so a poor map costs evaluations, but
adds no bias. The scans also show how f decays towards each limit, from which `truncation` bounds
what the points leave out.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from ..bridge import BLOCK_VALUES, EDGE, Array, Floats
from .integrand import DistantPeaks, Integrand
from .scan import Scan, largest_share, logarithm, or_zero, refinement, shares_of
from .sinh_map import HEAVIEST, TAIL_MARGIN, SinhMap, fit_map, quantiles
from .truncation import SLOW, Decay, Ray, fit_decay, rounding_depth

# The decimal logarithms of the distances of a scan: closest together where most problems lie.
LOG_DISTANCES = np.r_[-30:-10:2, -10:-2:1, -2 : 4 : 1 / 8, 4 : 12 : 1 / 2, 12:31:1.5]
COARSE_LOG_DISTANCES = LOG_DISTANCES[::3]  # for a scan that begins where f is large
REFINEMENTS = 12  # "bell at 800" is found between two steps
# "tilted bell": the most samples, their most points, and the points that must have a say in a fit.
ROUNDS, LARGEST_SAMPLE, FEWEST_EFFECTIVE = 30, 4096, 24
# "logistic" overflows: f has vanished this many times further out than where it has such a share.
SUPPORT_MARGIN, NEGLIGIBLE = 1.5, 1e-13
BEYOND_SCANS = 1e32  # "power 1.1" is sampled further out, where f may fail
DIAGONAL_POWER = 0.75  # "bell in d=6": f is d to this power wider along an axis than diagonally
LIGHTEST_TAIL = 0.08  # with more than a dozen infinite axes, the maps get no lighter
VALLEY = 10  # "two bells": f falls and rises again by this factor between two peaks
# "radial power in d=4": only a power is above zero so far out. The maps take that share of the
# tail that would bound f in the corners, which leaves a weak pole.
FAR, JOINT_SHARE = 1e12, 0.7
# "weak pole in a box": f is that many times larger, so near a limit of the first so many axes.
STRONG_POLE, PROBE, FINITE_AXES = 1e8, 2.0**-48, 4
LOG_DISTANCES_TO_A_LIMIT = -np.r_[0.1:2:0.25, 2:16]  # in shares of the way from a limit


class _OutOfEvaluations(Exception):
    """The search has used up its evaluations."""


def fit_maps(f: Integrand, most: int, rng: np.random.Generator) -> None:
    """Fit the maps of f's domain, with at most so many evaluations."""
    search = _Search(f, most, rng)
    with contextlib.suppress(_OutOfEvaluations):
        base = search.scan_axes(search.find())
        if f.domain.d > 1:
            search.sample()
            search.scan_corners(base)
            search.probe_finite_axes(base)
    search.report()


def find_poles(f: Integrand, most: int, rng: np.random.Generator) -> None:
    """Look for poles at the limits of a finite box. It takes nothing from ``rng``."""
    search = _Search(f, most, rng)
    # Off the centre and the diagonals, where f tends to have zeros and poles.
    unit = 0.25 + np.arange(1, f.domain.d + 1) * (5**0.5 - 1) / 2 % 1 / 2
    with contextlib.suppress(_OutOfEvaluations):
        search.probe_finite_axes(f.domain.place(unit[None])[0][0])
    search.report()


class _Search:
    """The pilot evaluations of f, and what they have shown."""

    def __init__(self, f: Integrand, most: int, rng: np.random.Generator) -> None:
        self._f, self._domain, self._most, self._rng = f, f.domain, most, rng
        self._axes = list(f.domain.maps)
        # Heavy tails make f vanish at the faces, which lattices like, but each adds variance.
        self._lightest = max(1 / max(len(self._axes), 1), LIGHTEST_TAIL)
        self._scans: list[Scan] = []
        self._slices: dict[int, Scan] = {}  # the latest scan along each axis
        self._corners: list[Decay] = []
        self._extent: dict[int, tuple[float, float]] = {}  # of the values that are not negligible

    def find(self) -> Floats:
        """A point at which f is not zero."""
        domain, diagonal = self._domain, np.zeros(self._domain.d)
        diagonal[self._axes] = domain.facing[self._axes]
        log_distances = (
            LOG_DISTANCES if self._most > 6 * len(LOG_DISTANCES) else COARSE_LOG_DISTANCES
        )
        scan = self._scan(self._origins(1)[0], diagonal, log_distances)
        if scan and scan.sizes.any():
            self._scans.append(scan)
            self._lightest = max(self._lightest, _joint_tail(scan, len(self._axes)))
            for j in self._axes:  # a first guess, in case the evaluations run out
                line = self._fit(j, scan.along(j), scan.masses)[0]
                domain.use({j: line._replace(scale=line.scale * len(self._axes) ** DIAGONAL_POWER)})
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
            weights = shares_of(logarithm(or_zero(self._sizes(points))))
            if weights.any():
                return points[weights.argmax()]
            count = min(2 * count, self._most - self._f.evaluations, BLOCK_VALUES // domain.d) or 1

    def scan_axes(self, base: Floats) -> Floats:
        """Fits each map to a scan of its axis, and returns a point at which f is large.

        Several axes are scanned twice, since the first scans may have passed far from the mass.
        """
        for _ in range(min(len(self._axes), 2)):
            for j in self._axes:
                if self._domain.d == 1 and self._scans:
                    scan: Scan | None = self._scans[0]  # the diagonal
                elif scan := self._scan(base, np.arange(len(base)) == j, COARSE_LOG_DISTANCES):
                    self._scans.append(scan)
                if scan and scan.sizes.any():
                    self._slices[j] = scan
                    base, x = scan.typical(), scan.along(j)
                    self._extend(j, x, scan.masses, open_ended=True)
                    self._domain.use({j: self._fit(j, x, scan.masses)[0]})
        return base

    def probe_finite_axes(self, base: Floats) -> None:
        """Takes one value beside each finite limit, and scans the axes on which it is huge."""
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
            steps = np.unique(np.r_[0, np.outer(limits, 1 - 10**LOG_DISTANCES_TO_A_LIMIT).ravel()])
            direction = np.arange(domain.d) == j
            points = base + steps[:, None] * direction
            inside = self._is_inside(points).all(axis=1)
            if inside.sum() >= 3:
                found = self._sizes(points[inside])
                scan = Scan(base, direction, steps[inside], found, limits)
                self._slices[j] = self._without_rounding(scan, j)

    def scan_corners(self, base: Floats) -> None:
        """Scans a ray through all infinite axes: "radial divergence" looks mild along each."""
        domain, axes = self._domain, self._axes
        if len(axes) == 1:
            return
        limits = np.array([domain.maps[j].limit for j in axes])
        origin = domain.facing[axes] * np.where(np.isfinite(limits), limits, 0)
        # Not the diagonal, along which f may have a ridge.
        direction = domain.facing[axes] * self._rng.uniform(0.5, 1.5, len(axes))
        radii = 10**COARSE_LOG_DISTANCES
        radii = radii[radii > 1e-12 * np.abs(origin).max()]
        if len(radii) < 3:
            return
        points = np.tile(base, (len(radii), 1))
        points[:, axes] = origin + radii[:, None] * direction
        masses = logarithm(self._sizes(points)) + (len(axes) - 1) * np.log(radii)[:, None]
        masses = largest_share(masses, radii * np.gradient(np.log(radii)))
        for outwards in (False, True):
            end = fit_decay(Ray(axes, origin, direction, outwards), points, masses, None)
            if end and end.rate < SLOW / 2:  # a milder one shows in the spread of a sample
                self._corners.append(end)

    def sample(self) -> None:
        """Refits the maps to weighted samples of all of f, of which a scan shows only a slice."""
        domain, count = self._domain, 128 + 32 * len(self._axes)
        for _ in range(ROUNDS):
            unit = self._rng.uniform(EDGE, 1 - EDGE, (count, domain.d))
            points, log_jacobian = domain.place(unit)
            assert log_jacobian is not None
            weights = shares_of(logarithm(or_zero(self._sizes(points))) + log_jacobian[:, None])
            if better := self._better_maps(points, weights):
                domain.use(better)
            elif count < LARGEST_SAMPLE and _effective_size(weights) < 2 * FEWEST_EFFECTIVE:
                count *= 2
            else:
                return

    def _better_maps(self, points: Floats, weights: Floats) -> dict[int, SinhMap]:
        if np.count_nonzero(weights) < 2 * FEWEST_EFFECTIVE:
            return {}
        better, tempered = {}, weights
        while _effective_size(tempered) < FEWEST_EFFECTIVE:  # a step that more points can vouch for
            tempered = tempered**0.7
        for j in self._axes:
            self._extend(j, points[:, j], weights)
            line, gain = self._fit(j, points[:, j], tempered)
            if gain > 3 / _effective_size(tempered):  # more than chance would give
                better[j] = line
        return better

    def report(self) -> None:
        """Tell the domain where f ends, and the integrand what it must not overlook."""
        domain = self._domain
        for j, (low, high) in self._extent.items():
            centre = domain.facing[j] * domain.maps[j].centre
            domain.support[0][j] = low - (SUPPORT_MARGIN - 1) * abs(centre - low)
            domain.support[1][j] = high + (SUPPORT_MARGIN - 1) * abs(high - centre)
            furthest = 2 * abs(centre) + BEYOND_SCANS
            domain.support[0][j] = max(domain.support[0][j], -furthest)
            domain.support[1][j] = min(domain.support[1][j], furthest)
        self._f.ends = self._corners + [end for j in self._slices for end in self._ends(j) if end]
        if seen := [self._distant_peaks(scan) for scan in self._scans]:
            self._f.distant_peaks = DistantPeaks(*map(np.vstack, zip(*seen, strict=True)))

    def _ends(self, j: int) -> Iterator[Decay | None]:
        """The decay towards both limits of an axis, and towards zero, for "weak pole at 0"."""
        domain, scan = self._domain, self._slices[j]
        points, line = scan.points, domain.maps.get(j)
        masses = largest_share(logarithm(scan.found), scan.widths)
        densities = line.log_density(domain.facing[j] * points[:, j]) if line else 0 * scan.steps
        for limit, side in ((domain.low[j], -1.0), (domain.high[j], 1.0)):
            rays = [(limit, -side, False)]
            if line and np.isinf(limit):
                rays = [(domain.facing[j] * line.centre, side, True)]
            if scan.base[j] == 0 != limit:
                rays.append((0.0, side, False))
            for origin, direction, outwards in rays:
                ray = Ray([j], np.array([origin]), np.array([direction]), outwards)
                yield fit_decay(ray, points, masses, densities)

    def _distant_peaks(self, scan: Scan) -> DistantPeaks:
        """The peaks that lie beyond a valley of f, as seen from the middle of the maps."""
        log_jacobian, across = np.zeros(len(scan.steps)), []
        for j, line in self._domain.maps.items():
            x = self._domain.facing[j] * scan.along(j)
            log_jacobian -= line.log_density(x) + np.log(line.width)
            across.append(np.minimum(np.abs(scan.steps) / line.width, 1))
        middle, sizes = log_jacobian.argmin(), scan.sizes
        valleys = np.vstack(
            [np.minimum.accumulate(sizes[middle::-1])[:0:-1], np.minimum.accumulate(sizes[middle:])]
        )
        masses = logarithm(sizes) + logarithm(scan.widths)[:, None]
        masses = np.exp(masses - np.maximum(masses.max(axis=0), -1e300))
        shares = masses / np.maximum(masses.sum(axis=0), 1)
        # "Yukawa": another peak is taken to be as wide, across the scan, as the one that is fitted.
        shares *= np.prod(across[1:], axis=0)[..., None]
        with np.errstate(over="ignore"):
            sizes_in_cube = np.exp(logarithm(sizes) + log_jacobian[:, None])
        return DistantPeaks(sizes_in_cube, shares * (sizes / VALLEY > valleys))

    def _scan(self, base: Floats, direction: Floats, log_distances: Floats) -> Scan | None:
        domain = self._domain
        distances = 10 ** (log_distances + self._rng.uniform(0, 1 / 8))
        steps, anchors = np.r_[-distances, distances], [0.0]
        if base.all():  # zero is where poles tend to be
            steps = np.r_[steps, 0]
        if len(moving := np.flatnonzero(direction)) == 1:  # f may also cling to a finite limit
            (j,) = moving
            for limit in filter(np.isfinite, (domain.low[j], domain.high[j])):
                if limit != base[j]:
                    near = (
                        10
                        ** COARSE_LOG_DISTANCES[
                            np.log10(abs(limit - base[j])) > COARSE_LOG_DISTANCES
                        ]
                    )
                    steps = np.r_[steps, (limit + domain.facing[j] * near - base[j]) / direction[j]]
                    anchors.append((limit - base[j]) / direction[j])
        steps = np.unique(steps[np.abs(steps) >= 1e-12 * np.abs(base[moving]).max() * (steps != 0)])
        steps = steps[self._is_inside(base + steps[:, None] * direction).all(axis=1)]
        if len(steps) < 3:
            return None
        sizes = self._sizes(base + steps[:, None] * direction)
        scan = Scan(base, direction, steps, sizes, np.array(anchors))
        if len(moving) == 1:
            scan = self._without_rounding(scan, int(moving[0]))
        with contextlib.suppress(_OutOfEvaluations):
            for _ in range(REFINEMENTS):
                steps = refinement(scan)
                if not len(steps):
                    break
                sizes = self._sizes(base + steps[:, None] * direction)
                steps, order = np.unique(np.r_[scan.steps, steps], return_index=True)
                scan = scan._replace(steps=steps, found=np.vstack([scan.found, sizes])[order])
        return scan

    def _without_rounding(self, scan: Scan, j: int) -> Scan:
        """The scan without a false pole, at which a fitted map would put points where f has no
        digits.
        """
        for limit, inwards in ((self._domain.low[j], 1.0), (self._domain.high[j], -1.0)):
            if np.isfinite(limit):
                ray = Ray([j], np.array([limit]), np.array([inwards]), outwards=False)
                masses = largest_share(logarithm(scan.found), scan.widths)
                kept = ray.depths(scan.points) <= rounding_depth(ray, scan.points, masses)
                scan = scan._replace(steps=scan.steps[kept], found=scan.found[kept])
        return scan

    def _fit(self, j: int, x: Floats, weights: Floats) -> tuple[SinhMap, float]:
        """The map for these points, and by how much it is likelier than the present one."""
        present = self._domain.maps[j]
        sample = quantiles(self._domain.facing[j] * x, weights)
        line = fit_map(present.limit, sample, self._lightest / TAIL_MARGIN)
        return line, float(np.mean(line.log_density(sample) - present.log_density(sample)))

    def _extend(self, j: int, x: Floats, masses: Floats, open_ended: bool = False) -> None:
        low, high = self._extent.get(j, (np.inf, -np.inf))
        felt = x[masses > NEGLIGIBLE]
        low, high = min(low, felt.min()), max(high, felt.max())
        if open_ended:  # where a scan ends before f does, there is no bound
            low, high = -np.inf if low <= x.min() else low, np.inf if high >= x.max() else high
        self._extent[j] = low, high

    def _origins(self, count: int) -> Floats:
        """Points that are random in the finite coordinates, and as near zero as can be in the
        others.
        """
        domain = self._domain
        points = domain.place(self._rng.uniform(0.05, 0.95, (count, domain.d)))[0]
        points[:, self._axes] = np.clip(0, domain.low, domain.high)[self._axes]
        return points

    def _is_inside(self, points: Floats) -> Array:
        return (self._domain.low < points) & (points < self._domain.high)

    def _sizes(self, points: Floats) -> Floats:
        """|f|, and NaN where it fails: the integral itself will tell whether that matters."""
        if self._f.evaluations + len(points) > self._most:
            raise _OutOfEvaluations
        rows = max(BLOCK_VALUES // self._domain.d, 1)
        blocks = (points[start : start + rows] for start in range(0, len(points), rows))
        values = np.vstack([self._f.function(block, far=True) for block in blocks])
        return np.where(np.isfinite(values), np.abs(values), np.nan)


def _joint_tail(diagonal: Scan, count: int) -> float:
    """The tail that each map needs where all ``count`` coordinates grow at once."""
    distances, sizes = np.abs(diagonal.steps), diagonal.sizes.max(axis=1)
    far = (distances > FAR) & (sizes > 0)
    if count == 1 or len(np.unique(distances[far])) < 4:
        return 0
    power = -np.polyfit(np.log(distances[far]), np.log(sizes[far]), 1)[0]
    return JOINT_SHARE * count / max(power - count, count / HEAVIEST)


def _effective_size(weights: Floats) -> float:
    """Kish's effective sample size: the number of equal weights that these are worth."""
    return float(weights.sum() ** 2 / max(np.square(weights).sum(), 1e-300))
