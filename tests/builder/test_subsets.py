"""Subset selection against every subset, and copies of stored sets."""

import itertools
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import qmc

import builder
import loader
from builder import measures
from builder.cli import main

COSTS = {
    "star": lambda x: measures.star(x, threads=1).upper,
    "l2": lambda x: qmc.discrepancy(x, method="L2-star"),
}


@pytest.mark.parametrize("by", COSTS)
@pytest.mark.parametrize(
    ("count", "N", "d"), [(11, 4, 3), (10, 5, 2), (7, 6, 4), (9, 1, 2), (8, 3, 1)]
)
def test_the_best_of_all_subsets_is_found(by, count, N, d):
    given = np.random.default_rng(count).random((count, d)).round(1)  # with ties and faces
    found = builder.optimize(N, d, by, among=np.vstack([given, given[:2]]), steps=300)
    assert set(map(tuple, found)) <= set(map(tuple, given)) and len(np.unique(found, axis=0)) == N
    subsets = itertools.combinations(np.unique(given, axis=0), N)
    assert COSTS[by](found) == pytest.approx(min(COSTS[by](np.array(x)) for x in subsets))


def test_it_beats_a_published_subset():
    given = qmc.Sobol(3, scramble=False).random(128)[:80]
    (value,) = (x.value for x in loader.published(20, 3) if x.method == "subset-selection")
    assert COSTS["star"](builder.optimize(20, 3, among=given, steps=600)) < value


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"N": 9, "d": 2}, "8 different points in d=2, but needs at least 9"),
        ({"N": 4, "d": 3}, "in d=3"),
        ({"N": 4, "d": 2, "by": "design"}, "'star' or 'l2'"),
        ({"N": 4, "d": 2, "start": np.eye(4, 2)}, "neither start"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        builder.optimize(**arguments, among=loader.get(8, 2))


def test_a_stored_subset_can_be_rebuilt(pointbook_builder):
    given = np.random.default_rng(0).random((20, 3))
    np.savetxt("given.txt", given)
    pointbook_builder("optimize 6 3 --among given.txt --steps 50 --into mine -o chosen.npy")
    assert np.isin(np.load("chosen.npy"), given).all()
    (entry,) = loader.Catalog("mine").find(6, 3, "optimized")
    assert entry.provenance.parameters["among"] and entry.provenance.parent
    pointbook_builder("verify mine")
    pointbook_builder("rebuild 6 3 --family optimized --catalog mine")


def test_the_command_writes_the_chosen_rows_in_the_files_own_units(pointbook_builder):
    rng = np.random.default_rng(1)
    rows = [f"{a:.1f},{b:.2f}" for a, b in rng.uniform([20, 1.1], [80, 4.9], (30, 2))]
    rows = [",".join(repr(float(x)) for x in row.split(",")) for row in rows]
    Path("given.csv").write_text("\n".join(["heat,bar", *rows]))
    command = "optimize 6 2 --among given.csv --lower 20,1 --upper 80,5 --steps 50"
    names, *chosen = pointbook_builder(command).splitlines()
    assert names == "heat,bar" and len(chosen) == 6 and set(chosen) <= set(rows)
    described = json.loads(pointbook_builder(f"{command} --json"))
    assert np.allclose(
        np.array(described["points"]) * [60, 4] + [20, 1], np.loadtxt(chosen, delimiter=",")
    )
    assert described["citation"].startswith("Pointbook, made with the builder")


def test_a_distance_is_ranked_by_its_own_ratio(pointbook_builder):
    np.savetxt("near.txt", np.random.default_rng(0).random((20, 3)))
    ratio = re.search(r"by maximin; (\S+) times", pointbook_builder("certify near.txt"))[1]
    assert float(ratio) < 0.5


@pytest.mark.parametrize(("digits", "is_copy"), [(17, True), (4, True), (1, False)])
def test_certify_recognizes_a_copy_in_any_order(pointbook_builder, digits, is_copy):
    stored = loader.get(30, 3, by="star")
    np.savetxt("copy.txt", stored.points[::-1], f"%.{digits}g")
    report = json.loads(pointbook_builder("certify copy.txt --json"))
    assert (report["copy_of"] or {}).get("sha256") == (
        stored.provenance.sha256 if is_copy else None
    )
    assert report["star"] == pytest.approx(COSTS["star"](np.loadtxt("copy.txt")), abs=1e-12)
    assert (report["rank"]["star"]["ratio"] < 1) == is_copy  # it is not ranked against itself


def test_compiling_is_announced_and_loading_is_not(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-c", "import builder; builder.measures.l2([[0.1] * 3, [0.5] * 3])"]
    first, second = (subprocess.run(command, capture_output=True, text=True) for _ in range(2))
    assert (first.stderr.count("Compiling"), second.stderr) == (1, "")


def test_the_command_names_the_chosen_lines_and_asks_for_columns():
    points = np.random.default_rng(2).random((12, 3)).round(3).tolist()
    lines = ["Trials", "x,y,score", *(",".join(map(repr, point)) for point in points)]
    lines.insert(5, "# a pause")
    Path("given.csv").write_text("\n".join(lines))

    def run(options):
        return CliRunner().invoke(main, f"optimize 4 2 --among given.csv --steps 50 {options}")

    done = run("--columns 1,2")
    numbers = re.search(r"Chose the file's lines ([\d, ]+), counting", done.stderr)[1].split(", ")
    assert [lines[int(k) - 1].rsplit(",", 1)[0] for k in numbers] == done.stdout.split()[1:]
    assert "--columns" in run("").stderr and "--columns" in run("--upper 1,2").stderr
