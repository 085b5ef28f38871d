"""Where compiled code is kept. Numba alone looks in one folder, the first that it can write to."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from numba.core import caching, config

_PLACES = (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator)
"""NUMBA_CACHE_DIR, the `__pycache__` beside the source, and the user's cache folder."""

_is_filling = ContextVar("is_filling", default=False)


def use_cache(dispatcher: Any) -> None:
    dispatcher._cache = _Caches(dispatcher.py_func)


def cache_folder() -> Path | None:
    """Under which new code would go, if anywhere."""
    for place in _PLACES:
        if locator := place.from_function(cache_folder, __file__):
            return Path(locator.get_cache_path()).parents[2 if place is caching.InTreeCacheLocator else 0]
    return None


@contextmanager
def filling_cache_folder() -> Iterator[None]:
    """Within the block, code that is found in a later place is copied to where new code would go."""
    token = _is_filling.set(True)
    try:
        yield
    finally:
        _is_filling.reset(token)


def _cache_in(place: Any) -> Any:
    class Locator(place):
        @classmethod
        def from_function(cls, function: Any, file: str) -> Any:
            """Whether or not the folder exists, or can be written to."""
            is_named = config.CACHE_DIR or place is not caching.UserProvidedCacheLocator
            return cls(function, file) if is_named and Path(file).exists() else None

    class Cache(caching.FunctionCache):
        class _impl_class(caching.CompileResultCacheImpl):
            _locator_classes = (Locator,)

    return Cache


_KINDS = tuple(map(_cache_in, _PLACES))


class _Caches(caching.NullCache):
    """Loads from the first place that has the code for this processor, and saves to the first that takes it."""

    def __init__(self, function: Any) -> None:
        self._caches = []
        for kind in _KINDS:
            with suppress(RuntimeError):  # there is no such place
                self._caches.append(kind(function))

    def load_overload(self, signature: Any, context: Any) -> Any:
        for place, cache in enumerate(self._caches):
            with suppress(OSError):  # it cannot be read
                if (code := cache.load_overload(signature, context)) is not None:
                    if _is_filling.get():
                        _copy(cache._index_key(signature, context.codegen()), cache, self._caches[:place])
                    return code
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        for cache in self._caches:
            with suppress(OSError):  # a full or read-only disk costs only time
                cache.save_overload(signature, code)
                return


def _copy(key: Any, source: Any, targets: list[Any]) -> None:
    for target in targets:
        with suppress(OSError):
            target._impl.locator.ensure_cache_path()
            target._cache_file.save(key, source._cache_file.load(key))
            return
