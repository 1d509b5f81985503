"""Small charts as SVG text. Every name and label goes through `escape`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from ..bridge import Floats

WIDTH, HEIGHT = 340, 240
LEFT, RIGHT, TOP, BOTTOM = 66, 14, 10, 46
LONGEST_LABEL = 14


class Scale:
    """An axis: the map from values to positions on the chart."""

    def __init__(self, values: Iterable[float], logarithmic: bool = False) -> None:
        self._logarithmic, own = logarithmic, np.fromiter(values, float)
        self._unit = float(np.abs(own).max()) or 1.0  # so that no difference overflows
        low, high = self._plain(np.array([own.min(), own.max()]))
        margin = 0.04 * (high - low) or 0.5
        self._low, self._high = low - margin, high + margin

    def share(self, values: Floats | float) -> Floats:
        return (self._plain(np.asarray(values, float)) - self._low) / (self._high - self._low)

    def ticks(self) -> list[tuple[float, str]]:
        if self._logarithmic:
            first, last = np.array([self._low, self._high]) + math.log10(self._unit)
            powers = range(math.ceil(first), math.floor(last) + 1, math.ceil((last - first) / 5))
            return [(10.0**power, f"{10.0**power:g}") for power in powers]
        rough = (self._high - self._low) / 5 * self._unit
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next(k for k in (1, 2, 5, 10, 20) if k * power >= rough)
        first, last = (end * (self._unit / step) for end in (self._low, self._high))
        values = [k * step for k in range(math.ceil(first), math.floor(last) + 1)]
        digits = max(6, 2 + int(math.log10(self._unit / step + 1)))
        return [(value, f"{value:.{digits}g}") for value in values]

    def _plain(self, values: Floats) -> Floats:
        return np.log10(values / self._unit) if self._logarithmic else values / self._unit


class Chart:
    def __init__(self, x: Scale, y: Scale) -> None:
        self._x, self._y, self._marks = x, y, list[str]()

    def line(self, x: Floats, y: Floats, style: str = "line") -> None:
        self._marks.append(f'<polyline class="{style}" points="{self._points(x, y)}"/>')

    def area(self, x: Floats, low: Floats, high: Floats) -> None:
        points = self._points(np.r_[x, x[::-1]], np.r_[high, low[::-1]])
        self._marks.append(f'<polygon class="band" points="{points}"/>')

    def dots(self, x: Floats, y: Floats, style: str = "dot") -> None:
        self._marks += [
            f'<circle class="{style}" cx="{a:.1f}" cy="{b:.1f}" r="3"/>'
            for a, b in zip(self._across(x), self._up(y), strict=True)
        ]

    def svg(
        self, x_title: str, y_title: str, labels: Sequence[tuple[float, str]] | None = None
    ) -> str:
        """The chart. ``labels`` replace the numbers along the bottom; no y title, no y axis."""
        parts, floor = [], HEIGHT - BOTTOM
        for value, text in self._y.ticks() if y_title else ():
            y = self._up(value)
            parts.append(f'<path class="grid" d="M{LEFT} {y:.1f}H{WIDTH - RIGHT}"/>')
            parts.append(_text(LEFT - 5, y + 4, text, 'text-anchor="end"'))
        ticks = self._x.ticks() if labels is None else labels
        room = (WIDTH - LEFT - RIGHT) / max(len(ticks), 1) / 7.5  # characters
        slanted, height = max((len(text) for _, text in ticks), default=0) > room, HEIGHT
        for value, text in ticks[:: math.ceil(len(ticks) / 20) or 1]:
            x, turn = self._across(value), 'text-anchor="middle"'
            if slanted:
                turn = f'text-anchor="end" transform="rotate(-40 {x:.1f} {floor + 14})"'
                height = HEIGHT + 60
            parts.append(f'<path class="axis" d="M{x:.1f} {floor}v4"/>')
            parts.append(_text(x, floor + 16, text, turn, max(LONGEST_LABEL, int(room))))
        parts.append(f'<path class="axis" d="M{LEFT} {floor}H{WIDTH - RIGHT}"/>')
        titled = 'class="title" text-anchor="middle"'
        parts.append(_text((LEFT + WIDTH - RIGHT) / 2, height - 8, x_title, titled, 42))
        parts.append(
            _text(-(TOP + floor) / 2, 12, y_title, f'{titled} transform="rotate(-90)"', 30)
        )
        label = escape(f"{y_title or 'distribution'} against {x_title}")
        inner = "".join([*parts, *self._marks])
        return f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{label}">{inner}</svg>'

    def _across(self, x: Floats | float) -> Floats:
        return LEFT + self._x.share(x) * (WIDTH - LEFT - RIGHT)

    def _up(self, y: Floats | float) -> Floats:
        return HEIGHT - BOTTOM - self._y.share(y) * (HEIGHT - BOTTOM - TOP)

    def _points(self, x: Floats, y: Floats) -> str:
        return " ".join(map("{:.1f},{:.1f}".format, self._across(x), self._up(y)))


def _text(x: Floats | float, y: Floats | float, text: str, attributes: str, most: int = 16) -> str:
    shown = escape(text)
    if len(text) > most:
        shown = f"{escape(text[: most - 1])}\u2026<title>{shown}</title>"
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{shown}</text>'
