"""Which column is which: names as people write them, with units, in any case."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Sequence
from typing import Any

from .cells import UNITS, key, tidy
from .grid import listed

LONGEST = 300  # characters; a longer cell is no name with a unit
_FIGURES = re.compile(r"[+-]?\d[\d.,]*(?:[eE][+-]\d+)?")
_IN_BRACKETS = re.compile(r"(.+?) ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])[:*]?")
_AFTER_A_MARK = re.compile(rf"(.+?)(?: ?[/,] ?| in |[ _])({UNITS.pattern})")
_CODE = re.compile(r"^[A-Z]\d{0,3}(?: - |: ?)(?=[^\W\d]{2})")  # as in "P1 - width" and "A:Time"
_NUMBERED = re.compile(r".+ \d+")
BY_PLACE = re.compile(r"column [1-9]\d*")


class RepeatedName(ValueError):
    """A factor's name stands over two columns."""


def name_and_unit(title: Any) -> tuple[str, str]:
    """The two parts of "Dose [mg]" or "t / min". Outside brackets, the unit must be well known."""
    text = tidy(title)
    parts = len(text) <= LONGEST and (_IN_BRACKETS.fullmatch(text) or _AFTER_A_MARK.fullmatch(text))
    return (parts[1], parts[parts.lastindex or 2]) if parts else (text, "")


@functools.lru_cache(maxsize=4096)
def _spellings(title: str) -> tuple[str, ...]:
    """A title as it is; in any case; without marks between words; without unit; without code."""

    def bare(text: str) -> str:
        return re.sub(r"(?<!\d)[ _.]|[ _.](?!\d)|(?<=\w)-(?=[^\W\d])|[:*]$", "", key(text))

    name = name_and_unit(title)[0]
    return tidy(title), key(title), bare(title), bare(name), bare(_CODE.sub("", name))


# From the surest match to the least, as (the name's spelling, the title's). A name and a title
# that both have a unit must agree in it.
_MATCHES = ((0, 0), (1, 1), (2, 2), (2, 3), (3, 2), (2, 4))


def matches(cells: Sequence[Any], names: Collection[str]) -> dict[str, list[int]]:
    """For each name that a row has, the columns that fit it best. None goes to two names."""
    numbered = any(_FIGURES.fullmatch(name) for name in names)  # else most cells need no look
    texts = ((k, str(cell)) for k, cell in enumerate(cells) if cell != "")
    titles = {k: _spellings(text) for k, text in texts if numbered or not _FIGURES.fullmatch(text)}
    found: dict[str, list[int]] = {}
    for of_name, of_title in _MATCHES:
        free: dict[str, list[int]] = {}
        for column, spellings in titles.items():
            free.setdefault(spellings[of_title], []).append(column)
        for name in names:
            spelling = _spellings(name)[of_name]
            if name not in found and spelling and spelling in free:
                found[name] = free.pop(spelling)
                for column in found[name]:
                    del titles[column]
    if wanted := {key(x): x for x in names if x not in found and _NUMBERED.fullmatch(x)}:
        _add_repeats(found, cells, wanted)
    return found


def _add_repeats(found: dict[str, list[int]], cells: Sequence[Any], wanted: dict[str, str]) -> None:
    """Matches "note 2" with a second "note", as that is called when it is handed back."""
    for column, own in enumerate(_distinct(cells, {}, ())):
        if key(own) in wanted and cells[column] != "" and own != str(cells[column]).strip():
            for columns in found.values():
                columns[1:] = [k for k in columns[1:] if k != column]
            if not any(column in columns for columns in found.values()):
                found[wanted.pop(key(own))] = [column]


def column_names(header: Sequence[Any], names: Collection[str]) -> list[str]:
    """A different name for each column; one that has any of ``names`` gets it as it is given."""
    given = {}
    for name, columns in matches(header, names).items():
        if len(columns) > 1:
            titles = [tidy(header[column]) for column in columns]
            if len(set(titles)) == 1:
                raise RepeatedName(
                    f"two columns are named {name!r}; call the factor {titles[0] + ' 2'!r} for "
                    "the second, or rename one"
                )
            raise ValueError(
                f"the columns {listed(list(map(repr, titles)))} all fit {name!r}; "
                "give the name of one in full"
            )
        given[columns[0]] = name
    for column, cell in enumerate(header):
        if cell == "" and (name := f"column {column + 1}") in names and name not in given.values():
            given[column] = name
    return _distinct(header, given, names)


def _distinct(header: Sequence[Any], given: dict[int, str], names: Collection[str]) -> list[str]:
    taken, repeats, result = set(names), dict[str, int](), []
    for column, cell in enumerate(header):
        name = base = given.get(column) or str(cell).strip() or f"column {column + 1}"
        while column not in given and name in taken:
            repeats[base] = repeats.get(base, 1) + 1
            name = f"{base} {repeats[base]}"
        taken.add(name)
        result.append(name)
    return result
