"""Choosing among the sets of one size, and comparing them with the literature."""
