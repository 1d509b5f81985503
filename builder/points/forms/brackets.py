"""Arrays in brackets, as NumPy, torch and Python print them and as MATLAB code spells them."""

from __future__ import annotations

import re
from typing import Any

from builder.points.forms import RawSet, nested_sets

_NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|nan\b|inf\b)"
_START = re.compile(
    r"^[^\[\](){}\n#%]*?(?:[\w.]+\()?(?:\[|\{(?=\s*\{))"  # a name or a call, then a bracket
    rf"[\s\[({{]*(?:[\w.]+\([\s\[]*)?{_NUMBER}",  # more of those, then a number
    re.M,
)
_TOKEN = re.compile(
    rf"""(?P<skip>[#%].*|[ \t,]+
        |\b(?:dtype|device|grad_fn|requires_grad|shape|size)\s*=\s*(?:\([^)]*\)|[^,)]*))
    |(?P<gap>\.\.\.|\u2026)|(?P<number>{_NUMBER}(?![\w.]))|(?P<call>[A-Za-z_][\w.]*\()
    |(?P<open>[\[({{])|(?P<close>[\])}}])|(?P<end>[;\n])
    |(?P<other>[^\s\[\](){{}},;]+|.)""",
    re.X,
)
WRAPPED_FROM = 56  # characters; NumPy breaks a long vector near 75, so a shorter line is a row
MAX_DEPTH = 8


def read_brackets(text: str) -> list[RawSet] | None:
    """The sets in printed arrays; None for text in which the numbers do not stand in brackets."""
    start = _START.search(text, 0, 8192)
    # Numbers above the first bracket, or after a closed one, are those of a table.
    if not start or re.search(r"(?m)^\s*[+-]?\d*\.\d", text[: start.start()]):
        return None
    if re.match(r".*\][\s,;]*?[ \t,;]+[+-]?\.?\d", text[start.start() : start.start() + 4096]):
        return None
    arrays, words = _parsed(text)
    flat = [not any(isinstance(item, list) for item in array) for array in arrays]
    if len(arrays) > 1 and all(flat):  # a point printed on each line
        arrays = [list(arrays)]
    tables = [table for array in arrays for table in nested_sets(array)]
    notes = [f"left out: the text outside the brackets, {' '.join(words)!r:.60}"] if words else []
    return [table._replace(notes=[*table.notes, *notes]) for table in tables]


def _parsed(text: str) -> tuple[list[list[Any]], list[str]]:
    """The outermost lists, and the words between them."""
    stack: list[tuple[list[Any], int, bool]] = [([], 0, False)]  # items, start, whether a call
    words = []
    for token in _TOKEN.finditer(text):
        kind, items = token.lastgroup, stack[-1][0]
        inside = any(not call for _, _, call in stack[1:])
        if kind == "gap" or (kind == "other" and inside) or len(stack) > MAX_DEPTH:
            cause = "values were left out in printing" if kind == "gap" else "that is not a number"
            raise ValueError(f"{_line(text, token.start())}: {token[0]!r:.40}: {cause}")
        if kind in ("open", "call"):
            stack.append(([], token.start(), kind == "call"))
        elif kind == "close":
            if len(stack) == 1:
                raise ValueError(f"{_line(text, token.start())}: this bracket was never opened")
            _, start, call = stack.pop()
            stack[-1][0].extend(items if call else [_rows(items, text[start : token.end()])])
        elif kind == "number" and inside:
            items.append(float(token[0]))
        elif kind == "end" and inside and not stack[-1][2]:
            items.append(token[0])
        elif kind in ("number", "other"):
            words.append(token[0])
    if len(stack) > 1:
        raise ValueError(f"{_line(text, stack[1][1])}: this bracket is never closed")
    return [array for array in stack[0][0] if array], words


def _rows(items: list[Any], source: str) -> list[Any]:
    """One bracket's content. In MATLAB, semicolons and short lines end the rows within it."""
    values = [item for item in items if not isinstance(item, str)]
    if len(values) == len(items) or any(isinstance(item, list) for item in values):
        return values
    rows: list[list[float]] = [[]]
    for item in items:
        if isinstance(item, str):
            rows.append([])
        else:
            rows[-1].append(item)
    rows, first = [row for row in rows if row], source.partition("\n")[0]
    if ";" in items:
        return rows
    if len(rows) < 2 or first.rstrip().endswith(",") or len(rows[-1]) != len(rows[0]):
        return values
    return rows if len(first) < WRAPPED_FROM and max(map(len, rows)) > 1 else values


def _line(text: str, position: int) -> str:
    return f"line {text.count(chr(10), 0, position) + 1}"
