"""Reading answers back: the result JSON, and cycles as another program would write them."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from qccp_bnb.errors import InputError
from qccp_bnb.formats.cycle_text import parse_cycles, without_return
from qccp_bnb.formats.options import OPTION_NAMES, ReadOptions
from qccp_bnb.formats.source import Source, located, open_source
from qccp_bnb.formats.strict_json import is_label, is_whole, load, load_object, shown
from qccp_bnb.instance import Instance, Label
from qccp_bnb.result import FORMAT_VERSION, Result, Status, StopReason

__all__ = ["read_cycles", "read_result"]

_RECORDED = [name for name in OPTION_NAMES if name != "reload_costs"]
_LIST_OF_LISTS = re.compile(r"\[\s*(\[|$)")


def read_result(path: str | os.PathLike[str]) -> Result:
    """The result in a JSON file. It needs `status` and `stop_reason`; unknown keys are passed over."""
    with open_source(path) as source:
        return _result(_load(source))


def read_cycles(path: str | os.PathLike[str], instance: Instance) -> list[list[Label]]:
    """The cycles in a result JSON, a JSON list of lists, or a text file with one cycle a line.

    Whether they make a cover is for `Instance.cover` to say: a label that names no node is returned as it is.
    """
    with open_source(path) as source:
        found = document_or_cycles(source, instance)
        return _cycles(found) if isinstance(found, dict) else found


def read_answer(path: str | os.PathLike[str], instance: Instance) -> Result | list[list[Label]]:
    """The whole result if the file holds one, and otherwise its cycles."""
    with open_source(path) as source:
        found = document_or_cycles(source, instance)
        if not isinstance(found, dict):
            return found
        return _cycles(found) if found.get("stop_reason") is None else _result(found)


def document_or_cycles(source: Source, instance: Instance) -> dict[str, Any] | list[list[Label]]:
    """The object in a JSON file, with its keys unchecked; or the cycles in a list of lists, or in text."""
    if _LIST_OF_LISTS.match(source.first_line):
        return [without_return(cycle) for cycle in _field({"cycles": load(source)}, "cycles")]
    if source.first_line.startswith("{"):
        return _load(source)
    return parse_cycles(source, instance.nodes)


def _cycles(document: dict[str, Any]) -> list[list[Label]]:
    if document.get("cycles") is None:
        raise InputError('it has no "cycles"; name a result that holds a cover')
    cycles: list[list[Label]] = _field(document, "cycles")
    return cycles


def _result(document: dict[str, Any]) -> Result:
    for key in ("status", "stop_reason"):
        if document.get(key) is None:
            raise InputError(f'"{key}" is missing; expected a result, as `solve --output` writes it')
    return Result(**{key: _field(document, key) for key in _FIELDS if document.get(key) is not None})


def recorded_options(path: str | os.PathLike[str] | None) -> dict[str, Any]:
    """The options with which a result's instance was read. None for cycles as text, or a pipe, which reads once.

    A result is never trusted to name another file, so the table of reload costs is not among them.
    """
    if path is None or not Path(path).is_file():
        return {}
    with open_source(path) as source:
        options = load(source).get("options") if source.first_line.startswith("{") else None
        if not isinstance(options, dict):
            return {}
        with located('"options"'):
            return ReadOptions(**{name: options[name] for name in _RECORDED if name in options}).given()


def _load(source: Source) -> dict[str, Any]:
    document = load_object(source, FORMAT_VERSION)
    if "arcs" in document and "status" not in document and "cycles" not in document:
        raise InputError("this is an instance, and not a result; name the file that `solve --output` wrote")
    return document


def _field(document: dict[str, Any], key: str) -> Any:
    expected, fits = _FIELDS[key]
    if not fits(document[key]):
        raise InputError(f'"{key}": expected {expected}, not {shown(document[key])}')
    return int(document[key]) if key == "search_nodes" else document[key]


def _is_number(value: Any) -> bool:
    """An objective is an exact sum, so unlike a cost it may be an integer that no float holds."""
    return type(value) in (int, float) and abs(value) < 1e300


def _is_labels(value: Any) -> bool:
    return type(value) is list and all(map(is_label, value))


def _is_finite(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(map(_is_finite, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, float) or math.isfinite(value)


def _is_history_entry(entry: Any) -> bool:
    return type(entry) is dict and all(value is None or _is_number(value) for value in entry.values())


_Rule = tuple[str, Callable[[Any], bool]]


def _one_of(choices: tuple[str, ...]) -> _Rule:
    return "one of " + ", ".join(choices), lambda value: value in choices


_NUMBER: _Rule = "a finite number", _is_number
_AMOUNT: _Rule = "a number from 0", lambda value: _is_number(value) and value >= 0
_TEXT: _Rule = "a string", lambda value: type(value) is str

_FIELDS: dict[str, _Rule] = {
    "status": _one_of(get_args(Status)),
    "stop_reason": _one_of(get_args(StopReason)),
    "objective": _NUMBER,
    "lower_bound": _NUMBER,
    "cycles": (
        "a list of cycles, each a list of one or more labels (strings or integers)",
        lambda value: type(value) is list and all(_is_labels(cycle) and cycle for cycle in value),
    ),
    "root_bound": _NUMBER,
    "search_nodes": ("a whole number from 0", lambda value: is_whole(value) and value >= 0),
    "seconds": _AMOUNT,
    "instance": _TEXT,
    "method": _TEXT,
    "tolerance": _AMOUNT,
    "note": _TEXT,
    "short_nodes": ("a list of labels", _is_labels),
    "options": ("an object with no NaN or Infinity", lambda value: type(value) is dict and _is_finite(value)),
    "input_notes": ("a list of strings", lambda value: type(value) is list and all(map(_TEXT[1], value))),
    "history": (
        "a list of objects of numbers",
        lambda value: type(value) is list and all(map(_is_history_entry, value)),
    ),
}
"""What each argument of `Result` must be. `gap` follows from the others, and is not read."""
