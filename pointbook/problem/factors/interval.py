"""A factor that is uniform between two ends."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...bridge import Array, Floats
from .factor import Factor


class Interval(Factor):
    kind, additive = "interval", True

    def __init__(self, low: float, high: float) -> None:
        if not (math.isfinite(low) and math.isfinite(high) and low < high):
            raise ValueError(f"an interval needs finite ends, the lower first, not {(low, high)}")
        self.low, self.high = float(low), float(high)

    def from_unit(self, unit: Floats) -> Array:
        return np.clip(self.low * (1 - unit) + self.high * unit, self.low, self.high)

    def to_unit(self, values: Floats) -> Floats:
        return (values / 2 - self.low / 2) / (self.high / 2 - self.low / 2)

    def describe(self) -> str:
        return f"any number from {self.low:.15g} to {self.high:.15g}"

    def to_data(self) -> tuple[Any, ...]:
        return self.kind, self.low, self.high
