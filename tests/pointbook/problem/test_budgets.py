"""Limits on sums that leave too small a region for rejection to find."""

import math

import numpy as np
import pytest
from scipy import stats

import pointbook
from tests.pointbook.problem.test_rules import drawn

NAMES = list("abcdefghij")
SUM = " + ".join(NAMES)


def table(columns):
    return np.array([columns[name] for name in NAMES], float)


def test_ten_parts_of_a_budget_get_a_design():
    runs = table(pointbook.design(dict.fromkeys(NAMES, (0, 100)), 20, constraint=f"{SUM} <= 100"))
    assert runs.shape == (10, 20) and runs.min() >= 0 and runs.sum(axis=0).max() <= 100 + 1e-9
    assert runs.mean(axis=1) == pytest.approx(100 / 11, abs=2)


@pytest.mark.parametrize(
    ("rule", "shares"),
    [
        (f"{SUM} <= 100", lambda x: x / 100),
        (f"50 > ({SUM}) / 2 and j >= 0", lambda x: x / 100),
        (f"{SUM} >= 900", lambda x: 1 - x / 100),
        (f"a + {SUM} - 2*b <= 20 - 100", lambda x: np.r_[[2 * x[0], 100 - x[1]], x[2:]] / 20),
    ],
)
def test_the_runs_are_uniform_in_the_simplex(rule, shares):
    parts = shares(table(drawn(dict.fromkeys(NAMES, (0, 100)), constraint=rule)))
    for part in (*parts, 1 - parts.sum(axis=0)):  # each has the law of a uniform spacing
        assert stats.kstest(part, stats.beta(1, 10).cdf).statistic < 0.01


def test_parts_in_steps_have_each_recipe_equally_often():
    runs = table(drawn(dict.fromkeys(NAMES, range(0, 101, 5)), constraint=f"{SUM} <= 100"))
    chances = [math.comb(20 - k + 9, 9) / math.comb(30, 10) for k in range(21)]
    for part in runs[[0, -1]]:
        found = np.bincount((part / 5).astype(int), minlength=21) / len(part)
        assert found == pytest.approx(chances, abs=0.01)


def test_a_limit_that_no_run_meets_is_still_refused():
    with pytest.raises(ValueError, match="allows none"):
        drawn(dict.fromkeys(NAMES, (20, 100)), constraint=f"{SUM} <= 100")
