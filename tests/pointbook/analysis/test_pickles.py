"""A pickled `Analysis` holds its fitted model, as plain data."""

import io
import pickle

import numpy as np
import pytest
from scipy import stats

import pointbook
from pointbook.surrogate.surrogate import Surrogate

pytestmark = pytest.mark.filterwarnings("error")
has_new_laws = pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")


class PlainUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.split(".")[0] in ("numpy", "builtins") or module == "pointbook", module
        return super().find_class(module, name)


def copy_of(found, monkeypatch):
    monkeypatch.delattr(Surrogate, "fit")
    once = PlainUnpickler(io.BytesIO(pickle.dumps(found))).load()
    once._model()  # so that the second copy is written from a restored model
    return pickle.loads(pickle.dumps(once))


@pytest.mark.parametrize(
    "law",
    [
        lambda: stats.lognorm(s=1),
        lambda: stats.poisson(3, loc=0.1),
        lambda: stats.rv_discrete(values=([0.2, 0.7, 1.9], [0.3, 0.5, 0.2])),
        lambda: stats.rv_histogram(([1, 5, 3], [0, 1, 2, 3])),
        pytest.param(lambda: stats.Normal(mu=100, sigma=15), marks=has_new_laws),
        pytest.param(lambda: stats.truncate(stats.Normal(mu=1, sigma=2), 0, 9), marks=has_new_laws),
        pytest.param(lambda: stats.exp(stats.Normal(mu=1, sigma=1)), marks=has_new_laws),
    ],
)
def test_a_copy_predicts_as_the_original_does(law, monkeypatch):
    factors, unit = {"x": (law := law()), "u": (0, 1)}, (np.arange(12) + 0.5) / 12
    x, u = (getattr(law, "ppf", None) or law.icdf)(unit), np.random.default_rng(0).permutation(unit)
    found = pointbook.analyze({"x": x, "u": u}, np.sqrt(x) / np.sqrt(x).std() + u, factors)
    copy, others = copy_of(found, monkeypatch), {"x": x, "u": u[::-1]}
    assert str(copy) == str(found)
    assert copy.predict(others) == pytest.approx(found.predict(others), rel=1e-5)


def test_a_copy_keeps_levels_replicates_and_rules(monkeypatch):
    rng, factors = np.random.default_rng(0), dict.fromkeys("abc", (0, 1))
    factors |= {"kind": ["x", "y"], "dose": [1, 10, 100], "n": range(4), "fixed": 7}
    runs = dict(zip("abc", rng.dirichlet([1, 1, 1], 16).T, strict=True))
    runs |= {name: rng.choice(factors[name], 16) for name in ("kind", "dose", "n")}
    y = np.tile(runs["a"] * runs["n"] + (runs["kind"] == "y"), 2) + rng.normal(0, 0.01, 32)
    rules = {"sums": {("a", "b", "c"): 1}, "constraint": ["a < 0.95", lambda r: r["b"] < 0.95]}
    found = pointbook.analyze([runs, runs], y, factors, **rules)
    copy = copy_of(found, monkeypatch)
    assert copy.predict(runs) == pytest.approx(found.predict(runs), rel=1e-9)
    with pytest.warns(UserWarning, match="a . b . c is not 1"):
        copy.predict(runs | {"a": 0.5})
    with pytest.raises(ValueError, match="does not keep a constraint that is a function"):
        copy._model().problem.allows(runs)


@has_new_laws
def test_a_normal_that_release_3_pickled_gets_its_parameters_back():
    x = np.linspace(70, 130, 9)
    found = pointbook.analyze({"x": x}, x / 20, {"x": stats.norm(100, 15)})
    vars(found)["_predictor"] = {
        "factors": {"x": ("distribution", stats.Normal(mu=100, sigma=15))}, "varied": ["x"],
        "sample": None, "complete": False, "values": x[None], "results": x / 20, "sums": {},
    }  # fmt: skip
    assert pickle.loads(pickle.dumps(found)).predict({"x": 90}) == pytest.approx([4.5], abs=1e-3)
