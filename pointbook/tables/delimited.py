"""From text to a grid: finding the delimiter, and minding quotation marks and comments."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress

from .cells import from_text, is_number
from .grid import HEADER_WITHIN, Grid, Reading, Row, listed, most_common
from .names import matches
from .ranges import Cells, within

SAMPLE = HEADER_WITHIN + 100  # lines from which the delimiter is found
SAMPLE_CHARACTERS = 2**18
TABS, GAPS = "\t+", "  +"  # delimiters of columns that are aligned by several tabs or spaces
_COMMENT = re.compile(r"\s*(?:%|//|!|#(?!N/A|[A-Z/0]+[!?]))")
_DECLARED = re.compile(r'\s*"?sep=(.)"?[ ,;\t]*(?:\n|$)', re.IGNORECASE)
_RULE = re.compile(r"[-=:+|_ \t]*(?:---|===|___|:--|--:)[-=:+|_ \t]*")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?: [(\[][^\s\d][^\s]*[)\]](?!\S))?)')
_PLAIN = r"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][+-]?\d+)?"
_PLAIN_NUMBER = re.compile(_PLAIN)
_LABELLED_NUMBER = re.compile(rf"\S+\s+{_PLAIN}")
_SPACED_NUMBERS = re.compile(rf"(?:\S+\s+)?{_PLAIN}(?:\s+{_PLAIN})+")


def text_grid(text: str, reading: Reading, cells: Cells | None = None) -> Grid:
    """The rows of a text, or of those ``cells`` in it, split at the delimiter that fits best."""
    lines = text.split("\n")
    if declared := _DECLARED.match(text):
        lines[text.count("\n", 0, declared.start(1))] = ""
    if cells:  # what stands in other lines has no say in the delimiter
        lines = [line if k in cells.lines else "" for k, line in enumerate(lines, 1)]
    delimiter = declared[1] if declared else _delimiter(_sample(lines), reading)
    grid = _split(lines, delimiter)
    if grid.quoted and (inner := unpacked(grid, reading)):
        return within(inner, cells, reading) if cells else inner
    if cells:
        grid = within(grid, cells, reading)
    if delimiter == TABS and reading.names:
        return _with_guess(grid, "several tabs in a row count as one")
    alone = all(len(row.cells) == 1 for row in grid.rows[:SAMPLE])
    if alone and not cells and not reading.decimal and re.search(r"(?m)^-?\d+,\d+$", text):
        return _with_guess(grid, "it has one name, so its commas do not part columns")
    return grid


def _with_guess(grid: Grid, guess: str) -> Grid:
    return grid._replace(guesses=(*grid.guesses, guess))


def unpacked(grid: Grid, reading: Reading) -> Grid | None:
    """The table in a grid's only column, as a spreadsheet keeps a file that it could not split."""
    cells = [row.filled for row in grid.rows[:SAMPLE]]
    if not cells or any(len(row.filled) > 1 for row in grid.rows):
        return None
    (last,) = cells[-1]
    if not isinstance(last, str) or "\n" in last or (is_number(last) and not reading.names):
        return None
    if any(matches(row, reading.names) for row in cells):
        return None
    lines = [""] * grid.rows[-1].line
    for row in grid.rows:
        lines[row.line - 1] = str(row.filled[0])
    delimiter = _delimiter(_sample(lines), reading)
    if delimiter not in tuple(",;\t|") or delimiter not in lines[-1]:
        return None
    return _split(lines, delimiter)._replace(title=grid.title, hidden=grid.hidden)


def comment_as_row(grid: Grid, line: int) -> Row:
    """A comment, split like a row: NumPy and others write the names as one."""
    text, delimiter = grid.comments[line].strip(" "), grid.delimiter or " "
    if delimiter == " " or text[1:2] != delimiter:  # else "#" is a name itself
        text = text.lstrip("#%/! ")
    with suppress(ValueError):
        cells = _cells(text, iter(()), line, delimiter)[0]
        return Row(line, cells[grid.columns.start : grid.columns.stop])
    return Row(line, [])


def _sample(lines: list[str]) -> list[str]:
    sample, size = list[str](), 0
    for line in lines:
        if len(sample) >= SAMPLE or (size > SAMPLE_CHARACTERS and len(sample) > 4):
            break
        if line.strip(" \t,;|"):
            sample.append(line)
            size += len(line) * (not _COMMENT.match(line))
    comments = sum(bool(_COMMENT.match(line)) for line in sample)
    return sample + [x for x in lines[-20:] if x.strip()] * (comments == SAMPLE)


def _delimiter(lines: list[str], reading: Reading) -> str:
    """The delimiter that shows the names, gives rows of one length and leaves numbers whole."""
    text, trials = "\n".join(lines), {}
    for delimiter in ("\t", ";", "|", ",", TABS, " ", GAPS):
        if delimiter == " " or delimiter.replace("+", delimiter[0]) in text:
            trials[delimiter] = _split(lines, delimiter, strict=False)
    scores = {delimiter: _score(delimiter, grid, reading) for delimiter, grid in trials.items()}
    best = max(scores, key=scores.__getitem__)
    # With no other score there is one column, and a label in it may have spaces.
    return "\t" if best == " " and scores[best][1] < 0 else best


def _score(delimiter: str, grid: Grid, reading: Reading) -> tuple[int, float]:
    """How many names a delimiter shows, and then how well it splits the rows."""
    rows, named, header = [row.cells for row in grid.rows], 0, None
    if reading.names:
        every = [*grid.rows, *(comment_as_row(grid, line) for line in grid.comments)]
        header = max(every, key=lambda r: len(matches(r.cells, reading.names)), default=None)
        named = len(matches(header.cells, reading.names)) if header else 0
    if header and named:
        rows = [header.cells, *(row.cells for row in grid.rows if row.line > header.line)]
    data = [cells for cells in rows if any(re.search(r"\d", cell) for cell in cells)] or rows
    width = most_common(map(len, data))
    if header and named and delimiter in (" ", GAPS) and _is_only_mention(header, rows[1:]):
        return 0, -1
    if header and named:
        width = len(header.cells)
    elif reading.names and delimiter == " ":
        return 0, -1
    even = sum(len(cells) == width for cells in rows) / max(len(rows), 1)
    if width < 2:
        return named, -2 if delimiter != " " else -1 if named or even < 1 else 0.05
    if delimiter == " ":  # the last resort, since text has spaces
        return named, 0.1
    if delimiter == GAPS:
        return (named, 0.2) if named and even == 1 else (0, -2)
    if delimiter == TABS:
        judged = rows if named else [cells for cells in data if len(cells) > 1]
        doubled = len(set(map(len, judged))) == 1
        return (named, 2.5) if doubled else (0, -2)
    may_be_one = delimiter == "," and reading.decimal == "comma" and width == 2
    if may_be_one and all(_PLAIN_NUMBER.fullmatch(",".join(cells)) for cells in data):
        return 0, -2
    wrong = [_is_split_wrongly(cells, delimiter) for cells in data]
    if 2 * sum(wrong) + wrong[-1] > len(data) and not (named and even > 0.9):
        return named, 0
    cells = [cell for row in data for cell in row]
    alone = _digits("".join(filter(_PLAIN_NUMBER.fullmatch, cells)))
    return named, 0.3 + even + alone / max(_digits("".join(cells)), 1)


def _is_only_mention(header: Row, rows: list[list[str]]) -> bool:
    """Whether the names are only words of a sentence, above rows with another delimiter."""
    others = [
        cells for cells in rows if len(cells) not in (len(header.cells), len(header.cells) + 1)
    ]
    parted = sum(bool(re.search(r"[;|]|,.*[,.]|\..*,|,$", cells[0])) for cells in others)
    unsplit = sum(len(cells) == 1 and "," in cells[0] for cells in others)
    return 2 * max(parted, unsplit) > len(rows)


def _digits(text: str) -> int:
    return sum(map(text.count, "0123456789"))


def _is_split_wrongly(cells: list[str], delimiter: str) -> bool:
    """Whether its numbers have spaces between them, other than as in 1 200."""
    if delimiter == "," and _LABELLED_NUMBER.fullmatch(",".join(cells[:3])):
        return True
    if any(re.search(r'\s"[+-]?\d+$', cell) for cell in cells):  # cut within its quotation marks
        return True
    spaced = (cell for cell in cells if _SPACED_NUMBERS.fullmatch(cell[:200].strip()))
    return any(delimiter == "," or not is_number(cell) for cell in spaced)


def _split(lines: list[str], delimiter: str, strict: bool = True) -> Grid:
    rows, comments, quoted = [], {}, False
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        start = line.lstrip()[:1]
        if not start or (start in "-=:+|_" and _RULE.fullmatch(line[:400])):
            continue
        if start in "#%/!" and _COMMENT.match(line):
            comments[number] = line
            continue
        try:
            more = (line for _, line in numbered) if strict else iter(())
            cells, spans_lines = _cells(line, more, number, delimiter)
        except ValueError:
            if strict:
                raise
            continue
        if spans_lines:
            _refuse_swallowed_rows(cells, number, delimiter)
        if any(cells):
            rows.append(Row(number, cells))
            quoted = start == '"'
    if delimiter == "\t":
        rows = _split_at_spaces(rows)
    shown = {TABS: "\t", GAPS: " "}.get(delimiter, delimiter)
    return _with_hash_labels(Grid(rows, shown, comments, quoted))


def _cells(line: str, more: Iterator[str], number: int, delimiter: str) -> tuple[list[str], bool]:
    """The cells of the row that begins in ``line``, and whether it took lines from ``more``."""
    spans_lines = False
    if delimiter in (TABS, GAPS):
        cells = [cell.strip().strip('"') for cell in re.split(delimiter, line.strip())]
    elif delimiter == " ":
        if '"' in line or "(" in line or "[" in line:
            cells = [word or text.replace('""', '"') for text, word in _WORD.findall(line)]
        else:
            cells = line.split()
    elif '"' not in line:
        cells = [cell.strip() for cell in line.split(delimiter)]
    else:
        fed = (text + "\n" for text in itertools.chain([line], more, _end_of_file(number)))
        reader = csv.reader(fed, delimiter=delimiter, skipinitialspace=True)
        try:
            cells = [cell.strip() for cell in next(reader)]
        except csv.Error:
            raise _open_quote(number) from None
        spans_lines = reader.line_num > 1
    if "'" in line or '="' in line:
        cells = list(map(from_text, cells))
    return cells, spans_lines


def _end_of_file(number: int) -> Iterator[str]:
    raise _open_quote(number)
    yield


def _open_quote(number: int) -> ValueError:
    return ValueError(
        f"line {number} opens a quotation mark that is not closed; close it, or remove it"
    )


def _refuse_swallowed_rows(cells: list[str], number: int, delimiter: str) -> None:
    """Refuses a cell of several lines that two stray quotation marks have made of whole rows."""
    for cell in cells:
        if "\n" in cell and cell.count(delimiter) >= max(len(cells) - 1, 1):
            pieces = cell.partition("\n")[2].replace("\n", delimiter).split(delimiter)
            if any(is_number(piece) and piece == piece.lstrip() for piece in pieces[:1000]):
                raise _open_quote(number)


def _split_at_spaces(rows: list[Row]) -> list[Row]:
    """Splits the rows that someone has typed with spaces into a file with tabs."""
    width = most_common(len(row.cells) for row in rows)
    for row in rows:
        if len(row.cells) < width and all(row.cells):
            words = " ".join(row.cells).split()
            fractions = not words[-1].isdecimal()  # two whole numbers may be a line of sizes
            if len(words) == width and fractions and all(map(_PLAIN_NUMBER.fullmatch, words[1:])):
                row.cells[:] = words
    return rows


def _with_hash_labels(grid: Grid) -> Grid:
    """Takes comments such as "#3,0.5" for rows, if the other rows begin with a label.

    Before a number, "#" strikes a row out.
    """
    marked = []
    for line, text in grid.comments.items():
        if re.match(r"\s*[#%!]\w", text):
            with suppress(ValueError):
                cells = _cells(text, iter(()), line, grid.delimiter or " ")[0]
                if any(map(is_number, cells[1:])) and not re.fullmatch(r"#\d*\.\d+", cells[0]):
                    marked.append(Row(line, cells))
    if not marked:
        return grid
    data = [row for row in grid.rows[:SAMPLE] if any(map(is_number, row.cells))]
    if 2 * sum(is_number(row.cells[0]) for row in data) > len(data):
        return grid
    width = most_common(len(row.cells) for row in data or marked)
    marked = [row for row in marked if len(row.cells) == width]
    taken = {row.line for row in marked}
    comments = {line: text for line, text in grid.comments.items() if line not in taken}
    if marked and data:
        lines = listed(sorted(taken), 5)
        grid = _with_guess(grid, f"line {lines} is taken for data, not for a comment")
    return grid._replace(rows=sorted([*grid.rows, *marked]), comments=comments)
