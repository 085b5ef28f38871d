"""Reading an instance. A file's format is told by its content, never by its name."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from qccp_bnb.errors import InputError
from qccp_bnb.formats import aqtsp, instance_json, matrix, tables, tsplib
from qccp_bnb.formats.notes import warn_of
from qccp_bnb.formats.options import OPTION_NAMES, ReadOptions, flag
from qccp_bnb.formats.source import open_source, quoted
from qccp_bnb.instance import Instance

_FORMATS = (instance_json, tsplib, tables, aqtsp, matrix)
"""Each has `recognises` and `parse`, of a source and the options. The first that recognises a file reads it."""


class Reading(NamedTuple):
    """An instance, and how its file was understood."""

    instance: Instance
    format: str
    encoding: str
    gzipped: bool
    details: dict[str, str]
    """Such as the separator and the columns of a table."""

    @property
    def guesses(self) -> list[str]:
        return list(self.instance.notes)


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """The instance in a file of any format in docs/formats.md, plain or gzipped.

    The keywords are named after the flags: `cost` ("angle" or "angle-distance") prices points; `unlisted`,
    `reload_costs`, `symmetric_reloads` and `undirected` complete a table; `columns`, `decimal`, `labels` and
    `encoding` settle what a file leaves open. What was dropped or guessed is a UserWarning, and stays in the
    instance's `notes`. Raises InputError, naming the file and the place.
    """
    for name in options:
        if name not in OPTION_NAMES:
            raise TypeError(f"read() has no option {name!r}; its options are {', '.join(OPTION_NAMES)}")
    instance = read_file(path, options).instance
    warn_of(instance.notes, path)
    return instance


def read_file(
    path: str | os.PathLike[str], given: Mapping[str, Any], defaults: Mapping[str, Any] | None = None
) -> Reading:
    """An option that is `given` must have an effect on this file. One of the `defaults` need not."""
    asked = ReadOptions(**given).given()
    options = replace(ReadOptions(**(defaults or {})), **asked)
    with open_source(path, options.encoding) as source:
        file_format = next((each for each in _FORMATS if each.recognises(source, options)), None)
        if file_format is None:
            raise InputError(
                f"not an instance: it starts with {quoted(source.first_line)}, where JSON starts with '{{', a "
                "table with a header such as from,via,to,cost, a TSPLIB file with NAME:, and a matrix or .aqtsp "
                "file with the number of nodes, alone on its line" + matrix.qaplib_hint(source.first_line)
            )
        instance: Instance = file_format.parse(source, options)
        instance.options.update(options.given("encoding"))
        for name in asked:
            if name not in instance.options:
                raise InputError(
                    f"{flag(name)} has no meaning for this file's format, {source.format}; leave it out"
                )
        return Reading(
            source.notes.attached(instance), source.format, source.encoding, source.gzipped, source.details
        )
