"""Randomized integration."""
