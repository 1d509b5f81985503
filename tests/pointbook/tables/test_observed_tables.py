"""What an analysis takes from untidy tables, up to where a model would be fitted."""

import datetime
import gc
import io
import warnings

import numpy as np
import openpyxl
import pandas
import pytest

from pointbook.analysis.arguments import read_result, read_runs
from pointbook.analysis.observations import observe
from pointbook.problem.python_notation import parse_factors

X = [20, 35, 50, 65, 80, 27, 42, 58]
Y = [33.5, 38.0, 58.5, 62.5, 77.0, 43.5, 47.0, 55.5]


def rows(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def csv(encoding="utf-8", **columns):
    return io.BytesIO("".join(",".join(map(str, x)) + "\n" for x in rows(columns)).encode(encoding))


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(stream)
    return io.BytesIO(stream.getvalue())


def seen(runs, factors=None, result="y", **options):
    """The observations, and all that was said about them."""
    said = []
    table, factors = read_runs(runs, factors, result, note=said.append, **options)
    found = observe(table, read_result(result, table), factors, sums=None)
    return found, "\n".join(said + found.notes.all)


@pytest.mark.parametrize(
    ("labels", "levels", "note"),
    [
        ("AABB AaBb aabb AABB", ["AABB", "AaBb", "aabb"], "different levels"),
        ("Co CO Ni Ni", ["Co", "CO", "Ni"], "different levels"),
        ("Steel steel steel brass", ["steel", "brass"], "Steel as 'steel'"),
        ("No no Yes yes", ["No", "Yes"], "no as 'No'"),
    ],
)
def test_case_never_merges_levels_in_silence(labels, levels, note):
    found, said = seen(csv(kind=labels.split() * 2, y=Y))
    assert list(found.problem.factors["kind"].levels) == levels
    assert note in said


def test_rounding_errors_split_no_level():
    dose = [0.1 + 0.2, 0.3, 0.1 + 0.2 - 0.3, 0, 0.2 * 3, 0.6, 0.3, 0.6]
    assert seen(csv(dose=dose, y=Y))[0].problem.factors["dose"].levels == [0, 0.3, 0.6]
    tiny = [1e-18, 1e-17, 1, 1] * 2
    assert seen(csv(dose=tiny, y=Y))[0].problem.factors["dose"].levels == tiny[:3]


def test_overlapping_rounds_get_a_note():
    _, said = seen([csv(x=X[:5], y=Y[:5]), csv(Y=Y[2:], x=X[2:], by=["me"] * 6)])
    assert "round 2 repeats 3 of the rows of round 1" in said
    assert "repeats" not in seen([csv(x=X[:5], y=Y[:5]), csv(x=X[4:], y=Y[4:])])[1]
    assert "repeats" not in seen([csv(x=X, y=Y), csv(x=X, y=Y[::-1])])[1]


@pytest.mark.parametrize(
    ("others", "bare", "read"),
    [
        (Y[2:], [0.585, 0.4], [58.5, 40]),
        (Y[2:], [0.5, 40], [0.5, 40]),
        (range(1, 7), [0.5, 0], [0.5, 0]),
    ],
)
def test_numbers_among_percentages(others, bare, read):
    found, said = seen(csv(x=X, y=[*bare, *(f"{y}%" for y in others)]))
    assert found.results.tolist() == [*read, *others]
    assert "among percentages" in said


def test_the_result_finds_its_sheet():
    book = workbook(stock=rows({"a": X, "b": X, "c": X}), runs=rows({"x": X, "y": Y}))
    found, said = seen(book)
    assert found.results.tolist() == Y
    assert "has no column y is left out: 'stock'" in said


def test_names_that_vary_between_rounds():
    found, said = seen([csv(x=X[:4], y=Y[:4]), csv(**{"x (K)": X[4:], "Y (%)": Y[4:]})])
    assert (found.results.tolist(), found.values["x"].tolist()) == (Y, X)
    assert "'Y (%)' is taken for 'y'" in said
    with pytest.raises(ValueError, match=r"of round 2 has no 'y'.*'z'"):
        seen([csv(x=X[:4], y=Y[:4]), csv(x=X[4:], z=Y[4:])])
    with pytest.raises(ValueError, match=r"of round 2 has no 'x \(C\)'"):
        seen([csv(**{"x (C)": X[:4]}, y=Y[:4]), csv(**{"x (K)": X[4:]}, y=Y[4:])])


@pytest.mark.parametrize("factors", [None, {"x": None}])
def test_a_column_of_statuses(factors):
    status = ["FAILED"] * 2 + ["ok"] * 6
    found, said = seen(csv(x=X, y=[0, 0, *Y[2:]], status=status), factors)
    assert (found.results.tolist(), found.failed, [*found.values]) == (Y[2:], 2, ["x"])
    for results in (Y, [0, 0] + [1] * 6):
        found, said = seen(csv(x=X, y=results, status=status), factors)
        assert found.results.tolist() == results
        assert "2 of 8 runs failed" in said


@pytest.mark.parametrize(
    "times",
    [
        [f"1:{k:02}" for k in range(8)],
        [datetime.time(0, 1, k) for k in range(8)],
        [datetime.timedelta(hours=k) for k in range(8)],
        pandas.Series(pandas.to_timedelta(X, "s")),
    ],
)
def test_times_get_advice(times):
    runs = {"x": X, "t": times, "y": Y}
    assert "if 't' is a factor, give times as numbers" in seen(runs)[1]
    for factors, result in ((None, "t"), ({"t": None}, "y"), (parse_factors({"t": (0, 9)}), "y")):
        with pytest.raises(ValueError, match="'t' holds a time; give times as numbers"):
            seen(runs, factors, result)


def test_calculations_behind_a_gap_are_left_out_but_runs_are_not():
    lines = [*rows({"x": X, "y": Y}), [None, None], [None, None]]
    beside = [[None, "Analysis"], *([None, k, k / 2, "F"] for k in range(10))]
    found, said = seen(workbook(s=[a + b for a, b in zip(lines, beside, strict=True)]))
    assert (found.results.tolist(), found.failed, [*found.values]) == (Y, 0, ["x"])
    assert "from column D on" in said
    for columns in ({"x": X, None: [None] * 8, "y": Y}, {"y": Y, None: [None] * 8, "x": X}):
        assert seen(workbook(s=rows(columns)))[0].values["x"].tolist() == X


def test_replicates_under_one_name():
    lines = [["x", "y"], *([x, y, y + 1, y - 1] for x, y in zip(X, Y, strict=True))]
    with pytest.raises(ValueError, match="each needs its own row"):
        seen(workbook(s=lines))
    assert "each needs its own row" in seen(workbook(s=lines), {"x": None})[1]


def test_columns_with_gaps():
    found, said = seen(csv(x=X, y=Y, again=["", 38.1, "", 62, 77.2, "", 47.5, 55]))
    assert (found.results.tolist(), [*found.values]) == (Y, ["x"])
    assert "fill it down" not in said
    for group in (
        [1, "", "", "", 2, "", "", ""],
        ["a", "", "", "", "b", "", "", ""],
        [1, "", 2, ""] * 2,
    ):
        assert "fill it down" in seen(csv(group=group, x=X, y=Y))[1]
    assert "1 run lacks" in seen(csv(x=[*X[1:], ""], y=Y))[1]


@pytest.mark.parametrize(("name", "encoding"), [("収率", "cp932"), ("Výtěžek", "cp1250")])
def test_the_result_tells_the_encoding(name, encoding):
    found, said = seen(csv(encoding, x=X, **{name: Y}), result=name)
    assert found.results.tolist() == Y
    assert f"{encoding}, which gives {name!r}" in said


def test_a_decimal_mark_that_the_numbers_contradict():
    found, said = seen(csv(x=X, y=Y), decimal=",")
    assert found.results.tolist() == Y
    assert "despite decimal='comma'" in said
    assert "despite" not in seen(csv(x=X, y=Y), decimal=".")[1]


def test_truth_values_as_results():
    assert np.array_equal(seen(csv(x=X, y=["TRUE", "false"] * 4))[0].results, [1, 0] * 4)
    assert seen(csv(x=X, y=["FALSE", *Y[1:]]))[0].failed == 1


def test_an_error_leaves_no_file_open():
    spent = csv(x=X, y=Y)
    spent.read()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with pytest.raises(ValueError, match="at its end"):
            seen(spent)
        gc.collect()
    assert not [x for x in caught if "SpooledTemporaryFile" in str(x.message)]
