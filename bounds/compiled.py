"""Numba compilation, with a cache that notices a change to a callee."""

import functools
import hashlib
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_HOME = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(r"^(?:from|import) ((?:bounds|qccp_bnb)[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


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
    for path in sorted(source_files(module_name)):
        digest.update(_source(path))
    return digest.hexdigest()[:10]


def source_files(module_name: str) -> set[Path]:
    """Of a module, and of all that it imports from our packages as it loads, directly or not.

    The text is searched, and not the module's names, as a constant does not know where it came from.
    """
    found, waiting = set(), [Path(cast(str, sys.modules[module_name].__file__))]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_files(path)
    return found


@functools.cache
def _imported_files(path: Path) -> list[Path]:
    files = []
    for module, members in _IMPORT.findall(_source(path).decode()):
        place = _HOME.joinpath(*module.split("."))
        files += [place.with_suffix(".py"), place / "__init__.py"]
        files += [place / f"{name}.py" for name in re.findall(r"\w+", members)] if place.is_dir() else []
    return [file for file in files if file.is_file()]


_source = functools.cache(Path.read_bytes)
