"""GeoJSON (RFC 7946): its points; failing those, the corners of its lines and polygons."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from qccp_bnb.errors import InputError
from qccp_bnb.formats.maps.waypoints import Waypoint, waypoint_set
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, located, quoted
from qccp_bnb.formats.strict_json import is_label, load, number, shown
from qccp_bnb.formats.tables.headings import NAMES
from qccp_bnb.geometry.point_set import PointSet

_DEPTH = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
"""Of the lists around each position."""
_MARK = re.compile(rf'"type"\s*:\s*"(?:Feature|FeatureCollection|GeometryCollection|{"|".join(_DEPTH)})"')
_DEGREES = re.compile(r"(?i)CRS:?8[34]|\b(?:4326|4979|4258|4269)\b")
"""Older files may name their system. These are the usual ones in degrees."""


def recognises(source: Source, options: ReadOptions) -> bool:
    return source.first_line.startswith("{") and _MARK.search(source.head) is not None


def parse(source: Source, options: ReadOptions) -> PointSet:
    source.format = "GeoJSON"
    document = load(source)
    shapes = list(_shapes(document, "the top", {}))
    points = [shape for shape in shapes if shape[0]["type"].endswith("Point")]
    kinds = Counter(shape[0]["type"] for shape in shapes if not shape[0]["type"].endswith("Point"))
    if points:
        source.notes.ignored([f"each {kind}" for kind in kinds], "only the points were read")
    elif kinds:
        source.notes.add(f"it has no points, so the corners of each {' and '.join(kinds)} were read as points")

    key = _name_key([properties for _, _, properties in points], source, options)
    waypoints = []
    for geometry, place, properties in points or shapes:
        name = properties.get(key) if geometry["type"] == "Point" else None
        with located(place):
            for position in _positions(geometry.get("coordinates"), _DEPTH[geometry["type"]]):
                x, y, *height = position
                waypoints.append(Waypoint(str(name) if is_label(name) else None, number(x), number(y), any(height)))

    system = document.get("crs")
    are_degrees = system is None or _DEGREES.search(str(system)) is not None
    if not are_degrees and options.coordinates is None:
        source.notes.add(f'its "crs", {shown(system)}, was taken for a plane; if not, add --coordinates lat-lon')
    return waypoint_set(source, waypoints, are_degrees=are_degrees)


def _shapes(value: Any, place: str, properties: dict[str, Any]) -> Iterator[tuple[Any, str, dict[str, Any]]]:
    """Each geometry, with its place for a message, and the properties and the id of its feature."""
    kind = value.get("type") if isinstance(value, dict) else None
    if kind in ("FeatureCollection", "GeometryCollection"):
        key, word = ("features", "feature") if kind == "FeatureCollection" else ("geometries", "geometry")
        if not isinstance(value.get(key), list):
            raise InputError(f'{place}: a {kind} needs a list "{key}"')
        for count, member in enumerate(value[key], 1):
            yield from _shapes(member, f"{word} {count}", properties)
    elif kind == "Feature":
        if value.get("geometry") is None:
            raise InputError(f"{place} has no geometry; give it a place, or remove it")
        own = value.get("properties") if isinstance(value.get("properties"), dict) else {}
        yield from _shapes(value["geometry"], place, ({"id": value["id"]} if "id" in value else {}) | own)
    elif isinstance(kind, str) and kind in _DEPTH:
        yield value, place, properties
    else:
        raise InputError(f"{place}: expected a GeoJSON feature or geometry, not {shown(value)}")


def _positions(value: Any, depth: int) -> list[list[Any]]:
    """A ring's last position, which repeats its first, is left out."""
    if not isinstance(value, list) or (depth == 0 and len(value) < 2):
        raise InputError(f"expected {'a list of ' * bool(depth)}[longitude, latitude], not {shown(value)}")
    if depth == 0:
        return [value]
    found = [position for member in value for position in _positions(member, depth - 1)]
    return found[:-1] if depth == 1 and len(found) > 3 and found[0] == found[-1] else found


def _name_key(properties: list[dict[str, Any]], source: Source, options: ReadOptions) -> str:
    """The property that holds the labels, in any letter case. `--columns label=NAME` names another."""
    keys = list(dict.fromkeys(key for each in properties for key in each))
    if told := options.told_heading("label"):
        if told not in keys:
            raise InputError(f"--columns: no point has the property {quoted(told)}; they have {quoted(keys)}")
        source.applied |= options.given("columns")
    named = (key for name in (*NAMES["label"][:-1], "title", "id") for key in keys if key.casefold() == name)
    key = told or next(named, "")
    others = [f"the property {quoted(other)}" for other in keys if other != key]
    source.notes.ignored(others, "--columns label=PROPERTY names the one that holds the labels")
    return key
