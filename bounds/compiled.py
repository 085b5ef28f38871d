"""Numba compilation, with a cache that notices a change to a callee."""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_OWN_PACKAGES = ("bounds", "qccp_bnb")


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk where possible."""
    return _cached(function)


def kernel(function: Function) -> Function:
    """As `compiled`, for a function that creates no array. It may take array views from `inner` functions."""
    return _cached(function, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that creates no array.

    It is built without reference counting, whose atomic operations would otherwise dominate small functions
    over tuples of arrays. So it must not return an array to a `compiled` function, which would free it.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def _cached(function: Function, **options: bool) -> Function:
    """Numba checks only a function's own file for changes. So the cache entry is named after the text of
    every module of ours that the function's module imports from, directly or not."""
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    try:
        return cast(Function, numba.njit(cache=True, **options, **_OPTIONS)(function))
    except RuntimeError:  # no folder that Numba may write to
        return cast(Function, numba.njit(**options, **_OPTIONS)(function))


@functools.cache
def _fingerprint(module_name: str) -> str:
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for name in sorted(_imported_modules(module_name, set())):
        digest.update(Path(cast(str, sys.modules[name].__file__)).read_bytes())
    return digest.hexdigest()[:10]


def _imported_modules(name: str, found: set[str]) -> set[str]:
    found.add(name)
    for value in list(vars(sys.modules[name]).values()):
        source = _home_module(value)
        if source.partition(".")[0] in _OWN_PACKAGES and source not in found:
            _imported_modules(source, found)
    return found


def _home_module(value: object) -> str:
    if isinstance(value, ModuleType):
        return "" if hasattr(value, "__path__") else value.__name__  # a package's members depend on import order
    return (getattr(value, "__module__", None) or "") if callable(value) else ""
