"""A name for cached code that changes with all the source that it may depend on.

Numba checks only a function's own file for changes.
"""

import functools
import hashlib
import os
import re
import sys
from pathlib import Path
from typing import cast

_HOME = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^(?:from|import) ((?:bounds|qccp_bnb)[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


@functools.cache
def cache_key(module_name: str) -> str:
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for path in sorted({*source_files(module_name), Path(__file__).with_name("dispatchers.py")}):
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
