"""Notes on the effects that a design leaves open, from its model matrix."""

from __future__ import annotations

import numpy as np

from ..bridge import Floats, Integers
from ..surrogate.aliasing import Aliasing
from ..surrogate.axes import features_at
from ..surrogate.surrogate import Surrogate
from ..surrogate.terms import term_values
from ..tables.grid import listed
from .model import Inputs
from .observations import Notes

SAME, PARTLY = 0.99, 0.3  # correlations of two terms' columns
MOST_TRIED = 512  # runs of the sample
SHOWN = 6


def note_aliases(inputs: Inputs, surrogate: Surrogate, notes: Notes) -> None:
    design, names = surrogate.aliasing, np.array(list(inputs.factors), object)
    if not (design.levels.any() or len(design.open)):
        return
    features = features_at(surrogate.axes, inputs.sample.runs[:, :MOST_TRIED], "polynomials")
    over_region = term_values(design.terms, features, len(features[0]))
    # What a rule makes 0 in its whole region, such as the sum of a mixture less its total, is moot.
    is_open = np.zeros(len(design.terms), bool)
    is_open[design.open] = (design.blind @ over_region).std(axis=1) > 0.1
    is_open &= ~(design.terms[:, np.ptp(surrogate.runs, axis=1) == 0] > 0).any(axis=1)
    titles = [" with ".join(names[term > 0]) for term in design.terms]
    _note_pairs(design, surrogate.runs, np.flatnonzero(is_open & design.pairs), titles, notes)
    _note_twins(design, over_region, titles, notes)
    curved = (design.order == 2) & (design.factors == 1)
    if flat := [titles[k] for k in np.flatnonzero(is_open & curved)]:
        notes.warn(
            f"curvature was not tested: the runs have only two values of {listed(flat)}. Straight "
            "lines are assumed between them, and the intervals allow for a bend. Add runs between"
        )
    if two := [x for x, f in inputs.factors.items() if f.count == 2 and f.ordered and not f.coded]:
        notes.add(
            f"with two levels of {listed(two)}, curvature was not tested: the figures are for "
            "those levels, and a prediction between them assumes a straight line"
        )


def _note_pairs(
    design: Aliasing, runs: Floats, pairs: Integers, titles: list[str], notes: Notes
) -> None:
    """Interactions whose columns are combinations of the main effects' columns."""
    linear, still = np.flatnonzero(design.order == 1), []
    hidden: dict[str, dict[str, None]] = {}  # by their main effect, or "" for several
    moved = np.array([x != (u := np.unique(x, return_counts=True))[0][u[1].argmax()] for x in runs])
    for k, alike in zip(
        pairs, _correlations(design.columns[pairs], design.columns[linear]), strict=True
    ):
        if not moved[design.terms[k] > 0].all(axis=0).any():
            still.append(titles[k])
        else:
            main = titles[linear[alike.argmax()]] if alike.max() > SAME else ""
            hidden.setdefault(main, {})[titles[k]] = None
    if still:
        notes.warn(
            "these factors never moved together, so the runs cannot show their interactions: "
            f"{listed([*dict.fromkeys(still)], SHOWN)}. The figures assume none, and the intervals "
            "allow for some. Add runs that change several factors at once"
        )
    if spread := hidden.pop("", None):
        notes.warn(
            "these interactions are aliased with several main effects each, and are taken to be "
            f"absent: {listed([*spread], SHOWN)}. The intervals allow for some"
        )
    if hidden:
        chains = [
            " = ".join([name, *[*own][:3], *["..."][: len(own) > 3]])
            for name, own in hidden.items()
        ]
        notes.warn(
            f"main effects are aliased with interactions: {_chains(chains)}. The runs cannot tell "
            "those apart; the figures credit the main effect, and the intervals allow for the rest"
        )


def _note_twins(design: Aliasing, over_region: Floats, titles: list[str], notes: Notes) -> None:
    """Terms of order 2 that can be tested, but not told from each other."""
    rows = np.flatnonzero((design.order == 2) & ~design.untested)
    left, rank = design.beyond(1)
    spare = design.columns.shape[1] - rank  # with one, all columns that are left are the same
    own = left[rows] if spare > 1 or design.levels.all() else design.columns[rows]
    same = _correlations(own, own) > SAME
    linear = over_region[design.order <= 1].T
    region = (
        over_region[rows] - (linear @ np.linalg.lstsq(linear, over_region[rows].T, rcond=1e-6)[0]).T
    )
    same &= (_correlations(region, region) < SAME) | np.eye(len(rows), dtype=bool)
    groups = dict.fromkeys(tuple(rows[x]) for x in same if x.sum() > 1)
    chains = []
    for group in groups:
        if design.pairs[list(group)].any():
            each = [titles[k] if design.pairs[k] else f"curvature of {titles[k]}" for k in group]
            each = [*dict.fromkeys(each)]
            chains += [" = ".join([*each[:4], *["..."][: len(each) > 4]])] * (len(each) > 1)
        else:
            notes.warn(
                "the runs can show curvature, but not whose it is: that of "
                f"{listed([titles[k] for k in group])} is one column. What they show is spread "
                "over those factors. Add runs that move one of them at a time from the centre"
            )
    if chains:
        notes.warn(
            f"these effects are aliased, so the runs show only their sum: {_chains(chains)}. The "
            "figures favour the one whose factors have larger effects of their own"
        )
    pairs = rows[design.pairs[rows]]
    alike = _correlations(design.columns[pairs], design.columns[design.order == 1])
    if not chains and design.levels.all() and design.beyond(2)[1] <= len(rows) + rank - 1:
        partly = [titles[k] for k in pairs[alike.max(axis=1, initial=0) > PARTLY]]
        if partly and design.levels.max() == 2:
            notes.add(
                f"interactions are partly aliased with main effects and each other: "
                f"{listed([*dict.fromkeys(partly)], SHOWN)}. Only a few large ones can be found"
            )


def _chains(chains: list[str]) -> str:
    chains = [*dict.fromkeys(chains)]
    shown = "; ".join(listed([chain], width=200) for chain in chains[: 3 * SHOWN])
    return shown + "; ..." * (len(chains) > 3 * SHOWN)


def _correlations(ours: Floats, theirs: Floats) -> Floats:
    """The size of the correlation of each of some rows with each of others."""
    ours, theirs = (x - x.mean(axis=1, keepdims=True) for x in (ours, theirs))
    sizes = np.outer(*(np.linalg.norm(x, axis=1) for x in (ours, theirs)))
    return np.abs(ours @ theirs.T) / np.maximum(sizes, 1e-12)
