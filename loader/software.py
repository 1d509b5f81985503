"""The version of Pointbook and of the libraries behind a set."""

from __future__ import annotations

import sys

VERSION = "0.1.0"


def versions(*libraries: str) -> dict[str, str]:
    """Pointbook's and NumPy's version, and those of the named libraries that are loaded."""
    loaded = (name for name in ("numpy", *libraries) if name in sys.modules)
    return {"pointbook": VERSION} | {name: str(sys.modules[name].__version__) for name in loaded}
