"""`mean_error` against its definition, worked out by quadrature."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import eval_sh_legendre

from builder import measures
from loader.measures.mean_error import log_square

TABLE = [
    (0.01, 0.02, 1e-5, 3e-5, 1e-4), (0.5, 0.02, 1e-5, 1e-3, 2e-3), (1, 0.3, 0.05, 1e-3, 1e-5),
    (4, 4, 4e-3, 1e-3, 1e-5), (None, 0.01, 5e-3, 1, 5e-3), (0.04, 0.2, 0.5, 0.08, 0.03),
]  # fmt: skip


def by_definition(x, w):
    (N, d), k = x.shape, np.arange(1, 33)
    K = min(max(64 // d, 8), 32)
    P = np.array([math.sqrt(2 * n + 1) * eval_sh_legendre(n, x) * np.sqrt(w) for n in k[:K]])
    pairs = [np.square(P[..., i] @ P[..., j].T / N) for i, j in itertools.permutations(range(d), 2)]
    t = (np.arange(40_000)[:, None, None] + 0.5) / 40_000
    kinks = 30 * w * np.square((np.abs(x - t) - (t * t + (1 - t) ** 2) / 2).mean(axis=1))
    jumps = 6 * w * np.square(((x < t) - t).mean(axis=1))
    nodes, masses = np.polynomial.legendre.leggauss(30)
    z, y, masses = P[0] / math.sqrt(d), np.sqrt(3 * w / d)[:, None] * nodes, masses / 2
    once = (np.exp(z[:, :, None] * y) @ masses).prod(axis=1).mean()
    twice = (np.exp(y[:, :, None] * y[:, None]) @ masses @ masses).prod()
    joint, errors = np.exp(z @ z.T).mean() - 2 * once + twice, []
    for rate, a, b, c, h in TABLE:
        s = np.array([rate**n / math.factorial(n - 1) if rate else n**-4 for n in k.tolist()])
        s = (s / s.sum())[:K]
        error = s @ np.square(P.mean(axis=1)).mean(axis=1) + b * 6 * joint
        error += a * s @ np.mean(pairs, axis=0) @ s if pairs else 0
        errors.append(error + c * kinks.mean() + h * jumps.mean())
    return math.exp(np.log(errors).mean() / 2)


@pytest.mark.parametrize(("N", "d"), [(1, 1), (7, 1), (9, 2), (70, 3), (5, 12), (50, 9)])
def test_the_measure_is_its_definition_and_has_its_gradient(N, d):
    rng = np.random.default_rng(N)
    x, w = rng.random((N, d)), rng.random(d)
    assert measures.mean_error(x) == pytest.approx(by_definition(x, np.ones(d)), rel=1e-5)
    assert measures.mean_error(x, w) == pytest.approx(by_definition(x, w), rel=1e-5)
    step = 1e-7 * rng.normal(size=(d, N))
    change = log_square(x.T + step, w)[0] - log_square(x.T - step, w)[0]
    assert change == pytest.approx(2 * np.vdot(log_square(x.T.copy(), w)[1], step), rel=1e-5)


def test_no_mirror_or_order_changes_the_measure_of_a_set_of_several_blocks():
    rng = np.random.default_rng(0)
    x = rng.random((700, 4))
    image = rng.permutation(np.where([True, False, False, True], x, 1 - x))[:, [2, 0, 3, 1]]
    assert measures.mean_error(image) == pytest.approx(measures.mean_error(x), rel=1e-10)
