"""Which of the stored sets of one size is the best.

With ``frozen``, the rules are those that format 1 was released with. They hold where `version`
pins a release that has no later format, so that it returns the same bytes for ever.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..certificate import BY, Certificate
from ..families import CENTRED, IMPORTED, UNTIED, is_textbook, optimized_for, revision
from ..records import Entry


def choose(entries: Sequence[Entry], by: str | None, frozen: bool = False) -> int:
    """The position of the set that `get` returns."""
    if by == "star" and not can_rank_by_star(entries, frozen):
        raise LookupError(
            f"N={entries[0].N}, d={entries[0].d} has only bounds on the star discrepancy, and "
            "bounds that overlap are not ranked: leave `by` out, or take 'design' or 'projections'"
        )
    order = ranking(entries, by or default_by(entries, frozen), frozen)
    if by or frozen:
        return order[0]
    # A textbook set holds the origin, and a lattice that has an untied version has tied
    # coordinates. Above the plane, an L2 set crowds the upper faces even where its star is lowest.
    methods = {entry.provenance.method for entry in entries}
    avoided = {CENTRED} if UNTIED in methods else set()
    if optimized_for("star") in methods and entries[0].d > 2:
        avoided.add(optimized_for("l2"))
    origins = [entry.provenance for entry in entries]
    return min(order, key=lambda k: is_textbook(origins[k]) or origins[k].method in avoided)


def can_rank_by_star(entries: Sequence[Entry], frozen: bool = False) -> bool:
    """Whether one set is proved the best, or has an exact value that none is proved to beat."""
    lowest = min((entry.certificate.star_bounds[1] for entry in entries), default=math.nan)
    exact = any(entry.certificate.star == lowest for entry in entries)
    return exact or (not frozen and _proved_best(entries) is not None)


def default_by(entries: Sequence[Entry], frozen: bool = False) -> str:
    """What this size was optimized for: star before projections before design.

    Failing that, star only if all are exact: a lone exact value must not win against bounds.
    """
    methods = {entry.provenance.method for entry in entries}
    if not frozen and can_rank_by_star(entries):
        made = entries[ranking(entries, "star")[0]].provenance
        if made.method == optimized_for("star") or made.family == IMPORTED:
            return "star"
    if optimized_for("design") in methods and methods.isdisjoint(
        map(optimized_for, ("star", "projections"))
    ):
        return "design"
    return "star" if all(entry.certificate.star is not None for entry in entries) else "projections"


def value_of(certificate: Certificate, by: str) -> float | None:
    value: float | None = getattr(certificate, BY[by].name)
    return value


def cost(certificate: Certificate, by: str) -> float:
    """Lower is better. A set without the value, so also one with only bounds, comes last."""
    value = value_of(certificate, by)
    return math.inf if value is None else BY[by].sign * value


def ranking(entries: Sequence[Entry], by: str, frozen: bool = False) -> list[int]:
    """Positions in ``entries``, best first. Ties go to the earliest release, then to lower L2."""
    proved = _proved_best(entries) if by == "star" and not frozen else None

    def key(position: int) -> tuple[bool, float, bool, int, int, float]:
        certificate, made = entries[position].certificate, entries[position].provenance
        value = cost(certificate, by)
        # Where nothing is measured, being stored must not change what a size gets.
        not_default = value == math.inf and made.method != CENTRED
        release, l2 = made.version or 0, certificate.l2 or 0
        return made.sha256 != proved, value, not_default, -revision(made), release, l2

    return sorted(range(len(entries)), key=key)


def _proved_best(entries: Sequence[Entry]) -> str | None:
    """The hash of the set whose upper bound on star lies below the lower bound of every other."""
    best = min(entries, key=lambda entry: entry.certificate.star_bounds[1], default=None)
    if best is None:
        return None
    sha256, upper = best.provenance.sha256, best.certificate.star_bounds[1]
    others = [e.certificate.star_bounds[0] for e in entries if e.provenance.sha256 != sha256]
    return sha256 if others and upper < min(others) else None


def smallest_reaching(entries: Sequence[Entry], target: float, by: str) -> list[Entry]:
    """In each dimension, the smallest set that is proved to be as good as ``target``."""
    if not 0 < target < math.inf:
        raise ValueError(f"the value to reach must be a positive number, not {target}")

    def proved(entry: Entry) -> float:  # an upper bound guarantees as much as an exact value
        return entry.certificate.star_bounds[1] if by == "star" else cost(entry.certificate, by)

    smallest: dict[int, Entry] = {}
    for entry in sorted(entries, key=lambda entry: (entry.d, entry.N, proved(entry))):
        if proved(entry) <= BY[by].sign * target:
            smallest.setdefault(entry.d, entry)
    if entries and not smallest:
        best = min(entries, key=proved)
        raise LookupError(
            f"no stored set reaches {target:g} by {by}; the best is {abs(proved(best)):.4g}, "
            f"at N={best.N}, d={best.d}"
        )
    return list(smallest.values())
