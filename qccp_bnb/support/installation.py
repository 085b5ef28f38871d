"""The installed version, and keeping a user's own `bounds.py` from hiding our `bounds` package."""

import functools
import sys
from importlib.util import find_spec
from pathlib import Path

_HOME = Path(__file__).resolve().parents[2]


def version() -> str:
    from importlib import metadata  # it is slow to load

    try:
        return metadata.version("qccp-bnb")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def drop_working_folder() -> None:
    """Undo what `python -m` does to the module path, unless the working folder is where we live."""
    if sys.path and Path(sys.path[0]).resolve() == Path.cwd().resolve() != _HOME:
        del sys.path[0]


@functools.cache
def check_bounds_package() -> None:
    """Raise an ImportError that names the file, if `import bounds` would find somebody else's."""
    spec = find_spec("bounds")
    if spec is not None and spec.origin and Path(spec.origin).resolve().parent != _HOME / "bounds":
        raise ImportError(f"{spec.origin} hides the package 'bounds', which qccp_bnb needs; rename it")
