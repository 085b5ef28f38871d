"""A user's `NodeBound` that is named as FILE.py:NAME."""

import functools
import hashlib
import inspect
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from bounds.memory import ModelTooLargeError
from bounds.node_bound import Evaluation, Node, NodeBound
from bounds.problem import Problem
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.model.methods import split_name
from qccp_bnb.support.output import file_errors

_sources: dict[str, bytes] = {}
"""Of the modules that have been loaded, by name."""
_loading = threading.RLock()


def load_bound(text: str) -> NodeBound:
    """The bound that "mine.py:Lagrangian" names. The file is run once, and again when it has changed.

    Raises InputError, with the cause and any line at fault; so does the bound, for an exception of its code.
    """
    file, name = split_name(text)
    if not file.endswith(".py"):
        raise InputError(f"{text}: name a bound of your own as FILE.py:NAME, such as mine.py:Lagrangian")
    path = Path(os.path.expanduser(file))  # noqa: PTH111, as that of pathlib raises for an unknown user
    with file_errors(file, "read"):
        return FileBound(file, name, path.resolve(), path.read_bytes())


class FileBound:
    """It is pickled as its source, so that another process, or a cluster's worker, needs no copy of the file."""

    def __init__(self, file: str, name: str, path: Path, source: bytes) -> None:
        self._file, self._path, self._source, self.__name__ = file, path, source, name
        with self._reporting("cannot be imported"):
            module = _module(path, source)
        self.__wrapped__ = _member(module, file, name)
        self.__module__ = module.__name__  # by these two, `inspect` finds the user's signature and module

    def __reduce__(self) -> tuple[type, tuple[str, str, Path, bytes]]:
        return FileBound, (self._file, self.__name__, self._path, self._source)

    def __call__(self, problem: Problem, /, **options: Any) -> Callable[[Node], float | Evaluation]:
        with self._reporting(f"{self.__name__}(problem) failed"):
            evaluate = self.__wrapped__(problem, **options)
        if not callable(evaluate):
            raise InputError(
                f"{self._file}: {self.__name__}(problem) must give something to call at each node, and gives "
                f"{quoted(evaluate)}; write a class with __init__(self, problem) and __call__(self, node)"
            )
        return functools.partial(self._evaluate, evaluate)

    def _evaluate(self, evaluate: Callable[[Node], float | Evaluation], node: Node) -> float | Evaluation:
        with self._reporting(f"{self.__name__} failed at a node of depth {node.depth}"):
            return evaluate(node)

    @contextmanager
    def _reporting(self, what: str) -> Iterator[None]:
        try:
            yield
        except (MemoryError, ModelTooLargeError):
            raise
        except (Exception, SystemExit) as error:
            frames, reason = traceback.extract_tb(error.__traceback__), str(error)
            lines = [frame.lineno for frame in frames if frame.filename == str(self._path)]
            if isinstance(error, SyntaxError) and error.filename == str(self._path):
                lines, reason = [error.lineno], error.msg
            place = f"{self._file}, line {lines[-1]}" if lines and lines[-1] else self._file
            raise InputError(f"{place}: {what}: {type(error).__name__}{reason and ': '}{reason}") from error


def _module(path: Path, source: bytes) -> ModuleType:
    """Under a name that hides no other module. It can import the files beside it."""
    name = "own_bound_" + hashlib.sha256(os.fsencode(path)).hexdigest()[:12]
    with _loading:
        if _sources.get(name) != source:
            _sources.pop(name, None)
            if str(path.parent) not in sys.path:
                sys.path.append(str(path.parent))
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(path)
            exec(compile(source, path, "exec"), vars(module))
            _sources[name] = source
        return sys.modules[name]


def _member(module: ModuleType, file: str, name: str) -> Callable[..., Any]:
    members = vars(module)
    if name not in members:
        own = [key for key, each in members.items() if getattr(each, "__module__", None) == module.__name__]
        listed = ", ".join(key for key in own if callable(members[key]) and not key.startswith("_"))
        fault = f"it has no {name!r}" if name else f"name the bound in it, as {file}:NAME"
        raise InputError(f"{file}: {fault}; it defines {listed or 'no class or function'}")
    cure = "a bound is a class with __init__(self, problem) and __call__(self, node)"
    if not callable(bound := members[name]):
        raise InputError(f"{file}: {name} is of type {type(bound).__name__}; {cure}")
    try:
        inspect.signature(bound).bind(None)
    except TypeError as error:
        raise InputError(f"{file}: {name}(problem) cannot be called: {error}; {cure}") from None
    except ValueError:  # an extension's class may have no signature
        pass
    return bound
