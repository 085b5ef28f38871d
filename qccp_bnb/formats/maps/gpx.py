"""GPX: its waypoints; failing those, the points of its routes; failing those, of its tracks.

With `--segments`, each route and each segment of a track is a line.
"""

import re
from itertools import groupby
from typing import NamedTuple

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.maps.waypoints import SEGMENTS_CURE, Waypoint, segment_set, waypoint_set
from qccp_bnb.formats.markup import XmlTree, file_records, has_root
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.model.geometry.point_set import PointSet

_KINDS = {("gpx", "wpt"): "waypoints", ("rte", "rtept"): "routes", ("trkseg", "trkpt"): "tracks"}
"""By the tags of a point's parent and of the point."""
_TAGS = [tag for _, tag in _KINDS]
_NOT_ZERO = re.compile("[1-9]")


class GpxPoint(NamedTuple):
    """As it is written. No other field is looked at, so none can be wrong."""

    group: int
    """The same for the points of one route, or of one segment of a track."""
    name: str
    lon: str | None
    lat: str | None
    has_height: bool
    kind: str
    """Its `type`, where a route of ours has the way."""


def recognises(source: Source, options: ReadOptions) -> bool:
    return has_root(source.head, "gpx")


def parse(source: Source, options: ReadOptions) -> PointSet:
    source.format = "GPX"
    if options.segments:
        return _segments(source, options)
    kinds = load(source)
    used, *others = [kind for kind, points in kinds.items() if points] or ["waypoints"]
    if others:
        source.notes.add(f"its {' and '.join(others)} were ignored, as it has {used}; remove those to read them")
    elif used != "waypoints":
        guess = f"it has no waypoints, so the points of its {used} were read, in no fixed order"
        source.notes.add(f"{guess}; {SEGMENTS_CURE}")
    return waypoint_set(source, _waypoints(kinds[used]), options)


def _segments(source: Source, options: ReadOptions) -> PointSet:
    """Several lines of one track share its name, with a number after it."""
    kinds = load(source, tree := XmlTree(_TAGS))
    source.notes.ignored(["each waypoint"] * bool(kinds["waypoints"]), "--segments reads routes and tracks")
    names: dict[int, str] = {}
    for parent in tree.root:
        parts, name = parent.findall("trkseg") or [parent], parent.findtext("name", "").strip()
        names |= {id(part): name and name + f" {at}" * (len(parts) > 1) for at, part in enumerate(parts, 1)}
    points = [*kinds["routes"], *kinds["tracks"]]
    runs = groupby(zip(points, _waypoints(points), strict=True), lambda pair: pair[0].group)
    return segment_set(source, [(names.get(group), [each for _, each in run]) for group, run in runs], options)


def _waypoints(points: list[GpxPoint]) -> list[Waypoint]:
    waypoints = []
    for number, point in enumerate(points, 1):
        with located(f"point {number}"):
            x, y = _degrees(point.lon, "lon"), _degrees(point.lat, "lat")
        waypoints.append(Waypoint(point.name.strip(), x, y, point.has_height))
    return waypoints


def load(source: Source, tree: XmlTree | None = None) -> dict[str, list[GpxPoint]]:
    """The points of its "waypoints", "routes" and "tracks". The rest is left in the `tree`."""
    kinds: dict[str, list[GpxPoint]] = {kind: [] for kind in _KINDS.values()}
    for parent, point in file_records(tree or XmlTree(_TAGS), source.pieces(), "GPX"):
        if kind := _KINDS.get((parent.tag, point.tag)):
            name, has_height = point.findtext("name", ""), bool(_NOT_ZERO.search(point.findtext("ele", "")))
            place = point.get("lon"), point.get("lat")
            kinds[kind].append(GpxPoint(id(parent), name, *place, has_height, point.findtext("type", "")))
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
