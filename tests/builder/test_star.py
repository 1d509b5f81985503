import math
import os
import signal
import threading
import time

import numpy as np
import pytest

import builder
import loader
from builder import measures
from builder.measures.star import planar, proves_at_most, star_within
from builder.measures.star.boxes import diagonal_bounds, local_discrepancy
from builder.measures.star.prover import Prover
from tests import oracles


def unaided(points):
    """The branch and bound alone: the search would hide its mistakes on small sets."""
    prover = Prover(points, 1.0)
    assert prover.explore(prover.open, 0.0, math.inf) == []
    return prover.best / len(points)


@pytest.mark.parametrize("seed", range(6))
def test_exact_against_fractions(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        d = int(rng.integers(1, 6))
        points = oracles.awkward_points(rng, int(rng.integers(1, [20, 14, 8, 6, 4][d - 1] + 1)), d)
        result, expected = measures.star(points), oracles.star(points)
        assert result.exact and result.lower == pytest.approx(expected, abs=1e-14)
        assert unaided(points) == pytest.approx(expected, abs=1e-14)
        assert local_discrepancy(points, result.witness) == result.lower
        assert diagonal_bounds(points)[1] >= expected - 1e-14


@pytest.mark.parametrize(("N", "d"), [(700, 2), (100, 3), (30, 4), (15, 5), (8, 6), (4, 8)])
def test_exact_against_the_whole_grid(N, d):
    rng = np.random.default_rng(d)
    even = loader.get(N, d).points
    for points in (even, even.round(2), *(oracles.awkward_points(rng, N, d) for _ in range(6))):
        assert unaided(points) == pytest.approx(oracles.star_on_grid(points), abs=1e-12)


@pytest.mark.parametrize("N", [1, 2, 15, 16, 17, 64, 500, 5000])
def test_the_planar_sweep_against_branch_and_bound(N, monkeypatch):
    monkeypatch.setattr(planar, "STRETCH", 16 if N < 100 else 250)
    rng = np.random.default_rng(N)
    for points in (
        loader.get(N, 2).points,
        *(oracles.awkward_points(rng, N, 2) for _ in range(12)),
    ):
        witness, finished = planar.planar_witness(points, math.inf, 2)
        assert finished
        assert local_discrepancy(points, witness) == pytest.approx(unaided(points), abs=1e-14)
    assert measures.star(loader.get(600, 2), 0).exact is False


def test_few_points_in_very_many_dimensions():
    points = np.full((2, 3000), 1 - 1e-5)
    points[0, 0] = points[1, 1] = 0.9
    assert measures.star(points).lower == pytest.approx(1 - 1e-5)


def test_sobol_value_from_the_literature():
    assert round(builder.certify(loader.get(60, 2, family="sobol")).star, 5) == 0.04844


def test_threads_agree():
    points = np.random.default_rng(0).random((400, 6))
    one, three = (measures.star(points, threads=threads) for threads in (1, 3))
    assert one.exact and three.exact and one.lower == pytest.approx(three.lower, abs=1e-14)


def test_bounds_enclose_the_exact_value_and_tighten_with_effort():
    points = loader.get(200, 7, family="sobol").points
    exact = measures.star(points, math.inf).lower
    rough, fine = star_within(points, 0, 1e6), star_within(points, 0, 1e9)
    assert rough.lower <= exact + 1e-14 and exact < fine.upper < rough.upper
    assert fine.lower == pytest.approx(exact) and not fine.exact
    assert proves_at_most(points, fine.upper, 1e10) and not proves_at_most(
        points, 0.999 * exact, 1e10
    )


def test_a_time_limit_gives_bounds_and_progress():
    points, seen = np.random.default_rng(0).random((500, 20)), []
    certificate = builder.certify(points, 0.5, progress=lambda *bounds: seen.append(bounds))
    lower, upper = certificate.star_bounds
    assert certificate.star is None and 0.1 < lower < upper < 1
    assert local_discrepancy(points, certificate.witness) == lower
    assert seen[-1][0] == pytest.approx(lower)
    assert builder.certify(points, 0).star is None


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_an_endless_run(threads):
    points, before = np.random.default_rng(0).random((2000, 30)), threading.active_count()
    measures.star(points[:10, :3])
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    previous, began = signal.signal(signal.SIGINT, signal.default_int_handler), time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        measures.star(points, 100, threads=threads)
    signal.signal(signal.SIGINT, previous)
    timer.join()
    assert time.monotonic() - began < 20 and threading.active_count() <= before


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([[0.5, np.nan]], r"points\[0, 1\] is nan"),
        ([[0.5], [1.0000001]], r"points\[1, 0\]"),
        ([0.1, 0.2], r"shape \(N, d\)"),
        ([[0.1, 0.2], [0.3]], "differ in length"),
        (np.empty((0, 2)), "N, d >= 1"),
        ([["a"]], "real numbers"),
        (np.broadcast_to(0.5, (2**23, 2)), "too large"),
    ],
)
def test_bad_points(points, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        builder.certify(points)


def test_weighted_star_against_all_projections():
    rng = np.random.default_rng(0)
    for order in (None, [1, 0.2, 3], [0, 1]):
        points, weights = oracles.awkward_points(rng, 6, 4), 1.5 * rng.random(4)
        by_order = [*(order or [1] * 4), 0, 0]
        expected = max(
            by_order[len(u) - 1] * weights[u].prod() * oracles.star(points[:, u])
            for u in oracles.subsets(4)
        )
        result = measures.weighted_star(points, weights, order)
        assert result.exact and result.lower == pytest.approx(expected)
    hurried = measures.weighted_star(rng.random((300, 30)), 0.95, seconds=0.2)
    assert 0 < hurried.lower < hurried.upper
