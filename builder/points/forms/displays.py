"""Matrices as R, MATLAB and Octave display them: in panels of columns, and in slices."""

from __future__ import annotations

import re

import numpy as np

from builder.points.forms import RawSet

_R_ROW = re.compile(r"\s*\[(\d+)(,?)\]\s(.*)")
_R_SLICE = re.compile(r"\s*(?:, ,.*|\[\[\d+\]\]|\$\S+)\s*")
_PANEL = re.compile(r"\s*Columns? (\d+)(?: (?:through|and|to) \d+)?:?\s*")
_VARIABLE = re.compile(r"\s*(?:>>.*|[A-Za-z_][\w.]*(?:\([:,\d]*\))? =)\s*")
_SCALE = re.compile(r"\s*(?:(\d\.\d+e[+-]\d+)\s*\*|Common scale factor.*?(\d\S*))\s*")
Panel = list[list[float]]


def read_display(text: str) -> list[RawSet] | None:
    """The sets in displayed matrices; None for text that none of these programs printed."""
    head = text[:8192].split("\n")
    if any(map(_R_ROW.fullmatch, head)):
        return _from_r(text.split("\n"))
    if any(form.fullmatch(line) for line in head for form in (_PANEL, _VARIABLE, _SCALE)):
        return _from_matlab(text.split("\n"))
    return None


def _from_r(lines: list[str]) -> list[RawSet]:
    sets: list[list[Panel]] = [[]]
    heading, first_heading = "", None
    for number, line in enumerate(lines, 1):
        row = _R_ROW.fullmatch(line)
        if "reached" in line and "max" in line:
            raise ValueError(f"line {number}: R left out some rows in printing")
        if _R_SLICE.fullmatch(line):
            sets.append([])
        elif not row:
            if re.search(r"\d\.\d+\s+-?\d", line):
                raise ValueError(f"line {number} has numbers but no row label, as the others have")
            heading = line.split()[0] if line.strip() else heading
        else:
            if row[1] == "1":
                if sets[-1] and (heading == first_heading or not row[2]):
                    sets.append([])
                first_heading = first_heading if sets[-1] else heading
                sets[-1].append([])
            if not sets[-1] or int(row[1]) != len(sets[-1][-1]) + 1:
                raise ValueError(f"line {number}: the rows before [{row[1]}] are missing")
            values = _numbers(row[3], number)
            sets[-1][-1] += [values] if row[2] else [[value] for value in values]
    return [_joined(panels, 1.0) for panels in sets if panels]


def _from_matlab(lines: list[str]) -> list[RawSet]:
    sets: list[list[Panel]] = [[[]]]
    scales = [1.0]
    for number, line in enumerate(lines, 1):
        panel, scale = _PANEL.fullmatch(line), _SCALE.fullmatch(line)
        if _VARIABLE.fullmatch(line) or (panel and panel[1] == "1" and any(sets[-1])):
            sets.append([[]])
            scales.append(1.0)
        elif panel:
            sets[-1].append([])
        elif scale:
            scales[-1] = _numbers(scale[1] or scale[2], number)[0]
        elif line.strip() and not re.fullmatch(
            r"\s*(?:[%#].*|\d+.\d+ \w+ (?:matrix|array).*)", line
        ):
            sets[-1][-1].append(_numbers(line, number))
    tables = [
        _joined(panels, scale) for panels, scale in zip(sets, scales, strict=True) if any(panels)
    ]
    if not tables:
        raise ValueError("it holds no rows of numbers")
    return tables


def _numbers(text: str, line: int) -> list[float]:
    try:
        return [float(word) for word in text.split() or [""]]
    except ValueError:
        raise ValueError(f"line {line}: {text.strip()!r:.60} is not a row of numbers") from None


def _joined(panels: list[Panel], scale: float) -> RawSet:
    panels = [panel for panel in panels if panel]
    if len(set(map(len, panels))) != 1 or any(len(set(map(len, p))) > 1 for p in panels):
        raise ValueError("the rows of a printed matrix differ in length, or its panels in height")
    notes = [f"every value is multiplied by the common factor {scale:g}"] * (scale != 1)
    with np.errstate(all="ignore"):
        return RawSet(np.hstack(panels) * scale, notes=notes)
