"""The options that change the problem, which every command and call shares, and which results record.

Each is a flag and a keyword of the same name. A new one is a field and a key here, a flag in `cli/options.py`,
and its effect in `instances/pricing.py` or `instances/restrictions.py`.
"""

import csv
import io
import math
import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any, TypeAlias, TypedDict

from qccp_bnb.errors import InputError
from qccp_bnb.support.keyword_checks import real, whole

COSTS = ("angle", "angle-distance", "tsplib")
COORDINATES = ("plane", "lat-lon")
WEIGHTS = ("length_cost", "turn_cost")
WAYS = ("turn_radius", "headings", "segments")
"""These give stops several ways through."""
PRICING = ("cost", *WEIGHTS, "max_turn", "join", "coordinates", *WAYS)
"""These make a problem of points. The others, the `SHAPE`, say which of its covers count."""
WALKS, TURNS = ("stops", "revisit"), ("u_turn_cost", "turns")
"""These ask for a walk on a graph; and these add to its transitions, for a walk or for a cover."""
FIXINGS = ("fix", "forbid")
CONDITIONS = ("min_cycle", "depots")
"""These say which sets of nodes may not be a cycle."""
SHAPE = ("tour", "no_u_turns", "path", "first", "last", *CONDITIONS, *FIXINGS)

Walks: TypeAlias = Collection[Sequence[Hashable]]
"""Arcs and transitions: each is two or three labels, or text such as "a,b", as the flag takes it."""

_LARGEST_WEIGHT = 1e100
_LARGEST_CYCLE = 10**9


class NetworkKeywords(TypedDict, total=False):
    """This and its subclasses show the options as keywords, to an editor and a type checker."""

    length_cost: float | None
    turn_cost: float | None
    max_turn: float | None
    coordinates: str | None
    stops: Any
    revisit: bool
    u_turn_cost: float | None
    turns: Any


class PointKeywords(NetworkKeywords, total=False):
    join: str | None
    turn_radius: float | None
    headings: int | None
    segments: bool


class ProblemKeywords(PointKeywords, total=False):
    cost: str | None
    tour: bool
    no_u_turns: bool
    path: bool
    first: Hashable | None
    last: Hashable | None
    min_cycle: int | None
    depots: Collection[Hashable] | None
    fix: Walks | None
    forbid: Walks | None


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """None, or False, where an option is not given. See docs/points.md, docs/tours.md and docs/what-if.md."""

    cost: str | None = None
    length_cost: float | None = None
    turn_cost: float | None = None
    max_turn: float | None = None
    join: str | None = None
    coordinates: str | None = None
    turn_radius: float | None = None
    headings: int | None = None
    segments: bool = False

    stops: Any = None
    """A table's file, or a data frame; or labels; or a mapping from names to coordinates."""
    revisit: bool = False
    u_turn_cost: float | None = None
    turns: Any = None
    """A table's file, or a data frame; or rows of from, via, to and cost."""

    tour: bool = False
    no_u_turns: bool = False
    path: bool = False
    first: Hashable | None = None
    last: Hashable | None = None
    min_cycle: int | None = None
    depots: Collection[Hashable] | None = None
    fix: Walks | None = None
    forbid: Walks | None = None

    def __post_init__(self) -> None:
        """Checks each value, and spells it in one way, so that 90 and 90.0 are one problem."""
        for name, choices in (("cost", COSTS), ("coordinates", COORDINATES)):
            if (value := getattr(self, name)) is not None and not (isinstance(value, str) and value in choices):
                raise InputError(f"{name}: expected {' or '.join(choices)}, not {value!r:.70}")
        for name in ("segments", "revisit", "tour", "no_u_turns", "path"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name}: expected True or False, not {value!r:.70}")
        for name, value in self.given("first", "last").items():
            if not isinstance(value, Hashable):
                raise InputError(f"{name}: expected the label of a node, not {value!r:.70}")
        if self.min_cycle is not None:
            fewest = whole("min_cycle", self.min_cycle, 1, _LARGEST_CYCLE)
            object.__setattr__(self, "min_cycle", fewest if fewest > 1 else None)
        if self.depots is not None:
            object.__setattr__(self, "depots", _depots(self.depots))
        for name in FIXINGS:
            object.__setattr__(self, name, _walks(name, getattr(self, name)) or None)
        for name, value in self.given("stops", "turns").items():
            if isinstance(value, bytes) or not isinstance(value, os.PathLike | Collection):
                raise InputError(f"{name}: expected the path of a table, or a list, not {value!r:.70}")
        if len(self.given(*WALKS)) > 1:
            raise InputError("with --revisit every node is a stop, so --stops has no meaning; leave one out")
        for name in (*WEIGHTS, "max_turn", "u_turn_cost"):
            if (value := getattr(self, name)) is None:
                continue
            number = real(name, value, 180, "degrees") if name == "max_turn" else real(name, value, _LARGEST_WEIGHT)
            object.__setattr__(self, name, plain(number))
        if self.turn_radius is not None:
            object.__setattr__(self, "turn_radius", _radius(self.turn_radius))
        if self.headings is not None:
            object.__setattr__(self, "headings", whole("headings", self.headings, 1))
        if self.join is not None:
            kind, size = self.joining
            object.__setattr__(self, "join", kind if kind in ("all", "unit") else f"{kind}:{size}")
        for name, value in self.given("cost", "turn_cost", "max_turn").items() if self.turn_radius else ():
            if (name, value) != ("turn_cost", 0):
                raise InputError(
                    f"--turn-radius takes the place of {flag(name)}: a curve costs its length; leave one out"
                )
        if self.has_formula and (weights := self.given(*WEIGHTS)):
            raise InputError(
                f"{flag(min(weights))} takes the place of --cost {self.cost}, which has weights of its own; "
                "leave one out"
            )
        if self.tour and (self.path or len(set(map(str, self.given("first", "last").values()))) > 1):
            raise InputError("a route is either closed (--tour) or open (--path, or two ends); leave one out")

    @property
    def is_path(self) -> bool:
        return not self.tour and bool(self.given("path", "first", "last"))

    @property
    def is_walk(self) -> bool:
        return bool(self.given(*WALKS))

    @property
    def prices_points(self) -> bool:
        """A limit on the turn, with nothing else, asks for the shortest route that keeps it."""
        return bool(self.given("cost", *WEIGHTS, "max_turn", "turn_radius"))

    @property
    def has_formula(self) -> bool:
        """Whether `cost` names a formula for turns."""
        return self.cost not in (None, "tsplib")

    @property
    def joining(self) -> tuple[str, float]:
        """`join` as all, unit, nearest or within, and its number."""
        kind, _, text = ("all" if self.join is None else str(self.join)).partition(":")
        if self.join in (None, "all", "unit"):
            return kind, 1
        try:
            size = float(text)
        except ValueError:
            size = math.nan
        if 0 < size < math.inf and (kind == "within" or (kind == "nearest" and size.is_integer())):
            return kind, plain(size)
        raise InputError(
            "join: expected all, unit, nearest:K for a whole number from 1, or within:R for a length above 0, "
            f"not {self.join!r:.70}"
        )

    def given(self, *names: str) -> dict[str, Any]:
        """The options that are set, of these or else of all."""
        values = {name: getattr(self, name) for name in names or [field.name for field in fields(self)]}
        return {name: value for name, value in values.items() if value is not None and value is not False}


def _radius(given: Any) -> float:
    with suppress(InputError):
        if radius := real("turn_radius", given, _LARGEST_WEIGHT):
            return plain(radius)
    raise InputError(f"turn_radius: expected a length above 0, not {given!r:.70}; for straight legs, leave it out")


def _walks(name: str, given: Any) -> list[tuple[Hashable, ...]]:
    cure = 'expected a list of arcs or transitions, such as [("a", "b"), ("a", "b", "c")]'
    if isinstance(given, str | bytes) or not isinstance(given, Collection | None):  # it is read more than once
        raise InputError(f"{name}: {cure}, not {given!r:.70}")
    walks: list[tuple[Hashable, ...]] = []
    for walk in () if given is None else given:
        if isinstance(walk, str):
            walks.append(_labels_in(name, walk))
            continue
        labels = tuple(walk) if isinstance(walk, Iterable) and not isinstance(walk, Set | Mapping | bytes) else ()
        if len(labels) not in (2, 3) or not all(isinstance(label, Hashable) for label in labels):
            raise InputError(f"{name}: {cure}, and it holds {walk!r:.70}")
        walks.append(labels)
    return walks


def _depots(given: Any) -> list[Hashable]:
    labels = _cells(given) if isinstance(given, str) else given
    is_list = isinstance(labels, Collection) and not isinstance(labels, bytes | Mapping)
    if not (is_list and len(labels) and all(isinstance(label, Hashable) for label in labels)):
        raise InputError(f'depots: expected one label or more, as "A,B" or as a list, not {given!r:.70}')
    return sorted(labels, key=str) if isinstance(labels, Set) else list(labels)


def _cells(text: str) -> list[str]:
    """Of one line of CSV; none if it is not."""
    try:
        (cells,) = csv.reader([text], skipinitialspace=True, strict=True)
    except csv.Error:
        return []
    return cells


def _labels_in(name: str, text: str) -> tuple[str, ...]:
    labels = _cells(text)
    if len(labels) not in (2, 3):
        raise InputError(
            f"{flag(name)}: expected an arc A,B or a transition A,B,C, not {text!r:.70}; "
            'write a label with a comma as "A,a", and in Python give a list of pairs'
        )
    return tuple(labels)


def walk_text(labels: Iterable[Hashable]) -> str:
    """An arc, a transition or the depots, as the flag takes them."""
    csv.writer(text := io.StringIO()).writerow(map(str, labels))
    return text.getvalue().removesuffix("\r\n")


def overruled(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` over `defaults`, less any default that names the costs in the other way."""
    merged = {name: value for name, value in defaults.items() if name not in WALKS or not given.keys() & WALKS}
    merged |= given
    if merged.get("cost") not in (None, "tsplib"):
        others = (*WEIGHTS, "turn_radius", "headings")
        rivals = others if "cost" in given else ("cost",) if given.keys() & others else ()
        merged = {name: value for name, value in merged.items() if name in given or name not in rivals}
    return merged


def pricing_in_force(options: Mapping[str, Any]) -> dict[str, Any]:
    """Of recorded options, those that price points, without any that only state the default."""
    idle = {
        "join": "all",
        "coordinates": "plane",
        "length_cost": 1,
        "turn_cost": 0,
        "max_turn": 180,
        "segments": False,
    }
    return {name: options[name] for name in PRICING if options.get(name) not in (None, idle.get(name))}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def plain(value: float) -> float:
    """A whole number as an int, so that it is recorded and printed as it was typed."""
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def recordable(label: Hashable) -> str | int:
    """A node's label as JSON can hold it."""
    return int(label) if isinstance(label, Integral) and not isinstance(label, bool) else str(label)
