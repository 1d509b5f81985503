"""Pointbook's name and version, and those of the libraries behind a set."""

from __future__ import annotations

import sys
from typing import TypeVar

VERSION = "0.2.0"

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Name a class ``pointbook.X``, so that its pickles load wherever its file may move."""
    cls.__module__ = "pointbook"
    return cls


def versions(*libraries: str) -> dict[str, str]:
    """Pointbook's and NumPy's version, and those of the named libraries that are loaded."""
    loaded = (name for name in ("numpy", *libraries) if name in sys.modules)
    return {"pointbook": VERSION} | {name: str(sys.modules[name].__version__) for name in loaded}
