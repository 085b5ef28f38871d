"""Where compiled code is kept. Numba alone passes over a folder that it cannot write to, even one that is full."""

import contextlib
from pathlib import Path
from typing import Any

from numba.core import caching

_PLACES = (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator)
"""NUMBA_CACHE_DIR, the `__pycache__` beside the source, and the user's cache folder."""


def use_cache(dispatcher: Any) -> None:
    with contextlib.suppress(RuntimeError):  # no place can be written to, and none has the code
        dispatcher._cache = _Cache(dispatcher.py_func)


def cache_folder() -> Path | None:
    """Under which new code would go, if anywhere."""
    for place in _PLACES:
        if locator := place.from_function(cache_folder, __file__):
            return Path(locator.get_cache_path()).parents[2 if place is caching.InTreeCacheLocator else 0]
    return None


def _or_read_only(place: Any) -> Any:
    class Locator(place):
        def ensure_cache_path(self) -> None:
            name = f"{Path(self._py_file).stem}.{self._name}-*.nbi"
            if not any(Path(self.get_cache_path()).glob(name)):
                super().ensure_cache_path()

        def __init__(self, function: Any, file: str) -> None:
            super().__init__(function, file)
            self._name = function.__qualname__

    return Locator


class _Cache(caching.FunctionCache):
    class _impl_class(caching.CompileResultCacheImpl):
        _locator_classes = tuple(map(_or_read_only, _PLACES))

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError):  # a full or read-only disk costs only time
            super().save_overload(*arguments)
