"""Numba compilation for the checker, which keeps every index checked."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that calls no other of ours, so that its cache is never stale."""
    try:
        return numba.njit(cache=True, boundscheck=True)(function)
    except RuntimeError:  # no folder that Numba may write to
        return numba.njit(boundscheck=True)(function)
