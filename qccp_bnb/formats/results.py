"""Reading answers back: the result JSON, and cycles as another program would write them."""

import math
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, get_args

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.covers.lines import parse_lines
from qccp_bnb.formats.covers.lists import Cycles, listed_cycles, listed_path
from qccp_bnb.formats.covers.missions import read_flown
from qccp_bnb.formats.covers.routes import read_route
from qccp_bnb.formats.covers.solutions import is_solution_file, parse_solution
from qccp_bnb.formats.covers.tsplib_tour import is_tour_file, parse_tour
from qccp_bnb.formats.notes import Notes, warn_of
from qccp_bnb.formats.options import OPTION_NAMES, ReadOptions
from qccp_bnb.formats.source import Source, open_source, second_source
from qccp_bnb.formats.strict_json import is_label, is_whole, load, load_object, shown
from qccp_bnb.model.cycles import ChosenCycles, choices_of
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import WEIGHTS
from qccp_bnb.model.result import FORMAT_VERSION, Result, Status, StopReason
from qccp_bnb.model.walks.naming import WalkNames

__all__ = ["read_cycles", "read_result"]

_RECORDED = [name for name in OPTION_NAMES if name != "reload_costs"]
_JSON_LIST = re.compile(r"\[\s*(\[|$)")


def read_result(path: str | os.PathLike[str]) -> Result:
    """The result in a JSON file. It needs `status` and `stop_reason`; unknown keys are passed over."""
    with open_source(path) as source:
        return _result(_load(source))


def read_cycles(path: str | os.PathLike[str], instance: Instance) -> Cycles:
    """The cycles in a result JSON, a JSON list, a TSPLIB tour, or text; see docs/results.md.

    Whether they make a cover is for `Instance.cover` to say. What had to be guessed is a UserWarning.
    """
    with open_source(path) as source:
        cycles = _cycles_in(source, instance)
    warn_of(source.notes, path)
    return cycles


def read_start(start: Any, instance: Instance, notes: Notes) -> Cycles | None:
    """The cycles of a result, of lists, or of a file of either. None for a `Result` with no cover."""
    if not isinstance(start, str | os.PathLike):
        return given_cycles(start, instance, notes, "start")
    with second_source(start, notes) as source:
        return _cycles_in(source, instance)


def given_cycles(answer: Any, instance: Instance, notes: Notes, name: str) -> Cycles | None:
    """The cycles of a `Result` or of lists, if there are any."""
    cycles, choices = (answer.cycles, vars(answer)) if isinstance(answer, Result) else (answer, choices_of(answer))
    if isinstance(answer, Result) and answer.path is not None:
        return answer.chosen_cycles
    return None if cycles is None else ChosenCycles(listed_cycles(cycles, instance.labels, notes, name), choices)


def with_route(document: Mapping[str, Any], instance: Instance, notes: Notes) -> dict[str, Any]:
    """A result's keys, with `cycles` in the instance's labels. A `path` is their one list, and an option."""
    if isinstance(instance.naming, WalkNames) and document.get("path") is document.get("cycles") is None:
        document = {**document, **instance.naming.listed(document.get("walk"))}
    path, options = document.get("path"), document.get("options")
    if instance.colouring and not isinstance(colours := document.get("colours"), list | tuple | None):
        raise InputError(f'"colours": expected a list, not {quoted(colours)}')
    if path is None:
        cycles = given_cycles(document.get("cycles"), instance, notes, '"cycles"')
        return {
            **document,
            "cycles": None if cycles is None else ChosenCycles(cycles, {**choices_of(cycles), **document}),
        }
    if document.get("cycles") is not None:
        raise InputError('there are both "cycles" and a "path"; keep one')
    if options is None:
        options = {name: value for name, value in instance.options.items() if name != "tour"}
    options = {**options, "path": True} if isinstance(options, Mapping) else options
    cycles = ChosenCycles([listed_path(path, instance.labels, notes)], document)
    return {**document, "cycles": cycles, "options": options}


def read_answer(path: str | os.PathLike[str], instance: Instance, notes: Notes) -> Result | Cycles:
    """The whole result if the file holds one, and otherwise its cycles."""
    with second_source(path, notes) as source:
        found = document_or_cycles(source, instance)
        if not isinstance(found, dict):
            return found
        if found.get("path") is not None:  # which only a `Result` can tell from a cycle
            found = {"status": "feasible", "stop_reason": "proved"} | found
            found |= {"path": found["cycles"][0], "cycles": None}
        return _cycles(found) if found.get("stop_reason") is None else _result(found)


def document_or_cycles(source: Source, instance: Instance) -> dict[str, Any] | Cycles:
    """The object in a JSON file, with its keys unchecked but for `cycles`, or the same for a solver's solution; or
    the cycles in any other file."""
    if (flown := read_flown(source, instance)) is not None:
        return flown
    if is_solution_file(source, instance):
        return parse_solution(source, instance)
    if (route := read_route(source, instance)) is not None:
        return route
    if _JSON_LIST.match(source.first_line):
        return _cycles({"cycles": listed_cycles(load(source), instance.labels, source.notes, '"cycles"')})
    if source.first_line.startswith("{"):
        return with_route(_load(source), instance, source.notes)
    return parse_tour(source, instance) if is_tour_file(source) else parse_lines(source, instance)


def _cycles_in(source: Source, instance: Instance) -> Cycles:
    found = document_or_cycles(source, instance)
    return _cycles(found) if isinstance(found, dict) else found


def _cycles(document: dict[str, Any]) -> Cycles:
    if document.get("cycles") is None:
        raise InputError('it has no "cycles"; name a result that holds a cover')
    cycles: Cycles = _field(document, "cycles")
    return cycles


def _result(document: dict[str, Any]) -> Result:
    for key in ("status", "stop_reason"):
        if document.get(key) is None:
            raise InputError(f'"{key}" is missing; expected a result, as `solve --output` writes it')
    return Result(**{key: _field(document, key) for key in _FIELDS if document.get(key) is not None})


def recorded_options(path: str | os.PathLike[str] | None) -> dict[str, Any]:
    """The options with which a result's instance was read. None for cycles as text, or a pipe, which reads once.

    A result is never trusted to name another file, so the table of reload costs is not among them, and stops
    and turns are only where it lists them.
    """
    if path is None or not Path(path).is_file():
        return {}
    with open_source(path) as source:
        document = load(source) if source.first_line.startswith("{") else {}
        if not isinstance(options := document.get("options"), dict):
            return {}
        with located('"options"'):
            files = [name for name in ("stops", "turns") if not isinstance(options.get(name), list)]
            recorded = ReadOptions(
                **{name: options[name] for name in _RECORDED if name in options.keys() - files}
            ).given()
    if "format_version" in document:  # ours, which say so if a number closed a leg
        recorded = {"closed": "none"} | recorded
    # Degrees are always recorded, so a result that priced points with no word of them took them for a plane.
    is_priced = "cost" in recorded or ("format_version" in document and not recorded.keys().isdisjoint(WEIGHTS))
    return {"coordinates": "plane"} | recorded if is_priced else recorded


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
    return type(entry) is dict and all(
        value is None or (type(value) is str if key == "found_by" else _is_number(value))
        for key, value in entry.items()
    )


_Rule = tuple[str, Callable[[Any], bool]]


def _one_of(choices: tuple[str, ...]) -> _Rule:
    return "one of " + ", ".join(choices), lambda value: value in choices


_NUMBER: _Rule = "a finite number", _is_number
_AMOUNT: _Rule = "a number from 0", lambda value: _is_number(value) and value >= 0
_LIST: _Rule = "a list with no NaN or Infinity", lambda value: type(value) is list and _is_finite(value)
_TEXT: _Rule = "a string", lambda value: type(value) is str

_FIELDS: dict[str, _Rule] = {
    "status": _one_of(get_args(Status)),
    "stop_reason": _one_of(get_args(StopReason)),
    "objective": _NUMBER,
    "lower_bound": _NUMBER,
    "cycles": (
        "a list of cycles, each a list of one or more labels (strings or integers)",
        lambda value: isinstance(value, list) and all(_is_labels(cycle) and cycle for cycle in value),
    ),
    "path": ("a list of one or more labels", lambda value: _is_labels(value) and bool(value)),
    **dict.fromkeys(("ways", "colours", "leg_costs", "reload_costs", "cycle_costs"), _LIST),
    **dict.fromkeys(("walk_colours", "stop_names"), _LIST),
    "walk": ("a list of labels", _is_labels),
    "length": _NUMBER,
    "turning_degrees": _AMOUNT,
    "sharpest_turn_degrees": _AMOUNT,
    "root_bound": _NUMBER,
    "search_nodes": ("a whole number from 0", lambda value: is_whole(value) and value >= 0),
    "seconds": _AMOUNT,
    "instance": _TEXT,
    "method": _TEXT,
    "found_by": _TEXT,
    "tolerance": _AMOUNT,
    "note": _TEXT,
    "short_nodes": ("a list of labels", _is_labels),
    "options": ("an object with no NaN or Infinity", lambda value: type(value) is dict and _is_finite(value)),
    "input_notes": ("a list of strings", lambda value: type(value) is list and all(map(_TEXT[1], value))),
    "history": (
        "a list of objects of numbers, and a string for found_by",
        lambda value: type(value) is list and all(map(_is_history_entry, value)),
    ),
}
"""What each argument of `Result` must be. `gap` follows from the others, and is not read."""
