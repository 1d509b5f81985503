"""What makes a plan ready for the bench: run numbers, room for results, and readable numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..bridge import Array
from ..problem.factors import Factor
from ..tables.names import matches
from ..tables.table import Table

RUN = "run"
DIGITS = 3  # that tell the values of a range apart, at least


def check_results(results: Sequence[str], taken: Sequence[str]) -> None:
    names = [*taken, RUN] if results else []
    for name in results:
        if not name.strip():
            raise ValueError("a result needs a name")
        names.append(name)
    folded = [name.strip().casefold() for name in names]
    if twice := [x for x in names[len(taken) :] if folded.count(x.strip().casefold()) > 1]:
        raise ValueError(
            f"with --result, the plan would have two columns called {twice[0]!r}; rename one of "
            "them"
        )


def with_results(
    columns: dict[str, Array], results: Sequence[str], finished: Sequence[Table]
) -> dict[str, Array]:
    """The columns with empty results, and run numbers that go on from the finished ones."""
    if not results:
        return columns
    N = len(next(iter(columns.values())))
    last = max(sum(map(len, finished)), int(_run_numbers(finished).max(initial=0)))
    empty = {name: np.full(N, None) for name in results}
    return {RUN: last + 1 + np.arange(N)} | columns | empty


def reminders(finished: Sequence[Table], results: Sequence[str]) -> Iterator[str]:
    """Notes about finished runs that seem to be missing, or not to be finished."""
    if results and (lowest := int(_run_numbers(finished).min(initial=2**62))) in range(2, 5000):
        yield (
            f"the run numbers begin at {lowest}. If there was an earlier round, give its file too, "
            "or its runs are not taken into account"
        )
    empty = 0
    for table in finished:
        own = [table.columns[table.names[x[0]]] for x in matches(table.names, results).values()]
        empty += int(np.all([column.empty() for column in own], axis=0).sum()) if own else 0
    if empty:
        yield f"{empty} runs have no result yet. They count as done; delete those that will not be"


def _run_numbers(tables: Sequence[Table]) -> Array:
    found = [np.empty(0)]
    for table in tables:
        for place in matches(table.names, [RUN]).get(RUN, [])[:1]:
            numbers = table.columns[table.names[place]].numbers
            found.append(numbers[np.abs(numbers) < 1e15])
    return np.hstack(found)


def number_formats(factors: Mapping[str, Factor]) -> dict[str, str]:
    """How a workbook shows each continuous factor. Its cells keep every digit."""
    formats = {}
    for name, factor in factors.items():
        if not factor.levels:
            low, next_low, high = factor.from_unit(np.array([0.01, 0.11, 0.99]))
            decimals = max(DIGITS - 1 - math.floor(math.log10(max(next_low - low, 1e-300))), 0)
            plain = decimals <= 7 and max(abs(low), abs(high)) < 1e11
            digits = decimals + math.floor(math.log10(max(abs(low), abs(high))))
            formats[name] = f"{0:.{decimals}f}" if plain else f"{0:.{min(max(digits, 3), 14)}f}E+00"
    return formats
