"""Numba: the decorators, the cache, and explicit vectors."""

LANES = 16
"""Of a vector."""
