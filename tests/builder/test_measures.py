import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import loader
from builder import measures
from tests import oracles

SIZES = [(1, 1), (1, 4), (9, 1), (12, 2), (10, 3), (7, 5)]


@pytest.mark.parametrize(("N", "d"), SIZES)
def test_anchored_measures_against_fractions(N, d):
    rng = np.random.default_rng([N, d])
    for _ in range(4):
        x, gamma, order = oracles.awkward_points(rng, N, d), 2 * rng.random(d), rng.random(d)
        squares = [(u, float(oracles.l2_squared(x[:, u]))) for u in oracles.subsets(d)]
        for value, expected in (
            (measures.l2(x), squares[-1][1]),
            (measures.hickernell(x), sum(s for _, s in squares)),
            (measures.hickernell(x, gamma), sum(gamma[u].prod() * s for u, s in squares)),
            (
                measures.hickernell(x, gamma, order),
                sum(order[len(u) - 1] * gamma[u].prod() * s for u, s in squares),
            ),
            (
                measures.projections(x),
                sum(s / math.comb(d, len(u)) for u, s in squares if len(u) <= 3),
            ),
        ):
            assert value == pytest.approx(math.sqrt(expected), rel=1e-12)


@pytest.mark.parametrize(("N", "d"), [*SIZES, (1100, 3), (600, 8)])
def test_against_scipy_which_squares_three_of_them(N, d):
    x = np.random.default_rng(N).random((N, d))
    assert measures.l2(x) == pytest.approx(qmc.discrepancy(x, method="L2-star"), rel=1e-8)
    for measure, name in (
        (measures.centred, "CD"),
        (measures.wrap_around, "WD"),
        (measures.mixture, "MD"),
    ):
        assert measure(x) ** 2 == pytest.approx(qmc.discrepancy(x, method=name), rel=1e-7)


def test_l2_of_65536_points_against_halton_and_zarembas_formula():
    m = 16  # the Hammersley set of 2^m points
    N = 2**m
    scaled = Fraction(m * m, 64) + Fraction(29 * m, 192) + Fraction(3, 8) - Fraction(m, 16 * N)
    scaled += Fraction(1, 4 * N) - Fraction(1, 72 * N * N)
    points = loader.get(N, 2, family="hammersley")
    assert measures.l2(points) == pytest.approx(math.sqrt(scaled) / N, rel=1e-11)


def test_l2_of_65536_full_precision_points_against_integer_arithmetic():
    x = loader.get(65536, 2).shifted(seed=0)
    unit, N = 2**60, len(x)
    rows = sorted([int(Fraction(v) * unit) for v in row] for row in x.tolist())
    rank = {y: r for r, y in enumerate(sorted((y for _, y in rows), reverse=True))}
    counts, sums, pairs = [0] * (N + 1), [0] * (N + 1), 0
    for i, (a, b) in enumerate(rows):
        node, count, total = rank[b], 0, 0
        while node:
            count, total, node = count + counts[node], total + sums[node], node & (node - 1)
        pairs += (unit - a) * (2 * (total + (i - count) * (unit - b)) + unit - b)
        node = rank[b] + 1
        while node <= N:
            counts[node], sums[node], node = (
                counts[node] + 1,
                sums[node] + unit - b,
                node + (node & -node),
            )
    single = sum((unit**2 - a * a) * (unit**2 - b * b) for a, b in rows)
    square = Fraction(1, 9) - Fraction(single, 2 * N * unit**4) + Fraction(pairs, N * N * unit**2)
    assert measures.l2(x) == pytest.approx(math.sqrt(square), rel=1e-9, abs=0)


@pytest.mark.parametrize("power", [1, 0.05])
def test_l2_does_not_underflow_in_1000_dimensions(power):
    x = np.round(np.random.default_rng(0).random((5, 1000)) ** power * 64) / 65
    square = oracles.l2_squared(x)
    expected = (math.log(square.numerator) - math.log(square.denominator)) / 2
    assert expected < -400 and math.log(measures.l2(x)) == pytest.approx(expected, abs=1e-9)
    assert all(
        0 < f(x) < math.inf for f in (measures.mixture, measures.hickernell, measures.periodic)
    )


@pytest.mark.parametrize(("N", "d"), [(2, 1), (50, 2), (600, 9)])
def test_periodic_and_separation_against_their_definitions(N, d):
    x = np.random.default_rng(d).random((N, d))
    x[0, 0] = 1
    t = (x[:, None] - x) % 1
    square = np.prod(1 + min(0.3, 0.6 / d) * 2 * np.pi**2 * (t * t - t + 1 / 6), axis=2).mean() - 1
    assert measures.periodic(x) == pytest.approx(math.sqrt(square), rel=1e-10)
    assert measures.periodic((x + 0.37) % 1) == pytest.approx(math.sqrt(square), rel=1e-10)
    distances = pdist(x, lambda a, b: np.linalg.norm(np.minimum(abs(a - b), 1 - abs(a - b))))
    assert measures.separation(x) == pytest.approx(distances.min())
    assert measures.separation(np.vstack([x, x[:1]])) == 0


def test_threads_do_not_change_a_sum():
    x = np.random.default_rng(0).random((5000, 4))
    assert measures.l2(x, threads=1) == measures.l2(x, threads=3)


def test_t_values():
    sobol = qmc.Sobol(5, seed=0).random(1024)
    # Sobol's bound, the sum of (degree - 1) over the polynomials, is attained in these.
    assert [measures.t_value(sobol[:, :d]) for d in (1, 2, 3)] == [0, 0, 1]
    assert measures.t_value(np.repeat(sobol[:, :1], 2, axis=1)) == 9
    assert measures.t_value(np.zeros((8, 2))) == 3
    assert measures.t_value([[0.3, 1.0]]) == 0
    with pytest.raises(ValueError, match="power of two"):
        measures.t_value(sobol[:100])


@pytest.mark.parametrize(
    "weights", [{"weights": [1, 2, 3]}, {"weights": -1}, {"order_weights": [0, 0, 1]}]
)
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="weights must be"):
        measures.hickernell([[0.5, 0.5]], **weights)
