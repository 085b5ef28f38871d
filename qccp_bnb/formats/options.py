"""What a file does not say itself. Each option is a keyword of `read` and a flag of every command."""

import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, TypeAlias

from qccp_bnb.errors import InputError
from qccp_bnb.model.options import FIXINGS, SHAPE, PointKeywords, ProblemOptions, flag, plain, walk_text

CHOICES = {
    "decimal": ("point", "comma"),
    "labels": ("exact", "loose"),
    "matrix_labels": ("both", "top", "side", "none"),
}
Closed: TypeAlias = float | str
"""The number that marks a closed leg, or one of the `CLOSED_RULES`."""
CLOSED_RULES = ("auto", "none")
FORBIDDEN = "forbidden"
FORMAT_NAMES = ("json", "csv", "csv-points", "tsplib", "aqtsp", "matrix")
"""Of those that can be written."""
MODEL_FORMATS = ("lp", "mps")
"""In which a MILP is written, and from which no instance is read."""


class ReadKeywords(PointKeywords, total=False):
    cost: str | None
    unlisted: float | str | None
    reload_costs: str | os.PathLike[str] | None
    reload_sheet: str | None
    symmetric_reloads: bool
    undirected: bool
    sheet: str | None
    columns: str | None
    decimal: str | None
    labels: str | None
    matrix_labels: str | None
    closed: Closed | None
    encoding: str | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions(ProblemOptions):
    """None, or False, where an option is not given. The `SHAPE` plays no part in reading. See docs/formats.md."""

    unlisted: float | str | None = None
    reload_costs: str | os.PathLike[str] | None = None
    reload_sheet: str | None = None
    symmetric_reloads: bool = False
    undirected: bool = False
    sheet: str | None = None
    columns: str | None = None
    decimal: str | None = None
    labels: str | None = None
    matrix_labels: str | None = None
    closed: Closed | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in self.given().items():
            if name in CHOICES and not (isinstance(value, str) and value in CHOICES[name]):
                raise InputError(f"{name}: expected {' or '.join(CHOICES[name])}, not {value!r:.70}")
            if name in _KINDS and not isinstance(value, _KINDS[name][0]):
                raise InputError(f"{name}: expected {_KINDS[name][1]}, not {value!r:.70}")
        if self.unlisted is not None:
            unlisted_cost(self.unlisted)
        if self.closed is not None:
            object.__setattr__(self, "closed", _closed(self.closed))

    @property
    def lists_columns(self) -> bool:
        """Whether every column has been given its role, or been skipped on purpose."""
        return self.columns is not None and "=" not in self.columns

    def told_headings(self, *roles: str) -> dict[str, str]:
        """For a format in which `--columns` can name just these roles, each as ROLE=HEADING."""
        told = {}
        for entry in re.split(r",(?=\s*\w+\s*=)", self.columns) if self.columns is not None else ():
            role, _, heading = (part.strip() for part in entry.partition("="))
            if role.lower() not in roles or not heading:
                expected = " or ".join(f"{role}=NAME" for role in roles)
                raise InputError(f"--columns {self.columns!r:.70}: for this format, expected {expected}")
            told[role.lower()] = heading
        return told


OPTION_NAMES = tuple(field.name for field in fields(ReadOptions) if field.name not in SHAPE)
"""The keywords of `read`."""

_KINDS: dict[str, tuple[Any, str]] = {
    "reload_costs": (str | os.PathLike, "the path of a file"),
    "reload_sheet": (str, "the name of a sheet"),
    "symmetric_reloads": (bool, "True or False"),
    "undirected": (bool, "True or False"),
    "sheet": (str, "the name of a sheet"),
    "columns": (str, "text such as 'from,via,to,cost'"),
    "encoding": (str, "a name such as 'cp1252'"),
}


def _closed(value: Any) -> Closed:
    number = value.item() if getattr(value, "shape", None) == () else value  # a float32 would overflow below
    if isinstance(value, str) and value in CLOSED_RULES:
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(number) <= sys.float_info.max:
        raise InputError(f"closed: expected a number, {' or '.join(CLOSED_RULES)}, not {value!r:.70}")
    return plain(float(number))


def unlisted_cost(unlisted: object) -> float:
    """What a transition that is not listed costs: infinity if it is forbidden, which is the default."""
    from qccp_bnb.formats.limits import checked_number  # NumPy is too slow to import for --help

    if unlisted is None or (isinstance(unlisted, str) and unlisted == FORBIDDEN):
        return float("inf")
    if isinstance(unlisted, bool) or not isinstance(unlisted, Real):
        raise InputError(f"unlisted: expected a cost or {FORBIDDEN!r}, not {unlisted!r:.70}")
    try:
        return checked_number(unlisted)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"unlisted: {error}") from None


def recorded_unlisted(unlisted: object) -> float | str:
    """The rule for unlisted transitions, as a result holds it."""
    cost = unlisted_cost(unlisted)
    return FORBIDDEN if cost == float("inf") else plain(cost)


def options_text(options: Mapping[str, Any]) -> str:
    """The options of a result as flags, with the rule for unlisted transitions in words."""
    flags = []
    for name, value in options.items():
        if name in FIXINGS:
            flags += [f"{flag(name)} {walk_text(walk)}" for walk in value]
        elif name in ("stops", "turns") and isinstance(value, list):
            flags.append(f"{flag(name)} ({len(value):,} {name.removesuffix('s' * (len(value) == 1))})")
        elif name == "depots" and value:
            flags.append(f"{flag(name)} {walk_text(value)}")
        elif value is not False and value is not None:
            flags.append(flag(name) if value is True else f"{flag(name)} {value}")
        if name == "unlisted":
            flags.append(f"(transitions that are not listed {'are' if value == FORBIDDEN else 'cost'} {value})")
    return " ".join(flags)
