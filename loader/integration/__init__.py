"""Randomized integration."""

from .estimate import Estimate

__all__ = ["Estimate"]  # pickles of release 1 look for it here
