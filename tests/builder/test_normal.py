"""The `normal` measure, its sets, and their normal values."""

import itertools
import json
import math

import numpy as np
import pandas
import pytest
from scipy import integrate, optimize, special, stats
from scipy.spatial.distance import cdist, pdist

import builder
import loader
from builder import measures
from loader.constructions import normal as descent
from loader.constructions.crowding import crowding


def by_the_formula(points):
    """From the docstring of `measures.normal`, with each mean under the law by quadrature."""
    z, (_, d) = special.ndtri(points), points.shape
    f = [special.eval_hermitenorm(k, z) / math.sqrt(math.factorial(k)) for k in range(1, 6)]
    f += [np.cos(np.pi * m * points) for m in range(1, 9)]
    w = [1, 0.05, 0.02, 0.003, 0.0003, *(0.01 / m**4 for m in range(1, 9))]
    total = sum(weight * (x.mean(axis=0) ** 2).sum() for weight, x in zip(w, f, strict=True)) / d
    v = {0: 1, 1: 0.1, 5: 0.06, 6: 0.0075}
    for (j, k), a, b in itertools.product(itertools.combinations(range(d), 2), v, v):
        total += 0.1 * v[a] * v[b] * (f[a][:, j] * f[b][:, k]).mean() ** 2 / d**2
    for t in 0.75 * np.arange(1, 9):
        wave = lambda r, t=t: np.exp(1j * t * np.sqrt(1 + r * r))  # noqa: E731
        density = lambda r, wave=wave: wave(r) * stats.chi.pdf(r, d)  # noqa: E731
        mean = integrate.fixed_quad(density, 0, 20, n=300)[0]
        total += 0.1 * np.exp(-1.5 * t) * abs(wave(np.linalg.norm(z, axis=1)).mean() - mean) ** 2
    nodes, weights = special.roots_hermitenorm(150)
    weights = weights / weights.sum()
    for weight, s in ((1.2, 1.2 * d), (0.3, 0.3 * d)):
        single = (np.exp(-((z[..., None] - nodes) ** 2) / (2 * s)) @ weights).prod(axis=1).mean()
        law = (weights @ np.exp(-((nodes[:, None] - nodes) ** 2) / (2 * s)) @ weights) ** d
        total += (
            weight
            * (np.exp(-cdist(z, z, "sqeuclidean") / (2 * s)).mean() - 2 * single + law)
            / d**2
        )
    third = np.einsum("ni,nj,nk->ijk", z, z, z) / len(z)
    return math.sqrt(total + 0.002 * (third**2).sum() / d**3)


@pytest.mark.parametrize(("N", "d"), [(1, 1), (9, 1), (30, 2), (7, 5), (300, 4), (3, 20)])
def test_the_measure_and_its_gradient(N, d):
    rng = np.random.default_rng(N)
    points = rng.random((N, d))
    assert measures.normal(points) == pytest.approx(by_the_formula(points), rel=1e-9)
    z, step = special.ndtri(points.T), 1e-6 * rng.normal(size=(d, N))
    assert descent.squared_and_gradient(z)[0] == pytest.approx(measures.normal(points) ** 2)
    for whole in (True, False):
        ahead, behind = (descent.squared_and_gradient(z + x, whole)[0] for x in (step, -step))
        slope = np.vdot(descent.squared_and_gradient(z, whole)[1], step)
        assert (ahead - behind) / 2 == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize(("N", "d", "stored"), [(20, 3, True), (64, 8, True), (67, 5, False)])
def test_sets_have_the_low_moments_and_the_spread_of_lengths(N, d, stored):
    ps = loader.get(N, d, by="normal")
    assert ps.provenance.method == ("lowest-normal" if stored else "normal-on-request")
    z = ps.normal()
    assert np.abs(z.mean(axis=0)).max() < 0.002
    assert np.abs(z.T @ z / N - np.eye(d)).max() < 0.04
    assert np.linalg.norm(z, axis=1).std() == pytest.approx(stats.chi(d).std(), rel=0.05 + 1 / N)
    assert measures.normal(ps) < 0.6 * measures.normal(loader.get(N, d, by="design"))


def test_any_size_works_and_says_how_far_it_was_optimized():
    for N, d in ((1, 1), (1, 3), (4, 40), (4, 1200)):
        assert np.abs(loader.get(N, d, by="normal").normal().mean(axis=0)).max() < 0.01
    large = loader.get(9001, 2, by="normal")
    assert large.provenance.parameters["matched"]
    assert large.normal().std(axis=0) == pytest.approx([1, 1], abs=1e-5)
    with pytest.warns(UserWarning, match="optimized by normal"):
        huge = loader.get(2**15, 400, by="normal")
    assert "not_optimized" in huge.provenance.parameters


def test_the_builder_searches_longer_and_never_loses_a_start():
    quick = loader.get(9, 10, by="normal")
    assert measures.normal(builder.optimize(9, 10, "normal")) < measures.normal(quick)
    assert measures.normal(
        builder.optimize(9, 10, "normal", start=quick, steps=1)
    ) <= measures.normal(quick)
    assert (
        builder.optimize(8, 2, "normal", start=loader.get(8, 2, family="sobol"), steps=9).min() > 0
    )


def test_no_default_is_a_normal_set(pointbook_builder):
    pointbook_builder("optimize 9 2 --by normal --steps 50 --into own")
    own = loader.Catalog("own")
    assert own.get(9, 2, by="normal").provenance.method == "lowest-normal"
    for options in ({}, {"family": "optimized"}):
        assert own.get(9, 2, **options).provenance.method == "design-on-request"
    assert "bit for bit" in pointbook_builder("rebuild 9 2 --by normal --catalog own")


@pytest.mark.parametrize("seed", range(12))
def test_values_are_a_linear_map_with_the_covariance_asked_for(seed):
    rng, ps = np.random.default_rng(seed), loader.get(12, 5, by="normal")
    root = rng.normal(size=(5, 1 + seed % 6)) * 10.0 ** rng.integers(-8, 9, (5, 1))
    root *= rng.random(root.shape) > 0.3 * (seed % 3)  # independent groups, and constants
    cov, units = root @ root.T, np.where(root.any(axis=1), np.linalg.norm(root, axis=1), 1)
    mean = units * rng.normal(size=5)
    found = np.linalg.lstsq(ps.normal(), (ps.normal(mean, cov) - mean) / units, rcond=None)[0]
    assert found.T @ found == pytest.approx(cov / np.outer(units, units), abs=1e-12)


def test_variances_are_a_diagonal_matrix():
    ps = loader.get(10, 3, by="normal")
    expected = stats.norm.ppf(ps.points, 5, [1, 3, 2])
    for cov in ([1, 9, 4], np.diag([1, 9, 4]), pandas.DataFrame(np.diag([1, 9, 4]))):
        assert ps.normal(5, cov) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cov": np.eye(2)}, "wrong size"),
        ({"cov": [1, 2]}, "wrong size"),
        ({"cov": np.tril(np.ones((3, 3)))}, "not symmetric"),
        ({"cov": [[1e-20, 5e-21, 0], [0, 1e-20, 0], [0, 0, 1]]}, "not symmetric"),
        ({"cov": [1, -1, 1]}, "not positive semi-definite"),
        ({"cov": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "not positive semi-definite"),
        ({"cov": 1.9 * np.eye(3) - 0.9}, "not positive semi-definite"),
        ({"cov": [1, np.nan, 1]}, "finite"),
        ({"cov": np.eye(3) * 1j}, "real numbers"),
        ({"mean": [0, 1]}, "mean must be one number or 3"),
        (
            {"mean": pandas.Series(0, [*"abc"]), "cov": pandas.Series(1, [*"acb"])},
            "different orders",
        ),
    ],
)
def test_a_bad_law_names_its_fault(options, cause):
    with pytest.raises(ValueError, match=cause):
        loader.get(10, 3).normal(**options)


def test_a_point_on_a_face_is_an_error_and_never_an_infinity(pointbook):
    sobol = loader.get(8, 2, family="sobol")
    for use in (sobol.normal, lambda: measures.normal(sobol)):
        with pytest.raises(ValueError, match="no finite normal value"):
            use()
    assert builder.certify(sobol).normal is None is sobol.certificate.normal
    assert "no finite normal value" in pointbook("get 8 2 --family sobol --normal", fails=True)
    shifted = json.loads(pointbook("get 8 2 --family sobol --normal --seed 1 --json"))["points"]
    assert np.array_equal(shifted, special.ndtri(sobol.shifted(seed=1)))


def test_the_command(pointbook):
    found = json.loads(pointbook("get 20 3 --by normal --normal --json"))
    assert found["normal"] and np.array_equal(
        found["points"], loader.get(20, 3, by="normal").normal()
    )
    assert "fill no box" in pointbook("get 20 3 --normal --upper 2", fails=True)


def test_a_mean_and_a_covariance_as_other_libraries_hold_them():
    ps, cov = loader.get(20, 2, by="normal"), np.array([[4, 1], [1, 1.0]])
    right = ps.normal([3, 5], cov)
    for mean in ([[3, 5]], [[3], [5]], pandas.Series([3, 5], ["a", "b"])):
        assert np.array_equal(ps.normal(mean, pandas.DataFrame(cov)), right)
    assert np.allclose(
        ps.normal([3, 5], stats.Covariance.from_cholesky(np.linalg.cholesky(cov))), right
    )
    with pytest.raises(ValueError, match="by different names"):
        ps.normal(pandas.Series([3, 5], ["a", "b"]), pandas.DataFrame(cov, ["a", "c"], ["a", "c"]))


def test_the_remedy_for_impossible_correlations_works():
    ps, cov = loader.get(20, 3, by="normal"), np.array([[1, 0.9, 0], [0.9, 1, 0.5], [0, 0.5, 1]])
    with pytest.raises(ValueError, match=r"v \* w.clip\(0\) @ v.T"):
        ps.normal(cov=cov)
    w, v = np.linalg.eigh(cov)
    assert np.allclose(np.cov(ps.normal(cov=v * w.clip(0) @ v.T).T, bias=True), cov, atol=0.05)


def test_too_few_points_for_the_inputs_draw_a_warning():
    with pytest.warns(UserWarning, match="more points than inputs"):
        loader.get(4, 4, by="normal").normal()


@pytest.mark.skipif(not hasattr(stats, "truncate"), reason="needs SciPy 1.15")
def test_transformed_laws_of_the_new_kind_are_factors():
    laws = {
        "lognormal": stats.exp(0.3 * stats.Normal()),
        "cut": stats.truncate(stats.Normal(), -1, 2),
        "folded": stats.abs(stats.Normal()),
    }
    runs = loader.design(laws, 30)
    for name, law in laws.items():
        assert runs[name].mean() == pytest.approx(law.mean(), abs=0.02)


@pytest.mark.parametrize(("N", "d"), [(21, 1), (77, 1), (77, 2), (137, 3)])
def test_no_points_gather_in_a_heap(N, d):
    runs = loader.design({f"x{j}": stats.norm() for j in range(d)}, N)
    planned = special.ndtr(np.column_stack(list(runs.values())))
    for points in (loader.get(N, d, by="normal").points, planned):
        assert pdist(points).min() > 0.5 * N ** (-1 / d)


def test_the_penalty_on_heaps_has_its_gradient():
    z = np.random.default_rng(0).normal(size=(2, 30))
    penalty, gradient = crowding(z)
    slopes = optimize.approx_fprime(z.ravel(), lambda x: crowding(x.reshape(z.shape))[0], 1e-7)
    assert penalty > 0 and np.allclose(slopes, gradient.ravel(), rtol=1e-3, atol=1e-3)


@pytest.mark.filterwarnings("error")
def test_a_distribution_that_gives_up_far_out_in_a_tail_draws_no_warning():
    law = stats.beta(0.5, 2)
    assert loader.design({"x": law}, 20)["x"].mean() == pytest.approx(law.mean(), rel=0.01)
