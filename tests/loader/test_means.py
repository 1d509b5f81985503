"""Sets for a mean at any size, and the order in which their rows are handed out."""

import hashlib
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.special import hyp1f1, ndtri
from scipy.stats import qmc

import loader
from benchmarks import gain
from benchmarks.functions import tuning_suite
from loader.constructions import design, exchange, flaws, moments
from loader.constructions.rank1 import FoldedLattice
from loader.constructions.row_order import in_safe_order, reordered


def rows(points):
    return sorted(map(tuple, np.asarray(points).tolist()))


@pytest.mark.parametrize(("N", "d"), [(24, 3), (61, 4), (300, 5)])
def test_no_single_exchange_improves_the_vector(N, d):
    vector, table = exchange.exchanged_vector(N, d, 12 * d), exchange.kernels(N, d)

    def cost(z):
        factors = 1 + table[:, np.outer(np.arange(N), z) % N]
        return np.log(factors.prod(axis=2).mean(axis=1) - 1).sum()

    others = [(*vector[:j], z, *vector[j + 1 :]) for j in range(d) for z in range(1, N)]
    assert cost(vector) <= min(cost(z) for z in others if math.gcd(math.prod(z), N) == 1) + 1e-3


def test_a_folded_lattice_is_the_tent_map_of_twice_as_many_points():
    shifted = (np.arange(100)[:, None] + 0.5) * [1, 29, 71] / 100 % 1
    folded, lattice = 1 - np.abs(2 * shifted - 1), FoldedLattice(50, (1, 29, 71))
    assert folded == pytest.approx(np.vstack([lattice.rows(), lattice.rows()[::-1]]))
    assert rows(in_safe_order(lattice).rows()) == rows(lattice.rows())


def test_an_unmirrored_lattice_is_a_latin_hypercube_close_to_the_tent_map():
    lattice = FoldedLattice(50, (1, 29, 71), mirrored=False)
    points, whole = lattice.rows(), np.arange(50)[:, None] * [1, 29, 71] / 99 % 1
    assert ((np.arange(50) + 0.5) / 50 == np.sort(points, axis=0).T).all()
    tent = 1 - np.abs(2 * whole - 1)
    tent[:, 1] = 1 - tent[:, 1]
    assert np.abs(points - tent)[1:].max() < 1 / 50 and rows(1 - points) != rows(points)
    assert rows(in_safe_order(lattice).rows()) == rows(points)


@pytest.mark.parametrize(("N", "d"), [(33, 22), (157, 7), (2048, 6), (2048, 64)])
def test_the_default_of_a_size_that_is_not_stored_keeps_the_guarantees(N, d):
    ps, first = loader.get(N, d), qmc.Sobol(d, scramble=False).random(2048)[:N]
    assert 0 < ps.points.min() <= ps.points.max() < 1 and flaws.holes(ps.points) < 2
    assert qmc.discrepancy(ps.points, method="L2-star") < qmc.discrepancy(first, method="L2-star")

    def errors(sets):  # of a function whose mean is known
        return np.square(
            [np.exp(x.mean(axis=1)).mean() - (d * math.expm1(1 / d)) ** d for x in sets]
        )

    sobol = [qmc.Sobol(d, seed=seed).random(2048)[:N] for seed in range(20)]
    assert errors(gain.images(ps.points, 20)).mean() < errors(sobol).mean() / 4


def test_a_quadratic_can_be_fitted_where_a_folded_lattice_has_too_few_different_points():
    N, d = 153, 13
    assert flaws.quadratic_conditioning(design.folded_lattice(N, d).rows()) > 1000
    assert flaws.quadratic_conditioning(loader.get(N, d).points) < 5


@pytest.mark.parametrize("d", [2, 3, 4, 5, 6, 8, 10])
def test_a_design_with_just_enough_points_determines_a_quadratic(d):
    a, b = np.triu_indices(d + 1)
    for N in range(len(a), len(a) + 4):
        x = np.c_[np.ones(N), loader.get(N, d, by="design").points]
        assert np.linalg.matrix_rank(x[:, a] * x[:, b]) == len(a)


@pytest.mark.parametrize(
    ("N", "d"), [(168, 16), (401, 20), (400, 24), (456, 25), (641, 32), (1000, 40)]
)
def test_a_quadratic_in_many_inputs_is_fitted_about_as_well_as_from_random_points(N, d):
    def condition(points):
        x, (a, b) = np.c_[np.ones(N), 2 * points - 1], np.triu_indices(d + 1)
        return np.linalg.cond(x[:, a] * x[:, b])

    random = np.random.default_rng(0).random((N, d))
    assert condition(loader.get(N, d, by="design").points) < 5 * condition(random)


def test_an_unmirrored_lattice_survives_a_pickle():
    ps = loader.get(16_400, 128, by="design")
    assert ps.provenance.method == "folded-cbc" and len(pickle.dumps(ps)) < 3000
    assert np.array_equal(pickle.loads(pickle.dumps(ps)).points, ps.points)
    assert cdist(1 - ps.points[:5], ps.points).min() > 1


@pytest.mark.parametrize(("N", "d"), [(40, 10), (100, 16), (110, 21), (240, 30), (256, 32)])
def test_a_design_has_no_mirrored_pairs_where_they_would_hinder_a_fit(N, d):
    def asymmetry(x):  # how much nearer the mirror images lie to the points than other points do
        return np.median(cdist(x, 1 - x).min(axis=1)) / pdist(x).min()

    assert asymmetry(design.folded_lattice(N, d).rows()) < 1e-9
    assert asymmetry(loader.get(N, d, by="design").points) > 0.2


def test_a_set_too_large_to_polish_is_a_lattice_that_takes_no_memory():
    ps = loader.get(70_001, 3, by="design")
    assert ps.provenance.method == "folded-cbc" and "not_optimized" in ps.provenance.parameters
    assert ps.generating_vector is None and len(pickle.dumps(ps)) < 2000
    tracemalloc.start()
    first = next(pickle.loads(pickle.dumps(ps)).blocks(10))
    assert tracemalloc.get_traced_memory()[1] < 50_000
    tracemalloc.stop()
    assert np.array_equal(first, ps.points[:10])
    assert np.exp(ps.points.sum(axis=1)).mean() == pytest.approx(math.expm1(1) ** 3, rel=1e-8)


@pytest.mark.parametrize("by", [None, "design", "normal"])
@pytest.mark.parametrize(("N", "d"), [(16, 2), (256, 4), (100, 10), (64, 32)])
def test_every_prefix_from_a_quarter_beats_random_points(N, d, by):
    ps, n = loader.get(N, d, by=by), np.arange(1, N + 1)
    sample, logarithms = qmc.Sobol(d, seed=0).random(4096), []
    for f in tuning_suite(d).values():
        prefixes = np.array([f(x).cumsum() / n for x in gain.images(ps.points, 12)])
        error = np.sqrt(np.square(prefixes - f(sample).mean()).mean(axis=0))
        logarithms.append(np.log(error * np.sqrt(n) / f(sample).std()))
    assert np.mean(logarithms, axis=0)[N // 4 - 1 :].max() < 0
    assert ps.provenance.sha256 == hashlib.sha256(ps.points.tobytes()).hexdigest()
    stored = ps.provenance.reordered_from or ps.provenance.sha256
    (entry,) = (e for e in loader.find(N, d) if e.provenance.sha256 == stored)
    assert rows(loader.Catalog().load(entry)) == rows(ps)


def test_the_order_depends_on_the_set_alone_and_is_the_same_on_every_machine():
    points = (np.arange(40)[:, None] * [1, 17, 23] % 40 + 0.5) / 40
    once = reordered(points)
    assert np.array_equal(once, reordered(points[::-1])) and rows(once) == rows(points)
    assert (once[:8, 0] * 40).astype(int).tolist() == [
        22,
        9,
        34,
        12,
        23,
        1,
        21,
        36,
    ]  # as release 4 has it


def test_families_and_other_measures_keep_their_order():
    assert (np.diff(loader.get(64, 2, family="fibonacci")[:, 0]) > 0).all()
    for options in ({"by": "star"}, {"family": "mpmc"}, {"version": 3}):
        assert loader.get(64, 2, **options).provenance.reordered_from is None


def test_a_large_set_for_normal_inputs_has_exact_moments_and_stays_even():
    ps = loader.get(4096, 4, by="normal")
    z = ps.normal()
    assert ps.provenance.parameters == {"by": "normal", "matched": True}
    assert z.T @ z / len(z) == pytest.approx(np.eye(4), abs=1e-5)
    assert (z**4).mean(axis=0) == pytest.approx(3, abs=1e-3)
    sobol = qmc.Sobol(4, seed=0).random(4096)
    assert qmc.discrepancy(ps.points) < qmc.discrepancy(sobol)


@pytest.mark.parametrize(("N", "d"), [(2501, 6), (2048, 50), (2048, 128), (10_000, 50)])
def test_with_many_normal_inputs_the_moments_settle_and_the_distances_are_right(N, d):
    z = loader.get(N, d, by="normal").normal()
    assert z.T @ z / N == pytest.approx(np.eye(d), abs=1e-4) and np.abs(z).max() < 4.5
    assert (z**4).mean(axis=0) == pytest.approx(3, abs=2e-3)
    keister = np.cos(np.linalg.norm(z, axis=1) / math.sqrt(2)).mean()
    assert keister == pytest.approx(hyp1f1(d / 2, 1 / 2, -1 / 4), abs=2e-4)


def test_moments_that_cannot_be_matched_give_no_set():
    assert moments.matched(FoldedLattice(1000, (1, 743, 743)).rows()) is None


@pytest.mark.parametrize(("N", "d"), [(1024, 100), (4096, 200)])
def test_a_lattice_with_holes_is_redrawn_and_still_beats_sobol(N, d):
    points, rng = loader.get(N, d).points, np.random.default_rng(0)
    assert flaws.holes(design.folded_lattice(N, d).rows()) > 2 > flaws.holes(points)
    assert ((np.arange(N) + 0.5) / N == np.sort(points, axis=0).T).all()
    waves = rng.normal(size=(d, 200)) * math.sqrt(12 / d)

    def error(x):
        means = np.exp(1j * ((x - 0.5) @ waves)).mean(axis=0)
        return np.linalg.norm(means - np.sinc(waves / (2 * np.pi)).prod(axis=0))

    assert error(points) < error(qmc.Sobol(d, seed=0).random(N)) / 1.15


@pytest.mark.parametrize(
    ("N", "d", "by"),
    [(200, 40, None), (256, 50, None), (1000, 64, None), (1500, 60, None), (20_000, 100, None),
     (256, 50, "normal"), (64, 32, "normal"), (2500, 100, "normal"), (150, 60, "normal")],
)  # fmt: skip
def test_a_model_that_rises_in_all_inputs_beats_sobol_as_the_set_is_handed_out(N, d, by):
    slope = 0.7 / math.sqrt(d)
    half = math.sqrt(3) * slope
    truth = math.exp(0.7**2 / 2) if by else (math.sinh(half) / half) ** d

    def error(x):
        z = ndtri(x) if by else math.sqrt(12) * (x - 0.5)
        return np.exp(slope * z.sum(axis=1)).mean() - truth

    sobol = [error(qmc.Sobol(d, seed=k).random(2 ** N.bit_length())[:N]) for k in range(8)]
    assert error(loader.get(N, d, by=by).points) ** 2 < np.square(sobol).mean()


def test_the_unpaired_point_of_an_unmirrored_lattice_spoils_no_product_of_many_inputs():
    x = loader.get(10_001, 100).points
    assert np.prod((np.abs(4 * x - 2) + 6.52) / 7.52, axis=1).mean() == pytest.approx(1, abs=0.02)


def test_normal_says_so_when_it_hands_out_a_set_for_uniform_inputs():
    with pytest.warns(UserWarning, match="optimized by normal"):
        z = loader.get(1100, 252, by="normal").normal()
    assert z.var(axis=0) == pytest.approx(1, abs=0.002)
