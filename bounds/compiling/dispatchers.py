"""How Numba is asked to compile. This uses its internals, which is why its version is capped."""

import gc
import types
from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler, registry

from bounds.compiling.cache import use_cache

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def cached_dispatcher(function: Callable[..., Any], creates_arrays: bool, announce: Callable[[], None]) -> Any:
    """`announce` is called before each compilation, and not for what comes from the cache."""

    class Announcing(compiler.Compiler):
        def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
            library = _OuterLibrary(target.codegen(), function.__qualname__)
            library.enable_object_caching()
            super().__init__(typing, target, library, *others)

        def compile_extra(self, *arguments: Any) -> Any:
            announce()
            return super().compile_extra(*arguments)

    dispatcher = _Outer(function, targetoptions={**_OPTIONS, "_nrt": creates_arrays}, pipeline_class=Announcing)
    use_cache(dispatcher)
    return dispatcher


def inner_dispatcher(function: Callable[..., Any], is_inlined: bool) -> Any:
    options = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True, "forceinline": is_inlined}
    return _Inner(function, targetoptions=options, pipeline_class=_InnerCompiler)


class _Outer(registry.CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        """With the garbage collector paused, which would walk Numba's many small objects again and again."""
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if was_enabled:
                gc.enable()


class _OuterLibrary(codegen.JITCodeLibrary):
    """Optimised as a whole, and not function by function first. The wrapper that Python calls is long and runs once
    a call, so it is left as it is."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        super()._optimize_final_module()


class _Inner(registry.CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """One version serves all integers. Numba would make one for each constant, and for each width."""
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)


def _widened(kind: Any) -> Any:
    is_narrow = isinstance(kind, numba.types.Integer) and (kind.signed or kind.bitwidth < 64)
    return numba.types.int64 if is_narrow else kind


class _InnerCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "inner"), *others)


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into a caller, and optimised there. Numba would also optimise it, and make
    machine code of it, at every level of the calls."""

    @property
    def codegen(self) -> Any:
        return types.SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
