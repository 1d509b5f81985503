"""Which columns of a table are factors, and which are the parts of a mixture."""

import itertools

import numpy as np
import pytest

from pointbook.analysis.arguments import read_result
from pointbook.analysis.observations import observe
from pointbook.tables.api import Reading, read_table

RNG = np.random.default_rng(0)
X, NOISE, SHUFFLED = RNG.random(12), RNG.normal(0, 0.1, 12), RNG.permutation(12) + 1


def observed(columns):
    table = read_table(columns, Reading())
    return observe(table, read_result("y", table), None, sums=None)


@pytest.mark.parametrize("name", ["layers", "order", "samples", "rows", "trials"])
@pytest.mark.parametrize("values", [SHUFFLED, np.arange(1, 13), SHUFFLED % 3 + 1, 10 * SHUFFLED])
def test_a_count_that_has_an_effect_is_a_factor(name, values):
    y = 5 * X + np.square(values / values.max() - 0.5) * 8 + NOISE
    assert list(observed({"x": X, name: values, "y": y}).problem.factors) == ["x", name]


@pytest.mark.parametrize("name", ["Reihenfolge", "order", "trials", "run order", "sample"])
def test_the_order_of_the_runs_is_no_factor(name):
    assert list(observed({"x": X, name: SHUFFLED, "y": 5 * X + NOISE}).problem.factors) == ["x"]


def test_the_standard_order_of_a_factorial_is_no_factor():
    a, b, c, d = np.array(list(itertools.product([-1, 1], repeat=4))).T
    columns = {"a": a, "b": b, "c": c, "d": d, "Folge": np.arange(1, 17), "y": a + 3 * a * b}
    assert list(observed(columns).problem.factors) == list("abcd")


def blends(total, digits):
    sixths = [(6, 0, 0), (3, 3, 0), (4, 1, 1), (2, 2, 2)]
    parts = np.array(sorted({p for each in sixths for p in itertools.permutations(each)})).T
    columns = dict(zip("abc", np.round(total * parts / 6, digits), strict=True))
    return columns | {"y": [3, 5, 9] @ parts / 6}


@pytest.mark.parametrize(("total", "digits"), [(1, 2), (1, 3), (100, 0), (100, 1), (250, 0)])
def test_rounded_parts_are_a_mixture(total, digits):
    seen = observed(blends(total, digits))
    assert [(x.names, x.total) for x in seen.problem.mixtures] == [(list("abc"), total)]
    assert not seen.notes.warnings


@pytest.mark.parametrize("row", range(10))
@pytest.mark.parametrize("error", [0.1, 30])
def test_a_mistyped_part_is_named(row, error):
    columns = blends(1, 2)
    columns["b"][row] += error
    seen = observed(columns)
    assert [x.total for x in seen.problem.mixtures] == [1]
    assert f"a + b + c is not 1 (first in row {row + 1} " in seen.notes.warnings[0]


def test_other_designs_are_no_mixtures():
    grid = np.array(list(itertools.product([0, 0.5, 1], repeat=3))).T
    star = np.c_[np.eye(3), np.zeros(3), 2 * np.eye(3)]
    for runs in (grid, star, *np.random.default_rng(1).random((50, 3, 7)).round(2)):
        columns = dict(zip("abc", runs, strict=True), y=runs[0] + 2 * runs[1] ** 2)
        assert not observed(columns).problem.mixtures
