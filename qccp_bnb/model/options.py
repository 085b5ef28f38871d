"""The options that change the problem, which every command and call shares, and which results record.

Each is a flag and a keyword of the same name. A new one is a field and a key here, a flag in `cli/options.py`,
and its effect in `instances/pricing.py` or `instances/restrictions.py`.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any, TypedDict

from qccp_bnb.errors import InputError
from qccp_bnb.support.keyword_checks import real

COSTS = ("angle", "angle-distance", "tsplib")
COORDINATES = ("plane", "lat-lon")
WEIGHTS = ("length_cost", "turn_cost")
PRICING = ("cost", *WEIGHTS, "max_turn", "join", "coordinates")
"""These make a problem of points. The others, the `SHAPE`, say which of its covers count."""
SHAPE = ("tour", "no_u_turns", "path", "first", "last")

_LARGEST_WEIGHT = 1e100


class NetworkKeywords(TypedDict, total=False):
    """This and its subclasses show the options as keywords, to an editor and a type checker."""

    length_cost: float | None
    turn_cost: float | None
    max_turn: float | None
    coordinates: str | None


class PointKeywords(NetworkKeywords, total=False):
    join: str | None


class ProblemKeywords(PointKeywords, total=False):
    cost: str | None
    tour: bool
    no_u_turns: bool
    path: bool
    first: Hashable | None
    last: Hashable | None


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """None, or False, where an option is not given. See docs/points.md and docs/tours.md."""

    cost: str | None = None
    length_cost: float | None = None
    turn_cost: float | None = None
    max_turn: float | None = None
    join: str | None = None
    coordinates: str | None = None

    tour: bool = False
    no_u_turns: bool = False
    path: bool = False
    first: Hashable | None = None
    last: Hashable | None = None

    def __post_init__(self) -> None:
        """Checks each value, and spells it in one way, so that 90 and 90.0 are one problem."""
        for name, choices in (("cost", COSTS), ("coordinates", COORDINATES)):
            if (value := getattr(self, name)) is not None and not (isinstance(value, str) and value in choices):
                raise InputError(f"{name}: expected {' or '.join(choices)}, not {value!r:.70}")
        for name in ("tour", "no_u_turns", "path"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name}: expected True or False, not {value!r:.70}")
        for name, value in self.given("first", "last").items():
            if not isinstance(value, Hashable):
                raise InputError(f"{name}: expected the label of a node, not {value!r:.70}")
        for name in (*WEIGHTS, "max_turn"):
            if (value := getattr(self, name)) is None:
                continue
            number = real(name, value, 180, "degrees") if name == "max_turn" else real(name, value, _LARGEST_WEIGHT)
            object.__setattr__(self, name, plain(number))
        if self.join is not None:
            kind, size = self.joining
            object.__setattr__(self, "join", kind if kind in ("all", "unit") else f"{kind}:{size}")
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
    def prices_points(self) -> bool:
        """A limit on the turn, with nothing else, asks for the shortest route that keeps it."""
        return bool(self.given("cost", *WEIGHTS, "max_turn"))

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


def overruled(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` over `defaults`, less any default that names the costs in the other way."""
    merged = {**defaults, **given}
    if merged.get("cost") not in (None, "tsplib"):
        rivals = WEIGHTS if "cost" in given else ("cost",) if given.keys() & WEIGHTS else ()
        merged = {name: value for name, value in merged.items() if name in given or name not in rivals}
    return merged


def pricing_in_force(options: Mapping[str, Any]) -> dict[str, Any]:
    """Of recorded options, those that price points, without any that only state the default."""
    idle = {"join": "all", "coordinates": "plane", "length_cost": 1, "turn_cost": 0, "max_turn": 180}
    return {name: options[name] for name in PRICING if options.get(name) not in (None, idle.get(name))}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def plain(value: float) -> float:
    """A whole number as an int, so that it is recorded and printed as it was typed."""
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def recordable(label: Hashable) -> str | int:
    """A node's label as JSON can hold it."""
    return int(label) if isinstance(label, Integral) and not isinstance(label, bool) else str(label)
