"""A checkpoint as nested states, one for each solver. Every later release has to read these."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.errors import InputError
from qccp_bnb.formats.options import options_text
from qccp_bnb.instances.fixings import has_these_fixings
from qccp_bnb.instances.former import former_fault
from qccp_bnb.instances.restrictions import RESTRICTIONS
from qccp_bnb.model.instance import Instance, fingerprint
from qccp_bnb.model.options import CONDITIONS, FIXINGS
from qccp_bnb.model.result import FIGURES
from qccp_bnb.search.checkpoint.container import Rows, read_container, write_container
from qccp_bnb.search.monitoring.monitor import Past
from qccp_bnb.support.output import FilePath


@dataclass
class State:
    """Of one solver. Nothing in one that has been read is trusted to have the right form: see `refusing`."""

    kind: str
    entries: dict[str, Any]
    """As JSON."""
    blocks: dict[str, Rows] = field(default_factory=dict)
    inner: dict[str, "State"] = field(default_factory=dict)
    """Of the solvers that a reduction owns, by name."""
    path: FilePath = ""
    """Of the file that it was read from."""


@dataclass
class Checkpoint:
    """A file that has been read, whose checksum is right, and that belongs to the instance."""

    path: FilePath
    header: dict[str, Any]
    state: State

    def past(self) -> Past:
        with refusing(self.path):
            history = [
                {key: None if each[key] is None else as_number(each[key]) for key in FIGURES}
                | {"found_by": as_name(each.get("found_by"))}
                for each in self.header["history"]
            ]
            return Past(as_number(self.header["seconds"]), int(as_number(self.header["search_nodes"])), history)


def write_checkpoint(path: FilePath, header: dict[str, Any], state: State) -> None:
    blocks: dict[str, Rows] = {}

    def listed(state: State, prefix: str) -> dict[str, Any]:
        blocks.update({prefix + name: rows for name, rows in state.blocks.items()})
        inner = {name: listed(each, f"{prefix}{name}/") for name, each in state.inner.items()}
        return {"kind": state.kind, **state.entries} | ({"states": inner} if inner else {})

    write_container(path, header | listed(state, ""), blocks)


def read_checkpoint(path: FilePath, instance: Instance) -> Checkpoint:
    with refusing(path, passing=InputError):
        header, blocks = read_container(path)
        header = header if "kind" in header else _migrated(header)
        for name in RESTRICTIONS:
            if (saved := bool(header["options"].get(name))) != bool(instance.options.get(name)):
                flag, way = "--" + name.replace("_", "-"), "with" if saved else "without"
                raise InputError(f"{path}: the checkpoint was made {way} {flag}; resume it {way} that option")
        for name in CONDITIONS:
            if (made_with := header["options"].get(name)) != instance.options.get(name):
                words = options_text({name: made_with}) or f"no --{name.replace('_', '-')}"
                raise InputError(f"{path}: the checkpoint was made with {words}; resume it with just the same")
        if not has_these_fixings(instance, header["options"]):
            made_with = options_text({name: header["options"].get(name, ()) for name in FIXINGS})
            raise InputError(
                f"{path}: the checkpoint was made with {made_with or 'no --fix or --forbid'}; "
                "resume it with just the same fixings"
            )
        is_same_shape = (header["tour"], header.get("limits", [1])) == (instance.problem.is_tour, _limits(instance))
        searched = instance if header["kind"] in ("points", "core", "ways") else instance.tabulated()
        if header["instance"] != fingerprint(searched) or not is_same_shape:
            raise InputError(
                f"{path}: the checkpoint is of another problem: {header['name']!r} with the options "
                f"{header['options']}; {former_fault(instance) or 'give the same instance and options'}"
            )
        by_owner: dict[str, dict[str, Rows]] = {}
        for name, rows in blocks.items():
            owner, slash, own_name = name.rpartition("/")
            by_owner.setdefault(owner + slash, {})[own_name] = rows
        return Checkpoint(path, header, _nested(header, by_owner, "", path))


def identity(instance: Instance) -> dict[str, Any]:
    """Entries for the header."""
    shape = {"tour": instance.problem.is_tour, "limits": _limits(instance)}
    return {"instance": fingerprint(instance), **shape, "name": instance.name, "options": instance.options}


def _limits(instance: Instance) -> list[int]:
    """The least size of a cycle, and then the depots."""
    return [instance.problem.min_cycle, *instance.problem.depots]


def _nested(entries: dict[str, Any], blocks: dict[str, dict[str, Rows]], prefix: str, path: FilePath) -> State:
    inner = {
        name: _nested(each, blocks, f"{prefix}{name}/", path) for name, each in entries.get("states", {}).items()
    }
    return State(entries["kind"], entries, blocks.get(prefix, {}), inner, path)


def _migrated(header: dict[str, Any]) -> dict[str, Any]:
    """Versions 1 and 2 hold one state, whose sections have the owner 0."""
    if "successor" in header:
        return header | {"kind": "points"}
    entries = {"kind": "tree", "nodes": header["search_nodes"]}
    if mark := header.get("certificate"):
        entries["certificate"] = mark | {"owners": 1}
        entries["proof"] = {"owner": 0, "leaves": mark["leaves"], "sections": mark["sections"]}
    bound = Fraction(as_number(header["floor"])) + as_ratio(header["offset"])
    return header | entries | {"side_bound": str(bound), "side_claim": None}


@contextmanager
def refusing(path: FilePath, passing: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    """For a file whose checksum is right, but whose contents are not what the format says."""
    try:
        yield
    except passing:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: the checkpoint is not valid: {reason}") from error


def as_ratio(value: Any) -> Fraction:
    if not isinstance(value, str) or not re.fullmatch(r"-?\d+(/\d+)?", value):
        raise ValueError(f"expected a ratio, not {value!r}")
    return Fraction(value)


def as_name(value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise ValueError(f"expected a name, not {value!r}")
    return value


def as_number(value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"expected a number, not {value!r}")
    return value


def as_nodes(values: Any, count: int) -> IntArray:
    nodes = np.array(values)
    if nodes.dtype.kind != "i" or nodes.ndim != 1 or not 0 <= nodes.min() <= nodes.max() < count:
        raise ValueError("it names a node that the instance does not have")
    return nodes.astype(np.int64)
