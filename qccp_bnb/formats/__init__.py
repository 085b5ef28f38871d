"""Reading and writing instances. Names are imported on first use, so that `--help` can list the options quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qccp_bnb.formats.reading import read
    from qccp_bnb.formats.writing import write

__all__ = ["read", "write"]

_HOMES = {"read": "reading", "write": "writing"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
