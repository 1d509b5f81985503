"""Sets given by their generators: lattices' vectors, and digital nets' matrices.

The forms are LDData's and LatNet Builder's, and the bare vectors of Kuo's and Nuyens's tables.
"""

from __future__ import annotations

import re

import numpy as np

from builder.points.forms import ReadOptions
from loader.arguments import Floats, check_size
from loader.constructions.rank1 import Body, Lattice

_OTHER_KINDS = {
    r"plattice\b|.*polynomial lattice": "a polynomial lattice rule",
    r"sobol(?:jk)?\b|.*direction numbers": "Sobol' direction numbers",
    r"d?shift(?:mod1)?\b|(?:nu|lm)scramble\b": "a randomization",
}
Lines = list[tuple[int, list[int]]]  # each with its number in the file


def read_generator(text: str, options: ReadOptions) -> tuple[Body, str] | None:
    """The set and what it was read as; None for text that is no generator."""
    in_units = options.levels or options.lower or options.upper
    remarks = re.findall(r'(?m)^[\s"]*#+[ \t]*(.*)', text[:4096])
    words = _words(text[:200_000])
    if re.match(r"\s*d\s+s\s+a\s+m_i", text):
        remarks, words = ["soboljk"], words[1:]
    if not words or not all(word.isdecimal() for _, line in words[:3] for word in line):
        return None
    alone = all(len(line) == 1 for _, line in words[:3])

    def says(pattern: str) -> bool:
        return any(re.match(pattern, remark, re.I) for remark in remarks)

    for pattern, kind in _OTHER_KINDS.items():
        if says(pattern) and not in_units and any(x != "0" for x in words[0][1]):
            raise ValueError(f"it holds {kind}; that form is not read, so give matrices or points")
    if alone and says(r"dnet\b|.*digital net"):
        return _net(_integers(text), says(r"dnet\b"), options), "a digital net"
    announced = alone and words[0][1] == [str(len(words) - 2)] != ["1"] and not in_units
    if announced or (alone and says(r"lattice\b|parameters for a lattice")):
        return _lattice_file(_integers(text), options), "a lattice"
    vector = None if in_units else _bare_vector(text, words)
    if vector is None or (options.lattice_n is None and (vector[0] != 1 or max(vector) < 2)):
        return None
    if options.lattice_n is None:
        raise ValueError(
            "it may be a lattice's generating vector, which needs the number of points as --N; "
            "or a design in integer levels, which needs --levels"
        )
    return _lattice(vector, options.lattice_n, options), "a lattice's generating vector"


def _words(text: str) -> list[tuple[int, list[str]]]:
    lines = (re.findall(r'[^\s",;\[\]]+', line.partition("#")[0]) for line in text.split("\n"))
    return [(number, words) for number, words in enumerate(lines, 1) if words]


def _integers(text: str) -> Lines:
    lines = _words(text)
    for number, word in ((number, word) for number, words in lines for word in words):
        if not word.isdecimal() or len(word) > 40:
            raise ValueError(f"line {number}: {word[:40]!r} is not a non-negative integer")
    return [(number, list(map(int, words))) for number, words in lines]


def _bare_vector(text: str, head: list[tuple[int, list[str]]]) -> list[int] | None:
    """The vector in one row, one column, or two columns of which the first counts; else None."""
    if not all(word.isdecimal() for _, words in head[:-1] or head for word in words):
        return None
    if len(head) > 1 and len(head[0][1]) > 2:
        return None
    if any(not word.isdecimal() for _, words in _words(text) for word in words):
        return None
    rows = [row for _, row in _integers(text)]
    if len(rows) == 1 or all(len(row) == 1 for row in rows):
        return [value for row in rows for value in row]
    counts = all(row == [k, row[-1]] for k, row in enumerate(rows, 1))
    return [row[1] for row in rows] if counts else None


def _lattice_file(lines: Lines, options: ReadOptions) -> Lattice:
    if len(lines) < 3 or any(len(row) > 1 for _, row in lines):
        raise ValueError("a lattice file has the dimension, the number of points, then a column")
    dimensions, points, *vector = (row[0] for _, row in lines)
    if len(vector) != dimensions:
        if dimensions == 1 and options.lattice_n:  # a bare vector under a remark
            return _lattice([dimensions, points, *vector], options.lattice_n, options)
        raise ValueError(
            f"line {lines[0][0]} announces {dimensions} components, but {len(vector)} follow; "
            "a bare generating vector needs the number of points as --N"
        )
    if options.lattice_n and points % options.lattice_n:
        raise ValueError(
            f"--N must divide the file's number of points, {points}; {options.lattice_n} does not"
        )
    return _lattice(vector, points, options)


def _lattice(vector: list[int], points: int, options: ReadOptions) -> Lattice:
    N, d = _size(points, len(vector), options)
    return Lattice(N, tuple(component % N for component in vector[:d]))


def _size(points: int, dimensions: int, options: ReadOptions) -> tuple[int, int]:
    if (options.lattice_d or 0) > dimensions:
        raise ValueError(
            f"--d is {options.lattice_d}, but the file has only {dimensions} dimensions"
        )
    try:
        return check_size(options.lattice_n or points, options.lattice_d or dimensions)
    except ValueError as error:
        raise ValueError(f"{error}. --N and --d take a part of it") from None


def _net(lines: Lines, with_base: bool, options: ReadOptions) -> Floats:
    """The points of a digital net.

    After the base, dimension, columns and digits, each line is a matrix's columns.
    """
    rows = [row for _, row in lines] if with_base else [[2], *(row for _, row in lines)]
    if len(rows) < 5 or any(len(row) > 1 for row in rows[:4]):
        raise ValueError("a digital net has its dimension, columns and digits, then its matrices")
    (base,), (dimensions,), (size,), (digits,), *matrices = rows
    columns = len(matrices[0])
    if not (2 <= base < 256 and 1 <= digits <= 64 and columns <= 64):
        raise ValueError(
            "a digital net needs a base from 2 to 255, and up to 64 digits and columns"
        )
    if base > 3 and any(base % k == 0 for k in range(2, base)):
        raise ValueError(f"a digital net is read in a prime base only, not in base {base}")
    if len(matrices) != dimensions or size not in (columns, base**columns):
        raise ValueError(
            f"its header announces {dimensions} matrices of size {size}, but {len(matrices)} of "
            f"{columns} columns follow"
        )
    for (line, _), matrix in zip(lines[-dimensions:], matrices, strict=True):
        if len(matrix) != columns or max(matrix) >= base**digits:
            raise ValueError(f"line {line} must have {columns} columns of {digits} digits")
    if (options.lattice_n or 0) > base**columns:
        raise ValueError(f"--N is {options.lattice_n}, but the net has only {base**columns} points")
    N, d = _size(base**columns, dimensions, options)
    return np.column_stack([_coordinate(matrix, base, digits, N) for matrix in matrices[:d]])


def _coordinate(matrix: list[int], base: int, digits: int, N: int) -> Floats:
    """One coordinate of a net's first N points.

    Each further digit of the index adds multiples of one column, digit by digit.
    """
    if base == 2:
        bits = np.zeros(1, np.uint64)
        for column in matrix[: (N - 1).bit_length()]:
            bits = np.concatenate([bits, bits ^ np.uint64(column)])
        return bits[:N] / 2.0**digits
    values = np.zeros(N)
    for place in range(digits):
        digit = np.zeros(1, np.int64)
        for column in matrix:
            if len(digit) < N:
                digit = (digit + np.arange(base)[:, None] * (column // base**place % base)).ravel()
        values = (values + digit[:N] % base) / base
    return values
