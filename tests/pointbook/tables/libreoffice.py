"""Writes the files in `saved_by_libreoffice`, so that the tests run without that program.

After a change here, run `python -m tests.pointbook.tables.libreoffice`. It needs `soffice`.
"""

import datetime
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from pointbook.tables.runs import encode_runs
from tests.pointbook.tables.test_tables import NAMES, ROWS, workbook

FOLDER = Path(__file__).with_name("saved_by_libreoffice")
LABELS = ["007", "1e3", "2.50", "5%", "true", "2024-01-05", "10:30", "=A1", "-", "Äther", "a,b"]
LABEL_RUNS = [[label, k % 2 == 0] for k, label in enumerate(LABELS)]
# What is typed, its number format, and the text of what must be read.
CELLS = [
    ("abc", '@" kg"', "abc"),
    (2.54, '0.0" kg"', "2.54"),
    (0.25, "0%", "25%"),
    (7, "000", "007"),
    (1.5, "[h]:mm", "1 day, 12:00:00"),
    (1.5, "h:mm", "1 day, 12:00:00"),
    (-0.25, "[h]:mm", "-1 day, 18:00:00"),
    (330 / 86400, "mm:ss", "00:05:30"),
    (datetime.date(2024, 1, 5), "dd.mm.yy", "2024-01-05"),
    (datetime.datetime(2024, 1, 5, 10, 30), "dd.mm.yy", "2024-01-05 10:30:00"),
    (1e7, "yyyy-mm-dd", "#VALUE!"),
    ("=1/0", "0%", "#DIV/0!"),
    ("=NA()", "yyyy-mm-dd", "#N/A"),
    ("=1-1", '"#"0', "0"),
    ("merged", "General", "merged"),
    (None, "General", "merged"),
]
PLAN = ["Na+=0:30", "oven=160,170,...,240", "tin==A1,007", "--result", "=rise"]


def _formats(book):
    for cell, (_, number_format, _) in zip(book["s1"]["B"][1:], CELLS, strict=True):
        cell.number_format = number_format
    book["s1"].merge_cells(f"B{len(CELLS)}:B{len(CELLS) + 1}")


def _three_sheets(book):
    book["s3"].sheet_state = "hidden"
    for cell in (*book["s1"]["C"], *book["s2"]["C"]):
        cell.number_format = "0%"


def _write_sources(folder):
    columns = dict(zip("mb", np.array(LABEL_RUNS, object).T, strict=True))
    for kind in ("csv", "xlsx"):
        (folder / f"labels_from_{kind}.{kind}").write_bytes(encode_runs(columns, kind))
    rows = [[*row[:4], row[4] == "yes"] for row in ROWS]
    sheets = [NAMES, *rows[:2]], [NAMES, *rows[2:]], [NAMES, rows[0]]
    (folder / "sheets.xlsx").write_bytes(workbook(*sheets, edit=_three_sheets))
    cells = [["k", "cell"], *([k, typed] for k, (typed, _, _) in enumerate(CELLS))]
    (folder / "cells.xlsx").write_bytes(workbook(cells, edit=_formats))
    plan = folder / "plan.xlsx"
    subprocess.run(
        [sys.executable, "-m", "pointbook", "design", "6", *PLAN, "-o", plan], check=True
    )
    book = openpyxl.load_workbook(plan)
    book.active["E2"], book.active["E3"] = 3.5, "failed"
    book.save(plan)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        _write_sources(sources := Path(name))
        office = [
            "soffice",
            f"-env:UserInstallation={(sources / 'profile').as_uri()}",
            "--headless",
        ]
        for kind in ("csv", "xlsx", "ods", "xls"):
            files = sources.glob("labels*" if kind == "csv" else "*.*")
            subprocess.run([*office, "--convert-to", kind, "--outdir", FOLDER, *files], check=True)
