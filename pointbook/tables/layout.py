"""From a grid to a table: where its names stand, and which cells belong under each."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from .cells import is_number, key, tidy
from .column import column_of, with_marks_settled
from .delimited import comment_as_row
from .grid import HEADER_WITHIN, MAX_CELLS, Grid, Reading, Row, listed, most_common
from .names import BY_PLACE, RepeatedName, column_names, matches, name_and_unit
from .non_data import Kind, NonDataRows
from .ranges import as_option, column_letters, cropped
from .table import Table, joined
from .worksheet import RunBlock, aside_from, continue_each_other, first_copy, side_by_side

SIDE_BY_SIDE = 50  # tables that are compared with each other
NOTED = 5  # lines of one kind that a note lists
_ENDS = (r"(?:low(?:er)?|min(?:imum)?)\b", r"(?:high|upper|max(?:imum)?)\b")
_LEVEL = re.compile(r"(?:factor |coded )?levels?(?![a-z])")


def find_header(grid: Grid, names: Collection[str]) -> Row | None:
    """The row that has the most of ``names``. With none, the fullest one above the numbers."""
    head = grid.rows[:HEADER_WITHIN]
    commented = [comment_as_row(grid, line) for line in itertools.islice(grid.comments, 1000)]
    if not names:
        width = most_common(len(row.filled) for row in head)
        titles = list(
            itertools.takewhile(
                lambda row: len(row.filled) < width or not any(map(is_number, row.cells)), head
            )
        )
        above = [row for row in commented if head and row.line == head[0].line - 1]
        header = _fullest(titles or [r for r in above if len(r.filled) == width] or head[:1])
        return _made_up(header) if header and _is_data(header) else header

    def score(row: Row) -> tuple[int, bool, int]:
        # A line of settings, or a comment, may name the factors too.
        fits = len(row.filled) >= usual_width - 1 and row.line not in grid.comments
        return len(matches(row.cells, names)), fits, -sum(map(is_number, row.cells))

    usual_width = most_common(len(row.filled) for row in head)
    best = max([*head, *reversed(commented)], key=score, default=None)
    if best and score(best)[0]:
        return _with_row_above(best, head, names)
    return names_by_place(grid) if all(map(BY_PLACE.fullmatch, names)) else None


def names_by_place(grid: Grid) -> Row | None:
    """Names such as "column 1", if the table begins with a run."""
    header = find_header(grid, ())
    if header is None or header.line in grid.comments:
        return None
    if header.line < grid.rows[0].line:
        return header
    first, *below = (row for row in grid.rows[:HEADER_WITHIN] if row.line >= header.line)
    numeric = [[k for k, x in enumerate(row.cells) if is_number(x)] for row in [first, *below[:1]]]
    numbers = [tidy(first.cells[k]) for k in numeric[0]]
    counting = any(numbers == [str(k + x) for k in range(len(numbers))] for x in (0, 1))
    return _made_up(first) if numeric[0] == numeric[-1] and not counting else None


def _is_data(row: Row) -> bool:
    counting = [tidy(cell) for cell in row.filled] == list(map(str, range(len(row.filled))))
    return all(map(is_number, row.filled)) and not counting  # pandas names its columns 0, 1, 2


def _made_up(first: Row) -> Row:
    """Names for a table that has none."""
    return Row(first.line - 1, [f"column {k}" for k in range(1, len(first.cells) + 1)])


def _fullest(titles: list[Row]) -> Row | None:
    """The row of names among those above a table: a title is shorter, and units come later."""
    # The first column, of row labels, often has no name.
    return max(titles, key=lambda row: len(row.filled) + (row.cells[0] == ""), default=None)


def _with_row_above(header: Row, rows: list[Row], names: Collection[str]) -> Row:
    """The header, with the names added that stand in the row above or below it."""
    cells, found = list(header.cells), matches(header.cells, names)
    taken = {column for columns in found.values() for column in columns}
    for row in rows:
        if abs(row.line - header.line) == 1 and not any(map(is_number, row.cells)):
            for _, (column, *_) in matches(row.cells, set(names) - set(found)).items():
                if column not in taken and len(row.filled) > 1:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = row.cells[column]
    return Row(header.line, cells)


def table_in(grid: Grid, header: Row, reading: Reading, source: str) -> Table:
    """The runs under ``header``, and under each later row that names the same columns."""

    def say(text: str) -> None:
        reading.note(f"{source}: {text}")

    for guess in grid.guesses:
        say(guess)
    if above := [row for row in grid.rows[:HEADER_WITHIN] if row.line < header.line]:
        say(f"what stands above {grid.word} {header.line} is left out ({_quoted(above[0])})")
    if comments := [line for line in grid.comments if line != header.line]:
        say(f"comments are left out (line {listed(comments, NOTED)})")
    made_up = header.line not in grid.comments and all(x.line != header.line for x in grid.rows)
    if made_up and reading.names:
        say("it has no row of names, so its columns are called by their place")
    if end := aside_from(grid, header, reading):
        letters = column_letters(grid.columns[end])
        say(f"what stands beside the runs, from column {letters} on, is left out")
        grid, header = cropped(grid, range(end)), Row(header.line, header.cells[:end])
    if blocks := side_by_side(header, reading):
        table = _beside_each_other(grid, header, blocks, reading, source)
    else:
        table = _stacked(grid, header, reading, source)
    if not len(table) and any(sum(map(is_number, row.cells)) > 1 for row in above):
        raise ValueError(
            f"no run stands under the names in {grid.word} {header.line}; put them above the data"
        )
    return table


def _beside_each_other(
    grid: Grid, header: Row, blocks: list[range], reading: Reading, source: str
) -> Table:
    parts = [(cropped(grid, x), Row(header.line, header.cells[x.start : x.stop])) for x in blocks]
    runs = [
        RunBlock(part, names, [row for row in part.rows if row.line > header.line], reading)
        for part, names in parts
    ]
    cells = [(each.cells()[0], block) for each, block in zip(runs, blocks, strict=True)]
    place = f"{grid.word} {header.line}"
    if len(parts) == 1:
        reading.note(f"{source}: what stands beside the table of all the names is left out")
        return _stacked(*parts[0], reading, source)
    alike = len({tuple(map(key, names.cells)) for _, names in parts}) == 1
    first, every = as_option(reading, grid, cells[0]), as_option(reading, grid, *cells)
    ways = [f"{first} reads the first", f"{every} reads all"]
    unsure = ValueError(
        f"{len(parts)} tables in {place} have the factors' names, and may be copies; "
        + ", and ".join(ways[::-1] if alike else ways)
    )
    if not alike or len(parts) > SIDE_BY_SIDE:
        raise unsure
    if end := RunBlock.common_end(runs, grid):
        below = [row for row in grid.rows if row.line >= end]
        _note_left_out(
            dict.fromkeys(range(len(below)), Kind.OTHER_TABLE), below, grid, reading, source
        )
        parts = [(x._replace(rows=[r for r in x.rows if r.line < end]), y) for x, y in parts]
    try:
        tables = [_stacked(part, names, reading, source) for part, names in parts]
    except ValueError:
        raise unsure from None
    if not continue_each_other(tables, list(reading.names)):
        raise unsure
    reading.note(f"{source}: {len(parts)} tables stand side by side in {place}, and are joined")
    return joined(tables)


def _stacked(grid: Grid, header: Row, reading: Reading, source: str) -> Table:
    def say(text: str) -> None:
        reading.note(f"{source}: {text}")

    tables, parts = {}, {}
    for names, rows in _parts(grid, header, reading):
        parts[names.line] = part = RunBlock(grid, names, rows, reading)
        end = part.end()
        try:
            tables[names.line] = table = _named(grid, names, rows[:end], reading, source)
        except RepeatedName as error:
            raise ValueError(f"{error}, or {part.without_repeats()}") from None
        others = dict.fromkeys(range(end, len(rows)), Kind.OTHER_TABLE)
        _note_left_out(others, rows, grid, reading, source)
        part.refuse_losses(table, end)
        part.check_strays(table, reading, source)
    runs = {line: table for line, table in tables.items() if not lists_levels(table, reading)}
    for line in tables.keys() - (runs or tables):
        say(f"the table at {grid.word} {line} lists the factors' levels, and is left out")
    if len(runs) > 1:
        if copy := first_copy(runs, list(reading.names)):
            raise ValueError(
                f"the tables at {grid.word} {copy[0]} and {copy[1]} have the same runs and "
                f"results, so one may be a copy; {parts[copy[0]].advice()}"
            )
        say(f"the names stand again in {grid.word} {listed(list(runs)[1:])}; the parts are joined")
    return joined(list((runs or tables).values()))


def lists_levels(table: Table, reading: Reading) -> bool:
    """Whether its few rows are "low" and "high" or "Level 1", which often stand beside the runs."""
    for name in table.names if 2 <= len(table) <= 6 else ():
        words = [key(cell) for cell in table.columns[name].cells.tolist()]
        if name in reading.names or len(set(words)) < len(words):
            continue
        ends = all(any(re.match(end, word) for word in words) for end in _ENDS)
        if ends or _LEVEL.match(key(name)) or all(map(_LEVEL.match, words)):
            return True
    return False


def _parts(grid: Grid, header: Row, reading: Reading) -> Iterator[tuple[Row, list[Row]]]:
    found = matches(header.cells, reading.names)
    first = next(iter(found.values()), [header.cells.index(header.filled[0])])[0]
    letter = key(header.cells[first])[:1]

    def names_again(row: Row) -> bool:
        same = row.cells == header.cells or 0 < len(found) == len(matches(row.cells, found))
        return same and not _is_run(row, reading)

    rows: list[Row] = []
    for row in grid.rows:
        if row.line <= header.line:
            continue
        if _may_be_names(row, letter) and names_again(row):
            yield header, rows
            header, rows = row, []
        else:
            rows.append(row)
    yield header, rows


def _may_be_names(row: Row, letter: str) -> bool:
    """Whether a row may repeat the header: a quick test, which nearly every run fails."""
    worded = False
    for cell in row.cells:
        if not isinstance(cell, str):
            return False
        if not letter.isdigit() and cell.replace(".", "", 1).isdecimal():
            return False
        worded = worded or cell[:1].casefold() == letter or not cell[:1].isascii()
    return worded


def _is_run(row: Row, reading: Reading) -> bool:
    """Whether it holds only levels, as the names do too with the factors A=a,b and B=a,b."""
    return set(map(key, row.filled)) <= set(map(key, reading.labels))


def _named(grid: Grid, header: Row, rows: list[Row], reading: Reading, source: str) -> Table:
    titles = list(header.cells)
    if grid.delimiter and _has_row_labels(grid, header, rows):
        reading.note(f"{source}: the first column has no name, and is taken for row labels")
        titles.insert(0, "")
    table = table_under(titles, rows, grid, reading, source)
    if grid.delimiter:
        kept = set(table.lines.tolist())
        _check_widths(grid, len(titles), [r for r in rows if r.line in kept], reading, source)
    columns = {}
    for (name, column), title in zip(
        table.columns.items(), itertools.chain(titles, itertools.repeat("")), strict=False
    ):
        if name in reading.names and key(title) != key(name):
            reading.note(f"{source}: the column {tidy(title)!r} is taken for {name!r}")
        if title != "" or not column.empty().all():
            columns[name] = column._replace(title=tidy(title) * (name in reading.names))
    return replace(table, columns=columns)


def table_under(
    titles: list[str], rows: list[Row], grid: Grid, reading: Reading, source: str
) -> Table:
    """Rows as columns with these titles, without those that are no runs."""
    lengths = [len(row.cells) for row in rows]
    width = max([len(titles), *lengths])
    if width * len(rows) > max(MAX_CELLS // 8, 4 * sum(lengths)):
        line = rows[lengths.index(max(lengths))].line
        where = f"{grid.word} {line}" if max(lengths) == width else "the row of names"
        raise ValueError(f"{where} has {width} cells, far more than the other rows")
    titles = [*titles, *[""] * (width - len(titles))]
    names = column_names(titles, reading.names)
    columns = [
        column_of([row.cells[k] if k < len(row.cells) else "" for row in rows])
        for k in range(width)
    ]
    needed = [k for k, name in enumerate(names) if name in reading.names]
    non_data = NonDataRows(rows, columns, needed, reading.labels)
    kinds = non_data.kinds
    if lines := [rows[k].line for k in non_data.unnumbered()]:
        reading.note(
            f"{source}: {grid.word} {listed(lines, NOTED)} has no number in the first column, as "
            "the others have, but is taken for a run"
        )
    if non_data.centre is not None:
        reading.note(
            f"{source}: "
            * bool(source)
            + f"{grid.word} {rows[non_data.centre].line} has the means of the rows above, but is "
            "taken for a run at the centre; if it is none, delete it"
        )
    _note_left_out(kinds, rows, grid, reading, source)
    kept = np.delete(np.arange(len(rows)), list(kinds))
    units = rows[0].cells if kinds.get(0) is Kind.UNITS else []
    columns = [
        column.take(kept)._replace(unit=name_and_unit(title)[1] or tidy(unit).strip("-()[]"))
        for column, title, unit in zip(columns, titles, [*units, *[""] * width], strict=False)
    ]
    # A file with commas or spaces between its numbers was not saved where 1.250 is 1250.
    columns = with_marks_settled(columns, reading.decimal, "." * (grid.delimiter in (",", " ")))
    lines, place = (
        [rows[k].line for k in kept],
        f"{grid.word} {{}}" + f" of {source}" * bool(source),
    )
    return Table.of(dict(zip(names, columns, strict=True)), lines, place, reading, False)


def _note_left_out(
    kinds: dict[int, Kind], rows: list[Row], grid: Grid, reading: Reading, source: str
) -> None:
    before = f"{source}: " * bool(source)
    for kind in dict.fromkeys(kinds.values()):
        first, *rest = (rows[k] for k in sorted(kinds) if kinds[k] == kind)
        lines = [row.line for row in rest]
        more = f", like {grid.word} {listed(lines, NOTED)}" * bool(rest)
        more += f" {lines[-1]}" if len(lines) > NOTED else ""
        reading.note(
            f"{before}{grid.word} {first.line} ({_quoted(first)}) {kind}, and is left out{more}"
        )


def _quoted(row: Row) -> str:
    return repr(" ".join(map(tidy, row.filled[:20]))[:40])


def _has_row_labels(grid: Grid, header: Row, rows: list[Row]) -> bool:
    """Whether the rows begin with labels that have no name above them, as R writes them."""
    width = len(header.cells) + 1
    longer = [row.cells for row in rows if len(row.cells) == width]
    labels = [cells[0] for cells in longer]
    if 2 * len(longer) <= len(rows) or not all(labels) or len(set(labels)) < len(labels):
        return False
    if not any(cells[-1] for cells in longer) or header.cells[0] == "":
        return False
    counting = labels in ([str(k + first) for k in range(len(labels))] for first in (0, 1))
    whole = all(map(str.isdecimal, labels))
    if not whole and any(map(is_number, labels)):
        return False
    if grid.quoted or grid.delimiter == " ":
        return True
    if grid.delimiter == "," and not (counting and len(labels) > 2):
        return False  # an error, since the commas may be decimal
    if whole and not counting and not any(is_number(cells[-1]) for cells in longer):
        return False
    named_index = re.fullmatch(
        r"#|id|n[or]?\.?|(?:run|exp|trial|sample|index).*", key(header.cells[0])
    )
    if counting and len(labels) > 2:
        return not named_index
    raise ValueError(
        f"each row has {width} values under the {width - 1} names of line {header.line}, so the "
        "first or the last column has none; give that column a name"
    )


def _check_widths(grid: Grid, width: int, rows: list[Row], reading: Reading, source: str) -> None:
    """Refuses or notes rows with a cell too many or too few, whose values may be misplaced."""
    common, odd = most_common(len(row.cells) for row in rows), []
    for row in rows:
        count = len(row.cells)
        if count == width:
            continue
        beyond = any(row.cells[width:])
        if grid.delimiter == " " or (grid.delimiter == "," and beyond):
            advice = (
                "if commas mark decimals or stand in text, save the file with semicolons"
                if grid.delimiter == ","
                else "with spaces between the columns, no cell may be empty or hold a space"
            )
            raise ValueError(f"line {row.line} has {count} values under {width} names; {advice}")
        if beyond or count != common:
            odd.append(row.line)
    if odd:
        reading.note(
            f"{source}: there are {width} names, but not as many cells in line "
            f"{listed(odd, NOTED)}; they are matched from the left"
        )
