"""One signature for `progress`. Each function's own tests use its former one."""

import numpy as np
import pytest

import builder
import pointbook

X = np.random.default_rng(0).random((300, 9))


@pytest.mark.parametrize(
    ("call", "total", "keys"),
    [
        (lambda p: pointbook.design({"a": (0, 1), "b": range(3)}, 6, progress=p), 1, []),
        (lambda p: pointbook.analyze(X[:8, :1], X[:8, 0], progress=p), 1, []),
        (lambda p: pointbook.integrate(lambda x: x[:, 0], 2, 64, 4, progress=p), 256, []),
        (lambda p: builder.measures.star(X, 0.4, progress=p), 0.4, ["lower", "upper"]),
        (lambda p: builder.train(8, 2, steps=4, evaluate_every=2, progress=p), 4, ["score"]),
    ],
    ids=["design", "analyze", "integrate", "star", "train"],
)
def test_every_function_reports_done_total_and_details(call, total, keys):
    seen = []
    call(lambda done, total, details: seen.append((done, total, list(details))))
    done = [each[0] for each in seen]
    assert done == sorted(done) and done[-1] > 0 and seen[-1][1:] == (total, keys)


@pytest.mark.parametrize("progress", [True, lambda: None, lambda done, total: None])
def test_what_cannot_be_called_so_is_refused_before_the_work(progress):
    with pytest.raises(TypeError, match="progress must be a function"):
        pointbook.design({"a": (0, 1)}, 3, progress=progress)
