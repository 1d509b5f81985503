"""Aliases, blocks and outliers in the small designs of textbooks."""

import pickle
import re

import numpy as np
import pytest
from click.testing import CliRunner

import pointbook
from benchmarks import designs
from pointbook.cli import main

pytestmark = pytest.mark.filterwarnings("ignore")


def analysed(columns, y, noise, seed=0):
    found = pointbook.analyze(columns, y + np.random.default_rng(seed).normal(0, noise, len(y)))
    return found, "\n".join(found.notes)


def test_plackett_burman_pairs_are_partly_aliased_in_any_order_of_columns():
    x = dict(zip("ABCDEFG", designs.plackett_burman(7).T, strict=True))
    y = x["F"] - x["F"] * x["G"]
    found, notes = analysed(x, y, 0.5)
    assert "partly aliased with main effects" in notes and "their sum" not in notes
    terms = np.column_stack([np.ones(12), x["F"], x["F"] * x["G"]])
    squares = np.linalg.lstsq(terms, np.random.default_rng(0).normal(0, 0.5, 12), rcond=None)[1][0]
    assert 0.5 < found.noise / np.sqrt(squares / 9) < 2
    assert analysed(dict(reversed(x.items())), y, 0.5)[0].noise == pytest.approx(found.noise)


@pytest.mark.parametrize("order", ["ABCD", "DCBA"])
@pytest.mark.parametrize("labels", [False, True])
def test_a_chain_has_its_signs_and_its_sum_and_credits_the_likeliest_pair(order, labels):
    a, b, c = np.tile(designs.grid(3), (2, 1)).T
    x = {"A": a, "B": b, "C": c, "D": -a * b * c}
    y = 0.5 * a + 2 * b + 3 * c + x["D"] + 2 * c * x["D"]
    factors = {name: {-1, 1} for name in order}
    if labels:
        x["D"], factors["D"] = np.where(x["D"] > 0, "on", "off"), ["off", "on"]
    found = pointbook.analyze(x, y + np.random.default_rng(0).normal(0, 0.2, 16), factors)
    assert found.effects["C", "D"].value == pytest.approx(4, abs=0.25)
    assert found.effects["A", "B"].value == pytest.approx(0, abs=1e-9)
    chain = r"\n  [CD] with [CD] = -\([AB] with [AB]\): together \S+ \((\S+) to (\S+)\)\n"
    low, high = map(float, re.search(chain, str(found)).groups())
    assert low < 4 < high and high - low == pytest.approx(2.306 * found.noise, rel=0.3)


def test_main_effects_of_a_negative_fraction():
    a, b = np.tile(designs.grid(2), (2, 1)).T
    assert "\n  C = -(A with B)\n" in analysed({"A": a, "B": b, "C": -a * b}, a + b, 0.1)[1]


def test_blocks_take_no_interaction_from_the_factors():
    a, b, c, d = designs.grid(4).T
    block = 1 + (a * c > 0) + 2 * (a * b * d > 0)
    x = {"Block": block, "A": a, "B": b, "C": c, "D": d}
    found, notes = analysed(x, block**2 + 4 * a + 2 * b * d, 0.5)
    assert found.effects["B", "D"].value == pytest.approx(4, abs=0.6)
    assert "Block = A with C" in notes and "several" not in notes and "as blocks" in notes
    assert np.ptp(found.effects["Block", "A"].interval) > 0.2
    assert pickle.loads(pickle.dumps(found)).predict(x) == pytest.approx(found.predict(x))


@pytest.mark.parametrize("name", ["block", "oven"])
def test_blocks_of_a_composite_design_are_aliased_with_cubic_terms(name):
    a, b, c = designs.central_composite(3, 1.68).T
    x = {name: np.r_[[1] * 8, [2] * 6, 1, 1, 2, 2], "a": a, "b": b, "c": c}
    found, notes = analysed(x, 3 * a + 3 * a**3 + 2 * b + c**2, 0.1)
    assert f"{name} with a = cubic term of a" in notes
    assert name != "block" or not found.effects[name, "a"].is_clear


def test_an_outlier_that_hides_in_every_effect_of_a_small_factorial():
    x = dict(zip("ABCD", designs.grid(4).T, strict=True))
    y = 2 * x["B"] - 2 * x["C"]
    found, notes = analysed(x, y, 1.2)
    assert "outlier" not in notes and "depends on another" not in str(found)
    assert "These pairs may interact" in str(found)
    assert "every result: row 6 " in analysed(x, y + 8 * (np.arange(16) == 5), 1.2)[1]


def test_a_clear_effect_is_named_though_the_model_explains_little():
    x = dict(zip("ABC", np.tile(designs.grid(3), (2, 1)).T, strict=True))
    found = pointbook.analyze(x, 0.8 * x["A"] + np.repeat([-1, 1], 8) * np.linspace(0.9, 1.1, 16))
    assert "which factors matter" not in str(found) and "by chance: A." in str(found)


def test_the_page_has_a_line_for_each_chain_and_plain_means(tmp_path):
    rows = (f"{a},{b},{a * b},{a + 3 * b}\n" for a, b in designs.grid(2))
    (tmp_path / "runs.csv").write_text("A,B,C,y\n" + "".join(rows))
    words = ["analyze", str(tmp_path / "runs.csv"), "--result", "y", "-o", str(tmp_path / "a.html")]
    assert CliRunner().invoke(main, words).exit_code == 0
    page = (tmp_path / "a.html").read_text()
    assert "\n  C = A with B\n" in page and "white-space: pre-wrap" in page
    assert page.count('<tr class="level">') == page.count("mean at") == 6
