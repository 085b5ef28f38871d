"""XML as all our readers take it: told by its root, and with no document type, and so no entities to expand."""

import re

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.source import Source

_DECLARATION = re.compile(r"\A\s*<\?xml\b[^>]*\?>")


def has_root(source: Source, name: str) -> bool:
    return source.first_line.startswith("<") and re.search(rf"<(?:\w+:)?{name}[\s>/]", source.head) is not None


def xml_text(source: Source) -> str:
    """Without its declaration, whose encoding no longer holds. Lines keep their numbers."""
    text = source.text()
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(f"the file {limits.NO_ENTITIES}")
    return _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
