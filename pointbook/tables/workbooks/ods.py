"""LibreOffice's .ods, streamed, since a few bytes of it can repeat a row a million times."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from ..cells import Percent
from ..containers import CHUNK, read_by_library
from ..grid import Grid, Row, Unsaved, too_many_rows
from ..ranges import column_letters
from .sheet import NO_DATE, add_row, check_cells, fill_merged, shown, whole_if_possible

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_ERROR = re.compile(r"#\W?[^\W\d]\S*|Err:\d+")  # in any language, as #DIV/0!, #NV and #¡NUM! are
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")


def ods_grids(content: bytes, only: str | None, most_rows: int) -> list[Grid]:
    with read_by_library("an .ods workbook"):
        grids = _sheets(zipfile.ZipFile(io.BytesIO(content)), only, most_rows)
    if grids is None:
        raise too_many_rows(most_rows)
    return grids


def _sheets(archive: zipfile.ZipFile, only: str | None, most_rows: int) -> list[Grid] | None:
    """A grid for each sheet; None if there are too many rows."""
    with archive.open("content.xml") as stream:
        parts = iter(lambda: stream.read(CHUNK), b"")
        if sum(part.count(b"</table:table-row>") for part in parts) > most_rows + 1:
            return None
    grids, hidden = list[Grid](), set()
    rows, merged, number, count = list[Row](), [], 1, 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == TABLE + "table-row":
            cells, spans = _cells(element, number)
            repeats = int(element.get(TABLE + "number-rows-repeated", 1))
            if cells:
                if len(rows) + repeats > most_rows + 1:
                    return None
                check_cells(count := count + repeats * len(cells))
                for line in range(number, number + repeats):
                    add_row(rows, line, list(cells))
            merged += spans
            number += repeats
            element.clear()
        elif element.tag == TABLE + "table":
            fill_merged(rows, merged)
            title, style = element.get(TABLE + "name", ""), element.get(TABLE + "style-name")
            grids.append(Grid(rows * (only in (None, title)), title=title, hidden=style in hidden))
            rows, merged, number = [], [], 1
            element.clear()
        elif element.tag == STYLE + "style" and _hides(element):
            hidden.add(element.get(STYLE + "name"))
    return grids


def _hides(style: Element) -> bool:
    return any(part.get(TABLE + "display") == "false" for part in style)


def _cells(row: Element, number: int) -> tuple[list[Any], list[tuple[int, int, int]]]:
    cells, spans, column = list[Any](), [], 0
    for cell in row:
        repeats = int(cell.get(TABLE + "number-columns-repeated", 1))
        value = _value(cell) if cell.tag == TABLE + "table-cell" else ""
        if value is None:
            value = Unsaved(f"{column_letters(column)}{number}")
        if value != "":
            check_cells(column + repeats)
            cells += [""] * (column - len(cells)) + [value] * repeats
            if (height := int(cell.get(TABLE + "number-rows-spanned", 1))) > 1:
                spans.append((column, number, number + height - 1))
        column += repeats
    return cells, spans


def _value(cell: Element) -> Any:
    """A cell's value; None for a formula that has none saved."""
    kind, paragraphs = cell.get(OFFICE + "value-type"), cell.findall(TEXT + "p")
    text = "\n".join("".join(_pieces(paragraph)) for paragraph in paragraphs)
    if cell.get(TABLE + "formula"):
        if _ERROR.fullmatch(text):  # Excel stores the number 0 with it
            return text
        if not paragraphs and kind in (None, "float") and not float(cell.get(OFFICE + "value", 0)):
            return None
    if kind == "percentage":
        return Percent(cell.attrib[OFFICE + "value"])
    if kind in ("float", "currency"):
        value = whole_if_possible(float(cell.attrib[OFFICE + "value"]))
        return text if re.fullmatch(r"0\d+", text) and int(text) == value else value
    if kind == "boolean":
        return cell.get(OFFICE + "boolean-value") == "true"
    if kind in ("date", "time"):
        try:
            return (_date if kind == "date" else _time)(cell.attrib[f"{OFFICE}{kind}-value"])
        except (OverflowError, ValueError):
            return NO_DATE
    return shown(cell.get(OFFICE + "string-value") or text)


def _date(text: str) -> Any:
    return shown(datetime.datetime.fromisoformat(text))


def _time(text: str) -> datetime.time | datetime.timedelta:
    """The time of day in ISO 8601's PT10H30M00S; a duration if it is negative, or a day or more."""
    if not (parts := _DURATION.fullmatch(text)):
        return datetime.time.fromisoformat(text)
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    time = datetime.timedelta(days, round(seconds, 3), hours=hours, minutes=minutes)
    time = -time if parts[1] else time
    return time if time.days else (datetime.datetime.min + time).time()


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ""
    for part in element:
        if part.tag == TEXT + "s":
            yield " " * min(int(part.get(TEXT + "c", 1)), 1000)
        yield {TEXT + "tab": "\t", TEXT + "line-break": "\n"}.get(part.tag, "")
        yield from _pieces(part)
        yield part.tail or ""
