"""Notes on the effects that a design leaves open, from its model matrix."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..bridge import Floats, Integers
from ..surrogate.aliasing import Aliasing, correlations
from ..surrogate.axes import features_at
from ..surrogate.polynomial import Polynomial
from ..surrogate.summary import Summary
from ..surrogate.terms import term_values
from ..tables.grid import listed
from .model import Inputs
from .observations import Notes
from .text import rounded

SAME = 0.99  # the correlation of two terms' columns
MOST_TRIED = 512  # runs of the sample
SHOWN, LINKS = 6, 4  # terms of a list, and of a chain


def note_aliases(
    inputs: Inputs, summary: Summary, pairs: dict[tuple[str, str], Floats], notes: Notes
) -> None:
    """Adds the notes. ``pairs`` are those of `pair_changes`."""
    surrogate = summary.averages.surrogate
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
    # The first of two labels has the higher contrast. More labels have no direction.
    ways = [1 if x.ordered else -int(len(x.values) == 2) for x in surrogate.axes]
    signs = np.where(design.terms > 0, ways, 1).prod(axis=1)

    def together(chain: Integers, relative: Floats) -> Floats | None:
        each = [pairs.get(tuple(names[design.terms[k] > 0])) for k in chain]
        if not relative.all() or any(x is None for x in each):
            return None
        return summary.change(relative @ np.array(each))

    hidden = np.flatnonzero(is_open & design.pairs)
    _note_pairs(design, surrogate.runs, hidden, titles, signs, notes)
    _note_twins(design, over_region, titles, signs, together, notes)
    _note_cubics(design, titles, notes)
    if design.blocks.any() and isinstance(surrogate.model, Polynomial):
        notes.add(
            f"the levels of {listed(names[design.blocks].tolist())} are taken as blocks: they "
            "shift the result, and change another factor's effect only if the runs clearly show it"
        )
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
    design: Aliasing, runs: Floats, pairs: Integers, titles: list[str], signs: Floats, notes: Notes
) -> None:
    """Interactions whose columns are combinations of the main effects' columns."""
    linear, still = np.flatnonzero(design.order == 1), []
    hidden: dict[str, dict[str, None]] = {}  # by their main effect, or "" for several
    moved = np.array([x != (u := np.unique(x, return_counts=True))[0][u[1].argmax()] for x in runs])
    for k, alike in zip(
        pairs, correlations(design.columns[pairs], design.columns[linear]), strict=True
    ):
        if not moved[design.terms[k] > 0].all(axis=0).any():
            still.append(titles[k])
            continue
        main = linear[nearest := np.abs(alike).argmax()]
        # Labels have several contrasts, of which the alias may be any combination.
        left = _beyond_own(design, [k], [main])
        if left.var() < (1 - SAME**2) * design.columns[k].var():
            title = _signed(titles[k], alike[nearest] * signs[k] * signs[main])
            hidden.setdefault(titles[main], {})[title] = None
        else:
            hidden.setdefault("", {})[titles[k]] = None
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
        chains = [_chain([name, *own]) for name, own in hidden.items()]
        notes.warn(
            f"main effects are aliased with interactions:{_lines(chains)}The runs cannot tell "
            "those apart; the figures credit the main effect, and the intervals allow for the rest"
        )


def _note_twins(
    design: Aliasing,
    over_region: Floats,
    titles: list[str],
    signs: Floats,
    together: Callable[[Integers, Floats], Floats | None],
    notes: Notes,
) -> None:
    """Terms of order 2 that can be tested, but not told from each other."""
    rows = np.flatnonzero((design.order == 2) & ~design.untested)
    rows = rows[np.argsort(-design.inherited()[rows].round(9), kind="stable")]
    left, rank = design.beyond(1)
    spare = design.columns.shape[1] - rank  # with one, all columns that are left are the same
    own = left[rows] if spare > 1 or design.levels.all() else design.columns[rows]
    alike = correlations(own, own)
    same = np.abs(alike) > SAME
    linear = over_region[design.order <= 1].T
    region = (
        over_region[rows] - (linear @ np.linalg.lstsq(linear, over_region[rows].T, rcond=1e-6)[0]).T
    )
    same &= (np.abs(correlations(region, region)) < SAME) | np.eye(len(rows), dtype=bool)
    # Columns that coincide only once other factors' effects are fitted are but partly aliased.
    partly, plain = design.partly_aliased.copy(), design.columns[rows]
    for i, j in np.argwhere(np.triu(same & (np.abs(correlations(plain, plain)) < SAME), 1)):
        both = rows[[i, j]].tolist()
        own = _beyond_own(design, both, both)
        if design.pairs[both].any() and abs(correlations(own, own)[0, 1]) < SAME:
            same[i, j] = same[j, i] = False
            partly[both] = design.pairs[both]
    chains: dict[str, float] = {}  # with the size of their sum
    for places in dict.fromkeys(tuple(np.flatnonzero(x)) for x in same if x.sum() > 1):
        group = rows[list(places)]
        if design.pairs[group].any():
            relative = np.sign(alike[places[0], list(places)]) * signs[group] * signs[group[0]]
            each = [titles[k] if design.pairs[k] else f"curvature of {titles[k]}" for k in group]
            if len(each := [*dict.fromkeys(map(_signed, each, relative))]) < 2:
                continue
            if (total := together(group, relative)) is None:
                chains[_chain(each)] = 0
            else:
                precision = max(total[2] / 2 - total[1] / 2, abs(total[0]) / 1000)
                value, low, high = (rounded(x, precision) for x in total)
                chains[f"{_chain(each)}: together {value} ({low} to {high})"] = abs(total[0])
        else:
            notes.warn(
                "the runs can show curvature, but not whose it is: that of "
                f"{listed([titles[k] for k in group])} is one column. What they show is spread "
                "over those factors. Add runs that move one of them at a time from the centre"
            )
    if chains:
        lines = _lines(sorted(chains, key=lambda chain: -chains[chain]))
        notes.warn(
            f"these effects are aliased, so the runs show only their sum, with the signs shown:"
            f"{lines}The figures favour the first of each, whose factors' own effects have the "
            "largest product"
        )
    if named := [*dict.fromkeys(titles[k] for k in rows if partly[k])]:
        notes.warn(
            "interactions are partly aliased with main effects and each other: "
            f"{listed(named, SHOWN)}. Only a few large ones can be found, and the others may "
            "shift the main effects"
        )


def _note_cubics(design: Aliasing, titles: list[str], notes: Notes) -> None:
    """Interactions that a cubic term fits as well, as with the blocks of a composite design."""
    cubics = (design.order == 3) & (design.factors == 1)
    cubics &= design.terms[:, design.levels > 3].any(axis=1)
    chains = []
    for k in np.flatnonzero(cubics).tolist():
        axis = design.terms[k].argmax()
        for pair in np.flatnonzero(design.products & (design.terms[:, axis] > 0)).tolist():
            own = _beyond_own(design, [pair, k], [pair])
            if own.std(axis=1).min() > 1e-6 and abs(correlations(own, own)[0, 1]) > SAME:
                chains.append(f"{titles[pair]} = cubic term of {titles[k]}")
    if chains:
        notes.add(
            f"these interactions are aliased with the shape of one factor's curve:{_lines(chains)}"
            "Either fits the runs equally well, so neither is established"
        )


def _beyond_own(design: Aliasing, rows: list[int], owners: list[int]) -> Floats:
    """What the constant and the linear terms of the owners' factors leave of some columns."""
    others = ~design.terms[owners].any(axis=0)
    linear = design.columns[(design.order <= 1) & ~design.terms[:, others].any(axis=1)].T
    columns = design.columns[rows].T
    return (columns - linear @ np.linalg.lstsq(linear, columns, rcond=1e-6)[0]).T


def _signed(title: str, sign: float) -> str:
    return f"-({title})" if sign < 0 else title


def _chain(titles: list[str]) -> str:
    return listed([" = ".join([*titles[:LINKS], *["..."][: len(titles) > LINKS]])], width=250)


def _lines(chains: list[str]) -> str:
    """A list within a note, with a line for each chain."""
    chains = [*dict.fromkeys(chains)]
    shown = [*chains[: 3 * SHOWN], *["..."][: len(chains) > 3 * SHOWN]]
    return "".join(f"\n  {listed([chain], width=320)}" for chain in shown) + "\n"
