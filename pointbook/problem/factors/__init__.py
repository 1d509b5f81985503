"""The kinds of factor. Other code asks a `Factor` what it needs to know, and never its class."""

from .distribution import DECADES, Distribution
from .factor import TIMES, Factor, Scale, is_number, midpoints
from .interval import Interval
from .levels import MAX_LISTED_LEVELS, IntegerRange, Levels

__all__ = [
    "DECADES", "MAX_LISTED_LEVELS", "TIMES", "Distribution", "Factor", "IntegerRange", "Interval",
    "Levels", "Scale", "is_number", "midpoints",
]  # fmt: skip
