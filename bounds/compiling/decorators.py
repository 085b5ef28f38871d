"""Marking functions for Numba, which is imported only when one of them first has to run compiled."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np

from bounds.compiling.cache_key import cache_key

Function = TypeVar("Function", bound=Callable[..., Any])

_may_compile = ContextVar("may_compile", default=True)
_listeners: list[Callable[[], None]] = []


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk where possible."""
    return cast(Function, Deferred(function, is_inner=False, creates_arrays=True))


def kernel(function: Function) -> Function:
    """As `compiled`, for a function that creates no array. It may take array views from `inner` functions."""
    return cast(Function, Deferred(function, is_inner=False, creates_arrays=False))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that creates no array.

    It is built without reference counting, whose atomic operations would otherwise dominate small functions
    over tuples of arrays. So it must not return an array to a `compiled` function, which would free it.
    """
    return cast(Function, Deferred(function, is_inner=True, creates_arrays=False))


def inlined(function: Function) -> Function:
    """As `inner`, for a short function in a hot loop, whose tuples of arrays are slow to pass."""
    return cast(Function, Deferred(function, is_inner=True, creates_arrays=False, is_inlined=True))


@contextmanager
def without_compiling() -> Iterator[None]:
    """Within the block, and in this thread, a function that is not loaded yet runs as plain Python.

    The results are the same to the last bit. Such a function may only index its arrays and take their lengths,
    and cannot use `vectors`.
    """
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Within the block, call `announce` when a function first has to be compiled, as it is not in the cache."""
    listener = functools.cache(announce)
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def _announce_compilation() -> None:
    for listener in list(_listeners):
        listener()


class Deferred:
    """Stands in for a Numba dispatcher, to Python and to Numba alike."""

    def __init__(
        self, function: Callable[..., Any], *, is_inner: bool, creates_arrays: bool, is_inlined: bool = False
    ) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._is_inner, self._creates_arrays = function, is_inner, creates_arrays
        self._is_inlined = is_inlined
        self._dispatcher: Any = None
        if not is_inner:  # now, while the source on the disk is the one that was imported
            function.__qualname__ += "_" + cache_key(function.__module__)

    def __call__(self, *arguments: Any) -> Any:
        if self._is_inner:
            return self.py_func(*arguments)
        if self._dispatcher is None and not _may_compile.get():
            with np.errstate(all="ignore"):
                return self.py_func(*map(_quick_to_index, arguments))
        return self.dispatcher(*arguments)

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            from bounds.compiling.dispatchers import cached_dispatcher, inner_dispatcher

            function = self.py_func
            made = (
                inner_dispatcher(function, self._is_inlined)
                if self._is_inner
                else cached_dispatcher(function, self._creates_arrays, _announce_compilation)
            )
            self._dispatcher = self._dispatcher or made  # another thread may have been quicker
        return self._dispatcher

    @property
    def signatures(self) -> list[Any]:
        """Of what has been compiled, or loaded from the cache."""
        return [] if self._dispatcher is None else self._dispatcher.signatures

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_


def _quick_to_index(argument: Any) -> Any:
    """A memory view gives plain numbers, with which Python is several times quicker than with NumPy's."""
    if isinstance(argument, tuple) and hasattr(argument, "_make"):
        return argument._make(map(_quick_to_index, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument
