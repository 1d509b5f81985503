"""Intervals on integrals that defeat a plain spread, and the warnings where none can hold."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

import loader
from benchmarks.coverage import shares
from benchmarks.hard_integrals import DOUBTFUL, SOLVABLE
from pointbook.integration.domain import Domain
from pointbook.integration.function import Function
from pointbook.integration.integrand import Integrand
from pointbook.integration.methods import Sampler, replicate
from pointbook.integration.spectrum import fourier_coefficients, walsh_coefficients
from pointbook.integration.tails import extremes, fit_tails

pytestmark = pytest.mark.filterwarnings("error")


def run(case, **options):
    return loader.integrate(case.f, case.d, seed=0, **(case.options | options))


def test_intervals_hold_where_one_coordinate_carries_the_error():
    names = [
        "rational",
        "kink at 0.499",
        "step at 0.5001",
        "step at 1/3",
        "tail at 2",
        "tail on a budget",
        "logarithm",
        "pole on a budget",
    ]
    found = [shares(name, SOLVABLE[name], 30) for name in names]
    assert min(each["holds"] for each in found) >= 0.85
    assert np.mean([each["holds"] for each in found]) >= 0.94
    assert not any(each["warns"] for each in found)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missed peak", "peak that may have been missed"),
        ("far needle", "peak may have been missed.*shift and scale"),
        ("divergent", "pole or a heavy tail"),
        ("barely divergent", "pole or a heavy tail"),
        ("harmonic tail", "may diverge"),
        ("tail that overflows", "may diverge"),
        ("radial divergence", "may diverge"),
        ("float32", "too coarse for the tolerance.*7 digits"),
        ("float32 in disguise", "too coarse for the tolerance"),
    ],
)
def test_a_doubtful_integral_names_its_cause(name, cause):
    with pytest.warns(RuntimeWarning, match=cause):
        assert run(DOUBTFUL[name], max_evaluations=2**16).converged is False


def test_a_divergent_integral_does_not_converge_to_where_the_floats_end():
    with pytest.warns(RuntimeWarning, match="pole"):
        result = loader.integrate(
            lambda x: 1 / x[:, 0], 1, rtol=0.5, method="sidi-lattice", max_evaluations=2**22, seed=0
        )
    assert result.converged is False and result.interval[1] == math.inf


@pytest.mark.parametrize("options", [{"N": 500}, {"max_evaluations": 8000}])
def test_doubts_are_voiced_without_a_tolerance(options):
    for f, cause in ((lambda x: x[:, 0] ** -1.5, "pole"), (lambda x: x[:, 0] > 2, "zero at every")):
        with pytest.warns(RuntimeWarning, match=f"interval may not hold.*{cause}"):
            assert loader.integrate(f, 2, seed=0, **options).converged is None


def test_zero_everywhere_is_doubted_and_another_constant_is_not():
    with pytest.warns(RuntimeWarning, match="peak may have been missed"):
        zero = loader.integrate(lambda x: 0 * x[:, 0], 2, atol=1e-3, max_evaluations=2**15, seed=0)
    assert zero.converged is False and zero.value == 0
    for f in (lambda x: np.ones(len(x)), lambda x: np.sin(x[:, 0]) ** 2 + np.cos(x[:, 0]) ** 2):
        one = loader.integrate(f, 2, rtol=1e-3, seed=0)
        assert one.converged and one.value == pytest.approx(1, abs=1e-15)
    nearly = loader.integrate(lambda x: x[:, 0] < 1 - 1e-12, 1, max_evaluations=999, seed=0)
    assert nearly.value == 1 and nearly.interval[0] < 1 - 1e-12
    assert loader.integrate(lambda x: x * [1, 0], 2, atol=1e-4, seed=0).converged


def test_a_tolerance_below_rounding_ends_early():
    with pytest.warns(RuntimeWarning, match="cannot be met.*too coarse"):
        result = loader.integrate(lambda x: np.exp(x[:, 0]).astype("f2"), 1, rtol=1e-6, seed=0)
    assert result.evaluations < 10_000 and result.interval[0] < math.e - 1 < result.interval[1]
    assert loader.integrate(lambda x: np.exp(x.astype("f4")), 1, rtol=1e-5, seed=0).converged


def test_a_jump_in_a_late_component_counts_as_in_the_first():
    def f(x):
        return np.column_stack([np.tile(x[:, 1:], 20), x[:, 0] < 0.499])

    results = [loader.integrate(f, 2, rtol=1e-2, seed=seed) for seed in range(20)]
    assert sum(r.interval[0][-1] <= 0.499 <= r.interval[1][-1] for r in results) >= 18


def test_a_net_that_is_asked_for_does_not_overlook_a_step_on_a_slope():
    case = SOLVABLE["step on a slope"]._replace(options={"rtol": 1e-3, "method": "sobol"})
    assert shares("net", case, 20)["holds"] >= 0.85


def test_a_few_points_in_a_rare_step_draw_no_warning():
    found = shares("rare step", SOLVABLE["rare step"], 10)
    assert found["holds"] >= 0.9 and not found["warns"]


def test_nets_win_where_a_jump_suits_them():
    def f(x):
        return np.floor(4 * x).sum(axis=1) % 2 * x[:, 0]

    chosen, lattice = (
        [loader.integrate(f, 2, max_evaluations=2**15, seed=k, method=m) for k in range(5)]
        for m in (None, "lattice")
    )
    assert {result.method for result in chosen} == {"sobol"}
    errors = [np.linalg.norm([r.value - 0.25 for r in results]) for results in (chosen, lattice)]
    assert 10 * errors[0] < errors[1]


@pytest.mark.parametrize("shape", [-0.5, 0, 0.4, 0.8, 1.2])
def test_the_shape_of_a_tail_is_found_on_either_side(shape):
    values = stats.genpareto(shape, loc=7, scale=3).ppf((np.arange(5000) + 0.5) / 5000)
    tails = fit_tails(extremes(np.column_stack([values, -values])), 5000)
    assert tails.shape[[1, 0], [0, 1]] == pytest.approx(shape, abs=0.06)
    assert tails.reach[1, 0] == pytest.approx(tails.reach[0, 1]) and not tails.reach[0, 0]
    assert np.isinf(tails.reach[1, 0]) == (shape > 1)


def trials(f, d, method, N, count):
    sampler = Sampler(d, None, np.random.default_rng(0))
    integrand = Integrand(Function(f, True, lambda _: None), Domain(d, None, None, False))
    return sampler, [replicate(integrand, sampler.blocks(method, N), 1) for _ in range(count)]


@pytest.mark.parametrize("method", ["periodic-lattice", "lattice", "sidi-lattice"])
def test_the_spectrum_tells_the_spread_along_one_direction(method):
    sampler, done = trials(lambda x: np.exp(x[:, 2]), 3, method, 1021, 40)
    spectrum = fourier_coefficients(done[0], sampler.lattice(method, 1021))
    if method != "sidi-lattice":  # whose Jacobian brings in the other coordinates
        spread = np.std([each.mean for each in done])
        assert spectrum.alignment[0] > 0.85 and 1 < spread / np.exp(spectrum.aliased[0]) < 2.5
    sampler, done = trials(lambda x: x.sum(axis=1) < 2.2, 6, method, 1021, 1)
    assert fourier_coefficients(done[0], sampler.lattice(method, 1021)).alignment[0] < 0.55


def test_walsh_coefficients_are_those_of_hadamards_matrix():
    (trial,) = trials(lambda x: np.exp(x.sum(axis=1)) * (x[:, 0] < x[:, 1]), 2, "sobol", 64, 1)[1]
    sizes = np.sort(np.abs(linalg.hadamard(64) @ trial.values[:, 0])[1:]) / 64
    assert np.exp(walsh_coefficients(trial).weak[0]) == pytest.approx(np.median(sizes))


def test_a_pole_that_rounding_makes_infinite_beside_a_limit_gets_its_answer():
    def f(x):
        return math.log(1 - math.sin(x[0]))  # raises within 1e-8 of the upper limit

    def many(x):
        with np.errstate(divide="ignore"):
            return np.log(1 - np.sin(x))

    exact = -math.pi / 2 * math.log(2) - 2 * 0.915965594177219  # Catalan's constant
    options = {"upper": math.pi / 2, "method": "sidi-lattice", "seed": 0}
    result = loader.integrate(f, 1, rtol=1e-5, vectorized=False, **options)
    assert result.value == pytest.approx(exact, rel=1e-5)
    with pytest.warns(RuntimeWarning, match="returned .*inf.* close to a limit.*rounding"):
        result = loader.integrate(many, 1, rtol=1e-10, **options)
    assert result.interval[0] < exact < result.interval[1] < exact + 1e-4
    with pytest.raises(ValueError, match=r"close to a limit.*rounding.*in place of N"):
        loader.integrate(many, 1, 2000, **options)


def test_a_gap_does_not_hide_a_divergence():
    with np.errstate(divide="ignore"), pytest.warns(RuntimeWarning, match="pole"):
        result = loader.integrate(
            lambda x: (np.cosh(x) - 1) ** -0.5, 1, rtol=0.3, max_evaluations=2**15, seed=0
        )
    assert result.converged is False


@pytest.mark.parametrize("method", ["lattice", "sidi-lattice"])
def test_a_rare_event_is_called_neither_a_pole_nor_zero(method):
    options = {"normal": True, "rtol": 1e-2, "max_evaluations": 2**14, "method": method}
    with pytest.warns(RuntimeWarning, match="zero outside a region.*lower and upper") as caught:
        result = loader.integrate(lambda z: (z < -1).all(axis=1), 4, seed=0, **options)
    message = str(caught[0].message)
    assert "pole" not in message and "may be zero" not in message
    assert ("read its lower end as 0" in message) == (result.interval[0] < 0)


def test_a_huge_limit_suggests_infinity():
    with pytest.warns(RuntimeWarning, match=r"limit -1e\+08 stands for infinity, give -np.inf"):
        loader.integrate(np.exp, 1, rtol=1e-3, lower=-1e8, upper=0, max_evaluations=999, seed=0)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("power", [0.5, 0.7])
def test_with_a_given_size_the_interval_allows_for_a_pole(power):
    runs = [loader.integrate(lambda x: x[:, 0] ** -power, 1, 128, seed=k) for k in range(100)]
    exact = 1 / (1 - power)
    assert sum(run.interval[0] <= exact <= run.interval[1] for run in runs) >= 90
    # The narrowest fixed interval that holds as often is twice this error wide.
    error = np.quantile([abs(run.value - exact) for run in runs], 0.95)
    assert np.median([np.ptp(run.interval) for run in runs]) < 4 * (2 * error)


@pytest.mark.parametrize(("slope", "chance"), [(1, 0.01), (1, 0.1), (10, 0.05)])
def test_with_a_given_size_a_step_on_a_slope_is_not_overlooked(slope, chance):
    edge = 0.3 + chance / 100  # so few shifts put a 31st point below it

    def f(x):
        return slope * x[:, 1] ** 2 + (x[:, 0] < edge)

    runs = [loader.integrate(f, 2, 100, seed=seed) for seed in range(60)]
    assert max(np.ptp(run.interval) for run in runs) < 0.7 / 100  # less than one point's share
    assert sum(run.interval[0] <= edge + slope / 3 <= run.interval[1] for run in runs) >= 54


@pytest.mark.parametrize("N", [10, 256, 5000])
@pytest.mark.parametrize("constant", [0.1, 1 / 3, -3.7, 1e60])
def test_with_a_given_size_the_interval_of_a_constant_allows_for_rounding(constant, N):
    alone = loader.integrate(lambda x: np.full(len(x), constant), 1, N, seed=0)
    beside = loader.integrate(lambda x: np.c_[x[:, 0], np.full(len(x), constant)], 1, N, seed=0)
    for low, high in (alone.interval, np.array(beside.interval)[:, 1]):
        assert low <= constant <= high and high - low < 1e-12 * abs(constant)
