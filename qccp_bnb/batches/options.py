"""The options of a batch: those of `read` and `solve`, passed on as they are, and the folder's record of them."""

import inspect
import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any

from qccp_bnb.batches.members import content_digest
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.options import OPTION_NAMES, ReadOptions
from qccp_bnb.formats.routes import check_height
from qccp_bnb.model.methods import names_a_file, split_name
from qccp_bnb.model.options import ProblemOptions, flag
from qccp_bnb.runs.folder import Folder
from qccp_bnb.runs.identity import definition, identity
from qccp_bnb.runs.store import Record
from qccp_bnb.solver import solve
from qccp_bnb.support.keyword_checks import thread_count
from qccp_bnb.support.output import json_text

FORMAT_VERSION = 1
RECORD_FILE = "state/options.json"

PLACEHOLDER = "{}"
FILE_OPTIONS = {"start": "json", "output": "tour", "certificate": "cert", "checkpoint": "ck", "resume": "ck"}
"""Each instance has such a file of its own, so these are patterns. With a suffix for the example in a message."""

PROBLEM_OPTIONS = tuple(field.name for field in fields(ProblemOptions))
_NOT_RECORDED = ("checkpoint", "checkpoint_interval", "resume", "worker_wait")
"""They change no row."""


@dataclass(frozen=True)
class Options:
    reading: dict[str, Any]
    solving: dict[str, Any]
    files: dict[str, str]
    certify: bool

    @classmethod
    def of(cls, keywords: Mapping[str, Any], *, certify: bool) -> "Options":
        """Without those that only state a default. `solve` is left to check its own."""
        defaults = {name: each.default for name, each in inspect.signature(solve).parameters.items()}
        known = {*defaults, *PROBLEM_OPTIONS, *OPTION_NAMES, *FILE_OPTIONS, "height"} - {"instance", "options"}
        for name in keywords.keys() - known:
            raise TypeError(f"batch() has no option {name!r}; it takes those of solve() and read()")
        given = {
            name: value
            for name, value in keywords.items()
            if not (value is None or value is False or _states_default(name, value, defaults))
        }
        files = {name: _pattern(name, given.pop(name)) for name in FILE_OPTIONS if name in given}
        check_height(files.get("output"), given.get("height"))
        reading = ReadOptions(**{name: given.pop(name) for name in OPTION_NAMES if name in given}).given()
        given |= ProblemOptions(**{name: given[name] for name in PROBLEM_OPTIONS if name in given}).given()
        if hasattr(given.get("scheduler"), "scheduler"):  # a client, which cannot leave its process
            given["scheduler"] = given["scheduler"].scheduler.address
        return cls(reading, given, files, certify)

    @property
    def tables(self) -> dict[str, Any]:
        """The files that are read beside each instance, by their options."""
        named = {name: self.reading.get(name) for name in ("reload_costs", "stops", "turns")}
        return {name: path for name, path in named.items() if isinstance(path, str | os.PathLike)}

    def with_threads(self, jobs: int, earlier: Record | None) -> "Options":
        """Unless they are given: as many as the folder's rows had, or else each job's share of the cores."""
        if "threads" in self.solving or "scheduler" in self.solving:
            return self
        threads = (earlier and earlier["options"].get("threads")) or max(thread_count(None) // jobs, 1)
        return Options(self.reading, self.solving | {"threads": threads}, self.files, self.certify)

    def record(self) -> Record:
        """All that a row depends on besides its instance: the `options`, and digests of the `files` they name."""
        given: Record = self.reading | self.solving | self.files | ({"certify": True} if self.certify else {})
        given = {name: value for name, value in given.items() if name not in _NOT_RECORDED}
        bound, files = given.get("bound", ""), {}
        if callable(bound):
            code = definition(bound)
            given["bound"], files["bound"] = getattr(code, "__name__", type(code).__name__), identity(bound)
        elif isinstance(bound, str) and names_a_file(bound):
            files["bound"] = content_digest(os.path.expanduser(split_name(bound)[0]))  # noqa: PTH111
        files |= {name: content_digest(path) for name, path in self.tables.items()}
        if "scheduler" in given:
            given["scheduler"] = True  # its address changes from day to day
        return {"options": {name: _as_json(value) for name, value in given.items()}, "files": files}


def earlier_record(folder: Folder) -> Record | None:
    """Of the options with which the folder's rows were made. None if it has no rows."""
    path = folder.path / RECORD_FILE
    try:
        document = json.loads(path.read_bytes())
        if document["format_version"] <= FORMAT_VERSION:
            return {name: dict(document[name]) for name in ("options", "files")}
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: it is damaged; remove it, and the rows of these options are kept") from None
    raise InputError(f"{path}: the batch has the format {document['format_version']}; upgrade qccp_bnb")


def save_record(folder: Folder, record: Record) -> None:
    folder.write(RECORD_FILE, json_text({"format_version": FORMAT_VERSION, **record}))


def check_same(folder: Path, earlier: Record, now: Record) -> None:
    """Rows that were made in different ways do not belong in one table."""
    then, given = earlier["options"], now["options"]
    changes = [
        f"{_with(name, then.get(name))}, and this command is {_with(name, given.get(name))}"
        for name in then | given
        if then.get(name) != given.get(name)
    ]
    for name, content in now["files"].items():
        if not changes and (content is None or content != earlier["files"].get(name)):
            how = "has changed since" if content else "cannot be told to be the same"
            changes.append(f"with {flag(name)} {given[name]}, which {how}")
    if changes:
        raise InputError(
            f"{folder}: its rows were made {'; '.join(changes)}; give the same options, or choose another --out"
        )


def as_flags(options: Mapping[str, Any]) -> str:
    """Recorded options as they are typed."""
    words = []
    for name, value in options.items():
        for each in value if isinstance(value, list) and name != "depots" else [value]:
            text = ",".join(map(str, each)) if isinstance(each, list) else each
            words.append(flag(name) if each is True else f"{flag(name)} {text}")
    return " ".join(words)


def _with(name: str, value: Any) -> str:
    return f"without {flag(name)}" if value is None else f"with {as_flags({name: value})}"


def _states_default(name: str, value: Any, defaults: Mapping[str, Any]) -> bool:
    if isinstance(value, list | tuple | set):
        return not value
    is_plain = isinstance(value, str | int | float)
    return is_plain and (value == defaults.get(name) or (name, value) == ("time_limit", math.inf))


def _pattern(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or PLACEHOLDER not in str(value):
        raise InputError(
            f"{flag(name)}: each instance has a file of its own, so put {PLACEHOLDER} for its name, as in "
            f"'folder/{PLACEHOLDER}.{FILE_OPTIONS[name]}', and not {quoted(value)}"
        )
    return str(value)


def _as_json(value: Any) -> Any:
    """Spelt in one way, so that 60 and 60.0 are one option."""
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    if isinstance(value, bool):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return int(value) if value % 1 == 0 else float(value)  # type: ignore[call-overload]
    return str(value)
