"""The names that `bound` takes. This module imports nothing heavy."""

from bounds import methods
from qccp_bnb.errors import InputError

METHODS = methods.METHODS | {
    "cuts": methods.Method("qccp_bnb.bounding.cuts.cuts_bound", "the search's root, with all cuts", None)
}
"""Those of the package `bounds`, and the one that needs the search."""


def names_a_file(text: str) -> bool:
    """Whether the text is meant as a bound of one's own, FILE.py:NAME."""
    return ":" in text or text.endswith(".py")


def split_name(text: str) -> tuple[str, str]:
    """FILE.py:NAME as the file and the name, which may be empty."""
    file, _, name = text.rpartition(":")
    return (text, "") if text.endswith(".py") else (file, name)


def check_method(name: object) -> None:
    if not isinstance(name, str) or not (name in METHODS or names_a_file(name)):
        raise InputError(f"there is no bound {name!r}; choose from {', '.join(METHODS)}, or give FILE.py:NAME")
