"""What `integrate` takes from f, and what it refuses."""

import math

import numpy as np
import pytest

import loader

SIZES = [{"N": 8}, {"N": 31}, {"rtol": 1e-3}, {"max_evaluations": 155}]


@pytest.mark.parametrize("options", SIZES)
def test_a_function_of_one_point_gives_the_same_result(options):
    def one(x):
        assert x.shape == (2,)
        return [math.sqrt(x[0]), x[0] * x[1] + 1j]

    def many(x):
        return np.column_stack([np.sqrt(x[:, 0]), x[:, 0] * x[:, 1] + 1j])

    slow = loader.integrate(one, 2, seed=0, vectorized=False, **options)
    fast = loader.integrate(many, 2, seed=0, **options)
    assert slow.evaluations == fast.evaluations and np.array_equal(slow.value, fast.value)


def unpacking(x):
    a, b = x
    return a * b


@pytest.mark.parametrize(
    "f",
    [
        lambda x: x[0] * x[1],
        lambda x: math.exp(x[0]),
        lambda x: 1 if x[0] > x[1] else 0,
        lambda x: np.sum(x**2),
        lambda x: x @ np.eye(2) @ x,
        lambda x: max(x),
        unpacking,
    ],
)
def test_the_error_from_a_function_of_one_point_names_the_option(f):
    with pytest.raises((TypeError, ValueError)) as error:
        loader.integrate(f, 2, rtol=1e-2, seed=0)
    assert "vectorized=False" in str(error.value)
    assert loader.integrate(f, 2, rtol=1e-2, seed=0, vectorized=False).converged


def test_a_domain_error_of_math_is_nan_far_out_and_an_error_of_f_is_not():
    def f(x):
        return math.exp(math.log(1 - math.tanh(x[0]) ** 2))  # the logarithm fails from 19 on

    def refusing(x):
        if x[0] > 1e9:
            raise ValueError("math domain of our own")
        return math.exp(-x[0])

    options = {"rtol": 1e-4, "upper": math.inf, "vectorized": False, "seed": 0}
    assert loader.integrate(f, 1, **options).value == pytest.approx(1, rel=1e-4)
    with pytest.raises(ValueError, match="of our own"):
        loader.integrate(refusing, 1, **options)


@pytest.mark.parametrize("options", [{"N": 64, "method": "sobol"}, {"max_evaluations": 20_000}])
def test_a_random_state_seeds_sobol_points_too(options):
    def f(x):
        return np.floor(4 * x).sum(axis=1) % 2 * x[:, 0]

    one, again = (loader.integrate(f, 2, seed=np.random.RandomState(0), **options) for _ in "12")
    assert one.method == "sobol" and one.value == again.value == pytest.approx(0.25, abs=0.01)


def test_other_errors_pass_through():
    def broken(x):
        raise ValueError("no licence")

    for vectorized in (True, False):
        with pytest.raises(ValueError) as error:
            loader.integrate(broken, 2, 10, vectorized=vectorized)
        assert str(error.value) == "no licence"
    with pytest.raises(ValueError, match=r"one length, not shape \(1,\) and \(2,\)"):
        loader.integrate(lambda x: x[: 1 + (x[0] > 0.5)], 2, 10, vectorized=False)


@pytest.mark.filterwarnings("ignore:the interval may not hold")
@pytest.mark.parametrize("options", SIZES)
@pytest.mark.parametrize("m", [2, 7, 8, 31])
def test_components_in_rows_are_never_read_as_points(options, m):
    def powers(x):
        return np.array([x[:, 0] ** k for k in range(m)])

    with pytest.raises(ValueError, match="must return shape"):
        loader.integrate(powers, 8, seed=0, **options)
    right = loader.integrate(lambda x: powers(x).T, 8, seed=0, **options)
    assert right.value == pytest.approx(1 / np.arange(1, m + 1), abs=0.03)


@pytest.mark.parametrize(
    ("f", "vectorized"),
    [
        (lambda x: np.ma.sqrt(x[:, 0] - 0.5), True),
        (lambda x: np.ma.sqrt(x - 0.5), True),
        (lambda x: list(np.ma.sqrt(x[:, 0] - 0.5)), True),
        (lambda x: np.ma.sqrt(x[0] - 0.5), False),
        (lambda x: [1, np.ma.sqrt(x[0] - 0.5)], False),
    ],
)
def test_masked_values_are_an_error(f, vectorized):
    with pytest.raises(ValueError, match=r"masked value at the point \[0\.[0-4]"):
        loader.integrate(f, 1, 50, seed=0, vectorized=vectorized)


def test_a_masked_array_with_nothing_masked_is_taken():
    result = loader.integrate(lambda x: np.ma.sqrt(x[:, 0]), 1, rtol=1e-4, seed=0)
    assert result.value == pytest.approx(2 / 3, rel=1e-4)
