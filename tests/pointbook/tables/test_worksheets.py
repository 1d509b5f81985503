"""Tables with other things around them, ranges of cells, and names that a table lacks."""

import re
import shlex

import pandas
import pytest

from pointbook.tables.grid import Reading
from pointbook.tables.reading import read_table
from tests.pointbook.tables.test_tables import runs_of, table_of, text, workbook

FACTORS = {"kind": ["a", "b"], "dose": (0, 9)}
NAMES = ["kind", "dose", "y"]
ROWS = [["a", 1, 7.5], ["a", 2, 8.25], ["b", 1, 3.5], ["b", 2, 9.75]]
RUNS = [row[:2] for row in ROWS]
TABLE = [NAMES, *ROWS]
ANOVA = [["Analysis", "of", "variance"], ["source", "df", "SS"], ["kind", 1, 4.2], ["rest", 2]]


def beside(left, right, gap=0):
    width = max(map(len, left)) + gap
    right = right + [[]] * (len(left) - len(right))
    return [[*x, *[None] * (width - len(x)), *y] for x, y in zip(left, right, strict=True)]


def csv(rows):
    return text([["" if cell is None else cell for cell in row] for row in rows])


def read(content, factors=FACTORS, **options):
    return runs_of(content, factors, **options)[0]


@pytest.mark.parametrize("form", [workbook, csv])
@pytest.mark.parametrize(
    "rows",
    [
        [*TABLE, [], *ANOVA],
        [*TABLE, [None, None, 29], *ANOVA],
        beside([*TABLE, [], *ANOVA], [["kind", "mean"], ["a", 7.9], ["b", 6.6]], gap=1),
        beside([NAMES, *ROWS[:2]], [NAMES, *ROWS[2:]]),
        beside([NAMES, *ROWS[:2], [], *ANOVA], [NAMES, *ROWS[2:], [], [None, 3]], gap=1),
    ],
)
def test_what_is_plainly_apart_needs_no_range(form, rows):
    runs, notes = runs_of(form(rows), FACTORS)
    assert runs == RUNS and notes


@pytest.mark.parametrize("form", [workbook, csv])
@pytest.mark.parametrize(
    "rows",
    [
        [*TABLE, [], [None, 0.37, 1]],
        [*TABLE, [], ["kind", "SS =", 4.2]],
        [*TABLE, [], *ANOVA, [], *TABLE],
        [*TABLE, *([None, None, k + 0.5] for k in range(5))],
        beside(TABLE, [["dose"], [3], [4]]),
    ],
)
def test_a_refusal_names_the_range_that_works(form, rows):
    with pytest.raises(ValueError, match="--sheet") as refusal:
        read(form(rows))
    assert "picks one" not in str(refusal.value)
    (cells,) = shlex.split(str(refusal.value).rpartition("--sheet")[2])
    assert cells.endswith("A1:C5") and read(form(rows), sheet=cells) == RUNS


@pytest.mark.parametrize(
    "right",
    [
        [NAMES, *([kind, 2 * dose, y] for kind, dose, y in ROWS)],  # the same runs in other units
        [NAMES, *([kind, dose, y + 1] for kind, dose, y in ROWS)],  # fitted values, or replicates
        [["kind", "dose", "z"], ["a", 5, 1]],
    ],
)
def test_tables_side_by_side_may_be_copies(right):
    content = workbook(beside(TABLE, right))
    both = f"s1!A1:C5,D1:F{len(right)}"
    with pytest.raises(ValueError, match=both):
        read(content)
    assert read(content, sheet=both) == RUNS + [row[:2] for row in right[1:]]


def test_replicates_and_later_runs_are_kept():
    again = [[kind, dose, y + 0.1] for kind, dose, y in ROWS]
    assert read(csv([*TABLE, [], NAMES, *again])) == RUNS * 2
    assert read(csv([*TABLE, [], ["Second day"], *again, [], *ANOVA])) == RUNS * 2
    with pytest.raises(ValueError, match="line 7"):
        read(csv([*TABLE, [], ["a", None, 5.5], [], *ANOVA]))


@pytest.mark.parametrize(
    "cells",
    ["s1!B2:D6", "'s1'!$B$2:$D$6", "$s1.B2:D6", "b2:d6", "D6:B2", "B2:AB6", "2:6", "B2:D4;B7:D9"],
)
def test_a_range_as_spreadsheets_write_it(cells):
    rows = [["dose", "kind"], *([k, *row] for k, row in enumerate([*TABLE, NAMES, *ROWS[2:]]))]
    assert read(workbook(rows), sheet=cells) == RUNS
    if "s1" not in cells:
        assert read(csv(rows), sheet=cells) == RUNS


@pytest.mark.parametrize(
    ("content", "cells", "cause"),
    [
        (workbook(TABLE), "A2:C5", "begin the range at its row of names"),
        (workbook(TABLE), "F1:G5", "are empty"),
        (workbook(TABLE), "s2!A1:C5", "it has no sheet 's2'"),
        (workbook(TABLE), "A1:C5,A1:C3", "overlap"),
        (workbook(TABLE), "A1:C3,A4:C5", "each needs its row of names"),
        (workbook(TABLE), "A1:C3,x", "no range"),
        ('{"kind": ["a"], "dose": [1]}', "A1:B2", "JSON has no cells"),
        ('kind dose\n"1" a 1\n"2" b 2\n', "A1:B3", "one cell shorter"),
    ],
    ids=range(8),
)
def test_a_range_that_cannot_be_meant(content, cells, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, sheet=cells)


def test_names_with_codes_in_a_comment():
    body = "Name,P1,P2\n1,1.5,7\n2,2.5,8\n"
    factors = {"width": (0, 9), "gap_size": (0, 9)}
    assert read("# ,P1 - width (mm) ,P2 - gap_size (mm) \n" + body, factors) == [[1.5, 7], [2.5, 8]]
    assert read("A:Width,B:Gap size\n1,2\n", factors) == [[1, 2]]
    with pytest.raises(ValueError, match="its own names seem to be 'Name', 'P1', 'P2'"):
        read("# We varied width and gap_size\n" + body, factors)


def test_a_table_whose_data_are_all_left_out_is_an_error():
    with pytest.raises(ValueError, match="2 of its 2 rows of data have no value"):
        read("kind,dose,y\n,,1.5\n,,2.5\n")
    with pytest.raises(ValueError, match="no run stands under the names in line 3"):
        read("a,1,7\nb,2,8\nkind,dose,y\n")
    assert read("kind,dose,y\n") == read("kind,dose,y\n-,mg,m2\nTotal,,0\n") == []


@pytest.mark.parametrize("form", [workbook, csv, lambda rows: text(rows, " ")])
def test_columns_with_no_names_are_called_by_their_place(form):
    numbers = [[*row[1:], 4] for row in ROWS]
    assert read(form(numbers), {"column 2": (0, 10)}) == [[row[2]] for row in ROWS]
    assert read(form(ROWS), {"column 1": ["a", "b"], "column 2": (0, 9)}) == RUNS
    with pytest.raises(ValueError, match="add a row of names"):
        read(form(numbers))
    with pytest.raises(ValueError, match="its own names seem to be 'kind'"):
        read(form(TABLE), {"column 2": (0, 9)})


def test_a_factor_may_have_the_name_that_candidates_come_back_with():
    content = ",Ash,Temp (K),Ash\n1,2,3,4\n"
    assert read(content, {"Ash 2": (0, 9)}) == [[4]]
    assert read(content, dict.fromkeys(["column 1", "Ash", "Ash 2"], (0, 9))) == [[1, 2, 4]]
    assert read("Ash,Ash,Ash 2\n1,2,3\n", {"Ash 2": (0, 9)}) == [[3]]
    table, _ = table_of(content, {"temp": (0, 9)})
    assert table.titles == ["column 1", "Ash", "Temp (K)", "Ash 2"]


def test_a_cross_table_is_told_that_a_row_is_a_run():
    for top in ("y,low,high\n", ",1,2\n"):
        with pytest.raises(ValueError, match="A row must be a run"):
            read(top + "a,7.5,8\nb,3.5,9\n")


def test_the_sheet_of_a_plans_factors_is_passed_over():
    def rename(book):
        book["s2"].title = "Factors"

    rules = [["Factors and rules of this plan"], NAMES, ["b", 9, 1]]
    assert runs_of(workbook(TABLE, rules, edit=rename), FACTORS) == (RUNS, [])
    assert runs_of(workbook(TABLE, rules, edit=rename), FACTORS, sheet="A1:C5") == (RUNS, [])
    assert read(workbook(TABLE, rules[1:], edit=rename)) == [*RUNS, ["b", 9]]


@pytest.mark.parametrize(
    "frame",
    [
        pandas.DataFrame(TABLE, columns=["Trial", "Unnamed: 1", "Unnamed: 2"]),
        pandas.DataFrame(ROWS, columns=pandas.MultiIndex.from_product([["Trial"], NAMES])),
        pandas.DataFrame({"kind;dose": ["a;1"]}),
        pandas.DataFrame([*ROWS, [], ["Made by hand"]], columns=NAMES),
    ],
)
def test_an_untidy_frame_is_told_to_pass_its_path(frame):
    with pytest.raises(ValueError, match=re.escape("pass the path of its file")):
        read_table(frame, Reading(list(FACTORS)))
