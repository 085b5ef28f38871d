"""Bytes to plain records, and back. Joining, pricing and building a problem are for `instances`."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Release 0.1.0 exported `read` and `write` from here too."""
    if name not in ("read", "write"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("qccp_bnb"), name)
