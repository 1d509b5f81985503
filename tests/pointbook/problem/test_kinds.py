"""What every kind of factor must answer. A new kind adds an example here."""

import numpy as np
import pytest
from scipy import stats

from pointbook.problem.factors import Factor, midpoints
from pointbook.problem.python_notation import parse_factors

EXAMPLES = {
    "interval": (20, 80),
    "range": range(2, 7),
    "long range": range(0, 3000, 3),
    "uneven levels": [1, 10, 100],
    "unordered numbers": {1, 2, 5},
    "labels": ["steel", "brass"],
    "normal": stats.norm(100, 15),
    "skewed": stats.loguniform(0.01, 10),
    "shifted counts": stats.poisson(3, loc=0.1),
}
UNIT = midpoints(30_000)


@pytest.fixture(params=EXAMPLES)
def factor(request):
    return parse_factors({"x": EXAMPLES[request.param]})["x"]


def test_a_value_leads_back_to_its_unit_coordinate(factor):
    values = factor.from_unit(UNIT[::1000]).tolist()
    found = [factor.locate(x, x if factor.numeric else None) for x in values]
    assert found == pytest.approx(factor.snap(UNIT[::1000]))
    assert factor.from_unit(np.array(found)).tolist() == pytest.approx(values)
    assert factor.decode(factor.encode(UNIT[::1000])).tolist() == values


def test_its_quadrature_has_the_moments_of_its_distribution(factor):
    (nodes, weights), encoded = factor.quadrature(), factor.encode(UNIT)
    for power in (1, 2):
        assert np.average(nodes**power, weights=weights) == pytest.approx(
            np.mean(encoded**power), rel=1e-3
        )


def test_its_scale_keeps_the_order_of_its_settings(factor):
    grid = factor.grid(41)
    assert len(grid) > 1 and not factor.is_outside(grid).any()
    assert (np.diff(factor.warp(grid, factor.scale())) > 0).all()


def test_it_comes_back_from_plain_data(factor):
    again = Factor.from_data(*factor.to_data())
    assert type(again) is type(factor) and again.describe() == factor.describe()
    assert np.array_equal(again.from_unit(UNIT), factor.from_unit(UNIT))
