"""An experiment's factors, rules and results as text: from the command line, and in a file."""

from __future__ import annotations

import json
import os
import re
import tomllib
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..tables.containers import read_bytes
from ..tables.grid import listed
from ..tables.text import decode
from ..tables.workbooks import workbook_grids
from .factors import Factor
from .python_notation import parse_factors
from .text_notation import parse_notation

SHEET_TITLE = "Factors"
HEADING = "Factors and rules, written as in the command. You may edit them for the next round."
KINDS = ("factor", "sum", "where", "correlation", "result")
MAX_LINES = 100_000


class Plan(NamedTuple):
    """The lines of a plan, not yet parsed. Each is what would follow its option in the command."""

    factor: tuple[str, ...] = ()
    sum: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    correlation: tuple[str, ...] = ()
    result: tuple[str, ...] = ()

    def changed_by(self, later: Plan) -> Plan:
        """Both plans in one. A factor, sum or correlation that is given again is replaced."""

        def merged(kind: str, own: tuple[str, ...], new: tuple[str, ...]) -> tuple[str, ...]:
            replacing = {_subject(kind, item): item for item in new}
            kept = [replacing.get(_subject(kind, item), item) for item in own]
            return (*kept, *(item for item in new if item not in kept))

        return Plan(*map(merged, KINDS, self, later))

    def rows(self) -> list[list[str]]:
        """The rows of a workbook's second sheet."""
        pairs = zip(KINDS, self, strict=True)
        return [[HEADING], *([kind, item] for kind, items in pairs for item in items)]

    def factors(self) -> dict[str, Factor]:
        return parse_factors(parse_notation(self.factor))

    def rules(self, names: Sequence[str]) -> dict[str, Any]:
        """The other arguments of a `Problem` whose factors have these names."""
        return {
            "constraint": self.where,
            "sums": _equations(self.sum, "+", names, "--sum flour+sugar+fat=100"),
            "correlation": _equations(self.correlation, ",", names, "--correlation load,wind=0.6"),
        }


def _subject(kind: str, item: str) -> object:
    if kind == "factor":
        return item.partition("=")[0].strip()
    if kind in ("sum", "correlation"):
        return frozenset(map(str.strip, re.split("[+,]", item.partition("=")[0])))
    return item


def _equations(
    items: Sequence[str], mark: str, names: Sequence[str], example: str
) -> dict[tuple[str, ...], float]:
    """Names between marks, an equals sign and a number. A name may hold the mark, as Na+ does."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    name = re.compile(rf"\s*({known}|[^{mark}]+?)\s*(?:[{mark}]|$)")
    found: dict[tuple[str, ...], float] = {}
    for item in items:
        left, _, right = item.partition("=")
        if re.search(r"[<>\u2264\u2265]", left) and not any(
            x in left for x in names if re.search("[<>]", x)
        ):
            raise ValueError(f'{item!r} is no equation; for a limit, write --where "{item}"')
        group = tuple(name.findall(left))
        try:
            value = float(right.lstrip("=").replace("\u2212", "-"))
        except ValueError:
            group = ()
        if len(group) < 2:
            raise ValueError(f"{item!r} cannot be read; write it with no unit, like {example}")
        if found.setdefault(group, value) != value:
            raise ValueError(f"{left.strip()} is given twice, with different values")
    return found


def read_plan_file(path: str) -> Plan:
    """The plan in a workbook's sheet of factors, a TOML file, or text with an item a line."""
    source = "standard input" if path == "-" else os.path.basename(path)
    try:
        content = read_bytes(path)
        if (sheets := workbook_grids(content, None)) is not None:
            items = list(_from_sheets(sheets))
        else:
            text = decode(content)
            is_toml = path.lower().endswith(".toml") or re.search(r"^\[factors\]", text, re.M)
            items = list(_from_toml(text) if is_toml else _from_text(text))
        if not any(kind == "factor" for kind, _ in items):
            raise ValueError("it has no factor")
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    return Plan(*(tuple(item for kind, item in items if kind == each) for each in KINDS))


def carried_plan(path: str) -> Plan | None:
    """The plan in a workbook that Pointbook wrote. Anyone's may have a sheet called Factors."""
    if not zipfile.is_zipfile(path) and not path.lower().endswith(".xls"):
        return None
    try:
        sheets = workbook_grids(read_bytes(path), None) or []
    except ValueError:  # reading its runs will say why
        return None
    ours = any(
        str(row.filled[0]) == HEADING or (row.filled[0] == "factor" and "=" in str(row.filled[1:2]))
        for sheet in sheets
        for row in sheet.rows[:1]
    )
    return read_plan_file(path) if ours else None


def _from_sheets(sheets: Sequence[Any]) -> Iterator[tuple[str, str]]:
    titled = [sheet for sheet in sheets if sheet.title.strip().lower() == SHEET_TITLE.lower()]
    headed = [sheet for sheet in sheets if sheet.rows[0].filled[0] == HEADING]
    if not (titled or headed):
        titles = listed([repr(sheet.title) for sheet in sheets])
        raise ValueError(
            f"it has no sheet {SHEET_TITLE!r}, only {titles}. Give the factors in the command; an "
            "xlsx plan then carries them"
        )
    for row in (titled or headed)[0].rows:
        first, *rest = (str(cell).strip() for cell in row.filled)
        if first.startswith(("#", HEADING[:17])):
            continue
        if (kind := first.lower().lstrip("-")) in KINDS:
            if len(rest) > 1 and not rest[1].startswith("#"):
                raise ValueError(
                    f"row {row.line} of the factors has more than two cells; begin a remark with #"
                )
            yield from ((kind, item) for item in rest[:1])
        elif rest and not rest[0].startswith("#"):
            raise ValueError(
                f"row {row.line} of the factors must begin with one of {listed(KINDS)}"
            )
        else:
            yield _item(first, f"row {row.line} of the factors")


def _from_text(text: str) -> Iterator[tuple[str, str]]:
    lines = text.splitlines()
    if len(lines) > MAX_LINES:
        raise ValueError(f"it may have {MAX_LINES} lines")
    for number, line in enumerate(lines, 1):
        if line := re.sub(r"(^|\s)#(\s.*)?$|^#.*|\s\\$", "", line.strip()).strip():
            yield _item(line, f"line {number}")


def _item(line: str, place: str) -> tuple[str, str]:
    kind, item = "factor", line
    if option := re.match(r"--([\w-]+)[\s=]\s*(.*)", line):
        kind, item = option[1], option[2]
    if quoted := re.fullmatch(r'"([^"]*)"|\'([^\']*)\'', item):  # as it stood in a shell
        item = quoted[quoted.lastindex or 0]
    name = item.partition("=")[0]
    is_rule = re.match(r"(sum|where|correlation) .*[+,<>!]|.*[<>!]$", name) or "==" in item
    is_several = re.search(r"=.*\s(\w+=|--)", item)
    if kind not in KINDS or (kind == "factor" and ("=" not in item or is_rule or is_several)):
        raise ValueError(
            f"{place}, {line!r:.60}, is not one factor, such as oven=160:240, or one of "
            + listed([f"--{kind}" for kind in KINDS[1:]])
            + ". Each needs a line of its own; a CSV plan does not carry its factors"
        )
    return kind, item


def _from_toml(text: str) -> Iterator[tuple[str, str]]:
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid TOML: {error}") from None
    factors = content.pop("factors", None)
    if not isinstance(factors, dict):
        raise ValueError('it needs a table [factors], with lines such as oven = "160:240"')
    for name, value in factors.items():
        if (name in KINDS[1:] and re.search(r"[=<>]| in |^\[", str(value))) or (name == "result"):
            raise ValueError(
                f"{name} stands below [factors], so it would be a factor; move it above"
            )
        yield "factor", f"{name}={_notation(name, value)}"
    for kind, value in content.items():
        items = value if isinstance(value, list) else [value]
        if kind not in KINDS[1:] or not all(isinstance(item, str) for item in items):
            raise ValueError(
                f"{kind!r} is not understood: besides [factors] there may be {listed(KINDS[1:])}, "
                "each a text or a list of texts"
            )
        yield from ((kind, item) for item in items)


def _notation(name: str, value: Any) -> str:
    def level(each: Any) -> str:
        if isinstance(each, (list, dict)):
            raise ValueError(
                f'the factor {name!r} must be a text such as "20:80", or a list of levels'
            )
        return (
            json.dumps(each)
            if isinstance(each, (int, float))
            else '"{}"'.format(str(each).replace('"', '""'))
        )

    if isinstance(value, str):
        return value
    if not isinstance(value, list):
        return level(value)
    text = ",".join(map(level, value))
    return f"[{text}]" if len(value) == 2 and '"' not in text else text  # which may be an interval
