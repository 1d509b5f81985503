"""An analysis in words and rounded numbers, for the printed table and the page."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..experiments.factors import Factor, Interval, Levels
from ..tables.grid import listed
from .axes import is_counted

if TYPE_CHECKING:
    from .findings import Analysis

QUANTILES = (0.05, 0.5, 0.95)
WIDTH = 100
SHOWN_PAIRS = 4
SHARES = (
    '"alone" is the share of the variance that a factor causes by itself, and "in all" includes '
    "its interactions with other factors. They are the first-order and total Sobol' indices."
)
RATIOS = (
    "These factors depend on each other, so there are no Sobol' indices. The correlation ratio is "
    "the share of the variance that knowing one factor removes. It and the trend include the "
    "effects of the factors that vary with that one, so the shares need not add up to 100%."
)
NO_RANKING = "The model explains too little to say which factors matter."


def rounded(value: float, precision: float) -> str:
    """To the second digit of ``precision``, but with at most ten."""
    size = max(abs(value), precision)
    if not 0 < size < math.inf:
        return f"{value:g}"
    first = math.floor(math.log10(size))
    last = max(math.floor(math.log10(precision)) - 1 if precision else first - 9, first - 9)
    if -5 <= first < 9:
        return f"{round(value, -last) + 0.0:.{max(-last, 0)}f}"
    return f"{value:.{first - last}e}"


def percent(share: float) -> str:
    return f"{share:.1%}" if 0.0005 <= share < 0.0995 else f"{share:.0%}"


def described(factor: Factor) -> str:
    """A factor that was taken from a table."""
    if isinstance(factor, Levels):
        return listed([str(x) if is_counted(factor) else f"{x:.6g}" for x in factor.levels], 8, 24)
    scale = "" if isinstance(factor, Interval) else " on a logarithmic scale"
    return f"{factor.low:.6g} to {factor.high:.6g}{scale}"


def heading(found: Analysis) -> str:
    failed = f"; {found.failed} more had no result" * bool(found.failed)
    return f"{found.name}, from {found.runs} runs{failed}"


def figures(found: Analysis) -> list[tuple[str, str, str]]:
    """A name, a value and what it means."""
    reach = found.interval[1] / 2 - found.interval[0] / 2
    low, high = (rounded(end, reach) for end in found.interval)
    lower, median, upper = (rounded(found.quantile(q), found.std / 10) for q in QUANTILES)
    explained = "over 99.9%" if found.explained > 0.999 else f"{found.explained:.1%}"
    interval = f"{100 * found.confidence:g}% interval: {low} to {high}"
    noise = rounded(found.noise, found.noise)
    return [
        ("mean", rounded(found.mean, reach), interval),
        ("standard deviation", rounded(found.std, found.std / 10), ""),
        ("median", median, f"5% and 95% quantiles: {lower} and {upper}"),
        ("explained", explained, "of the variance, in runs that the model had not seen"),
        ("noise", noise, "the standard deviation of what no factor explains"),
    ]


def ranked(found: Analysis) -> list[str]:
    shares = found.total or found.correlation_ratio
    return sorted(shares, key=lambda name: -round(shares[name], 4))


def pairs(found: Analysis) -> str:
    strongest = list((found.interactions or {}).items())[:SHOWN_PAIRS]
    shares = "; ".join(f"{a} with {b}, {percent(share)}" for (a, b), share in strongest)
    return shares and f"The effect of one factor depends on another: {shares}."


def sentence(note: str) -> str:
    """A note may begin with a factor's name, which keeps its case."""
    return f"Note: {note}."


def as_text(found: Analysis, can_rank: bool, notes: bool = True) -> str:
    if not can_rank:
        shares = [NO_RANKING]
    else:
        columns = {"correlation ratio": found.correlation_ratio}
        if found.main and found.total:
            columns = {"alone": found.main, "in all": found.total}
        rows = [
            (name, *(percent(x[name]) for x in columns.values()), found.trend[name])
            for name in ranked(found)
        ]
        table = _aligned([("factor", *columns, "trend"), *rows], range(1, len(columns) + 1))
        explanation = textwrap.fill(SHARES if found.main else RATIOS, WIDTH)
        shares = [table, textwrap.fill(_printable(pairs(found)), WIDTH), explanation]
    said = "\n".join(textwrap.fill(sentence(note), WIDTH) for note in found.notes if notes)
    parts = [_printable(heading(found)), _aligned(figures(found), [1]), *shares, said]
    return "\n\n".join(filter(None, parts))


def _aligned(rows: Sequence[Sequence[str]], right: Sequence[int]) -> str:
    rows = [list(map(_printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if k in right else cell.ljust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _printable(text: str) -> str:
    return "".join(x if x.isprintable() else " " for x in text)
