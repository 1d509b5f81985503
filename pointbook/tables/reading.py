"""The one reader: from a file, a stream or a data frame to a `Table`."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from typing import Any

from .cells import key
from .containers import is_text_stream, read_bytes
from .delimited import text_grid, unpacked
from .frames import frame_table, json_table
from .grid import HEADER_WITHIN, MAX_ROWS, Grid, Reading, Row, listed, too_many_rows
from .layout import find_header, lists_levels, names_by_place, table_in
from .names import matches
from .ranges import Cells, ranges_in
from .table import Table, joined
from .text import decode
from .workbooks import SHEET_ROWS, data_grids
from .worksheet import same_runs


def read_table(source: Any, reading: Reading, role: str = "the table") -> Table:
    """The table in a path, "-" for standard input, an open file, a data frame or the like.

    ``role`` names it in messages if it has no name of its own.
    """
    if isinstance(source, Table):
        return source
    reading = reading.checked()._replace(note=functools.cache(reading.note))  # says nothing twice
    if not is_file(source):
        return frame_table(source, role, reading)
    role = _name_of(source) or role
    try:
        if is_text_stream(source):  # it has been decoded already
            reading = reading._replace(encoding=None)
        return _parsed(read_bytes(source, MAX_ROWS), reading, role)
    except ValueError as error:
        raise ValueError(f"{role}: {error}") from None


def read_tables(sources: Sequence[tuple[Any, str]], reading: Reading) -> list[Table]:
    """The table in each source, which comes with its role. A file that is repeated is read once."""
    found: list[tuple[str, Table]] = []
    for source, role in distinct(sources, reading):
        name, table = _name_of(source) or role, read_table(source, reading, role)
        for other, earlier in found:
            if count := table.rows_also_in(earlier):
                reading.note(
                    f"{name} has the same rows as {other}, and both count; if it is a copy, leave "
                    "it out"
                    if count == len(table) == len(earlier)
                    else f"{name} repeats {count} of the rows of {other}, and they count twice; "
                    "unless those runs were made twice, give each once"
                )
                break
        found.append((name, table))
    return [table for _, table in found]


def distinct(sources: Sequence[tuple[Any, str]], reading: Reading) -> list[tuple[Any, str]]:
    """The sources without those that are an earlier one's file, under any name."""
    kept: list[tuple[Any, str]] = []
    for source, role in sources:
        if any(_is_same_file(source, earlier) for earlier, _ in kept):
            reading.note(f"{_name_of(source) or role} is given twice, and is read once")
        else:
            kept.append((source, role))
    return kept


def is_file(source: Any) -> bool:
    """Whether it is a path or an open file, and no table in memory."""
    return isinstance(source, (str, os.PathLike)) or callable(getattr(source, "read", None))


def _name_of(source: Any) -> str:
    """The name of a path's or an open file's file; empty for anything else."""
    if not is_file(source):
        return ""
    path = source if isinstance(source, (str, os.PathLike)) else getattr(source, "name", "")
    if not isinstance(path, (str, os.PathLike)):
        return ""
    return "standard input" if path in ("-", "<stdin>") else os.path.basename(path)


def _is_same_file(one: Any, other: Any) -> bool:
    if all(isinstance(x, (str, os.PathLike)) and os.path.exists(x) for x in (one, other)):
        return os.path.samefile(one, other)
    return one is other and is_file(one)


def sheet_grids(content: bytes, reading: Reading, most_rows: int = SHEET_ROWS) -> list[Grid] | None:
    """The sheets or ranges of a workbook that are to be read; None if it is no workbook."""
    sheets = data_grids(content, reading, most_rows)
    return None if sheets is None else [unpacked(sheet, reading) or sheet for sheet in sheets]


def _parsed(content: bytes, reading: Reading, source: str) -> Table:
    if (sheets := sheet_grids(content, reading, MAX_ROWS)) is not None:
        return _from_sheets(sheets, reading, source)
    text = decode(content, reading._replace(note=lambda x: reading.note(f"{source}: {x}")))
    del content
    ranges = [cells for cells in ranges_in(reading) if cells.title is None]
    if reading.sheet and not ranges:
        reading.note(f"{source}: it has no sheets, so all of it is read")
    if (table := json_table(text, reading, source)) is not None:
        if ranges:
            raise ValueError(f"JSON has no cells for {reading.option('sheet')} to name")
        return table
    parts = [_from_text(text, cells, reading, source) for cells in ranges]
    return joined(parts or [_from_text(text, None, reading, source)])


def _from_text(text: str, cells: Cells | None, reading: Reading, source: str) -> Table:
    grid = text_grid(text, reading, cells)
    header = _header(grid, reading)
    if header is None and reading.names and _names_downwards(grid, reading) < 2:
        del grid  # names that it lacks have told nothing of its delimiter
        grid = text_grid(text, reading._replace(names=()), cells)
        header = _header(grid, reading)
    if header is None:
        raise _no_names([grid], reading)
    return table_in(grid, header, reading, source)


def _header(grid: Grid, reading: Reading) -> Row | None:
    header = find_header(grid, reading.names)
    if header and len(matches(header.cells, reading.names)) == 1 < _names_downwards(grid, reading):
        return None
    return header


def _names_downwards(grid: Grid, reading: Reading) -> int:
    firsts = [row.filled[0] for row in grid.rows[:HEADER_WITHIN]]
    labels = set(map(key, reading.labels))
    return len(matches([cell for cell in firsts if key(cell) not in labels], reading.names))


def _no_names(grids: list[Grid], reading: Reading) -> ValueError:
    grids, chosen = [grid for grid in grids if grid.rows], any(grid.chosen for grid in grids)
    if not grids:
        cells = f"the cells that {reading.option('sheet')} names are"
        return ValueError(f"{cells if chosen else 'it is'} empty")
    if any(_names_downwards(grid, reading) > 1 for grid in grids):
        return ValueError("its names run down a column; transpose it, so that a row is a run")
    lacking = f"no row names the columns {listed(list(reading.names))}"
    if names_by_place(grids[0]):
        remedy = "begin the range at its row of names" if chosen else "add a row of names"
        return ValueError(
            f"{lacking}, and it begins with numbers; {remedy}, or call the factors 'column 1', "
            "'column 2' and so on. A row must be a run, which in a cross-table it is not"
        )
    found = next(filter(None, (find_header(grid, ()) for grid in grids)))
    return ValueError(
        f"{lacking}; its own names seem to be {listed([repr(str(x)) for x in found.filled], 30)}. "
        "A row must be a run, with a column for each factor, which in a cross-table it is not"
    )


def _from_sheets(sheets: list[Grid], reading: Reading, source: str) -> Table:
    """Every visible sheet or range that has the names, one below the other."""
    option = reading.option("sheet")
    visible = {k: sheet for k, sheet in enumerate(sheets) if not sheet.hidden}
    headers = {k: row for k, sheet in visible.items() if (row := _header(sheet, reading))}
    if not headers:
        error = _no_names(list(visible.values()), reading)
        hidden = [repr(sheet.title) for sheet in sheets if sheet.hidden]
        raise (
            ValueError(f"{error}; {option} reads a hidden sheet: {listed(hidden)}")
            if hidden
            else error
        )
    without_results: set[int] = set()
    if with_results := {k: x for k, x in headers.items() if matches(x.cells, reading.results)}:
        if rest := [repr(sheets[k].title) for k in visible if k not in with_results]:
            lacks = f"has no column {listed(list(reading.results), 3)}"
            if len(ranges_in(reading)) == len(sheets):
                raise ValueError(f"a range of {rest[0]} {lacks}; each needs its row of names")
            reading.note(f"{source}: each sheet that {lacks} is left out: {listed(rest)}")
        headers, without_results = with_results, visible.keys() - with_results.keys()
    names = reading.names or list(map(str, next(iter(headers.values())).filled))
    found = {k: matches(row.cells, names).keys() for k, row in headers.items()}
    most = max(found.values(), key=len)
    titles = [sheet.title for sheet in sheets]
    # Of ranges that the user has listed, none is left out or taken for a copy.
    each_named = len(ranges_in(reading)) == len(sheets) > 1
    tables = {}
    for k, sheet in enumerate(sheets):
        if k in without_results:
            continue
        where = f"{source}, sheet {sheet.title!r}" if len(set(titles)) > 1 else source
        if lacking := [name for name in most if name not in found.get(k, ())]:
            why = "is hidden" if sheet.hidden else f"has no column {listed(lacking, 3)}"
            if each_named:
                raise ValueError(f"a range of {sheet.title!r} {why}; each needs its row of names")
            reading.note(f"{source}: the sheet {sheet.title!r} {why}, and is left out")
            continue
        try:
            tables[k] = table_in(sheet, headers[k], reading, where)
        except ValueError as error:
            others = sum(len(x) == len(most) for x in found.values()) > 1 and not each_named
            picks = f" ({option} picks one)" * others
            raise ValueError(f"sheet {sheet.title!r}{picks}: {error}") from None
    levels = [k for k, table in tables.items() if lists_levels(table, reading)]
    for k in levels if len(levels) < len(tables) else ():
        reading.note(
            f"{source}: the sheet {titles[k]!r} lists the factors' levels, and is left out"
        )
        del tables[k]
    if len(tables) > 1 and not each_named:
        _refuse_copies([(titles[k], table) for k, table in tables.items()], list(most), option)
        counts = listed([f"{titles[k]!r} ({len(table)})" for k, table in tables.items()])
        reading.note(f"{source}: the rows of the sheets {counts} are joined; {option} picks one")
    if sum(map(len, tables.values())) > MAX_ROWS:
        raise too_many_rows(MAX_ROWS)
    return joined(list(tables.values()))


def _refuse_copies(tables: list[tuple[str, Table]], names: list[str], option: str) -> None:
    """Refuses a sheet that repeats the runs of another, which would count them twice."""
    if copy := same_runs([table for _, table in tables], names):
        raise ValueError(
            f"the sheets {tables[copy[0]][0]!r} and {tables[copy[1]][0]!r} have the same runs, "
            f"which may be a copy or replicates; name the one to read with {option}"
        )
