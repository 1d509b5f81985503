"""The one exception type of Pointbook's own."""

from .software import public


@public
class CatalogError(RuntimeError):
    """A catalog cannot be reached, is damaged, or is of a newer format."""
