"""What reading a table costs: how soon one that is too large is refused, and how the rest grow."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import click
import numpy as np
import openpyxl

from benchmarks.common import target

READ = """import sys
from pointbook.tables.reading import Reading, read_table
read_table(sys.argv[1], Reading(["a", "b"]))"""
SHEET = "xl/worksheets/sheet1.xml"


def write_csv(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as stream:
        stream.write("name,a,b\n")
        stream.writelines(f"C{k},{rng.random()},{rng.random()}\n" for k in range(rows))


def write_xlsx(path: Path, rows: int) -> None:
    """By hand, since no library writes more rows than a spreadsheet holds."""
    book, empty = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["a"])
    book.save(empty)
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in set(old.namelist()) - {SHEET}:
            new.writestr(name, old.read(name))
        head, end, tail = old.read(SHEET).partition(b"</sheetData>")
        with new.open(SHEET, "w") as stream:
            stream.write(head)
            stream.writelines(b"<row><c><v>1</v></c></row>" * 1000 for _ in range(rows // 1000))
            stream.write(end + tail)


def cost(*arguments: str | Path, fails: bool = False) -> tuple[float, float]:
    """Seconds of processor time and peak megabytes of a Python process."""
    with subprocess.Popen([sys.executable, *arguments], stderr=subprocess.PIPE) as process:
        _, status, usage = os.wait4(process.pid, 0)
        said = process.stderr.read() if process.stderr else b""
    if (b"too large" not in said) if fails else status:
        raise RuntimeError(said.decode())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


@click.command(help=__doc__)
def main() -> None:
    kinds = (("csv", write_csv, 1_000_001, 1_000_000), ("xlsx", write_xlsx, 8_000_000, 400_000))
    with tempfile.TemporaryDirectory() as folder:
        for kind, write, too_many, many in kinds:
            path = Path(folder, f"table.{kind}")
            write(path, too_many)
            design = "-m", "pointbook", "design", "5", "a=0:1", "--candidates", path
            seconds, megabytes = cost(*design, fails=True)
            target(f"refusing {too_many:,} rows of {kind}, s", seconds, at_most=3)
            target(f"refusing {too_many:,} rows of {kind}, MB", megabytes, at_most=300)
            for rows in (many // 4, many):
                write(path, rows)
                seconds, megabytes = cost("-c", READ, path)
                click.echo(f"reading {rows:,} rows of {kind}: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
