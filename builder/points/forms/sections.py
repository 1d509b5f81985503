"""Where a table's rows break into several sets: at gaps, remarks, titles and lines of sizes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from typing import NamedTuple

from builder.points.forms import ReadOptions
from builder.points.forms.rows import INTEGER, hold_points
from pointbook.tables.api import Row, listed, statistic_named

_SET_MARK = re.compile(r"\s*#(?:\s*| name:.*)")  # those of UTK and of Octave


class _Block(NamedTuple):
    titles: list[Row]
    rows: list[Row]
    remarks: list[str]  # the lines between it and the block before that hold no row


def sections(
    rows: list[Row], comments: Mapping[int, str], options: ReadOptions
) -> tuple[list[list[Row]], list[str]]:
    """The rows of each set, with its titles in front; and what there is to say about it."""
    blocks, split = _blocks(rows, comments, options), options.split
    notes = []
    if len(blocks) > 1 and _is_preamble(blocks[0], blocks[1]):
        first, second, *rest = blocks
        blocks = [second._replace(titles=second.titles[-1:]), *rest]
        notes = [f"line {first.rows[0].line} is a header"]
    if len(blocks) > 1 and _are_panels(blocks):
        return [_side_by_side(blocks)], [*notes, "its panels of columns are put side by side"]
    if len(blocks) > 1 and (_are_sets(blocks) if split is None else split):
        hint = ["--no-split would read its sets as one"] * (split is None)
        return [[*block.titles, *block.rows] for block in blocks], [*notes, *hint]
    if 1 < len(blocks) < sum(len(block.rows) for block in blocks) and split is None:
        notes.append(
            f"the gap above line {blocks[1].rows[0].line} parts no sets; --split says it does"
        )
    if lines := [row.line for block in blocks[1:] for row in block.titles]:
        notes.append(f"left out: line {listed(lines)}, with no point in it ({len(lines)} in all)")
    return [[*blocks[0].titles, *(row for block in blocks for row in block.rows)]], notes


def _blocks(rows: list[Row], comments: Mapping[int, str], options: ReadOptions) -> list[_Block]:
    is_data = list(hold_points(rows, options))
    upwards = reversed(range(len(rows)))
    last = next((k for k in upwards if is_data[k] and not statistic_named(rows[k].filled[0])), -1)
    _mark_size_lines(rows, is_data)
    blocks, titles, previous = list[_Block](), list[Row](), 0
    for k, row in enumerate(rows):
        if not is_data[k] and k <= last:
            titles.append(row)
            continue
        # Remarks and summaries below the last points stay with them, and are left out there.
        if not blocks or (k <= last and (titles or row.line > previous + 1)):
            taken = {title.line for title in titles}
            remarks = [comments.get(n, "") for n in range(previous + 1, row.line) if n not in taken]
            blocks.append(_Block(titles, [], remarks))
        blocks[-1].rows.append(row)
        titles, previous = [], row.line
    return blocks or [_Block([], [], [])]


def _mark_size_lines(rows: list[Row], is_data: list[bool]) -> None:
    """Marks whole numbers among fractions as a title, if they give the size of what follows."""
    whole = [k for k, row in enumerate(rows) if all(map(INTEGER.fullmatch, row.filled))]
    if not 1 < len(whole) <= len(rows) // 3:
        return
    found = []
    for k, following in zip(whole, [*whole[1:], len(rows)], strict=True):
        count = sum(is_data[k + 1 : following])
        numbers = sorted(map(int, rows[k].filled))
        if count > 1 and numbers in ([count], sorted([count, len(rows[k + 1].filled)])):
            found.append(k)
    for k in found if found == whole else ():
        rows[k], is_data[k] = Row(rows[k].line, ["size", " ".join(rows[k].filled) + ":"]), False


def _is_preamble(first: _Block, second: _Block) -> bool:
    """Whether the first block is a lone line that begins with a count, above a title."""
    fields = first.rows[0].filled
    counts = bool(INTEGER.fullmatch(fields[0])) and int(fields[0]) > 1
    fractions = not any(map(INTEGER.fullmatch, second.rows[-1].filled[:1]))
    return len(first.rows) == 1 < len(second.rows) and bool(second.titles) and counts and fractions


def _are_panels(blocks: list[_Block]) -> bool:
    """Whether the blocks are panels of one wide frame, as R and pandas print it."""
    labels = {tuple(row.cells[0] for row in block.rows) for block in blocks}
    if len(labels) > 1 or not all(block.titles for block in blocks):
        return False
    names = [name for block in blocks for name in block.titles[-1].filled if name != "\\"]
    columns = sum(len(block.rows[0].filled) - 1 for block in blocks)
    return all(map(INTEGER.fullmatch, labels.pop())) and len(set(names)) == len(names) == columns


def _side_by_side(blocks: list[_Block]) -> list[Row]:
    names = [name for block in blocks for name in block.titles[-1].filled if name != "\\"]
    rows = [
        Row(parts[0].line, [parts[0].cells[0], *(x for part in parts for x in part.cells[1:])])
        for parts in zip(*(block.rows for block in blocks), strict=True)
    ]
    return [Row(blocks[0].titles[-1].line, ["", *names]), *rows]


def _are_sets(blocks: list[_Block]) -> bool:
    heights, later = [len(block.rows) for block in blocks], blocks[1:]
    titled = any(block.titles for block in later)
    if max(heights) == 1 and not titled:  # only widely spaced
        return False
    if all(any(map(_SET_MARK.fullmatch, block.remarks)) for block in later):
        return True
    if min(heights) > 1 and len({len(block.rows[0].filled) for block in blocks}) > 1:
        return True
    worded = all(block.titles or any(map(_has_words, block.remarks)) for block in later)
    announced = worded and bool(blocks[0].titles or any(map(_has_words, blocks[0].remarks)))
    if len(set(heights)) == 1 and heights[0] > 1:
        if announced or len(blocks) > 2 or len(later[0].remarks) > 1:
            return True
    elif not titled and not (announced and _alike(blocks)):
        return False
    first = (later[0].titles or later[0].rows)[0]
    why = f" ({' '.join(first.filled)[:40]!r} is no point)" * bool(later[0].titles)
    raise ValueError(
        f"line {first.line} may begin another set{why}, or go on with the same; say which with "
        "--split or --no-split"
    )


def _has_words(line: str) -> bool:
    return any(map(str.isalnum, line))


def _alike(blocks: list[_Block]) -> bool:
    """Whether the same remark, but for its numbers, stands above each."""
    above = [[re.sub(r"[\d.]+", "", x) for x in block.remarks if _has_words(x)] for block in blocks]
    return all(a[-1:] == b[-1:] for a, b in itertools.pairwise(above))
