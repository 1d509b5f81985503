"""A deadline and a progress report for whichever measure is being computed on this thread."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Report = Callable[[float, float], None]  # the share done, and the seconds that remain
GRACE = 0.25  # seconds; work as short as this is finished whatever the deadline
JUDGED_AFTER = 0.2  # seconds, before which the pace says little


class TooCostly(ValueError):
    """A measure is beyond the limit on its work, or would not end in the time given."""


class Watch:
    def __init__(self, deadline: float, report: Report | None) -> None:
        self._deadline, self._report = deadline, report
        self._first: tuple[float, float] | None = None

    def expect(self, seconds: float) -> None:
        """Give up now, if work of this length would pass the deadline."""
        if seconds > max(self._deadline - time.monotonic(), GRACE):
            raise TooCostly(f"it would take {seconds:.2g} s or more, which is past the time limit")

    def advance(self, share: float) -> None:
        now = time.monotonic()
        began, done = self._first = self._first or (now, share)  # the first slice may compile
        if now - began > JUDGED_AFTER and share > done:
            remaining = (now - began) * (1 - share) / (share - done)
            self.expect(remaining)
            if self._report:
                self._report(share, remaining)


current: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watched(deadline: float, report: Report | None = None) -> Iterator[Watch]:
    watch = Watch(deadline, report)
    token = current.set(watch)
    try:
        yield watch
    finally:
        current.reset(token)
