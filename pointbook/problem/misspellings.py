"""Ways of writing a factor that would be taken for labels, each with the spelling that works."""

from __future__ import annotations

import re

FORMS = "20:80, 20:80:5, log:1e-4:0.1, normal:100:15, 2..6, steel,brass or 230"
DASHES = "\u2010-\u2015\u2212\ufe58\ufe63\uff0d"

_VALUE = rf"[-+{DASHES}]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_UNIT = r"(?:\s*(?![eE][-+\d])[^\W\d]{0,4}[%\u00b0]?[^\W\d]{0,2})"
_TO = rf"\s*(?:[-~\u2026\u301c\uff5e{DASHES}]|--|\.\.\.|to)\s*"
_LOCANT = r"(?:\d+|[NOS])['\u2032]*"  # as in 1,4-dioxane and N,N-dimethylformamide
_CALLS = {
    "normal:{}:{}": ("normal", "norm", "n", "gauss", "gaussian"),
    "log:{}:{}": ("log", "loguniform", "log-uniform", "log_uniform"),
    "{}:{}": ("uniform", "u", "interval", "real", "float"),
    "{}..{}": ("int", "integer", "randint"),
}


def refuse_misspelling(name: str, text: str) -> None:
    """Raise an error with advice. ``text`` follows the name, and has quoted labels blanked out."""
    if advice := _advice(name, text):
        raise ValueError(advice)


def _advice(name: str, text: str) -> str | None:
    if re.fullmatch(_VALUE, text):
        return None
    if ends := re.fullmatch(rf"[(\[]?({_VALUE}){_UNIT}{_TO}({_VALUE}){_UNIT}[)\]]?", text):
        return _or_label(f"an interval is written {_plain(ends[1])}:{_plain(ends[2])}", name, text)
    if ends := re.fullmatch(rf"({_VALUE})\s*(?:\u00b1|\+/?-)\s*({_VALUE}){_UNIT}", text):
        middle, spread = float(_plain(ends[1])), float(_plain(ends[2]))
        return (
            f"write {middle - spread:.12g}:{middle + spread:.12g} for an interval, or "
            f"normal:{middle:.12g}:{spread:.12g} for a normal distribution"
        )
    if call := re.fullmatch(rf"([\w.-]+)\(\s*({_VALUE})\s*,\s*({_VALUE})\s*(,.*)?\)", text):
        word = call[1].lower().rpartition(".")[2]
        if word == "range" and not call[4] and all(map(str.isdecimal, call.group(2, 3))):
            advice = (
                f"write {call[2]}..{int(call[3]) - 1} for whole numbers, or {call[2]}:{call[3]}"
            )
            return _or_label(f"{advice} for an interval", name, text)
        form = next((form for form, words in _CALLS.items() if word in words), None)
        known = form and not call[4]
        spelling = form.format(*map(_plain, call.group(2, 3))) if form and known else FORMS
        return _or_label(f"write {'' if known else 'one of '}{spelling}", name, text)
    if re.fullmatch(r"(?:[a-zA-Z]+:)?[-\d,]+:[-\d,]+(?::[\d,]+)?", text) and any(
        ":" not in item for item in text.split(",")
    ):
        return "write the numbers with a point as the decimal mark, and no mark for thousands"
    if re.fullmatch(rf"{_VALUE}(?:,\d+)?(?:\s*[;|\s]\s*{_VALUE}(?:,\d+)?)+", text):
        return "levels are parted by commas, and numbers have a point as the decimal mark: 0.5,1,2"
    if re.fullmatch(r"[1-9][\d, ]*", text) and re.search(r",000(,|$)", text):
        return "commas part the levels, so write the numbers with no mark for thousands"
    if compound := re.search(rf"[^,]*?(?<![\w.])(?:{_LOCANT},)+{_LOCANT}-[A-Za-z(\[][^,]*", text):
        whole = text.replace(compound[0], f'"{compound[0].strip()}"', 1)
        example = whole if '"_"' not in text else f'"{compound[0].strip()}",...'
        return (
            f"commas part the levels. If {compound[0].strip()} is one label, put it in double "
            f"quotation marks, and all in single ones for the shell: '{name}={example}'. "
            "If it is several, put a space after each comma"
        )
    return None


def _plain(number: str) -> str:
    return re.sub(f"[{DASHES}]", "-", number)


def _or_label(advice: str, name: str, text: str) -> str:
    return f"{advice}. If this is one fixed label, write '{name}=\"{text}\"'"
