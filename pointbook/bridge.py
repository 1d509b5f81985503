"""The one way from `pointbook` to `loader`. bridge.pyi lists the names, each loaded on first use.

A user's own module called ``loader`` is left alone. Ours is then loaded as ``pointbook._loader``,
which works because all its imports of itself are relative.
"""

import functools
import importlib.util
import os
import sys
from types import ModuleType


def _load() -> ModuleType:
    path = os.path.join(os.path.dirname(os.path.dirname(__file__)), "loader", "__init__.py")
    found = sys.modules.get("loader") or importlib.util.find_spec("loader")
    origin = getattr(found, "__file__", None) or getattr(found, "origin", None)
    if origin and os.path.realpath(origin) == os.path.realpath(path):
        return importlib.import_module("loader")
    spec = importlib.util.spec_from_file_location("pointbook._loader", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


library = _load()
sys.modules["pointbook._loader"] = library  # as pickles that were made beside a loader.py name it


@functools.cache
def _homes() -> dict[str, str]:
    """The module of each name in bridge.pyi."""
    import ast

    with open(os.path.join(os.path.dirname(__file__), "bridge.pyi"), encoding="utf-8") as stub:
        imports = [x for x in ast.parse(stub.read()).body if isinstance(x, ast.ImportFrom)]
    return {
        alias.name: str(line.module).replace("loader", library.__name__, 1)
        for line in imports
        for alias in line.names
    }


def __getattr__(name: str) -> object:
    if name.startswith("__") or name not in _homes():
        raise AttributeError(f"pointbook/bridge.pyi does not list {name!r}")
    return getattr(__import__(_homes()[name], fromlist=[name]), name)
