"""Reporting on long work. A user's function is called as ``progress(done, total, details)``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

Callback: TypeAlias = Callable[[float, float, dict[str, float]], object]


def _ignore(_done: float, _total: float, _details: dict[str, float]) -> None:
    pass


def as_callback(progress: Callable[..., object] | None, *former: tuple[str, ...]) -> Callback:
    """A user's ``progress`` argument, checked.

    Releases 1 to 3 passed one or two numbers, which ``former`` names: "done", "total" or keys of
    the details. A function that can be called with so few still gets those.
    """
    if not progress:
        return _ignore
    if not callable(progress):
        raise TypeError(f"progress must be a function, not {progress!r}")
    if names := next((names for names in former if _takes(progress, len(names))), None):
        return lambda done, total, details: progress(
            *map(({"done": done, "total": total} | details).get, names)
        )
    if not _takes(progress, 3):
        raise TypeError("progress must be a function of three arguments: done, total and details")
    return progress


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # some built-in functions do not tell their arguments
        pass
    return True


class Progress(NamedTuple):
    """One stage of some work: the share of the whole from ``start`` to ``stop``."""

    callback: Callback = _ignore
    start: float = 0.0
    stop: float = 1.0

    def part(self, start: float, stop: float) -> Progress:
        return Progress(self.callback, self._at(start), self._at(stop))

    def report(self, share: float) -> None:
        self.callback(self._at(min(share, 1)), 1.0, {})

    def _at(self, share: float) -> float:
        return self.start + share * (self.stop - self.start)
