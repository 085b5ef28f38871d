"""Reading and writing instances. A file's format is told by its content, never by its name."""

import os

from qccp_bnb.errors import InputError
from qccp_bnb.formats import instance_json, matrix
from qccp_bnb.formats.instance_json import write
from qccp_bnb.formats.source import open_source, quoted
from qccp_bnb.instance import Instance

__all__ = ["read", "write"]

_FORMATS = (instance_json, matrix)
"""Each has `recognises(source)` and `parse(source)`. The first that recognises a file reads it."""


def read(path: str | os.PathLike[str]) -> Instance:
    """The instance in a file: instance JSON or a matrix file, plain or gzipped.

    Raises InputError, naming the file and the place, if there is none.
    """
    with open_source(path) as source:
        for file_format in _FORMATS:
            if file_format.recognises(source):
                instance: Instance = file_format.parse(source)
                return instance
        raise InputError(
            f"not an instance: it starts with {quoted(source.first_line)}, where instance JSON starts with "
            "'{' and a matrix file with the number of nodes, alone on its line"
            + matrix.qaplib_hint(source.first_line)
        )
