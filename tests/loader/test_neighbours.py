"""by="star" at sizes that were not optimized for it."""

import numpy as np
import pytest
from click.testing import CliRunner

import loader
from builder import measures
from pointbook.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:No stored set")


@pytest.mark.parametrize(
    ("N", "d", "below"),
    [(261, 2, 260), (1025, 2, 1024), (4097, 2, 4096), (131, 3, 130), (700, 3, 512), (241, 4, 240),
     (135, 5, 130), (661, 2, 660), (129, 7, 128)],
)  # fmt: skip
def test_star_has_no_cliff_past_a_stored_size(N, d, below):
    ps = loader.get(N, d, by="star")
    assert ps.points.shape == (N, d) and 0 < ps.points.min() <= ps.points.max() < 1
    assert ps.certificate is None and len(np.unique(ps.points, axis=0)) == N
    star = measures.star(ps).upper
    assert star <= 1.2 * loader.get(below, d, by="star").certificate.star
    assert star < measures.star(loader.get(N, d, family="lifted-sobol")).lower
    stored = {entry.provenance.sha256 for entry in loader.find(d=d, family="optimized")}
    parts = ps.provenance.parameters["parts"]
    assert {part["sha256"] for part in parts} <= stored and sum(p["points"] for p in parts) == N


def test_a_pinned_release_and_stored_only_keep_their_sets():
    assert loader.get(131, 3, by="star", version=3).provenance.family == "lattice"
    assert loader.get(241, 4, by="star", compute=False).certificate.star


def test_release_4_joins_sets_at_a_size_that_it_stores_for_another_measure():
    assert loader.find(241, 4, version=4)
    pinned = loader.get(241, 4, by="star", version=4)
    assert measures.star(pinned).upper <= 1.2 * loader.get(240, 4, by="star").certificate.star


def test_the_caller_is_told_when_a_set_was_not_optimized_for_the_measure(recwarn, pointbook):
    with pytest.warns(UserWarning, match="optimized by star. The nearest .* N=130, d=3") as caught:
        loader.get(131, 3, by="star")
    assert caught[0].filename == __file__
    assert str(caught[0].message).endswith("pointbook-builder optimize 131 3 --by star")
    for N, by in ((10_000, "star"), (4097, "maximin")):  # which that command would refuse
        with pytest.warns(UserWarning, match="too large for the optimizer$"):
            loader.get(N, 3, by=by)
    with pytest.warns(UserWarning, match="may not be a Latin hypercube"):
        loader.get(400, 3, by="maximin", version=3)
    for by in (None, "star", "design", "integration"):
        loader.get(100, 3, by=by)
    loader.get(100, 3, by="maximin", family="sobol")
    assert not recwarn
    assert pointbook("get 157 11 --format lattice").startswith("# lattice")


def test_the_command_points_to_design_where_the_default_loses():
    for N, told in (("4", True), ("256", False)):
        assert ("--by design" in CliRunner().invoke(main, ["get", N, "8", "--cite"]).stderr) == told
