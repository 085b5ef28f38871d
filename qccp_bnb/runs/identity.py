"""Recognising code in a later run: ours, and a user's bound. In doubt it is taken for other code."""

import functools
import hashlib
import inspect
import pickle
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType

import bounds


@functools.cache
def code_digest() -> str:
    """Of the sources of the bounds, the search and the study, which whoever studies bounds is likely to edit."""
    package = Path(__file__).parents[1]
    sha = hashlib.sha256()
    ours = [package / name for name in ("search", "reductions", "studies/steps")]
    for folder in (Path(bounds.__file__).parent, *ours):
        for path in sorted(folder.rglob("[!.]*.py")):
            sha.update(path.read_bytes())
    return sha.hexdigest()


def definition(bound: object) -> object:
    """The class, function or object behind any fixed arguments."""
    return bound.func if isinstance(bound, partial) else bound


def identity(bound: object) -> str | None:
    """A digest of the bound's name, its arguments and the module that defines it; None if it has no such name."""
    module = inspect.getmodule(definition(bound))
    file = getattr(module, "__file__", None)
    if module is None or file is None:
        return None
    try:
        content = pickle.dumps(bound) + Path(file).read_bytes()
    except Exception:  # pickling runs the user's code, which may raise anything
        return None
    return hashlib.sha256(content + repr(list(_as_loaded(module))).encode()).hexdigest()


def _as_loaded(module: ModuleType) -> Iterator[object]:
    """The file is not enough: it may have been edited since its import, and a setting assigned to since."""
    own = [each for each in vars(module).values() if getattr(each, "__module__", None) == module.__name__]
    members = [member for each in own if inspect.isclass(each) for member in vars(each).values()]
    for each in own + members:
        if inspect.isfunction(each):
            yield from filter(_is_plain, [*(each.__defaults__ or ()), *(each.__kwdefaults__ or {}).values()])
            yield from _instructions(each.__code__, module)
        elif _is_plain(each):
            yield each


def _instructions(code: CodeType, module: ModuleType) -> Iterator[object]:
    yield code.co_code, code.co_names
    yield from filter(_is_plain, map(vars(module).get, code.co_names))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant, module)
        elif _is_plain(constant):
            yield constant


def _is_plain(value: object) -> bool:
    """Whether it is written alike in every process."""
    return all(map(_is_plain, value)) if isinstance(value, tuple) else isinstance(value, int | float | str)
