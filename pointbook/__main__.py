"""``python -m pointbook`` is the ``pointbook`` command."""

import importlib

from . import _library

main = importlib.import_module(f"{_library.__name__}.cli").main

if __name__ == "__main__":
    main()
