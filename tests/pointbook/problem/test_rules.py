"""Mixtures, constraints that are written as text, and correlations."""

import itertools
import re
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import loader
from pointbook.problem.problem import Problem
from pointbook.problem.python_notation import parse_factors
from pointbook.problem.rules.where import parse_where
from pointbook.progress import Progress


def drawn(factors, **rules):
    problem = Problem(parse_factors(factors), **rules)
    return problem.columns(problem.sample(10, np.random.default_rng(0), Progress()))


def matrix(runs, names=None):
    return np.column_stack([runs[name] for name in names or runs])


@pytest.mark.parametrize("seed", range(4))
def test_bounded_parts_are_drawn_as_rejection_would(seed):
    rng = np.random.default_rng(seed)
    low, width = rng.uniform(-1, 1, 3 + seed), 10 ** rng.uniform(-1.5, 0, 3 + seed)
    total = low.sum() + rng.uniform(0.25, 0.75) * width.sum()
    factors = {f"x{j}": (a, a + w) for j, (a, w) in enumerate(zip(low, width, strict=True))}
    ours = matrix(drawn(factors, sums={tuple(factors): total}))
    tried, last = low + width * rng.random((200_000, len(low))), width.argmax()
    tried[:, last] += total - tried.sum(axis=1)
    tried = tried[np.abs((tried[:, last] - low[last]) / width[last] - 0.5) <= 0.5]
    assert ours.sum(axis=1) == pytest.approx(total, abs=1e-11)
    assert max(stats.ks_2samp(a, b).statistic for a, b in zip(ours.T, tried.T, strict=True)) < 0.012


@pytest.mark.parametrize("total", [1, 19])
def test_twenty_parts_have_the_dirichlet_law_at_either_end(total):
    factors = {f"x{j}": (0, 1) for j in range(20)}
    parts = matrix(drawn(factors, sums={tuple(factors): total}))
    parts = parts if total == 1 else 1 - parts
    assert max(stats.kstest(part, stats.beta(1, 19).cdf).statistic for part in parts.T) < 0.01


def test_parts_in_steps_are_drawn_evenly_from_every_way_to_the_total():
    factors = {"a": [0, 0.1, 0.2, 0.3], "b": [0.1, 0.15, 0.4], "c": [0, 0.25, 0.3, 0.5], "d": 0.2}
    ways = {x for x in itertools.product(*list(factors.values())[:3]) if round(sum(x), 9) == 0.7}
    counts = Counter(map(tuple, matrix(drawn(factors, sums={tuple("abcd"): 0.9}), "abc").tolist()))
    assert set(counts) == ways and np.ptp(list(counts.values())) < 50
    # Beside two intervals, a step is as likely as the line that it leaves them is long.
    mixed = drawn({"a": range(3), "b": (0, 3), "c": (0, 3)}, sums={tuple("abc"): 3})
    assert np.bincount(mixed["a"]) / 2**15 == pytest.approx([3 / 6, 2 / 6, 1 / 6], abs=1e-3)


def test_a_mixture_favours_no_part():
    factors = {f"x{j}": (0, 1) for j in range(12)}
    parts = matrix(loader.design(factors, 40, sums={tuple(factors): 1}))
    assert parts.min() >= 0 and parts.sum(axis=1) == pytest.approx(1, abs=1e-11)
    assert parts.mean(axis=0) == pytest.approx(1 / 12, rel=0.03)


def test_all_rules_together_over_two_rounds():
    factors = {"a": (10, 60), "b": range(0, 55, 5), "c": (5, 70), "p": (0, 1), "q": (0, 1)}
    factors |= {"load": stats.norm(), "wind": stats.gamma(2), "m": ["x", "y"]}
    rules = {
        "sums": {("a", "b", "c"): 100, ("p", "q"): 1},
        "constraint": ["a + 2*b < 120", lambda r: r["p"] > 0.1],
        "correlation": {("load", "wind"): 0.8},
    }
    first = loader.design(factors, 10, **rules)
    for runs in (first, loader.design(factors, 5, existing=first, **rules)):
        assert matrix(runs, "abc").sum(axis=1) == pytest.approx(100, abs=1e-9)
        assert runs["p"] + runs["q"] == pytest.approx(1, abs=1e-11)
        assert (runs["a"] + 2 * runs["b"] < 120).all() and (runs["p"] > 0.1).all()
    assert stats.spearmanr(first["load"], first["wind"]).statistic > 0.6


def test_candidates_keep_the_sums_and_the_constraint():
    table = {"a": [10, 33.3, 50, 70, 90], "b": [90, 66.6, 40, 30, 10]}
    factors, rules = (
        dict.fromkeys("ab", (0, 100)),
        {"sums": {("a", "b"): 100}, "constraint": "a < 80"},
    )
    with pytest.warns(UserWarning, match=r"in 1 runs of candidates, a \+ b is not 100"):
        assert sorted(loader.design(factors, 3, candidates=table, **rules)["a"]) == [10, 33.3, 70]


@pytest.mark.parametrize("part", [(0, 100), range(101)])
def test_at_most_three_parts(part):
    factors = dict.fromkeys("abcdefgh", part)
    rule = " + ".join(f"({name} > 0)" for name in factors) + " <= 3"
    parts = matrix(loader.design(factors, 16, sums={tuple(factors): 100}, constraint=rule))
    assert parts.sum(axis=1) == pytest.approx(100) and (parts > 0).sum(axis=1).max() == 3
    assert (parts > 0).sum(axis=0).min() >= 4


@pytest.mark.parametrize(("ligand", "off"), [((0, 10), 0), (range(11), 0), ((1, 7), 3.3)])
def test_a_factor_that_matters_only_with_one_catalyst(ligand, off):
    factors = {"catalyst": ["Pd", "Ni", "Cu"], "ligand": ligand, "heat": (20, 80)}
    runs = loader.design(factors, 12, constraint=f"catalyst == Pd or ligand == {off}")
    assert Counter(runs["catalyst"]) == {"Pd": 4, "Ni": 4, "Cu": 4}
    assert (runs["ligand"][runs["catalyst"] != "Pd"] == off).all()
    assert len(set(runs["ligand"][runs["catalyst"] == "Pd"])) == 4


def test_correlated_factors_keep_their_distributions():
    factors = {"a": stats.norm(3, 2), "b": stats.norm(), "c": stats.lognorm(0.7), "u": (0, 1)}
    pairs = {("a", "b"): 0.6, ("c", "a"): -0.5, ("u", "k"): 0.7}
    runs = loader.design(factors | {"k": range(4)}, 40, correlation=pairs)
    scores = np.corrcoef([runs["a"], runs["b"], np.log(runs["c"])])
    assert scores[np.triu_indices(3, 1)] == pytest.approx([0.6, -0.5, 0], abs=0.01)
    assert (runs["a"].mean(), runs["a"].std()) == pytest.approx((3, 2), abs=0.02)
    assert runs["c"].mean() == pytest.approx(factors["c"].mean(), rel=0.01)
    assert stats.kstest(runs["u"], "uniform").statistic < 0.1
    assert np.bincount(runs["k"]).tolist() == [10] * 4
    assert np.corrcoef(runs["u"], runs["k"])[0, 1] > 0.55


PARTS = {"a": (50, 70), "b": (30, 60), "c": (25, 40), "m": ["x", "y"], "n": stats.norm(), "f": 1}
PARTS |= {"s": range(0, 11, 5), "t": range(0, 11, 10)}


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"sums": {tuple("abc"): 100}}, "a + b + c is at least 50 + 30 + 25 = 105, so it cannot"),
        ({"sums": {tuple("ab"): 140}}, "is at most 70 + 60 = 130, so it cannot be 140"),
        ({"sums": {tuple("ab"): 80}}, "leaves nothing to vary"),
        ({"sums": {tuple("st"): 12}}, "no steps of s + t add up to exactly 12"),
        ({"sums": {tuple("az"): 80}}, "'z', which is no factor"),
        ({"sums": {tuple("am"): 80}}, "labels do not add up"),
        ({"sums": {tuple("an"): 80}}, "would change a distribution"),
        ({"sums": {tuple("ab"): 100, tuple("bc"): 70}}, "'b' is a part of a sum twice"),
        ({"sums": {"a+b": 100}}, "a tuple of two or more"),
        ({"sums": {tuple("ab"): 100}, "correlation": {tuple("an"): 0.5}}, "'a' cannot be corr"),
        ({"correlation": {tuple("am"): 0.5}}, "no order"),
        ({"correlation": {tuple("af"): 0.5}}, "held fixed"),
        ({"correlation": {tuple("ab"): 1.5}}, "from -1 to 1"),
        ({"correlation": {tuple("ab"): 0.5, tuple("ba"): 0.4}}, "given twice"),
        (
            {"correlation": {tuple("ab"): 0.9, tuple("bc"): 0.9, tuple("ns"): 0.2}},
            "a, b, c cannot have these correlations together: a,b=0.9; a,c=0; b,c=0.9",
        ),
        ({"correlation": {tuple("ab"): 0.5}, "candidates": {}}, "correlations of that table"),
        ({"constraint": "m == x or a == 0"}, "sets a to 0 in some runs, but that is outside"),
        ({"constraint": "a + b == 100"}, "give a sum"),
    ],
)  # fmt: skip
def test_rules_without_a_meaning_are_refused_with_the_reason(rules, cause):
    with pytest.raises((TypeError, ValueError), match=re.escape(cause)):
        loader.design(PARTS, 5, **rules)


NAMED = {"x": (0, 1), "yield": (0, 1), "Temp (\u00b0C)": range(5), "x-2": (0, 1)}
NAMED |= {"cat": ["Pd", "Pd/C", "Ni 2", "007"], "other": ["Pd", "none"]}
ROWS = {
    "x": np.array([0.1, 0.2, 0.0]), "yield": np.array([0.2, 0.5, 0.0]),
    "Temp (\u00b0C)": np.array([1, 2, 3]), "x-2": np.array([1.0, 0, 0]),
    "cat": np.array(["Pd", "Pd/C", "007"], object), "other": np.array(["Pd"] * 3, object),
}  # fmt: skip


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("x + yield <= 0.3", "101"), ("x + yield == 0.3", "100"), ("0 < x < 0.2", "100"),
        ("Temp (\u00b0C) \u2265 2", "011"), ("'Temp (\u00b0C)' in (1, 3)", "101"),
        ("x-2 > 0", "100"),
        ("x - 2 < -1.95", "001"), ("-x^2 < -0.02", "010"), ("x / yield < 1", "110"),
        ("cat == Pd", "100"), ("cat != Pd/C", "101"), ("Pd == cat", "100"), ("cat == 007", "001"),
        ("cat not in [Pd, 'Ni 2',]", "011"), ("cat == other", "100"),
        ("not cat == Pd AND x > 0 or yield == 0", "011"), ("(x > 0) + (cat == Pd) <= 1", "011"),
    ],
)  # fmt: skip
def test_what_a_constraint_means(text, holds):
    assert parse_where(text, parse_factors(NAMED))(ROWS).tolist() == [x == "1" for x in holds]


def test_arithmetic_agrees_with_pythons():
    rng, factors = np.random.default_rng(0), parse_factors(dict.fromkeys("ab", (0, 1)))
    columns = dict(zip("ab", rng.uniform(0.1, 2, (2, 50)), strict=True))

    def term(depth):
        if not depth:
            return rng.choice(["a", "b", "1.5", "-a", "b**2", "-b**-0.5"])
        parts = [term(rng.integers(depth)) for _ in range(3)]
        text = f"{parts[0]} {rng.choice([*'+-*/'])} {parts[1]} {rng.choice([*'+-*/'])} {parts[2]}"
        return f"({text})" if rng.random() < 0.5 else text

    for _ in range(200):
        text = f"a + {term(3)} < {term(2)} + 0.123"
        with np.errstate(all="ignore"):
            expected = eval(text.replace("1.5", "c"), {"c": np.float64(1.5)} | columns)
        assert np.array_equal(parse_where(text, factors)(columns), expected), text


@pytest.mark.parametrize(
    ("text", "cause", "at"),
    [
        ("x = 1", "write ==", 3), ("x > 0 && x < 1", "write and", 7), ("x + 1", "a comparison", 1),
        ("z > 0", "'z' is no factor", 1), ("2x > 1", "a product needs its *", 1),
        ("abs(x) > 1", "no functions", 1), ("x.real > 0", "an operator or the end", 2),
        ("x > 0 if x else 1", "an operator or the end", 7), ("cat == Pt", "'Pt' is no level", 8),
        ("cat > Pd", "no order", 1), ("cat + 1 > 0", "cannot be calculated", 1),
        ("x == Pd", "only be compared with a factor that has labels", 6),
        ("Temp (\u00b0C) != 7", "7 is no level", 14), ("x ** 99 > 0", "a power must be", 6),
        ("x ** 2 ** 2 > 0", "a power must be", 6), ("x ** x > 0", "a power must be", 6),
        ("(x > 0", ") must come", 7), ("x in 1", "a list in brackets", 6),
        ("", "must come here", 1),
        ("x < 1e999", "too large", 5), ("(" * 99 + "x", "nested 20 deep", 22),
        ("not " * 99 + "x > 0", "nested 20 deep", 84), ("-" * 99 + "x > 0", "nested 20 deep", 22),
    ],
)  # fmt: skip
def test_a_mistake_in_a_constraint_is_pointed_at(text, cause, at):
    with pytest.raises(ValueError, match=rf"at character {at}: .*{re.escape(cause)}.*\n.*\n +\^$"):
        parse_where(text, parse_factors(NAMED))


def test_any_text_gives_a_verdict_or_a_clear_error():
    rng, factors = np.random.default_rng(1), parse_factors(NAMED)
    values, signs = [*NAMED, "0", "2.5", "Pd", "none"], ["+", "-", "*", "/", "**", "<", "==", "!="]
    words = [*values, *signs, *"()[],'.", "and", "or", "not", "in"]
    parsed = 0
    for _ in range(4000):
        kinds = [values, signs] * 3
        text = " ".join(
            rng.choice(x if rng.random() < 0.8 else words) for x in kinds[: rng.integers(7)]
        )
        try:
            verdict = parse_where(text, factors)(ROWS)
        except ValueError as error:
            assert str(error).startswith("constraint, at character"), text
        else:
            parsed += 1
            assert verdict.dtype == bool and verdict.shape == (3,), text
    assert parsed > 50
    with pytest.raises(ValueError, match="2000 characters"):
        parse_where("x + " * 600 + "x > 0", factors)
    assert parse_where("x+" * 900 + "x > 0", factors)(ROWS).tolist() == [True, True, False]


def test_a_correlation_matrix_in_a_frame_is_told_how_to_become_pairs():
    import pandas

    factors = {"a": stats.norm(), "b": stats.norm()}
    matrix = pandas.DataFrame([[1, 0.5], [0.5, 1]], ["a", "b"], ["a", "b"])
    with pytest.raises(TypeError, match=r"stack\(\).to_dict\(\)"):
        loader.design(factors, 40, correlation=matrix)
    runs = loader.design(factors, 40, correlation=matrix.stack().to_dict())
    assert np.corrcoef(runs["a"], runs["b"])[0, 1] == pytest.approx(0.5, abs=0.01)
