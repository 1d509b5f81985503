"""Progress through the stages of a design."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple


class Work(NamedTuple):
    """A stretch of the whole, from ``start`` to ``stop``."""

    progress: Callable[[float], None] | None
    start: float = 0.0
    stop: float = 1.0

    def part(self, start: float, stop: float) -> Work:
        return Work(self.progress, self._at(start), self._at(stop))

    def report(self, share: float) -> None:
        if self.progress:
            self.progress(self._at(min(share, 1)))

    def _at(self, share: float) -> float:
        return self.start + share * (self.stop - self.start)
