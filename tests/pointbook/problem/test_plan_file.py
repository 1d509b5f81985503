"""A plan as a file: ready for the bench, and carrying its factors into the next round."""

import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import loader
from pointbook.cli import main
from pointbook.problem.plan_file import Plan, read_plan_file

PLAN = Plan(
    ("flour=40:70:5", "Na+=0:30", "fat=10:40", "oven=160,170,...,240", "tin==A1,007"),
    ("flour+Na++fat=100",),
    ("-oven - 2*fat >= -270",),
    (),
    ("=rise", "taste"),
)
WORDS = [*PLAN.factor, "--sum", *PLAN.sum, "--where", *PLAN.where]
WORDS = [Path(word) if " " in word else word for word in WORDS]  # the fixture splits only text
RESULTS = "--result =rise --result taste"


def rows(path):
    return [[cell.value for cell in row] for row in openpyxl.load_workbook(path).worksheets[0]]


def test_round_two_needs_only_the_filled_in_plan(pointbook):
    pointbook("design 6", *WORDS, RESULTS, "-o one.xlsx")
    book = openpyxl.load_workbook("one.xlsx")
    sheet, factors = book.worksheets
    assert [cell.value for cell in sheet[1]] == [
        "run",
        "flour",
        "Na+",
        "fat",
        "oven",
        "tin",
        "=rise",
        "taste",
    ]
    assert (sheet.freeze_panes, sheet["C2"].number_format, sheet["G2"].value) == (
        "A2",
        "0.00",
        None,
    )
    assert {cell.data_type for row in (*factors, sheet[1]) for cell in row if cell.value} == {"s"}
    sheet["G2"], sheet["G3"] = 3.5, "failed"
    book.save(name := "one.xlsx")
    pointbook("design 3 --factors", name, "--existing", name, "-o two.xlsx")
    assert read_plan_file("two.xlsx") == PLAN
    header, *runs = rows("two.xlsx")
    assert header == rows("one.xlsx")[0] and [run[0] for run in runs] == [7, 8, 9]
    for _, flour, salt, fat, oven, *_ in runs:
        assert flour + salt + fat == pytest.approx(100) and oven + 2 * fat <= 270


def test_without_the_new_options_the_columns_are_the_factors(pointbook):
    pointbook("design 4 a=0:1 b=0.1:0.4:0.1 -o plan.xlsx")
    assert rows("plan.xlsx")[0] == ["a", "b"]
    found = json.loads(pointbook("design 4 --factors plan.xlsx a=5:6 c=1 --json"))
    assert list(found) == ["a", "b", "c"] and min(found["a"]) > 5
    assert sorted(found["b"]) == [0.1, 0.2, 0.3, 0.4]
    assert pointbook("design 1 a=1,2 --result y").splitlines()[0] == "run,a,y"
    assert "is also read" in pointbook(
        "design 4 --factors plan.xlsx -o plan.xlsx --force", fails=True
    )
    for clash in ("run=0:1 --result y", "a=0:1 --result A", "a=0:1 --result y --result y"):
        assert "two columns called" in pointbook("design 2", clash, fails=True)


TEXT = """# Scones
oven=160:240:10  # in steps
'tin="a,b",c'
--sum a+b=1
--where "oven < 200"
--result=rise
"""
TOML = """sum = "a+b=1"
where = ["oven < 200"]
result = "rise"
[factors]
oven = "160:240:10"
tin = ["a,b", "c"]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_and_toml(encoding):
    for name, text, tin in (("f.txt", TEXT, 'tin="a,b",c'), ("f.toml", TOML, 'tin="a,b","c"')):
        Path(name).write_text(text.replace("\n", "\r\n"), encoding)
        expected = Plan(("oven=160:240:10", tin), ("a+b=1",), ("oven < 200",), (), ("rise",))
        assert read_plan_file(name) == expected


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("f.csv", "a,b\n1,2\n", "line 1, 'a,b', is not one factor"),
        ("f.txt", "a=0:1 b=0:1", "a line of its own"),
        ("f.txt", "a=0:1\nsum a+b=1", "line 2"),
        ("f.txt", "a=0:1\na <= 1", "line 2"),
        ("f.txt", "a=0:1\n--were a<1", "line 2"),
        ("f.txt", "# nothing", "it has no factor"),
        ("f.toml", '[factors]\na = "0:1"\nsum = "a+b=1"', "move it above"),
        ("f.toml", 'were = "a<1"\n[factors]\na = "0:1"', "'were' is not understood"),
        ("f.toml", "[factors]\na = [20, 80]", "may be an interval or two levels"),
        ("f.toml", "[factors]\na = 0:1", "not valid TOML"),
    ],
)
def test_a_mistake_in_a_file_of_factors(pointbook, name, text, cause):
    Path(name).write_text(text)
    assert cause in pointbook("design 2 --factors", name, fails=True)


def test_a_measured_setting_counts_as_the_nearest_step():
    factors = {"heat": range(20, 61, 20), "pH": [5, 6, 7]}
    done = {"heat": [20.5, 38, 60], "pH": [5.02, 5.98, 7.03]}
    with pytest.warns(UserWarning, match="is read with") as caught:
        runs = loader.design(factors, 6, existing=done)
    assert len(caught) == 2 and "5.02 as 5" in str(caught[1].message)
    pairs = set(zip(runs["heat"].tolist(), runs["pH"].tolist(), strict=True))
    assert len(pairs | {(20, 5), (40, 6), (60, 7)}) == 9
    with pytest.warns(UserWarning, match="1 are within 2% of the ranges.* the others were not"):
        loader.design({"x": (0, 1)}, 2, existing={"x": [1.01, 1.5]})


def test_a_forgotten_round_and_empty_results_get_a_note():
    Path("two.csv").write_text("run,x,y\n4,0.1,7\n5,0.6,\n")
    said = CliRunner().invoke(main, "design 2 x=0:1 --result y --existing two.csv").stderr
    assert "run numbers begin at 4" in said and "1 runs have no result" in said
