"""The `mean_error` measure. `loader.measures.mean_error` computes it, and holds its constants."""

from __future__ import annotations

from numpy.typing import ArrayLike

from builder.measures.inputs import as_points
from builder.measures.pair_sums import check_work
from builder.measures.watch import current
from builder.threads import matrix_threads
from loader.arguments import relative_weights
from loader.certificate import BY


def mean_error(
    points: ArrayLike, weights: ArrayLike | None = None, *, threads: int | None = None
) -> float:
    """The typical error of the points' mean, over six classes of function: by="design".

    It is the geometric mean of the classes' root-mean-square errors. With e(f) the error of the
    points' mean of f, and P_k the orthonormal Legendre polynomials on [0, 1], a class has::

        error^2 =     mean over j      of sum over k    of s_k e(P_k(x_j))^2
                + a * mean over i != j of sum over k, l of s_k s_l e(P_k(x_i) P_l(x_j))^2
                + b * 6 D
                + c * mean over j and t in [0, 1] of 30 e(|x_j - t|)^2
                + h * mean over j and t in [0, 1] of 6 e([x_j < t])^2

        class             s_k          a      b       c       h
        nearly linear     p(0.01)      0.02   1e-5    3e-5    1e-4
        nearly additive   p(0.5)       0.02   1e-5    1e-3    2e-3
        a hill            p(1)         0.3    0.05    1e-3    1e-5
        wavy              p(4)         4      4e-3    1e-3    1e-5
        with kinks        1 / k^4      0.01   5e-3    1       5e-3
        with jumps        p(0.04)      0.2    0.5     0.08    0.03

    p(r) is r^k / (k - 1)!, and each s is scaled to sum to 1 over k = 1 to 32. The sums over k and
    l stop at 64 / d, rounded down, but not before 8 or after 32. D is the squared maximum mean
    discrepancy from the uniform law for the kernel exp(mean over j of P_1(x_j) P_1(y_j)).

    Args:
        points: Shape (N, d), with every coordinate in [0, 1].
        weights: A factor for each coordinate's terms, below 1 for those that matter less.
            Default: ones. If one is above 1, all are divided by the largest.
        threads: How many the matrix products may use. Default: all cores.

    >>> mean_error([[0.25], [0.75]]) < mean_error([[0.25], [0.5]])
    True
    """
    from loader.measures.mean_error import mean_error as computed

    x, watch = as_points(points), current.get()
    N, d = x.shape
    check_work(N, d, BY["design"].work(N, d))
    with matrix_threads(threads):
        return computed(x, relative_weights(weights, d), watch.advance if watch else None)
