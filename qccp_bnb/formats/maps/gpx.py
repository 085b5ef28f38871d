"""GPX: its waypoints; failing those, the points of its routes; failing those, of its tracks."""

import re
from typing import NamedTuple

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.maps.waypoints import Waypoint, waypoint_set
from qccp_bnb.formats.markup import XmlTree, file_records, has_root
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.model.geometry.point_set import PointSet

_KINDS = {("gpx", "wpt"): "waypoints", ("rte", "rtept"): "routes", ("trkseg", "trkpt"): "tracks"}
"""By the tags of a point's parent and of the point."""
_NOT_ZERO = re.compile("[1-9]")


class GpxPoint(NamedTuple):
    """As it is written. No other field is looked at, so none can be wrong."""

    group: int
    """The same for the points of one route, or of one segment of a track."""
    name: str
    lon: str | None
    lat: str | None
    has_height: bool


def recognises(source: Source, options: ReadOptions) -> bool:
    return has_root(source.head, "gpx")


def parse(source: Source, options: ReadOptions) -> PointSet:
    source.format = "GPX"
    kinds = load(source)
    used, *others = [kind for kind, points in kinds.items() if points] or ["waypoints"]
    if others:
        source.notes.add(f"its {' and '.join(others)} were ignored, as it has {used}; remove those to read them")
    elif used != "waypoints":
        source.notes.add(f"it has no waypoints, so the points of its {used} were read, in no fixed order")
    waypoints = []
    for number, point in enumerate(kinds[used], 1):
        with located(f"point {number}"):
            x, y = _degrees(point.lon, "lon"), _degrees(point.lat, "lat")
        waypoints.append(Waypoint(point.name.strip(), x, y, point.has_height))
    return waypoint_set(source, waypoints, options)


def load(source: Source) -> dict[str, list[GpxPoint]]:
    """The points of its "waypoints", "routes" and "tracks"."""
    kinds: dict[str, list[GpxPoint]] = {kind: [] for kind in _KINDS.values()}
    for parent, point in file_records(XmlTree([tag for _, tag in _KINDS]), source.pieces(), "GPX"):
        if kind := _KINDS.get((parent.tag, point.tag)):
            name, has_height = point.findtext("name", ""), bool(_NOT_ZERO.search(point.findtext("ele", "")))
            kinds[kind].append(GpxPoint(id(parent), name, point.get("lon"), point.get("lat"), has_height))
            limits.check_count(len(kinds[kind]), "points", limits.MOST_NODES)
    return kinds


def _degrees(text: str | None, name: str) -> float:
    if text is None:
        raise InputError(f"it has no {name}; give it a place, or remove it")
    try:
        value = float(text.replace(",", "."))  # some programs use their locale's mark, and degrees have no groups
    except ValueError:
        raise InputError(f"its {name} is {quoted(text)}; expected decimal degrees") from None
    return limits.checked_number(value)
