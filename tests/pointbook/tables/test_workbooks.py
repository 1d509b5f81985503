"""Workbooks as other programs write them: a cell's value counts, and none is 0 in its place."""

import datetime
import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from pointbook.tables.api import QUIET, read_table
from tests.pointbook.tables.libreoffice import CELLS, FOLDER, LABEL_RUNS, LABELS
from tests.pointbook.tables.test_tables import NAMES, ROWS, RUNS, ods, runs_of, workbook

WORKBOOKS = ["xlsx", "ods", "xls"]


def rewritten(content, *pairs):
    """A zip archive with each pattern replaced in all its members."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in pairs:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    return stream.getvalue()


def strict(content):
    usual = r"http://schemas\.openxmlformats\.org/(spreadsheetml|officeDocument|drawingml)/2006/"
    return rewritten(content, (usual, r"http://purl.oclc.org/ooxml/\1/"))


def read(content):
    return read_table(io.BytesIO(content), QUIET._replace(names=["x"]))


@pytest.mark.parametrize("kind", ["csv", *WORKBOOKS])
@pytest.mark.parametrize("ours", ["csv", "xlsx"])
def test_our_labels_survive_libreoffice(ours, kind):
    content = (FOLDER / f"labels_from_{ours}.{kind}").read_bytes()
    assert runs_of(content, {"m": LABELS, "b": [True, False]})[0] == LABEL_RUNS


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_sheets_percentages_and_truth_values_from_libreoffice(kind):
    runs, notes = runs_of((FOLDER / f"sheets.{kind}").read_bytes())
    assert runs == RUNS and "the sheet 's3' is hidden" in notes[0]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_cell_is_its_value_and_not_its_shown_text(kind):
    table = read_table(FOLDER / f"cells.{kind}", QUIET._replace(names=["k"]))
    assert list(map(str, table.cells("cell"))) == [text for _, _, text in CELLS]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_plan_that_libreoffice_has_saved_gives_the_next_round(pointbook, kind):
    plan = FOLDER / f"plan.{kind}"
    found = json.loads(pointbook("design 2 --json --factors", plan, "--existing", plan))
    assert list(found) == ["run", "Na+", "oven", "tin", "=rise"] and found["run"] == [7, 8]
    assert set(found["tin"]) == {"=A1", "007"}
    assert read_table(plan, QUIET._replace(names=["oven"])).values("=rise")[1] == "failed"


def test_strict_open_xml():
    assert runs_of(strict(workbook([NAMES, *ROWS]))) == (RUNS, [])


def with_stored(rows, values, stale=True):
    """A workbook whose formulas have these values stored, as XlsxWriter stores 0."""
    values = iter(values)
    stored = "</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(values)}</v>"
    return rewritten(workbook(rows), stored, *[('fullCalcOnLoad="1"', "")] * (not stale))


def test_a_zero_that_was_never_computed_is_no_result():
    rows = [["x", "y"], [1, 5], [2, "=A3-2"], [3, "=A4-2"]]
    with pytest.raises(ValueError, match=r"B3 has no saved value \(2 formulas.*recalculate"):
        read(with_stored(rows, [0, 0])).numbers("y")
    assert read(with_stored(rows, [0, 1])).numbers("y").tolist() == [5, 0, 1]
    assert read(with_stored(rows, [0, 0], stale=False)).numbers("y").tolist() == [5, 0, 0]


def test_a_column_of_formulas_without_values_is_not_taken_for_remarks(pointbook, tmp_path):
    rows = [["x", "twice", "y"], *([k % 5, f"=2*A{k + 2}", k * k] for k in range(12))]
    (tmp_path / "f.xlsx").write_bytes(with_stored(rows, [0] * 12))
    assert "12 formulas are not computed" in pointbook("analyze f.xlsx --result y", fails=True)


def ods_cell(attributes, text=None):
    paragraph = "" if text is None else f"<text:p>{text}</text:p>"
    return f"<table:table-cell {attributes}>{paragraph}</table:table-cell>"


def ods_column(*cells):
    return read(ods("".join(f"<table:table-row>{cell}</table:table-row>" for cell in cells)))


ONE = ods_cell('office:value-type="float" office:value="1"', "1")
ZERO = 'table:formula="of:=A1" office:value-type="{}" office:value="0"'


@pytest.mark.parametrize("kind", ["float", "percentage", "currency"])
@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NV", "#¡VALOR!", "Err:502"])
def test_an_error_that_excel_stores_as_zero_in_an_ods_is_no_number(kind, error):
    table = ods_column(ONE, ods_cell(ZERO.format(kind), error), ods_cell(ZERO.format(kind), "0"))
    assert table.numbers("x") == pytest.approx([1, np.nan, 0], nan_ok=True)


def test_a_formula_that_an_ods_does_not_show_was_not_computed():
    with pytest.raises(ValueError, match="formula in A3 has no saved value"):
        ods_column(ONE, ods_cell(ZERO.format("float"))).numbers("x")


@pytest.mark.parametrize("level", ["36:00", "36:00:00", "1 day, 12:00:00"])
def test_a_long_duration_matches_its_level(level):
    content = workbook([["hold"], [datetime.timedelta(hours=36)], [datetime.time(0, 5, 30)]])
    assert runs_of(content, {"hold": ["0:05:30", "12:00", level]})[0] == [[level], ["0:05:30"]]


def test_dates_of_1904_and_1900_stay_dates():
    for epoch in (datetime.datetime(1904, 1, 1), datetime.datetime(1899, 12, 30)):
        book, stream, day = openpyxl.Workbook(), io.BytesIO(), epoch + datetime.timedelta(100)
        book.epoch = epoch
        book.active.append(["x"])
        book.active.append([day])
        book.save(stream)
        assert read(stream.getvalue()).cells("x").tolist() == [day.date()]
