"""Factors as people write them: read as meant, or refused with the spelling that works."""

import datetime
import re
import shlex
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas
import pytest
from click.testing import CliRunner
from scipy import stats

import builder
import loader
from pointbook import cli
from pointbook.problem.text_notation import parse_notation

DAYS = np.arange("2026-01-01", "2026-01-05", dtype="datetime64[D]")


def values(factor, N=8, **options):
    with warnings.catch_warnings(action="error"):
        return loader.design({"x": factor, "y": (0, 1)}, N, **options)["x"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ((1e-5, 1e-1, "log-uniform"), stats.loguniform(1e-5, 1e-1)),
        ([1, 100, "log-uniform", 2], stats.loguniform(1, 100)),
        (("log", 1, 100), stats.loguniform(1, 100)),
        ((2, 3, "uniform"), (2, 3)),
        ((Decimal("0.5"), Decimal(2)), (0.5, 2)),
        ((np.array(0.5), np.float32(2)), (0.5, 2)),
        (stats.randint(0, 4, loc=10), range(10, 14)),
        (stats.randint(0, 4, loc=0.5), [0.5, 1.5, 2.5, 3.5]),
        ((1, 10, 100), [1, 10, 100]),
    ],
)
def test_python_spellings_are_read_as_meant(written, meant):
    assert np.array_equal(values(written), values(meant))


@pytest.mark.parametrize(
    "levels",
    [
        DAYS.astype("datetime64[ns]"),
        DAYS - DAYS[0],
        (DAYS - DAYS[0]).astype("timedelta64[ns]"),
        pandas.date_range("2026-01-01", "2026-01-04"),
        [Decimal("0.1"), Decimal("0.20"), Decimal("0.3"), Decimal("4")],
    ],
)
def test_times_and_decimals_stay_what_they_are_and_match_finished_runs(levels):
    first = loader.design({"x": levels}, 2)
    assert type(first["x"][0]) is type(levels[0])
    for finished in (first, pandas.DataFrame(first)):
        with warnings.catch_warnings(action="error"):
            rest = loader.design({"x": levels}, 2, existing=finished)
        assert sorted([*first["x"], *rest["x"]]) == list(levels)


@pytest.mark.parametrize(
    ("written", "spelling"),
    [
        (("20", "80"), "write (20, 80) for the interval, or ['20', '80']"),
        ((20, "8e1"), "write (20, 8e1)"),
        ((datetime.date(2026, 1, 1), datetime.date(2026, 2, 1)), "pandas.date_range"),
        (tuple(DAYS[:2]), "pandas.date_range"),
        ([Decimal(1), Decimal(2)], "write (1, 2) for the interval"),
        ((0, 1, "log"), "two positive ends"),
    ],
)
def test_python_spellings_that_are_refused(written, spelling):
    with pytest.raises(ValueError, match=re.escape(spelling)):
        values(written)


@pytest.mark.parametrize(
    "written",
    [
        (50, 500, 10),
        (0.1, 0.9, 5),
        (1, 9, "int"),
        "20:80",
        [(2, 8)],
        ("normal", 9, 2),
        "log:1:9",
        "Pd,Ni",
        [0, (1, 2)],
    ],
)
def test_what_looks_like_a_range_stays_levels_and_warns(written):
    with pytest.warns(UserWarning, match="factor 'x': .* (three levels|one fixed|one level)"):
        found = loader.design({"x": written, "y": (0, 1)}, 6)["x"]
    assert set(found.tolist()) == ({written} if isinstance(written, str) else set(written))


def test_a_narrow_law_far_from_zero_is_continuous():
    first = values(stats.norm(1e9, 10), 20)
    assert first.std() == pytest.approx(10, rel=0.01)
    more = values(stats.norm(1e9, 10), 5, existing={"x": first, "y": np.linspace(0, 1, 20)})
    assert len({*first, *more}) == 25


def test_a_level_that_is_a_list_is_refused_with_the_spelling_that_works():
    with pytest.raises(TypeError, match="as a tuple or a string"):
        values([[50, 50], [70, 50], [20]])
    assert set(values([(50, 50), (70, 50), (20,)])) == {(50, 50), (70, 50), (20,)}


def test_any_kind_of_seed_repeats():
    sequence, below = np.random.SeedSequence(5), lambda r: r["y"] < 0.5
    for seed in (lambda: sequence, lambda: np.random.RandomState(5)):
        twice = [values((0, 1), 4, constraint=below, seed=seed()) for _ in range(2)]
        assert np.array_equal(*twice)
        twice = [builder.optimize(6, 3, "l2", steps=4, seed=seed()) for _ in range(2)]
        assert np.array_equal(*twice)


def test_a_masked_verdict_is_no_verdict():
    with pytest.raises(ValueError, match="masked values"):
        values((0, 1), constraint=lambda r: np.ma.log(r["x"] - 0.5) < 0)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("(20,80)", (20, 80)),
        ("(-5, 1e3)", (-5, 1000)),
        ("\u22125:5", (-5, 5)),
        ("{20,80}", {20, 80}),
        ("[1, 2, 5]", [1, 2, 5]),
        ("['a','b']", ["a", "b"]),
        ("\u20131,0,1", [-1, 0, 1]),
        ("3.9,3.10", ["3.9", "3.10"]),
        ("3.10,3.11,3.12", ["3.10", "3.11", "3.12"]),
        ("2.7,3.8,3.10", ["2.7", "3.8", "3.10"]),
        ("1.1,1.10", ["1.1", "1.10"]),
        ("0.10,0.25,0.50", [0.1, 0.25, 0.5]),
        ("1.25,1.50,2.0", [1.25, 1.5, 2]),
        ('"1","2"', ["1", "2"]),
        ('"1,4-dioxane",water', ["1,4-dioxane", "water"]),
        ('"20-80"', ["20-80"]),
        ("1, 4-dioxane", ["1", "4-dioxane"]),
        ("1-butanol,2-propanol", ["1-butanol", "2-propanol"]),
        ("(R),(S)", ["(R)", "(S)"]),
        ("poly(a,b),c", ["poly(a,b)", "c"]),
        ("1:2,1:3", ["1:2", "1:3"]),
        ("10-20,20-30", ["10-20", "20-30"]),
        ("2026-01-05", "2026-01-05"),
        ("1e-3", 0.001),
        ("007", "007"),
        ("20:80:20", range(20, 81, 20)),
        ("160,170,...,200", range(160, 201, 10)),
        ("5,4,3,\u2026,1", range(1, 6)),
        ("0.1:0.4:0.1", [0.1, 0.2, 0.3, 0.4]),
        ("0,0.7,...,2.1", [0, 0.7, 1.4, 2.1]),
    ],
)
def test_command_spellings_are_read_as_meant(text, meant):
    with warnings.catch_warnings(action="error"):
        assert parse_notation([f"x={text}"])["x"] == meant


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("[20,80]", "x=20:80 for the interval, or x=20,80"),
        ("[0, 1)", "x=0:1 for the interval"),
        *((f"20{dash}80", "written 20:80") for dash in "-\u2010\u2011\u2012\u2013\u2014\u2212~"),
        ("20 to 80", "written 20:80"),
        ("20...80", "written 20:80"),
        ("-5 \u2013 -1", "written -5:-1"),
        ("1e-3-1e-1", "written 1e-3:1e-1"),
        ("20-80\u00b0C", "written 20:80"),
        ("10%-50%", "written 10:50"),
        ("20:5:80", "write 20:80:5"),
        ("-40:20:60", "write -40:60:20"),
        ("0,0.1:1", "x == 0 or x >= 0.1"),
        ("range(1,10)", "1..9"),
        ("lognormal:1:0.5", "any of SciPy's"),
        ("20C:80C", "no units"),
        ("100\u00b115", "85:115 for an interval, or normal:100:15"),
        ("normal(100,15)", "write normal:100:15"),
        ("(50,500,10)", "x=50,500,10 for three levels"),
        ("1,4-dioxane,water", "'x=\"1,4-dioxane\",water'"),
        ("THF,N,N-dimethylformamide", "'x=THF,\"N,N-dimethylformamide\"'"),
        ("water,trans-1,2-dichloroethene", '"trans-1,2-dichloroethene"'),
        ("0,5;1,5", "parted by commas"),
        ("1 2 5", "parted by commas"),
        ("1,000,10,000", "no mark for thousands"),
        ("1,000:3,000", "no mark for thousands"),
        ("20:80:7", "do not end at 80, but at 76 or 83"),
        ("1,2,4,...,64", "steps before the dots differ"),
        ("1,...,9", "the first two values and the last"),
        ("0:1:0.0001", "10001 levels"),
    ],
)
def test_command_spellings_that_are_refused(text, spelling):
    with pytest.raises(ValueError, match=re.escape(spelling)):
        parse_notation([f"x={text}"])


@pytest.mark.parametrize(
    "word", ["--exisiting=old.csv", "\u2014existing=old.csv", "existing=old.csv"]
)
def test_a_mistyped_option_is_no_factor(pointbook, word):
    Path("old.csv").write_text("t\n1\n")
    message = pointbook("design 3 t=0:1", word, fails=True)
    assert "No such option" in message and "--existing" in message.splitlines()[-1]


def test_the_command_says_how_it_understood_each_factor():
    words = "design 4 t=20:80 r=log:1e-4:0.1 f=normal:100:15 n=0:100:5 v=3.9,3.10 u=230"
    assert CliRunner().invoke(cli.main, shlex.split(words)).stderr.splitlines()[:6] == [
        "t: any number from 20 to 80",
        "r: any number from 0.0001 to 0.1, on a logarithmic scale",
        "f: normally distributed, with mean 100 and standard deviation 15",
        "n: one of 21 numbers: 0, 5, 10, ..., 100",
        "v: one of 2 labels, in no order: '3.9', '3.10'",
        "u: held fixed at 230",
    ]
