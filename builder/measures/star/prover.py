"""Runs the search and the branch and bound in short slices, on several threads, within a budget."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from numpy.typing import NDArray

from builder.measures.star.branch import Workspace, explore, root_nodes
from builder.measures.star.grid import Grid
from builder.measures.star.search import threshold_accepting
from loader.arguments import Floats
from loader.certificate import Witness

SLICE = 3_000_000  # operations between looks at the clock: about 10 ms
Node = tuple[NDArray[np.int32], float]


class Prover:
    """The worst box so far, the ranges of boxes still open, and a bound on those. All in points.

    A deadline is a reading of `clock`: seconds, or operations if the run must be reproducible.
    """

    def __init__(
        self,
        points: Floats,
        upper: float,
        threads: int = 1,
        by_operations: bool = False,
        report: Callable[[float, float], None] | None = None,
    ) -> None:
        self.N, self.d = points.shape
        self.grid = Grid.of(points)
        self.best, self.box = -math.inf, np.zeros(self.d + 1, np.int32)
        self.upper = upper * self.N
        self.open: list[Node] = [(row, float(self.N)) for row in root_nodes(self.N, self.d)]
        self._threads, self._by_operations, self._report = threads, by_operations, report
        self._operations = self._searches = self._busy = 0
        self._changed = threading.Condition()
        self._interrupted = False

    def clock(self) -> float:
        return self._operations if self._by_operations else time.monotonic()

    def witness(self) -> Witness:
        return Witness(tuple(self.grid.corner(self.box).tolist()), bool(self.box[-1]))

    def search_once(self, effort: int) -> None:
        """One run of threshold accepting: open, closed, then from the best box, in turn."""
        with self._changed:
            turn, box = self._searches, self.box.copy()
            self._searches += 1
        rng = np.random.default_rng(turn)
        if turn % 3 < 2:
            cuts = np.ceil(self.N * rng.random(self.d) ** (rng.uniform(0.2, 1.5) / self.d))
            box = np.append(cuts, turn % 3).astype(np.int32)
        self._record(threshold_accepting(self.grid, box, effort, rng), box, effort)

    def search(self, deadline: float) -> None:
        """Raise the lower bound until the deadline."""
        effort = min(max(SLICE, 40 * self.N * self.d), 30 * SLICE)

        def keep_searching() -> None:
            while self._in_time(deadline):
                self.search_once(effort)

        self._run(keep_searching)

    def explore(self, nodes: list[Node], cutoff: float, deadline: float) -> list[Node]:
        """Search ``nodes`` for boxes above ``cutoff``; return the nodes left at the deadline."""
        nodes = list(nodes)
        self._work_off(nodes, cutoff, deadline, slices=1)  # most sets need no threads
        if nodes:
            self._run(lambda: self._work_off(nodes, cutoff, deadline))
        return nodes

    def tighten(self, deadline: float, margin: float = 0.0) -> None:
        """Prove ever lower upper bounds, down to ``1 + margin`` times the best box."""
        step = 0.25
        while self.upper > self.best * (1 + margin) and self._in_time(deadline):
            began, gap = self.clock(), self.upper - self.best
            cutoff = self.best if gap < 0.05 * self.best else self.upper - step * gap
            cutoff = max(cutoff, self.best * (1 + margin))
            if self.explore(self.open, cutoff, deadline):
                return
            self.upper = max(cutoff, self.best)
            if cutoff <= self.best:
                self.open = []
            # The cost climbs steeply, and an unfinished step proves nothing.
            if 12 * (self.clock() - began) > deadline - self.clock():
                step = max(step / 2, 0.02)

    def _in_time(self, deadline: float) -> bool:
        return not self._interrupted and self.clock() < deadline

    def _record(self, value: float, box: NDArray[np.int32], operations: int) -> None:
        with self._changed:
            self._operations += operations
            if value > self.best:
                self.best, self.box = value, box.copy()
            if self._report:
                self._report(self.best / self.N, self.upper / self.N)

    def _run(self, task: Callable[[], None]) -> None:
        if self._threads == 1:
            return task()
        with ThreadPoolExecutor(self._threads) as pool:
            try:
                running = {pool.submit(task) for _ in range(self._threads)}
                while running:
                    done, running = wait(running, 0.1)  # the timeout lets Ctrl-C in on Windows
                    for future in done:
                        future.result()
            except BaseException:
                self._interrupted = True
                raise

    def _work_off(
        self, shared: list[Node], cutoff: float, deadline: float, slices: float = math.inf
    ) -> None:
        """Take nodes from ``shared`` until it is empty and no thread can refill it."""
        work, box = Workspace.of(self.grid), np.zeros(self.d + 1, np.int32)
        nodes, bounds = np.zeros((64, 2 * self.d + 1), np.int32), np.zeros(64)
        while slices > 0 and self._in_time(deadline):
            with self._changed:
                if not shared:
                    if not self._busy:
                        return
                    self._changed.wait(0.05)
                    continue
                (nodes[0], bounds[0]), size = shared.pop(), 1
                self._busy += 1
            while size and slices > 0 and self._in_time(deadline):
                if size == len(bounds):
                    nodes, bounds = np.vstack([nodes, nodes]), np.hstack([bounds, bounds])
                size, value, spent = explore(
                    self.grid, work, nodes, bounds, size, self.best, box, cutoff, SLICE
                )
                slices -= spent / SLICE
                with self._changed:
                    self._record(value, box, spent)
                    # Some of the largest ranges lie ready, so that no thread waits for work.
                    while size > 1 and len(shared) < 3 * (self._threads - 1):
                        shared.append((nodes[0].copy(), bounds[0]))
                        size -= 1
                        nodes[:size], bounds[:size] = nodes[1 : size + 1], bounds[1 : size + 1]
                        self._changed.notify()
            with self._changed:
                shared.extend((nodes[row].copy(), bounds[row]) for row in range(size))
                self._busy -= 1
                self._changed.notify_all()
