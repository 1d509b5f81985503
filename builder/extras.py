"""One clear line where an optional part of Pointbook is not installed."""

from __future__ import annotations

from importlib.util import find_spec

_MODULES = {
    "builder": ("numba", "distributed", "matplotlib", "tqdm", "filelock", "threadpoolctl"),
    "mpmc": ("torch", "torch_geometric"),
}


def require(extra: str) -> None:
    for module in _MODULES[extra]:
        if find_spec(module) is None:
            raise ModuleNotFoundError(
                f"{module} is missing. Add the extra as you installed Pointbook: "
                f'in its folder,  pip install ".[{extra}]"  '
                f'from a wheel,  pip install "FILE.whl[{extra}]"  '
                f'from git,  pip install "pointbook[{extra}] @ git+URL"  '
                "(a folder's URL is file://localhost/path)",
                name=module,
            )
