"""`integrate` to a tolerance or a budget, and the intervals that used to be falsely tight."""

import math
from fractions import Fraction

import numpy as np
import pytest

import loader
from examples.integrands import further


def exponential(x):
    return np.exp(x.sum(axis=1))


def counting(f):
    def counted(x):
        counted.calls += len(x)
        return f(x)

    counted.calls = 0
    return counted


def holds(result, exact):
    return np.all((result.interval[0] <= exact) & (exact <= result.interval[1]))


@pytest.mark.filterwarnings("ignore:the tolerance was not met")
@pytest.mark.parametrize("rtol", [None, 1e-15])
@pytest.mark.parametrize("method", [None, "sobol"])
def test_the_budget_is_counted_spent_and_never_passed(rtol, method):
    for budget in [*range(15, 40), 99, 500, 2480, 2**14]:
        f = counting(lambda x: np.abs(x - 0.3).sum(axis=1))
        result = loader.integrate(
            f, 4, max_evaluations=budget, rtol=rtol, method=method, seed=budget
        )
        assert 0.6 * budget < result.evaluations == f.calls <= budget
        assert result.error > 0 and result.converged is (None if rtol is None else False)


@pytest.mark.parametrize("name", further(3))
def test_tolerances_are_truly_met_and_intervals_cover(name):
    f, exact = further(3)[name]
    results = [loader.integrate(f, 3, rtol=3e-3, seed=seed) for seed in range(40)]
    assert all(result.converged for result in results)
    assert sum(abs(result.value / exact - 1) <= 3e-3 for result in results) >= 36
    budgeted = [loader.integrate(f, 3, max_evaluations=3000, seed=seed) for seed in range(40)]
    assert sum(holds(result, exact) for result in budgeted) >= 34
    errors = np.array([result.value - exact for result in budgeted])
    assert abs(errors.mean()) < 4 * errors.std() / math.sqrt(40) + 1e-15


@pytest.mark.parametrize(
    ("f", "d", "method"),
    [
        (exponential, 2, "sidi-lattice"),
        (lambda x: exponential(x / 4), 12, "lattice"),
        (lambda x: np.exp(np.sin(2 * np.pi * x).mean(axis=1)), 9, "periodic-lattice"),
    ],
)
def test_the_method_follows_the_integrand_and_can_be_named(f, d, method):
    chosen = loader.integrate(f, d, max_evaluations=2**14, seed=0)
    assert chosen.method == method
    sobol = loader.integrate(f, d, 2**11, 8, seed=0, method="sobol")
    assert chosen.replicates.std(ddof=1) / math.sqrt(len(chosen.replicates)) < sobol.error / 2
    for options in ({"N": 2003}, {"max_evaluations": 2**14}, {"rtol": 1e-4}):
        named = loader.integrate(f, d, seed=1, method=method, **options)
        assert named.method == method and named.value == pytest.approx(chosen.value, rel=2e-4)


def test_boxes_normals_vectors_and_complex_values():
    box = loader.integrate(
        lambda x: 1 / np.sqrt(x[:, 0] - 1), 1, rtol=1e-4, lower=1, upper=5, seed=0
    )
    assert box.value == pytest.approx(4, rel=1e-4)
    moments = loader.integrate(lambda x: x ** [1, 2, 4], 3, atol=1e-3, normal=True, seed=0)
    assert moments.converged and moments.value == pytest.approx([0, 1, 3], abs=1e-3)
    exact = ((np.exp(1j) - 1) / 1j) ** 3
    for options in ({"rtol": 1e-6}, {"N": 4093}):
        wave = loader.integrate(lambda x: np.exp(1j * x.sum(axis=1)), 3, seed=0, **options)
        assert type(wave.value) is complex and abs(wave.value - exact) < 5 * wave.error < 1e-5
    waves = loader.integrate(lambda x: np.exp(1j * x), 2, max_evaluations=999, seed=0)
    assert waves.value.shape == waves.error.shape == waves.replicates.shape[1:] == (2,)


@pytest.mark.parametrize("slope", [1, 0])
def test_a_relative_tolerance_on_zero_is_never_met(slope, monkeypatch):
    def f(x):
        return slope * (x[:, 0] - 0.5)

    monkeypatch.setattr("pointbook.integration.integrate.DEFAULT_CAP", 2**16)
    cause = "needs atol" if slope else "zero at every point"  # which no atol accepts either
    with pytest.warns(RuntimeWarning, match=f"(within 65536 evaluations|cannot be met).*{cause}"):
        result = loader.integrate(f, 2, rtol=1e-3, seed=0)
    assert result.converged is False and abs(result.value) < 1e-6
    assert not slope or loader.integrate(f, 2, atol=1e-5, seed=0).converged


def test_a_narrow_peak_is_not_taken_for_zero():
    def peak(x):
        return np.exp(-np.square(x - 0.3).sum(axis=1) / (2 * 0.008**2)) / (2 * np.pi * 0.008**2)

    values = [loader.integrate(peak, 2, atol=0.05, seed=seed).value for seed in range(4)]
    assert values == pytest.approx([1] * 4, abs=0.1)


def test_progress_sees_every_block():
    seen = []
    result = loader.integrate(exponential, 3, rtol=1e-5, progress=lambda *a: seen.append(a), seed=0)
    assert seen == sorted(seen) and seen[-1] == (result.evaluations, 2**24)
    counts = []
    loader.integrate(exponential, 3, rtol=1e-5, progress=counts.append, seed=0)
    assert counts == [done for done, _ in seen]


@pytest.mark.parametrize(
    "options", [{"d": 512, "N": 4096}, {"d": 8, "N": 8}, {"d": 31, "max_evaluations": 155}]
)
def test_a_function_of_one_point_never_passes(options):
    with pytest.raises(ValueError, match=r"needs x\[:, 0\]"):
        loader.integrate(lambda x: x[0] * x[1], seed=0, **options)
    right = loader.integrate(lambda x: x[:, 0] * x[:, 1], seed=0, **options)
    assert abs(right.value - 0.25) < 5 * right.error


@pytest.mark.parametrize("scale", [1e-300, 1e-200, 1e200, 1e308])
@pytest.mark.parametrize("options", [{"N": 100}, {"N": 99, "estimator": "median"}, {"rtol": 1e-6}])
def test_errors_scale_with_f(scale, options):
    plain, scaled = (
        loader.integrate(lambda x, s=s: s * x[:, 0] ** 2, 2, seed=0, **options) for s in (1, scale)
    )
    assert scaled.value == pytest.approx(scale * plain.value, rel=1e-12, abs=0)
    assert scaled.error == pytest.approx(scale * plain.error, rel=1e-3, abs=0)


@pytest.mark.parametrize("estimator", ["mean", "median"])
@pytest.mark.parametrize(
    ("method", "N", "edge"), [("lattice", 100, 0.3001), ("sobol", 64, 0.25001)]
)
def test_replications_that_agree_are_no_evidence(estimator, method, N, edge):
    def f(x):
        return np.column_stack([x[:, 0] < edge, 0.1 + 0.7 * (x[:, 0] < edge), np.ones(len(x))])

    result = loader.integrate(f, 2, N, 16, estimator, 0, method=method)
    assert np.ptp(result.replicates[:, 0]) == 0 and holds(result, [edge, 0.1 + 0.7 * edge, 1])
    assert 0 < result.error[0] < 1 / N and result.error[2] == 0


def test_volumes_beyond_the_range_of_a_float():
    for side, height in ((0.1, 1e300), (10, 1e-300)):
        with pytest.raises(ValueError, match=r"mean of f is 1 .* volume is 10\^-?400"):
            loader.integrate(lambda x: np.ones(len(x)), 400, 16, upper=side)
        exact = float(Fraction(side) ** 400 * Fraction(height))
        for options in ({"N": 16}, {"atol": exact / 100, "max_evaluations": 2**15}):
            result = loader.integrate(
                lambda x, h=height: np.full(len(x), h), 400, upper=side, **options
            )
            assert result.value == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "give either N"),
        ({"N": 100, "rtol": 1e-3}, "give either N"),
        ({"rtol": -1}, "non-negative"),
        ({"rtol": 0}, "above 0"),
        ({"rtol": 1e-3, "progress": True}, "must be a function"),
        ({"atol": math.nan}, "non-negative"),
        ({"max_evaluations": 14}, "at least 15"),
        ({"rtol": 1e-3, "replications": 8}, "go with N"),
        ({"rtol": 1e-3, "method": "random-lattice"}, "go with N"),
    ],
)
def test_bad_options_are_refused_before_f_runs(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        loader.integrate(lambda x: pytest.fail("f was evaluated"), 2, **options)
