"""The runs that the rules allow: how to draw them evenly, and how they may move."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..bridge import Array, Floats, spawnable
from .factors import Factor, Levels
from .reference import Frame
from .rules.expression import Node
from .rules.mixture import mixtures_of
from .rules.pins import pins_of
from .rules.where import parse_where
from .space import Space
from .work import Work

if TYPE_CHECKING:
    from .rules.copula import Copula

Constraint: TypeAlias = Callable[[dict[str, Array]], Any] | str

MOST_TRIALS = 2**21  # runs on which the constraint is tried, in blocks of ...
BLOCK = 2**14
EMPTY_AFTER = 2**18  # ... unless this many have not held one allowed run
ENOUGH = 2**15  # allowed runs, which give the region's moments to about four digits


class Region:
    """Runs are columns in the unit cube of ``space``, where correlated factors are independent."""

    def __init__(
        self,
        factors: dict[str, Factor],
        runs: int,
        constraint: Constraint | Sequence[Constraint] | None = None,
        sums: Mapping[tuple[str, ...], float] | None = None,
        correlation: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        self.space = self._own = Space(factors, runs)
        self._constraints = _constraints(constraint, factors)
        self.mixtures = [] if sums is None else mixtures_of(sums, self._own)
        parts = [name for mixture in self.mixtures for name in mixture.names]
        self.copula: Copula | None = None
        if correlation is not None and not (isinstance(correlation, Mapping) and not correlation):
            from .rules import copula

            self.copula = copula.Copula(correlation, self._own)
            self.space = Space(self.copula.independent_factors(), runs)
            if both := [name for name in self.copula.names if name in parts]:
                raise ValueError(
                    f"{both[0]!r} cannot be correlated: it is a part of a sum, which already "
                    "settles how it varies with the other factors"
                )
        texts = [rule for rule in self._constraints if isinstance(rule, Node)]
        self._pins = pins_of(texts, self._own, parts, self.copula.names if self.copula else ())
        self.is_box = not (self._constraints or self.mixtures)
        counts = [f.count if isinstance(f, Levels) else math.inf for f in self.space.axes]
        self.is_listed = math.prod(counts) <= MOST_TRIALS and not (self.mixtures or self._pins)

    def columns(self, runs: Floats, polished: bool = False) -> dict[str, Array]:
        """The runs in the factors' own values."""
        if self.copula:
            runs = self.copula.mixed(runs)
            runs = self.copula.polished(runs) if polished else runs
        columns = self._own.columns(runs)
        for pin in (pin for pin in self._pins if self._own.continuous[pin.axis]):
            columns[self._own.names[pin.axis]][runs[pin.axis] == pin.place] = pin.value
        return columns

    def allowed(self, runs: Floats) -> Array:
        """By the constraints; the sums are kept by the way in which runs are drawn and moved."""
        if not (self._constraints and runs.size):
            return np.ones(runs.shape[1], bool)
        return self.allows(self.columns(runs))

    def allows(self, columns: dict[str, Array]) -> Array:
        verdict = np.ones(len(next(iter(columns.values()))), bool)
        for constraint in self._constraints:
            verdict &= _verdict(constraint, columns)
        return verdict

    def sample(self, N: int, rng: np.random.Generator, work: Work) -> Floats:
        """Allowed runs, even in any leading part: at least N, or all that there are."""
        if self.is_listed:
            every = combinations(self.space, rng, MOST_TRIALS)
            blocks = np.array_split(every, math.ceil(every.shape[1] / BLOCK), axis=1)
            found, tried = [block[:, self.allowed(block)] for block in blocks], every.shape[1]
        else:
            from scipy.stats import qmc

            width = self.space.d + len({pin.draw for pin in self._pins})
            engine, found, tried, count = qmc.Sobol(width, seed=spawnable(rng)), [], 0, 0
            while count < ENOUGH and tried < (MOST_TRIALS if count else EMPTY_AFTER):
                work.report(max(count / ENOUGH, tried / MOST_TRIALS))
                block = self._drawn(engine.random(BLOCK).T + 2.0**-31)  # never on a face
                found.append(block[:, self.allowed(block)])
                tried, count = tried + BLOCK, count + found[-1].shape[1]
        sample = np.hstack(found)
        if not sample.shape[1]:
            raise ValueError(
                f"the constraint allows none of the {tried} runs that were tried. A region must "
                "fill a part of the ranges; for an equality such as a + b == 100, give a sum. A "
                "factor can be 0 only if its range includes 0"
            )
        if sample.shape[1] < N and self.space.continuous.any():
            raise ValueError(
                f"the constraint allows only {sample.shape[1]} of the {MOST_TRIALS} runs that were "
                f"tried, and {N} are needed; narrow the factors' ranges to the region"
            )
        return sample

    def _drawn(self, uniform: Floats) -> Floats:
        """Runs that keep the sums and the pins, from a uniform number for each axis and choice."""
        runs, pinned = uniform[: self.space.d].copy(), np.zeros((self.space.d, BLOCK), bool)
        draws = dict(
            zip(sorted({pin.draw for pin in self._pins}), uniform[self.space.d :], strict=True)
        )
        for _ in range(min(len(draws), 3)):  # one pin may set what another depends on
            for pin in self._pins:
                chosen = pin.when(self.columns(runs), draws[pin.draw])
                runs[pin.axis, chosen], pinned[pin.axis, chosen] = pin.place, True
        for mixture in self.mixtures:
            runs = mixture.drawn(runs, pinned)
            possible = ~np.isnan(runs[0])
            runs, pinned = runs[:, possible], pinned[:, possible]
        return self.space.snapped(runs)

    def free(self, runs: Floats) -> Array:
        """Which coordinates may move: the continuous ones that are not pinned."""
        free = np.repeat(self.space.continuous[:, None], runs.shape[1], axis=1)
        for pin in self._pins:
            free[pin.axis] &= runs[pin.axis] != pin.place
        return free

    def along(self, slopes: Floats, free: Array, frame: Frame) -> Floats:
        """The part of a gradient, in the frame's coordinates, that changes no sum."""
        slopes = slopes * free
        for mixture in self.mixtures:
            normal = mixture.widths * frame.width * free
            lengths = np.maximum(np.square(normal).sum(axis=0), 1e-300)
            slopes = slopes - normal * (normal * slopes).sum(axis=0) / lengths
        return slopes

    def settled(self, moved: Floats, before: Floats, frame: Frame) -> Floats:
        """The nearest runs in the frame that have the sums and pins of the ones ``before``."""
        free, low, high = self.free(before), frame.low, frame.low + frame.width
        moved = np.where(free, np.clip(moved, low, high), before)
        for mixture in self.mixtures:
            for _ in mixture.axes:  # each round ends it, or brings another part to a bound
                lack = (mixture.widths * (before - moved)).sum(axis=0)
                if np.abs(lack).max() <= 1e-14 * mixture.widths.max():
                    break
                movable = free & np.where(lack > 0, moved < high, moved > low)
                way = mixture.widths * frame.width**2 * movable
                step = lack / np.maximum((mixture.widths * way).sum(axis=0), 1e-300)
                moved = np.where(way > 0, np.clip(moved + way * step, low, high), moved)
            lack = (mixture.widths * (before - moved)).sum(axis=0)
            moved = np.where(np.abs(lack) <= 1e-12 * mixture.widths.max(), moved, before)
        return moved


def combinations(space: Space, rng: np.random.Generator, most: int = 2**17) -> Floats:
    """Every run of a space of discrete factors in random order, or ``most`` random ones."""
    counts = [factor.count for factor in space.axes if isinstance(factor, Levels)]
    if math.prod(counts) > most:
        return np.unique(space.snapped(rng.random((space.d, most))), axis=1)[:, ::-1]
    levels = np.array(np.unravel_index(rng.permutation(math.prod(counts)), counts))
    return (levels + 0.5) / np.array(counts)[:, None]


def _constraints(given: Any, factors: dict[str, Factor]) -> list[Node | Callable[..., Any]]:
    several = [] if given is None else given if isinstance(given, (list, tuple)) else [given]
    if wrong := [each for each in several if not (callable(each) or isinstance(each, str))]:
        raise TypeError(
            "constraint must be a function of the columns, a text such as 'a + b < 1', or a list "
            f"of those; not {wrong[0]!r:.60}"
        )
    return [parse_where(each, factors) if isinstance(each, str) else each for each in several]


def _verdict(constraint: Node | Callable[..., Any], columns: dict[str, Array]) -> Array:
    """The constraint's answer for each run, once it is known to be one."""
    count = len(next(iter(columns.values())))
    try:
        answer = constraint({name: np.array(x) for name, x in columns.items()})
    except ValueError as error:
        if "truth value" in str(error):
            error.add_note("The constraint gets whole columns: write (a < b) & (c < d), not `and`.")
        raise
    if np.ma.is_masked(answer):
        raise ValueError(
            "the constraint returned masked values, which say neither yes nor no; "
            "end it with .filled(False) to forbid those runs"
        )
    verdict = np.asarray(answer)
    if verdict.dtype != bool or verdict.shape != (count,):
        raise ValueError(
            f"the constraint got columns of {count} runs and must return True or False for each, "
            f"as in r['a'] + r['b'] < 1; it returned {verdict.dtype} of shape {verdict.shape}"
        )
    return verdict
