"""``python -m pointbook`` is the ``pointbook`` command."""

from .cli import main

if __name__ == "__main__":
    main()
