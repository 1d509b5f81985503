"""Which of the stored sets of one size is the best."""

from __future__ import annotations

import math
from collections.abc import Sequence

from loader.records import Certificate, Entry

# What each `by` reads from a certificate.
MEASURE_OF = {
    "star": "star",
    "l2": "l2",
    "projections": "projections",
    "integration": "periodic",
    "separation": "separation",
}
CENTRED = "centred-cbc"  # the method of the set that an unstored size gets


def default_by(entries: Sequence[Entry]) -> str:
    return "star" if any(entry.certificate.star is not None for entry in entries) else "projections"


def value_of(certificate: Certificate, by: str) -> float | None:
    value: float | None = getattr(certificate, MEASURE_OF[by])
    return value


def cost(certificate: Certificate, by: str) -> float:
    """Lower is better. A set without the value, so also one with only bounds, comes last."""
    value = value_of(certificate, by)
    if value is None:
        return math.inf
    return -value if by == "separation" else value


def ranking(entries: Sequence[Entry], by: str) -> list[int]:
    """Positions in ``entries``, best first. Ties go to the earliest release, then to lower L2."""

    def key(position: int) -> tuple[float, bool, int, float]:
        certificate, made = entries[position].certificate, entries[position].provenance
        value = cost(certificate, by)
        # Where nothing is measured, being stored must not change what a size gets.
        not_default = value == math.inf and made.method != CENTRED
        return value, not_default, made.version or 0, certificate.l2

    return sorted(range(len(entries)), key=key)
