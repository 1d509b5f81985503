"""The gain of a set: how much less its mean errs than that of scrambled Sobol' points."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.common import geometric_mean
from benchmarks.functions import Function, suite
from loader.arguments import Floats
from loader.constructions.sequences import sobol

Suite = Callable[[int], dict[str, Function]]
IMAGES, SCRAMBLES = 100, 200


def errors(sets: Sequence[Floats], functions: dict[str, Function], means: Floats) -> Floats:
    """For each function, the root-mean-square error of the sets' means."""
    found = [f(np.vstack(sets)).reshape(len(sets), -1).mean(axis=1) for f in functions.values()]
    return np.sqrt(np.square(np.array(found) - means[:, None]).mean(axis=1))


@functools.cache
def true_means(d: int, functions: Suite) -> Floats:
    points = sobol(2**18, d, np.random.default_rng(0)) + 2.0**-31
    return np.array([f(points).mean() for f in functions(d).values()])


@functools.cache
def sobol_errors(N: int, d: int, functions: Suite) -> Floats:
    rng = np.random.default_rng(1)
    sets = [sobol(N, d, rng) + 2.0**-31 for _ in range(SCRAMBLES)]
    return errors(sets, functions(d), true_means(d, functions))


def images(points: Floats, count: int = IMAGES) -> list[Floats]:
    """The set with its axes reflected and permuted at random, so that no function is lucky."""
    rng, d = np.random.default_rng(2), points.shape[1]
    mirrored = (np.where(rng.random(d) < 0.5, points, 1 - points) for _ in range(count))
    return [each[:, rng.permutation(d)] for each in mirrored]


def gain(points: Floats, functions: Suite = suite) -> float:
    N, d = points.shape
    own = errors(images(points), functions(d), true_means(d, functions))
    return geometric_mean(sobol_errors(N, d, functions) / own)
