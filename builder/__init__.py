"""Construct, optimize and certify point sets. Needs the ``builder`` extra.

`certify`, `optimize`, `train` and the functions of `builder.measures` are the public interface;
catalogs are built with the ``pointbook-builder`` command.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

try:
    import loader.software  # noqa: F401
except ImportError as error:
    raise ImportError(
        "`import builder` needs Pointbook's package `loader`, which a module of that name hides; "
        "rename yours, or use the pointbook-builder command"
    ) from error

from builder.extras import require

if TYPE_CHECKING:
    from builder import measures
    from builder.constructions.mpmc.family import train
    from builder.constructions.optimized import optimize
    from builder.measures.certificate import certify

__all__ = ["certify", "measures", "optimize", "train"]

# Loaded on first use, so that a missing extra gives one line and not a traceback from numba.
_LAZY = {
    "certify": "measures.certificate",
    "optimize": "constructions.optimized",
    "train": "constructions.mpmc.family",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'builder' has no attribute {name!r}")
    require("builder")
    if name == "measures":
        return importlib.import_module("builder.measures")
    return getattr(importlib.import_module(f"builder.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
