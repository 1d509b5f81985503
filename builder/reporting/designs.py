"""An experiment's runs, pair by pair, in the factors' own names and units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from builder.reporting.plots import INK, MOST_COORDINATES
from loader.arguments import Floats
from pointbook.tables.api import Table

EARLIER = "#d08a2c"
FEW_VALUES = 12  # up to this many different numbers are levels, and each gets a tick
JITTER = 0.12  # of the gap between levels, so that runs at the same two levels all show


class _Axis(NamedTuple):
    name: str
    places: Floats
    style: dict[str, Any]  # for Axes.set, without the x or y in front of each key


def design_figure(runs: Table, earlier: int, names: Sequence[str], title: str) -> Figure:
    """The first ``earlier`` runs were finished before the rest."""
    rng = np.random.default_rng(0)
    varied = [name for name in names if len(set(map(str, runs.cells(name)))) > 1]
    if not 2 <= len(varied) <= MOST_COORDINATES:
        raise ValueError(
            f"this plot takes 2 to {MOST_COORDINATES} columns that vary, not {len(varied)}; "
            "name them after the file"
        )
    shown, count = [_axis(runs, name, rng) for name in varied], len(varied) - 1
    figure = Figure(figsize=(max(2.1 * count, 5.4),) * 2, layout="constrained")
    figure.suptitle(title, parse_math=False)
    groups = [("finished", slice(earlier), EARLIER)] * bool(earlier) + [
        ("new", slice(earlier, None), INK)
    ]
    for (row, column), axes in np.ndenumerate(figure.subplots(count, count, squeeze=False)):
        if column > row:
            axes.set_axis_off()
            continue
        across, up = shown[column], shown[row + 1]
        for label, part, colour in groups:
            axes.scatter(
                across.places[part], up.places[part], s=14, lw=0, color=colour, label=label
            )
        axes.set(
            **{
                f"{xy}{k}": v
                for xy, axis in (("x", across), ("y", up))
                for k, v in axis.style.items()
            }
        )
        axes.set_xlabel(across.name, parse_math=False)
        axes.set_ylabel(up.name, parse_math=False)
        axes.tick_params(labelsize=8, labelbottom=row == count - 1, labelleft=column == 0)
        axes.xaxis.label.set_visible(row == count - 1)
        axes.yaxis.label.set_visible(column == 0)
    if earlier:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right")
    return figure


def _axis(runs: Table, name: str, rng: np.random.Generator) -> _Axis:
    cells, numeric = runs.cells(name).tolist(), runs.columns[name].is_numeric()
    values = runs.numbers(name) if numeric else np.full(len(runs), np.nan)
    known = values[~np.isnan(values)]
    if len(set(known)) > min(FEW_VALUES, len(known) / 2):
        if len(known) < len(values):
            first = runs.place(int(np.argmax(np.isnan(values))))
            count = len(values) - len(known)
            runs.note(f"{name!r} is drawn without the {count} that are no numbers, as in {first}")
        # Logarithmic, if the middle run lies nearer the middle of such an axis.
        low, middle, high = np.quantile(known, [0, 0.5, 1])
        log = low > 0 and high > 20 * low and middle < (np.sqrt(low * high) + (low + high) / 2) / 2
        return _Axis(name, values, {"scale": "log"} if log else {})
    numbers, absent = sorted(set(known.tolist())), np.isnan(values)
    keys = [
        ("" if cell is None else str(cell)) if none else value
        for cell, value, none in zip(cells, values.tolist(), absent, strict=True)
    ]
    levels = [*numbers, *sorted({key for key in keys if isinstance(key, str)})]
    order = {level: k for k, level in enumerate(levels)}
    places = np.array([order[key] for key in keys])
    labels = [f"{x:g}" if isinstance(x, float) else x.replace("$", r"\$") for x in levels]
    style = {"ticks": range(len(levels)), "ticklabels": labels, "lim": (-0.5, len(levels) - 0.5)}
    return _Axis(name, places + rng.uniform(-JITTER, JITTER, len(places)), style)
