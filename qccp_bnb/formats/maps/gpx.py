"""GPX: its waypoints; failing those, the points of its routes; failing those, of its tracks."""

from typing import Any

from qccp_bnb.errors import InputError
from qccp_bnb.formats.limits import checked_number
from qccp_bnb.formats.maps.markup import has_root, xml_text
from qccp_bnb.formats.maps.waypoints import Waypoint, waypoint_set
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, located
from qccp_bnb.geometry.point_set import PointSet


def recognises(source: Source, options: ReadOptions) -> bool:
    return has_root(source, "gpx")


def parse(source: Source, options: ReadOptions) -> PointSet:
    source.format = "GPX"
    document = load(source)
    kinds = {
        "waypoints": document.waypoints,
        "routes": [point for route in document.routes for point in route.points],
        "tracks": [point for track in document.tracks for part in track.segments for point in part.points],
    }
    used, *others = [kind for kind, points in kinds.items() if points] or ["waypoints"]
    if others:
        source.notes.add(f"its {' and '.join(others)} were ignored, as it has {used}; remove those to read them")
    elif used != "waypoints":
        source.notes.add(f"it has no waypoints, so the points of its {used} were read, in no fixed order")
    waypoints = []
    for number, point in enumerate(kinds[used], 1):
        with located(f"point {number}"):
            x, y = checked_number(point.longitude), checked_number(point.latitude)
        waypoints.append(Waypoint((point.name or "").strip(), x, y, bool(point.elevation)))
    return waypoint_set(source, waypoints)


def load(source: Source) -> Any:
    import gpxpy

    text = xml_text(source)
    try:
        return gpxpy.parse(text)
    except Exception as error:  # besides its own, gpxpy lets through what a wrong value makes Python raise
        raise InputError(f"not valid GPX: {error!s:.200}") from error
