"""Keeping the BLAS to one thread. On matrices of this size more gain little, and on a busy machine lose tenfold."""

import ctypes
import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

_LIBRARIES = (("scipy.linalg._fblas", ""), ("numpy.linalg._umath_linalg", "64_"))
"""The wheels of SciPy and NumPy each bring an OpenBLAS: a module that links to it, and the suffix of its names."""


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Any other BLAS is left as it is."""
    before = [(set_threads, get_threads()) for get_threads, set_threads in _controls()]
    for set_threads, _ in before:
        set_threads(1)
    try:
        yield
    finally:
        for set_threads, count in before:
            set_threads(count)


@functools.cache
def _controls() -> list[tuple[Callable[[], int], Callable[[int], object]]]:
    found: list[tuple[Callable[[], int], Callable[[int], object]]] = []
    for module, suffix in _LIBRARIES:
        with suppress(ImportError, OSError, AttributeError):
            library, name = ctypes.CDLL(import_module(module).__file__), "scipy_openblas_{}_num_threads" + suffix
            found.append((library[name.format("get")], library[name.format("set")]))
    return found
