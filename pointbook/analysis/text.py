"""An analysis in words and rounded numbers, for the printed table and the page."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

from .findings import Findings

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
    """A value to the second digit of ``precision``, but with at most ten digits."""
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


def heading(found: Findings) -> str:
    failed = f"; {found.failed} more had no result" * bool(found.failed)
    return f"{found.name}, from {found.runs} runs{failed}"


def figures(found: Findings) -> list[tuple[str, str, str]]:
    """The headline figures, each with its name, its value and what it means."""
    half_width = found.interval[1] / 2 - found.interval[0] / 2
    low, high = (rounded(end, half_width) for end in found.interval)
    lower, median, upper = (rounded(found.quantile(q), found.std / 10) for q in QUANTILES)
    explained = "over 99.9%" if found.explained > 0.999 else f"{found.explained:.1%}"
    interval = f"{100 * found.confidence:g}% interval: {low} to {high}"
    noise = rounded(found.noise, found.noise)
    return [
        ("mean", rounded(found.mean, half_width), interval),
        ("standard deviation", rounded(found.std, found.std / 10), ""),
        ("median", median, f"5% and 95% quantiles: {lower} and {upper}"),
        ("explained", explained, "of the variance, in runs that the model had not seen"),
        ("noise", noise, "the standard deviation of what no factor explains"),
    ]


def ranked(found: Findings) -> list[str]:
    shares = found.total or found.correlation_ratio
    return sorted(shares, key=lambda name: -round(shares[name], 4))


def share_columns(found: Findings) -> dict[str, dict[str, float]]:
    if found.main and found.total:
        return {"alone": found.main, "in all": found.total}
    return {"correlation ratio": found.correlation_ratio}


def pairs(found: Findings) -> str:
    strongest = list((found.interactions or {}).items())[:SHOWN_PAIRS]
    shares = "; ".join(f"{a} with {b}, {percent(share)}" for (a, b), share in strongest)
    return shares and f"The effect of one factor depends on another: {shares}."


def sentence(note: str) -> str:
    """A note as it is shown. It may begin with a factor's name, which keeps its case."""
    return f"Note: {note}."


def as_text(found: Findings, can_rank: bool, notes: bool = True) -> str:
    if not can_rank:
        shares = [NO_RANKING]
    else:
        columns = share_columns(found)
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
