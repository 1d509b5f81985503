import itertools
import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import polars
import pytest
from scipy import stats
from scipy.stats import qmc

import loader
from builder import measures

FACTORS = {
    "temperature": (20, 80),
    "rate": stats.loguniform(1e-4, 1e-1),
    "blades": range(2, 7),
    "material": ["steel", "brass", "nylon"],
    "voltage": 230,
}
WORDS = "temperature=20:80 rate=log:1e-4:0.1 blades=2..6 material=steel,brass,nylon voltage=230"


@pytest.fixture(scope="module")
def runs():
    return loader.design(FACTORS, 60)


def cube(d):
    return {f"x{j}": (0, 1) for j in range(d)}


def matrix(runs):
    return np.column_stack(list(runs.values()))


def both(first, second):
    return {name: np.concatenate([first[name], second[name]]) for name in second}


def unevenness(runs, levels):
    """The largest difference between two counts, in any one-way or two-way table."""
    groups = [*itertools.combinations(levels, 1), *itertools.combinations(levels, 2)]
    tables = [
        Counter(zip(*(runs[name].tolist() for name in group), strict=True)) for group in groups
    ]
    return max(
        np.ptp([table[cell] for cell in itertools.product(*(levels[name] for name in group))])
        for group, table in zip(groups, tables, strict=True)
    )


def same(a, b):
    return all(np.array_equal(a[name], b[name]) for name in b)


def test_each_kind_of_factor_comes_back_in_its_own_type(runs):
    assert list(runs) == list(FACTORS) and pandas.DataFrame(runs).shape == (60, 5)
    assert runs["blades"].dtype == np.int64 and runs["voltage"].tolist() == [230] * 60
    assert {type(label) for label in runs["material"]} == {str}
    assert stats.kstest(runs["temperature"], stats.uniform(20, 60).cdf).statistic < 0.03
    assert stats.kstest(runs["rate"], FACTORS["rate"].cdf).statistic < 0.03
    assert unevenness(runs, {name: FACTORS[name] for name in ("blades", "material")}) == 0
    for material in FACTORS["material"]:
        own = runs["temperature"][runs["material"] == material]
        assert stats.kstest(own, stats.uniform(20, 60).cdf).statistic < 0.1  # at random, 0.19


def test_distributions_sets_and_long_ranges():
    factors = {
        "new": stats.make_distribution(stats.gamma)(a=2)
        if hasattr(stats, "Normal")
        else stats.gamma(2),
        "count": stats.poisson(4),
        "die": stats.randint(1, 7),
        "mixed": {None, 3, "x"},
        "flag": [True, False],
        "id": range(1000, 0, -10),
    }
    runs = loader.design(factors, 36)
    assert runs["new"].mean() == pytest.approx(2, abs=0.1)
    assert runs["count"].dtype == np.int64 and runs["count"].mean() == pytest.approx(4, abs=0.15)
    assert unevenness(runs, {"die": range(1, 7), "mixed": factors["mixed"], "flag": (0, 1)}) == 0
    more = loader.design(factors, 10, existing=runs)
    assert len({*runs["id"], *more["id"]} & set(factors["id"])) == 46


@pytest.mark.parametrize(
    ("counts", "N"),
    [
        ([3] * 4, 9), ([2] * 11, 12), ([4] * 5, 16), ([2] * 19, 20), ([5] * 6, 25), ([3] * 13, 27),
        ([5] * 5, 57), ([6] * 3, 36), ([3, 4, 5], 17), ([5, 3, 4, 2, 3], 100), ([2, 3], 20),
        ([7], 3),
    ],
)  # fmt: skip
def test_levels_and_pairs_are_balanced_and_no_run_repeats_needlessly(counts, N):
    factors = {f"f{k}": list("abcdefg"[:count]) for k, count in enumerate(counts)}
    runs = loader.design(factors, N)
    assert unevenness(runs, factors) <= 1
    assert len(set(map(tuple, matrix(runs)))) == min(N, np.prod(counts))


@pytest.mark.parametrize("seed", range(6))
def test_added_runs_use_up_the_unused_combinations_first(seed):
    factors, rng = {"a": range(3), "b": range(4), "c": ["x", "y"]}, np.random.default_rng(seed)
    every = list(itertools.product(*factors.values()))
    done = [every[k] for k in rng.choice(12 + 2 * seed, 10 + seed)]  # lopsided, with repeats
    old = dict(zip(factors, map(list, zip(*done, strict=True)), strict=True))
    new = loader.design(factors, 24 - len(set(done)), existing=old)
    assert {*done, *zip(*(column.tolist() for column in new.values()), strict=True)} == set(every)


@pytest.mark.parametrize("d", [2, 6])
def test_the_same_call_repeats_and_a_seed_gives_another_as_good(d):
    plain, seeded = (matrix(loader.design(cube(d), 40, seed=seed)) for seed in (None, 0))
    assert np.array_equal(plain, matrix(loader.design(cube(d), 40)))
    assert np.array_equal(seeded, matrix(loader.design(cube(d), 40, seed=0)))
    assert not np.array_equal(np.sort(plain, axis=0), np.sort(seeded, axis=0))
    assert measures.smooth(seeded) < 1.15 * measures.smooth(plain)


def test_added_runs_fill_the_gaps_of_anyones_runs(runs):
    theirs = qmc.LatinHypercube(3, seed=0).random(40)
    added = matrix(loader.design(cube(3), 20, existing=dict(zip(cube(3), theirs.T, strict=True))))
    afresh = matrix(loader.design(cube(3), 20))
    assert measures.smooth(np.vstack([theirs, added])) < 0.5 * measures.smooth(
        np.vstack([theirs, afresh])
    )
    more = loader.design(FACTORS, 20, existing=runs)
    assert (
        unevenness(both(runs, more), {name: FACTORS[name] for name in ("blades", "material")}) == 1
    )


def test_existing_takes_frames_and_leaves_them_alone(runs):
    frame = pandas.DataFrame(runs).assign(result=np.nan, note="ok").astype({"material": "category"})
    before, expected = frame.copy(), loader.design(FACTORS, 8, existing=runs)
    lists = {name: column.tolist() for name, column in runs.items()}
    for table in (frame, polars.DataFrame(lists), lists, frame.to_dict("records")):
        assert same(loader.design(FACTORS, 8, existing=table), expected)
    assert frame.equals(before)


def test_runs_outside_narrowed_ranges_warn_and_bad_ones_name_their_row(runs):
    narrow = FACTORS | {"temperature": (20, 50), "blades": range(2, 5)}
    with pytest.warns(UserWarning, match="of 60 runs in existing lie outside"):
        more = loader.design(narrow, 10, existing=runs)
    assert more["temperature"].max() < 50 and set(more["blades"]) <= {2, 3, 4}
    for name, value, cause in (
        ("blades", "many", "'many' is not one of its levels"),
        ("temperature", np.nan, "the value is missing"),
        ("rate", "fast", "'fast' is not a finite number"),
    ):
        column = runs[name].tolist()
        column[4] = value
        with pytest.raises(ValueError, match=rf"row 5 of existing.*factor '{name}': {cause}"):
            loader.design(FACTORS, 5, existing=runs | {name: column})
    with pytest.raises(ValueError, match=r"row 1 of existing.* has no 'rate'"):
        loader.design(FACTORS, 5, existing={k: v for k, v in runs.items() if k != "rate"})


@pytest.mark.parametrize(
    ("d", "inside", "mean"),
    [
        (3, lambda x: x.sum(axis=1) < 1, 1 / 4),
        (2, lambda x: x.max(axis=1) < 0.1, 0.05),
        (2, lambda x: (x.max(axis=1) < 0.4) | (x.min(axis=1) > 0.8), 0.8 * 0.2 + 0.2 * 0.9),
    ],
)
def test_a_region_is_filled_evenly(d, inside, mean):
    points = matrix(loader.design(cube(d), 30, constraint=lambda r: inside(matrix(r))))
    assert inside(points).all() and len(np.unique(points, axis=0)) == 30
    assert points.mean(axis=0) == pytest.approx([mean] * d, rel=0.004)


def test_constraints_with_levels_and_added_runs():
    def safe(r):
        return r["temperature"] * r["blades"] < 300

    first = loader.design(FACTORS, 30, constraint=safe)
    more = loader.design(FACTORS, 12, constraint=safe, existing=first)
    assert safe(both(first, more)).all()
    assert unevenness(both(first, more), {"material": FACTORS["material"]}) <= 1
    six = loader.design(
        {"a": range(5), "b": range(5)}, 12, constraint=lambda r: r["a"] + r["b"] == 4
    )
    assert sorted(Counter(six["a"].tolist()).values()) == [2, 2, 2, 3, 3]


def test_candidates_come_back_as_whole_rows_that_stand_for_the_table():
    pool = np.random.default_rng(0).beta(2, 4, (5000, 3))
    table = dict(zip(cube(3), pool.T, strict=True)) | {"id": [f"c{k}" for k in range(5000)]}
    first = loader.design(cube(3), 25, candidates=table)
    rows = [int(name[1:]) for name in first["id"]]
    assert np.array_equal(np.column_stack([first[name] for name in cube(3)]), pool[rows])
    assert np.abs(pool[rows].mean(axis=0) - pool.mean(axis=0)).max() < 0.003  # at random, 0.04
    small = {name: column[:30] for name, column in table.items()}
    some = loader.design(cube(3), 20, candidates=small)
    rest = loader.design(cube(3), 10, candidates=small, existing=some)
    assert sorted([*some["id"], *rest["id"]]) == sorted(small["id"])
    with pytest.raises(ValueError, match="only 30 candidates"):
        loader.design(cube(3), 31, candidates=small)


@pytest.mark.parametrize(
    ("factors", "options", "cause"),
    [
        ({"a": [20, 80]}, {}, "write (20, 80) for the interval, or {20, 80}"),
        ({"a": (80, 20)}, {}, "the lower first"),
        ({"a": ["x", "y", "x"]}, {}, "'x' is given twice"),
        ({"a": []}, {}, "no levels"),
        ({"a": stats.gamma}, {}, "lacks its parameters"),
        ({"a": stats.norm(0, -1)}, {}, "one valid value"),
        ({"a": None}, {}, "give an interval"),
        ({"a": 5}, {}, "nothing to vary"),
        ({"a": list(range(1001))}, {}, "may have 1000"),
        (cube(201), {}, "may be 200 factors"),
        (cube(2), {"N": 5001}, "may have 5000 runs"),
        (cube(2), {"constraint": lambda r: r["x0"] > 2}, "allows none"),
        (cube(2), {"constraint": lambda r: r["x0"] + r["x1"] == 1.1}, "for an equality"),
        (cube(2), {"constraint": lambda r: r["x0"] - 0.5}, "True or False for each"),
        (cube(2), {"existing": np.zeros((3, 2))}, "named columns"),
        (cube(2), {"existing": {"x0": [0], "x1": [0, 1]}}, "differ in length"),
    ],
)
def test_bad_input_names_the_cause(factors, options, cause):
    with pytest.raises((TypeError, ValueError), match=re.escape(cause)):
        loader.design(factors, **{"N": 8} | options)


def test_progress_rises_to_one():
    shares = []
    loader.design(FACTORS, 12, progress=shares.append)
    assert shares == sorted(shares) and len(shares) > 100 and shares[-1] == 1


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_the_command_writes_what_it_reads_back(pointbook, kind):
    pointbook("design 15", WORDS, f"-o runs.{kind}")
    expected = loader.design(FACTORS, 5, existing=loader.design(FACTORS, 15))
    more = json.loads(pointbook("design 5", WORDS, f"--existing runs.{kind} --json"))
    assert more["material"] == expected["material"].tolist()
    assert more["rate"] == pytest.approx(expected["rate"], rel=0.05)
    assert "--force" in pointbook("design 5", WORDS, f"-o runs.{kind}", fails=True)
    assert "would lose its content" in pointbook(
        "design 5", WORDS, f"--existing runs.{kind} -o runs.{kind} --force", fails=True
    )


def test_labels_stay_text(pointbook):
    words = "code=007,010,1e3x sign=+,-,=A1"
    pointbook("design 9", words, "-o runs.xlsx")
    cells = [cell for row in openpyxl.load_workbook("runs.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells} == {"s"} and {"007", "=A1"} < {c.value for c in cells}
    pointbook("design 6", words, "-o runs.csv")
    Path("saved.csv").write_text(Path("runs.csv").read_text().replace("007", "7"))
    rest = pointbook("design 3", words, "--existing saved.csv").splitlines()[1:]
    assert len({*rest, *Path("runs.csv").read_text().splitlines()[1:]}) == 9 and "'=A1" in str(rest)


SAVED = "t,m,result\n20.5,a,1\n41.25,b,\n77,a,3.5\n"


@pytest.mark.parametrize(
    "content",
    [
        SAVED.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        SAVED.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("Trial 7 \u00b0C\n\n" + SAVED + ",,\n").encode("cp1252"),
        b'sep=,\n"result"," T ","m"\n1,"20,5",A\n,"41,25", b\n3,77,a\n',
    ],
)
def test_finished_runs_as_spreadsheets_save_them(pointbook, content):
    Path("clean.csv").write_text(SAVED)
    Path("saved.csv").write_bytes(content)
    command = "design 3 t=20:80 m=a,b --existing"
    assert pointbook(command, "saved.csv") == pointbook(command, "clean.csv")


@pytest.mark.parametrize(
    ("words", "content", "cause"),
    [
        ("t=20:80 m=1,2,3", SAVED, "line 2 of old.csv, factor 'm': 'a' is not one"),
        (
            "t=20:80 m=a,b",
            SAVED.replace("41.25", ""),
            "line 3 of old.csv, factor 't': the value is",
        ),
        ("t=20:80 q=0:1", SAVED, "line 2 of old.csv has no 'q'"),
        ("t=20:80 m=a,b", SAVED.replace(".", ","), "line 2 has 4 values under 3 names"),
        ("t=0:5000 m=a,b", "t;m\n1.250;a\n", "decimals or for thousands"),
        ("t=20-80", SAVED, "an interval is written 20:80"),
        ("t=0.5..2", SAVED, "takes whole numbers"),
        ("t=log:0:1", SAVED, "two positive ends"),
        ("t=0,5:1,5", SAVED, "a point as the decimal mark"),
        ("t=0:1 t=0:2", SAVED, "given twice"),
        ("t", SAVED, "is no factor"),
    ],
)
def test_the_commands_errors(pointbook, words, content, cause):
    Path("old.csv").write_text(content)
    assert cause in pointbook("design 3", words, "--existing old.csv", fails=True)
