import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import qmc_quad
from scipy.stats import qmc

import loader


def exponential(x):
    return np.exp(x.sum(axis=1))


@pytest.mark.parametrize("estimator", ["mean", "median"])
@pytest.mark.parametrize("method", ["lattice", "sobol", "random-lattice", "set"])
def test_intervals_cover(method, estimator):
    method = loader.get(100, 3) if method == "set" else method
    results = [
        loader.integrate(exponential, 3, 100, 16, estimator, k, method=method) for k in range(60)
    ]
    exact = (math.e - 1) ** 3
    assert sum(r.interval[0] <= exact <= r.interval[1] for r in results) >= 51
    assert np.median([abs(r.value - exact) for r in results]) < 0.005 * exact
    spread = np.std([r.value for r in results])
    assert 0.5 < np.median([r.error for r in results]) / spread < 2


def test_the_interval_is_students_for_symmetric_replicates_and_leans_for_skewed_ones():
    def interval(*replicates):
        values = iter(replicates)
        return loader.integrate(lambda _: [next(values)], 1, 1, len(replicates)).interval

    assert interval(1, 2, 3) == pytest.approx(stats.t.interval(0.95, 2, 2, 3**-0.5))
    assert interval(5, 5) == (5, 5)
    low, high = stats.t.interval(0.95, 3, 1, 1)
    assert interval(0, 0, 0, 4)[0] == pytest.approx(low) and interval(0, 0, 0, 4)[1] > high + 1


def test_the_default_beats_scrambled_sobol_on_a_smooth_function():
    ours, sobol = (
        loader.integrate(exponential, 3, 1000, seed=0, method=m) for m in ("lattice", "sobol")
    )
    assert 5 * ours.error < sobol.error
    assert ours.value == loader.integrate(exponential, 3, 1000, seed=0).value


def test_boxes_normals_and_vectors():
    box = loader.integrate(lambda x: x.prod(axis=1), 2, 1000, seed=0, lower=[0, 1], upper=[2, 3])
    assert box.value == pytest.approx(8, rel=1e-4)
    moments = loader.integrate(lambda x: x ** [1, 2, 4], 3, 4096, seed=0, normal=True)
    assert moments.value == pytest.approx([0, 1, 3], abs=0.05)
    assert moments.error.shape == moments.interval[0].shape == (3,)


@pytest.mark.parametrize("method", ["lattice", "sobol"])
def test_f_sees_bounded_blocks_and_every_point(method):
    sizes = []
    result = loader.integrate(
        lambda x: sizes.append(x.size) or x[:, 0], 50, 20000, 2, method=method
    )
    assert max(sizes) <= 2**18 and sum(sizes) == 50 * result.evaluations == 50 * 40000


def test_bad_integrands_name_the_point():
    seen = []

    def undefined_high_up(x):
        seen.append(x[x[:, 1] > 0.9][0].copy())
        values = np.where(x[:, 1] > 0.9, np.nan, 1)
        x[:] = 0
        return values

    with pytest.raises(ValueError, match="nan at the point") as error:
        loader.integrate(undefined_high_up, 2, 50, seed=0, upper=2)
    assert repr(float(seen[0][1]))[:12] in str(error.value)
    for wrong in (lambda x: x.sum(), lambda x: x.sum(axis=0), lambda x: x[:, :, None]):
        with pytest.raises(ValueError, match=r"the point \[.*must return shape \(50,\)"):
            loader.integrate(wrong, 2, 50)
    with pytest.raises(TypeError, match="real numbers"):
        loader.integrate(lambda x: x.astype(str), 2, 50)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"replications": 1}, "at least 2"),
        ({"estimator": "mode"}, "mean, median"),
        ({"estimator": "median", "replications": 5}, "at least 6 replications"),
        ({"normal": True, "lower": 0}, "no lower or upper"),
        ({"method": "sobol", "tent": True}, "tent"),
        ({"method": np.zeros((50, 2))}, "PointSet"),
        ({"confidence": 95}, "between 0 and 1"),
    ],
)
def test_bad_options_are_refused_before_f_runs(options, cause):
    with pytest.raises(ValueError, match=cause):
        loader.integrate(lambda x: pytest.fail("f was evaluated"), 2, 50, **options)


@pytest.mark.parametrize("options", [{}, {"by": "star"}, {"family": "sobol", "tent": True}])
def test_engine_in_qmc_quad(options):
    def run():
        engine = loader.Engine(2, seed=3, **options)
        return qmc_quad(lambda x: np.exp(x.sum(axis=0)), [0, 0], [1, 1], n_points=250, qrng=engine)

    result = run()
    assert 0 < result.standard_error < 0.01 and result == run()
    assert abs(result.integral - (math.e - 1) ** 2) < 5 * result.standard_error


@pytest.mark.parametrize("inv_transform", [True, False])
def test_engine_in_multivariate_normal(inv_transform):
    covariance = [[2, 0.5], [0.5, 1]]
    engine = loader.Engine(2, rng=0)
    sample = qmc.MultivariateNormalQMC(
        [1, -1], covariance, inv_transform=inv_transform, engine=engine
    ).random(2000)
    assert sample.mean(axis=0) == pytest.approx([1, -1], abs=0.01)
    assert np.cov(sample.T) == pytest.approx(np.array(covariance), abs=0.03)


def test_each_call_of_an_engine_is_a_fresh_randomization():
    engine = loader.Engine(3, seed=0)
    first, second = engine.random(50), engine.random(50)
    assert not np.isin(second, first).any()
    assert np.array_equal(engine.reset().fast_forward(0).random(50), first)
    assert np.array_equal(engine.reset().fast_forward(50).random(50), second)
    old_kind = (loader.Engine(3, seed=np.random.RandomState(1)).random(8) for _ in range(2))
    assert np.array_equal(*old_kind)


def test_engines_wherever_scipy_takes_one():
    engine = loader.Engine(1, seed=0)
    counts = qmc.MultinomialQMC([0.25, 0.75], 100, engine=engine).random(2)
    assert np.abs(counts - [25, 75]).max() <= 1
    values = [qmc_quad(lambda x: np.exp(x[0]), [0], [1], qrng=engine).integral for _ in range(2)]
    assert values == pytest.approx([math.e - 1] * 2, rel=1e-5)
    if hasattr(stats, "Normal"):
        sample = stats.Normal().sample((640, 2), rng=engine)
        assert np.abs(sample.mean(axis=0)).max() < 0.01 and abs(np.corrcoef(sample.T)[0, 1]) < 0.15
