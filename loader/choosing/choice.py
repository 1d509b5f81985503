"""Which of the stored sets of one size is the best."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..certificate import BY, Certificate
from ..families import CENTRED
from ..records import Entry


def can_rank_by_star(entries: Sequence[Entry]) -> bool:
    """Whether there is an exact value that no set with bounds is proved to beat."""
    lowest = min((entry.certificate.star_bounds[1] for entry in entries), default=math.nan)
    return any(entry.certificate.star == lowest for entry in entries)


def default_by(entries: Sequence[Entry]) -> str:
    """Star only if all are exact: a lone exact value must not win against sets with bounds."""
    return "star" if all(entry.certificate.star is not None for entry in entries) else "projections"


def value_of(certificate: Certificate, by: str) -> float | None:
    value: float | None = getattr(certificate, BY[by].name)
    return value


def cost(certificate: Certificate, by: str) -> float:
    """Lower is better. A set without the value, so also one with only bounds, comes last."""
    value = value_of(certificate, by)
    if value is None:
        return math.inf
    return BY[by].sign * value


def ranking(entries: Sequence[Entry], by: str) -> list[int]:
    """Positions in ``entries``, best first. Ties go to the earliest release, then to lower L2."""

    def key(position: int) -> tuple[float, bool, int, float]:
        certificate, made = entries[position].certificate, entries[position].provenance
        value = cost(certificate, by)
        # Where nothing is measured, being stored must not change what a size gets.
        not_default = value == math.inf and made.method != CENTRED
        return value, not_default, made.version or 0, certificate.l2

    return sorted(range(len(entries)), key=key)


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
