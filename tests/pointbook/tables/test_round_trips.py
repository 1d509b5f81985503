"""A random table that other code writes, in each format, is read back cell by cell."""

import csv
import datetime
import gzip
import io
import json
import random
from xml.sax.saxutils import escape

import numpy as np
import pandas
import polars
import pytest
import xlwt

from pointbook.tables.api import Reading, read_table
from tests.pointbook.tables.test_tables import ods, workbook
from tests.pointbook.tables.test_workbooks import ods_cell, rewritten, strict

WORDS = ["steel", "two words", "a,b", "a;b", '5" pipe', "Äther", "x<y&z", "l'eau", "µ-7"]
KINDS = {
    "real": lambda rng: float(f"{rng.gauss(0, 1) * 10.0 ** rng.randint(-9, 9):.12g}"),
    "whole": lambda rng: rng.randint(-(10**9), 10**9),
    "word": lambda rng: rng.choice(WORDS),
    "gaps": lambda rng: rng.choice([None, round(rng.random(), 6)]),
}
TYPED_KINDS = {
    "truth": lambda rng: rng.random() < 0.5,
    "day": lambda rng: datetime.date(1950, 1, 1) + datetime.timedelta(rng.randrange(40_000)),
    "clock": lambda rng: datetime.time(rng.randrange(24), rng.randrange(60), rng.randrange(1, 60)),
    "span": lambda rng: datetime.timedelta(seconds=rng.randrange(86_400, 10**7)),
}


def as_text(rows, rng):
    delimiter, stream = rng.choice(",;\t|"), io.StringIO()
    if delimiter != "," and rng.random() < 0.5:
        rows = [[repr(x).replace(".", ",") if type(x) is float else x for x in row] for row in rows]
    quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=end).writerows(rows)
    content = stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return rng.choice([content, gzip.compress(content)])


def as_columns(rows, _=None):
    return {name: list(column) for name, *column in zip(*rows, strict=True)}


def as_json(rows, rng):
    records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    forms = [as_columns(rows), records, {"columns": rows[0], "data": rows[1:]}]
    return rng.choice([*map(json.dumps, forms), "\n".join(map(json.dumps, records))]).encode()


def as_xls(rows, _):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("s")
    formats = {datetime.date: "d-mmm-yy", datetime.time: "mm:ss", datetime.timedelta: "[h]:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in formats.items()}
    for (i, j), cell in np.ndenumerate(np.array(rows, object)):
        value = cell / datetime.timedelta(1) if isinstance(cell, datetime.timedelta) else cell
        sheet.write(i, j, value, styles.get(type(cell), xlwt.Style.default_style))
    book.save(stream)
    return stream.getvalue()


def as_ods(rows, _):
    def cell(x):
        if x is None or isinstance(x, str):
            return ods_cell("", x and escape(x))
        if isinstance(x, datetime.time):
            kind, value = "time", f"PT{x.hour}H{x.minute}M{x.second}S"
        elif isinstance(x, datetime.timedelta):
            kind, value = "time", f"P{x.days}DT{x.seconds}S"
        else:
            kind = {bool: "boolean", datetime.date: "date"}.get(type(x), "float")
            value = str(x).lower()
        name = "value" if kind == "float" else f"{kind}-value"
        return ods_cell(f'office:value-type="{kind}" office:{name}="{value}"', "as it is shown")

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return rewritten(ods(body), ("<text:p>x</text:p>", ""))  # the helper's own header


UNTYPED = {"text": as_text, "json": as_json}
TYPED = {
    "xlsx": lambda rows, _: workbook(rows),
    "strict xlsx": lambda rows, _: strict(workbook(rows)),
    "xls": as_xls,
    "ods": as_ods,
    "dict": as_columns,
    "pandas": lambda rows, _: pandas.DataFrame(as_columns(rows), dtype=object),
    "polars": lambda rows, _: polars.DataFrame(as_columns(rows)),
}


@pytest.mark.parametrize("form", UNTYPED | TYPED)
def test_a_table_comes_back_as_it_was_written(form):
    kinds = KINDS | TYPED_KINDS if form in TYPED else KINDS
    for seed in range(100 if form in UNTYPED else 15):
        rng, notes = random.Random(seed), []
        names = ["real", *rng.sample(sorted(set(kinds) - {"real"}), rng.randint(1, len(kinds) - 1))]
        rng.shuffle(names)
        rows = [names, *([kinds[x](rng) for x in names] for _ in range(rng.randint(2, 12)))]
        source = (UNTYPED | TYPED)[form](rows, rng)
        source = io.BytesIO(source) if isinstance(source, bytes) else source
        table = read_table(source, Reading(["real"], WORDS, note=notes.append))
        found = {name: table.values(name).tolist() for name in table.names}
        found = {name: [None if x != x else x for x in column] for name, column in found.items()}
        assert (found, notes) == (as_columns(rows), []), seed
