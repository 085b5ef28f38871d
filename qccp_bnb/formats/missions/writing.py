"""A route as a mission: the one that was read, in its new order, or else a waypoint for each point passed."""

from collections.abc import Sequence

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.missions import plan, wpl
from qccp_bnb.formats.missions.commands import Command
from qccp_bnb.formats.notes import listed
from qccp_bnb.model.geometry.spaces import SPHERE, wrapped
from qccp_bnb.model.itinerary import Place, Visit, track
from qccp_bnb.model.mission import Flight, Item, Mission

_TEXTS = {plan.SUFFIX: plan.text, wpl.SUFFIX: wpl.text}
MISSION_SUFFIXES = tuple(_TEXTS)
ONE_ROUTE = "a mission is one route; add --tour or --path"
_ABOVE_HOME = 3
"""A frame of MAVLink."""
_SPACING = 0.53
"""Of waypoints on a curve, in radii. Closer ones follow it better, and fill an autopilot's memory."""


def check_mission(flight: Flight | None, suffix: str, height: float | None) -> None:
    if flight is None and height is None:
        raise InputError("a mission needs a height; add --height in metres above home, or 0 for a rover or a boat")
    if flight and height is not None:
        raise InputError("a mission keeps its own heights; leave --height out")
    if flight and suffix == wpl.SUFFIX and (lost := plan.only_in_a_plan(flight.mission)):
        raise InputError(f"this format cannot hold the plan's {listed(lost)}; write a .plan")


def mission_text(
    flight: Flight | None,
    parts: Sequence[list[Visit]],
    suffix: str,
    height: float | None,
    radius: float | None = None,
) -> str:
    """`parts` are the cycles, each with its return, or the one path. `radius` is that of their curves."""
    check_mission(flight, suffix, height)
    if len(parts) > 1:
        raise InputError(f"these are {len(parts)} cycles, and {ONE_ROUTE}")
    if flight:
        order = list(dict.fromkeys(visit.label for visit in parts[0]))
        return _TEXTS[suffix](flight.mission, flight.reordered(order))
    places = track(visit._replace(line=_thinned(visit, radius)) if radius else visit for visit in parts[0])
    limits.check_count(len(places), "mission items", limits.MOST_MISSION_ITEMS)
    items = [_waypoint(number, place, height or 0.0) for number, place in enumerate(places, 1)]
    return _TEXTS[suffix](Mission("", None, tuple(items)), items)


def _thinned(visit: Visit, radius: float) -> list[Place]:
    """The points of its leg, with one for about each 30° of a curve, as a vehicle holds only some hundreds."""
    line, kept, since = np.array([*visit.line, visit.place]), [], 0.0
    for point, onward in zip(visit.line, SPHERE.lengths(line[:-1], line[1:]).tolist(), strict=True):
        if (since := since + onward) > _SPACING * radius:
            kept.append(point)
            since = onward
    return kept


def _waypoint(number: int, place: Sequence[float], height: float) -> Item:
    """Its yaw is NaN, as 0 would make a copter face north."""
    if not any(place):
        raise InputError("to a vehicle, latitude 0 and longitude 0 mean wherever it is; move that point a little")
    params = 0.0, 0.0, 0.0, np.nan, place[1], float(wrapped(np.array(place[0]))), float(height)
    return Item(number, Command.NAV_WAYPOINT, _ABOVE_HOME, params)
