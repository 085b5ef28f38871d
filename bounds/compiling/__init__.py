"""Numba: the decorators, the cache, and explicit vectors."""
