"""The one exception type of Pointbook's own."""


class CatalogError(RuntimeError):
    """A catalog cannot be reached, is damaged, or is of a newer format."""
