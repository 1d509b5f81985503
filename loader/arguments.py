"""Checks on users' arguments, with errors that say what is allowed."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[np.int64]
# A string, because numpy.random is not loaded for a plain `get`.
Seed: TypeAlias = (
    "int | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None"
)

MAX_N = 2**22
MAX_D = 10_000
MAX_VALUES = 2**28  # N * d: 2 GiB of float64


def whole_number(name: str, value: object, least: int = 1) -> int:
    """``value`` as an int, if it is a Python or NumPy integer of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)):
        raise TypeError(f"{name} must be an integer of at least {least}, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value}")
    return int(value)


def one_of(name: str, value: object, allowed: Iterable[str]) -> str:
    """``value``, if it is among the allowed names."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(allowed)}; got {value!r}")
    return value


def check_size(N: object, d: object) -> tuple[int, int]:
    """N and d as ints, if a set of that size is within the limits."""
    N, d = whole_number("N", N), whole_number("d", d)
    if N > MAX_N or d > MAX_D or N * d > MAX_VALUES:
        raise ValueError(
            f"N={N}, d={d} is too large: the limits are N <= {MAX_N}, d <= {MAX_D} "
            f"and N*d <= {MAX_VALUES}"
        )
    return N, d


def random_generator(seed: Seed) -> np.random.Generator:
    """NumPy's ``default_rng``, with a clear error for what is no seed."""
    if isinstance(seed, bool):
        raise TypeError(f"seed must be an integer, a numpy.random.Generator or None, not {seed}")
    try:
        # SciPy spawns from a sequence, which would change the user's and so the next result.
        return np.random.default_rng(
            copy.deepcopy(seed) if isinstance(seed, np.random.SeedSequence) else seed
        )
    except (TypeError, ValueError) as error:
        if isinstance(seed, np.random.RandomState):  # NumPy takes one only from version 2.2
            return np.random.default_rng(seed.randint(2**32, size=4, dtype=np.uint32))
        raise type(error)(
            f"seed must be a non-negative integer, a numpy.random.Generator or None, not {seed!r}"
        ) from None


def spawnable(rng: np.random.Generator) -> np.random.Generator:
    """A generator that SciPy's engines take. One that came from a RandomState cannot spawn."""
    if isinstance(rng.bit_generator.seed_seq, np.random.SeedSequence):
        return rng
    return np.random.default_rng(rng.integers(2**63))


def as_array(values: Any) -> Array:
    """``np.asarray``, which also takes a tensor that has gradients or lies on another device."""
    if hasattr(values, "detach") and hasattr(values, "cpu"):
        values = values.detach().cpu()
        values = values.double() if "bfloat" in str(values.dtype) else values.resolve_conj()
        return values.numpy()
    return np.asarray(values)


def per_coordinate(name: str, values: ArrayLike, d: int) -> Floats:
    """One finite number for each of d coordinates; a single number serves for all."""
    try:
        array = np.broadcast_to(np.asarray(values, dtype=float), (d,))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be one number or {d} numbers, not {values!r}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {values!r}")
    return array


def coordinate_weights(weights: ArrayLike, d: int) -> Floats:
    """One weight for each coordinate: none negative, and not all zero."""
    array = per_coordinate("weights", weights, d)
    if (array < 0).any() or not array.any():
        raise ValueError(f"weights must be non-negative and not all zero, not {weights!r}")
    return array


def relative_weights(weights: ArrayLike | None, d: int) -> Floats:
    """`coordinate_weights`, divided by the largest if that is above 1. Default: ones."""
    given = coordinate_weights(1.0 if weights is None else weights, d)
    return given / max(given.max(), 1)


def box(lower: ArrayLike, upper: ArrayLike, d: int) -> tuple[Floats, Floats]:
    """The corners of a box in d dimensions that has a positive width in each."""
    low, high = per_coordinate("lower", lower, d), per_coordinate("upper", upper, d)
    if (low >= high).any():
        j = int(np.argmax(low >= high))
        raise ValueError(
            f"lower must be below upper, but coordinate {j + 1} has {low[j]:g} and {high[j]:g}"
        )
    return low, high
