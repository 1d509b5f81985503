"""Timing and reporting for the benchmarks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable

import click


def best_time(task: Callable[[], object], repeats: int = 3) -> float:
    """The least of several wall-clock times, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        task()
        times.append(time.perf_counter() - began)
    return min(times)


def geometric_mean(values: Iterable[float]) -> float:
    logarithms = [math.log(value) for value in values]
    return math.exp(sum(logarithms) / len(logarithms))


def target(name: str, value: float, at_most: float = math.inf, at_least: float = -math.inf) -> None:
    """Print a measured figure beside its target."""
    goal = f"at most {at_most:g}" if at_most < math.inf else f"at least {at_least:g}"
    verdict = "met" if at_least <= value <= at_most else "MISSED"
    click.echo(f"{name}: {value:.4g} (target: {goal}; {verdict})")
