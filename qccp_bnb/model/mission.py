"""A ground station's mission, and its division into what stays in place and what may move. See docs/missions.md."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from qccp_bnb.errors import InputError

Place: TypeAlias = tuple[float, float]
"""Longitude and latitude."""


class Item(NamedTuple):
    """One MAVLink command."""

    number: int
    """As a ground station counts."""
    command: int
    frame: int
    params: tuple[float, ...]
    """All seven. In a command with a place, the last three are its latitude, longitude and height."""
    continues: bool = True
    entry: int = 0
    """Which of the file's entries holds it. A survey is one entry with many items."""
    source: Any = None
    """What the file has for it. None in a landing pattern, whose items only the ground station can work out."""
    jump: int = 0
    """Of a jump: by how many items. That stays the same wherever its block goes."""

    @property
    def place(self) -> Place | None:
        """Two zeros, or NaN, stand for wherever the vehicle is."""
        lat, lon = self.params[4:6]
        return (lon, lat) if (lat or lon) and lat == lat and lon == lon else None

    @property
    def height(self) -> float:
        """0 if none is given."""
        return self.params[6] if self.params[6] == self.params[6] else 0.0


class Fence(NamedTuple):
    """A polygon, or a circle around its one corner."""

    corners: tuple[Place, ...]
    radius: float = 0.0


@dataclass(frozen=True, eq=False)
class Mission:
    suffix: str
    """Of its format: .plan or .waypoints, or empty if it was never a file."""
    home: Item | None
    items: tuple[Item, ...]
    document: Any = None
    """The whole file, as its format's module needs it to write it again."""
    has_wings: bool | None = None
    """None if the file does not say."""
    fences: tuple[Fence, ...] = ()


class Stop(NamedTuple):
    """Items that stay together: a waypoint with the commands that follow it, or a block of several."""

    label: int
    items: range
    line: tuple[Place, ...]
    """Where it leads the vehicle. No place follows itself."""


@dataclass(frozen=True, eq=False)
class Flight:
    """Any order of the `movable` stops, between the opening and the closing, does what the mission does."""

    mission: Mission = field(repr=False)
    opening: Stop
    movable: tuple[Stop, ...]
    closing: Stop
    """Either end may have no place, and then it is free."""
    is_tour: bool = False
    """Whether a leg from the end back to the start counts. The two are then one stop."""

    @property
    def stops(self) -> list[Stop]:
        """Those that a route lists."""
        opening, closing = self.opening, self.closing
        if self.is_tour and opening.line:
            return [opening._replace(line=without_stays([*closing.line, *opening.line])), *self.movable]
        return [stop for stop in (opening, *self.movable, closing) if stop.line]

    def as_tour(self, is_tour: bool) -> "Flight":
        return self if is_tour == self.is_tour else replace(self, is_tour=is_tour)

    def reordered(self, labels: list[Any]) -> list[Item]:
        """All items, for a route through these stops. A tour may be listed from any of them."""
        if self.is_tour and (self.opening.line or self.closing.line):
            at = labels.index((self.opening if self.opening.line else self.closing).label)
            labels = [*labels[at:], *labels[:at]]
        for end, verb, found in ((self.opening, "start", labels[0]), (self.closing, "end", labels[-1])):
            if end.line and not self.is_tour and found != end.label:
                raise InputError(f"the mission must {verb} at item {end.label}, and not at item {found}")
        movable = {stop.label: stop for stop in self.movable}
        stops = [self.opening, *(movable[label] for label in labels if label in movable), self.closing]
        return [self.mission.items[at] for stop in stops for at in stop.items]


def without_stays(places: Iterable[Place]) -> tuple[Place, ...]:
    return tuple(place for place, _ in groupby(places))
