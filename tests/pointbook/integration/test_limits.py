"""Infinite, reversed and equal limits."""

import math
import warnings

import numpy as np
import pytest
from numpy import inf
from scipy import integrate, stats

import loader
from benchmarks.hard_integrals import INFINITE, LINE, bell, log_pole
from pointbook.integration.sinh_map import SinhMap

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "name", [name for name in INFINITE if name not in ("Yukawa", "bell in d=6")]
)
def test_infinite_limits_reach_their_tolerance(name):
    f, d, options, exact = INFINITE[name]
    result = loader.integrate(f, d, seed=0, **options)
    assert result.converged is not False and result.evaluations < 10**6
    assert result.value == pytest.approx(exact, rel=options.get("rtol", 1e-4))


@pytest.mark.parametrize(
    "line",
    [
        SinhMap(-inf, 50, 2, 0.3),
        SinhMap(0, 0, 1e3, 2),
        SinhMap(1, 9, 0.5, 1),
        SinhMap(-1e9, 0, 1, 0.1),
    ],
)
def test_a_sinh_map_has_its_jacobian_and_its_density(line):
    unit, step = np.linspace(0.01, 0.99, 50), 1e-7
    x, log_jacobian = line.place(unit)
    slope = (line.place(unit + step)[0] - line.place(unit - step)[0]) / (2 * step)
    assert np.exp(log_jacobian) * line.width == pytest.approx(slope, rel=1e-5)
    assert np.exp(-line.log_density(x)) == pytest.approx(slope, rel=1e-5)
    assert line.place(np.array([2.0**-53]))[0] > line.limit


@pytest.mark.parametrize(
    ("lower", "upper"), [(2, -1), (inf, 0), (inf, -inf), (3, -inf), (-inf, -2), (20, inf)]
)
def test_limits_in_either_order_agree_with_scipy(lower, upper):
    exact = integrate.quad(stats.norm.pdf, lower, upper, epsabs=0)[0]
    for options in ({"rtol": 1e-6}, {"atol": abs(exact) * 1e-6}, {"N": 4093}):
        result = loader.integrate(bell(0, 1), 1, lower=lower, upper=upper, seed=0, **options)
        assert result.value == pytest.approx(exact, rel=1e-6, abs=0) and result.error > 0
        assert result.interval[0] < result.value < result.interval[1]


def test_two_reversals_cancel_and_equal_limits_give_zero():
    twice = loader.integrate(lambda x: x.prod(axis=1), 2, 1021, lower=[1, 2], upper=0, seed=0)
    assert twice.value == pytest.approx(1, rel=1e-4)
    for limit in (3, inf):
        empty = loader.integrate(pytest.fail, 2, rtol=1e-3, lower=[0, limit], upper=[1, limit])
        assert (empty.value, empty.interval, empty.converged) == (0, (0, 0), True)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"lower": 2}, "unless both are given"),
        ({"upper": -inf}, "unless both are given"),
        ({"upper": math.nan}, "NaN"),
        ({"upper": [1, 2, inf]}, "one number or 2"),
    ],
)
def test_bad_limits_are_refused(limits, cause):
    with pytest.raises(ValueError, match=cause):
        loader.integrate(pytest.fail, 2, rtol=1e-3, **limits)


@pytest.mark.parametrize("rtol", [None, 1e-14])
def test_the_search_counts_and_keeps_to_the_budget_and_the_limits(rtol):
    warnings.filterwarnings("ignore", "the (interval|tolerance)")

    def f(x):
        seen.append(x)
        return np.exp(-x[:, 0] + x[:, 1])

    limits = {"lower": [2, -inf, 0], "upper": [inf, -1, 3]}
    for budget in (15, 16, 22, 100, 300, 1000, 4000):
        seen = []
        result = loader.integrate(f, 3, max_evaluations=budget, rtol=rtol, seed=0, **limits)
        points = np.vstack(seen)
        assert 0.6 * budget < result.evaluations == len(points) <= budget
        assert ((limits["lower"] < points) & (points < limits["upper"])).all()


def test_a_pole_at_the_centre_is_not_taken_for_a_second_peak():
    f, d, options, exact = INFINITE["Yukawa"]
    result = loader.integrate(f, d, seed=2, max_evaluations=2**19, **options)
    assert result.converged and result.value == pytest.approx(exact, rel=1e-3)


def test_a_search_that_runs_out_of_evaluations_leaves_a_useful_map():
    f, d, options, exact = INFINITE["bell in d=6"]
    for seed in range(5):
        low, high = loader.integrate(f, d, seed=seed, **options).interval
        assert 0.9 * exact < low < high < 1.1 * exact


def test_vectors_and_complex_values():
    moments = loader.integrate(
        lambda x: bell(50, 1)(x)[:, None] * x ** [0, 1, 2], 1, rtol=1e-6, seed=0, **LINE
    )
    assert moments.value == pytest.approx([1, 50, 2501], rel=1e-6)
    wave = loader.integrate(lambda x: np.exp((1j - 1) * x[:, 0]), 1, rtol=1e-6, upper=inf, seed=0)
    assert wave.value == pytest.approx(0.5 + 0.5j, rel=1e-6)


def test_overflow_is_excused_only_where_f_has_vanished():
    def logistic(x):
        return math.exp(x[0]) / (1 + math.exp(x[0])) ** 2

    def planck(x):
        return 1 / (math.exp(x[0]) - 1) * x[0] ** 3

    for f, lower, exact in ((logistic, -inf, 1), (planck, 0, math.pi**4 / 15)):
        result = loader.integrate(f, 1, rtol=1e-6, lower=lower, upper=inf, vectorized=False, seed=0)
        assert result.value == pytest.approx(exact, rel=1e-6)
    for f in (lambda x: np.sqrt(x) * np.exp(-x * x), lambda x: np.exp(x), lambda x: x**12):
        with pytest.raises(ValueError, match=r"f returned .* at the point"):
            loader.integrate(f, 1, rtol=1e-3, seed=0, **LINE)


def test_a_second_peak_that_the_search_saw_is_not_left_out_in_silence():
    def f(x):
        return bell(0, 1)(x) + bell(50, 1)(x)

    with pytest.warns(RuntimeWarning, match="peak.*missed.*finite limits around each peak"):
        result = loader.integrate(f, 3, rtol=1e-2, max_evaluations=2**15, seed=0, **LINE)
    assert result.converged is False


def log_tail(x):
    """Its integral from 3 on is 1."""
    return np.log(3) / (x * np.log(x) ** 2)


@pytest.mark.parametrize(
    ("f", "limits", "exact"),
    [
        (lambda x: np.exp(-x) + log_pole(x) / 20, {"upper": inf}, 1.05),
        (lambda x: np.exp(x - 2) - log_pole(2 - x) / 20, {"lower": -inf, "upper": 2}, 0.95),
        (lambda x: bell(0, 1)(x) + log_pole(abs(x[:, 0])) / 40, LINE, 1.05),
        (log_tail, {"lower": 3, "upper": inf}, 1),
        (lambda x: log_tail(x[:, 0]) * np.exp(-x[:, 1]), {"lower": [3, 0], "upper": inf}, 1),
        (lambda x: 4 * x**3 + log_pole(x) / 10, {}, 1 + 0.1 / (1 + np.log(2))),
    ],
)
def test_the_interval_reaches_over_what_lies_beyond_the_points(f, limits, exact):
    d = np.size(limits.get("lower", 0))
    for seed, rtol in enumerate((0.1, 0.03, 0.01)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = loader.integrate(f, d, rtol=rtol, max_evaluations=2**13, seed=seed, **limits)
        assert result.interval[0] < exact < result.interval[1]
        assert result.converged or "pole" in str(caught[0].message)


@pytest.mark.parametrize("options", [{"rtol": 0.1, "max_evaluations": 3000}, {"N": 127}])
def test_a_faint_tail_that_diverges_is_found(options):
    with pytest.warns(RuntimeWarning, match="heavy tail.*may diverge"):
        result = loader.integrate(
            lambda x: np.exp(-x) + 1e-4 / (1 + x), 1, upper=inf, seed=0, **options
        )
    assert result.interval[0] > 0 and result.interval[1] == inf


def test_the_rounding_of_terms_that_cancel_is_not_taken_for_a_pole():
    def f(x):
        return (1 / (np.exp(x) - 1) - 1 / x + 1) * np.exp(-x) + np.exp(-x) * (np.exp(-x) - 1) / x

    exact = integrate.quad(f, 1e-7, 50)[0]
    result = loader.integrate(f, 1, rtol=1e-4, upper=inf, seed=0)
    assert result.value == pytest.approx(exact, rel=1e-4)


def test_a_very_heavy_tail_and_a_damped_wave_do_not_use_up_the_cap():
    for seed in range(4):
        result = loader.integrate(lambda x: x**-1.125, 1, rtol=1e-6, lower=1, upper=inf, seed=seed)
        assert result.value == pytest.approx(8, rel=1e-6) and result.evaluations < 5000
    options = {"rtol": 1e-6, "upper": inf, "max_evaluations": 2**17, "seed": 0}
    result = loader.integrate(lambda x: np.exp(-x / 8) * np.cos(3 * x), 1, **options)
    assert result.value == pytest.approx(8 / 577, rel=1e-6) and result.evaluations < 60_000


def test_nets_are_not_tried_with_an_infinite_limit():
    def f(x):
        return np.floor(4 * x[:, :2]).sum(axis=1) % 2 * np.exp(-x[:, 2])

    result = loader.integrate(f, 3, max_evaluations=2**15, upper=[1, 1, inf], seed=0)
    assert result.method != "sobol" and result.value == pytest.approx(0.5, rel=0.02)


def warning_of(f, d, **arguments):
    with pytest.warns(RuntimeWarning) as caught:
        result = loader.integrate(f, d, **{"rtol": 1e-4, "max_evaluations": 5000} | arguments)
    return result, str(caught[-1].message)


def test_rounding_some_way_from_a_limit_is_named_as_the_cause():
    def f(x):  # the denominator is 0 up to about 1e-4
        with np.errstate(divide="ignore"):
            return -np.log(1 - (1 - x[:, 0] ** 4))

    with pytest.raises(ValueError, match=r"close to a limit.*rounding inside f") as caught:
        loader.integrate(f, 1, max_evaluations=100_000, method="lattice", seed=0)
    assert "split" not in str(caught.value)


@pytest.mark.parametrize("seed", range(5))
def test_a_bell_in_a_wide_box_is_not_taken_for_a_jump(seed):
    def bell(x):
        return np.exp(-np.square(x).sum(axis=1))

    _, text = warning_of(bell, 3, lower=-50, upper=50, seed=seed)
    assert "next to zero at most points" in text and "np.inf" in text and "jump" not in text
    _, text = warning_of(lambda x: bell(x) * (x[:, 0] < x[:, 1]), 3, lower=-1, upper=1, seed=seed)
    assert "jump" in text and "next to zero" not in text


@pytest.mark.parametrize("seed", range(5))
def test_a_huge_limit_is_always_mentioned(seed):
    _, text = warning_of(lambda x: (2 + x[:, 0]) ** -1.5, 1, upper=1e12, seed=seed)
    assert "give np.inf" in text


@pytest.mark.parametrize("seed", range(5))
def test_a_region_that_few_points_meet_puts_the_interval_in_doubt(seed):
    _, text = warning_of(lambda x: x.prod(axis=1) * (x.sum(axis=1) < 1), 7, seed=seed)
    assert "may be far too small" in text and "atol" not in text


def test_a_run_that_is_cut_short_says_how_far_it_was():
    result, text = warning_of(lambda x: 1.0 * (x.sum(axis=1) < 2.2), 4, seed=0)
    excess = np.abs(np.subtract(result.interval, result.value)).max() / (1e-4 * result.value)
    assert f"is {excess:.3g} times as wide" in text and "far too small" not in text
