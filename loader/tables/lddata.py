"""Generating vectors in the LDData ``lattice`` format: d, N, then one component to a line."""

from __future__ import annotations

import re

from ..arguments import check_size
from ..constructions.rank1 import Lattice

_KIND = re.compile(r'^[\s"]*#\s*(lattice|dnet|plattice|sobol|soboljk)[\s",;]*$', re.I | re.M)


def is_lattice(text: str) -> bool:
    """By its keyword, or by being a column of integers that starts with its length."""
    fields = _fields(text[:200_000])
    if not fields or not all(field.isdecimal() for _, field in fields[:3]):
        return False
    if kind := _KIND.search(text[:4096]):
        if kind[1].lower() != "lattice":
            raise ValueError(f"of the LDData formats only 'lattice' is read, not {kind[1]!r}")
        return True
    return int(fields[0][1]) == len(fields) - 2 > 0 and int(fields[1][1]) > 1


def parse_lattice(text: str, N: int | None, d: int | None) -> Lattice:
    """The lattice in ``text``, or the one with its first ``d`` components and ``N`` points."""
    fields = _fields(text)
    for line, field in fields:
        if not field.isdecimal():
            raise ValueError(f"line {line}: {field[:40]!r} is not a non-negative integer")
    if len(fields) < 3:
        raise ValueError("a lattice file needs the dimension, the number of points and a vector")
    dimensions, points, *vector = (int(field) for _, field in fields)
    if len(vector) != dimensions:
        raise ValueError(
            f"line {fields[0][0]} announces {dimensions} components, but {len(vector)} follow"
        )
    if d is not None and d > dimensions:
        raise ValueError(f"--d is {d}, but the vector has only {dimensions} components")
    if N is not None and points % N:
        raise ValueError(f"--N must divide the file's number of points, {points}; {N} does not")
    N, d = check_size(N or points, d or dimensions)
    return Lattice(N, tuple(component % N for component in vector[:d]))


def _fields(text: str) -> list[tuple[int, str]]:
    lines = (line.partition("#")[0].strip().strip('",;').strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]
