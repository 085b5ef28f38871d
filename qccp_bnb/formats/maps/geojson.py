"""GeoJSON (RFC 7946): its points; failing those, the corners of its lines and polygons.

With `--segments`, its lines.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.maps.waypoints import (
    SEGMENTS_CURE,
    Waypoint,
    as_labels,
    every_waypoint,
    own_labels,
    segment_set,
    waypoint_set,
)
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.strict_json import is_label, load, number, shown
from qccp_bnb.formats.tables.headings import NAMES
from qccp_bnb.model.geometry.point_set import PointSet

_DEPTH = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
"""Of the lists around each position."""
_MARK = re.compile(rf'"type"\s*:\s*"(?:Feature|FeatureCollection|GeometryCollection|{"|".join(_DEPTH)})"')


class _Shape(NamedTuple):
    """A geometry, with what it has from the objects around it."""

    kind: str | None
    """None for a feature that has no place."""
    coordinates: Any
    place: str
    """For a message."""
    properties: dict[str, Any]
    crs: str | None


def recognises(source: Source, options: ReadOptions) -> bool:
    return source.first_line.startswith("{") and _MARK.search(source.head) is not None


def parse(source: Source, options: ReadOptions) -> PointSet:
    source.format = "GeoJSON"
    shapes = list(_shapes(load(source, limits.MOST_GEOJSON_LISTS), _Shape(None, None, "the top", {}, None)))
    if options.segments:
        return _segments(shapes, source, options)
    points = [shape for shape in shapes if shape.kind in ("Point", "MultiPoint")]
    lines = [shape for shape in shapes if shape.kind not in ("Point", "MultiPoint", None)]
    kinds = dict.fromkeys(str(shape.kind) for shape in lines)
    if points:
        source.notes.ignored([f"each {kind}" for kind in kinds], "only the points were read")
    elif kinds:
        corners = f"the corners of each {' and '.join(kinds)}"
        source.notes.add(f"it has no points, so {corners} were read as points; {SEGMENTS_CURE}")
    told = options.told_headings("label", "group")
    key = _name_key(points, told, source, options)
    _note_unplaced([shape for shape in shapes if shape.kind is None], key, source.notes)

    crs = _one_crs(points or lines)
    waypoints = [point for shape in points or lines for point in _waypoints(shape, key if points else None)]
    if "group" in told:
        groups = as_labels([group for shape in points for group in _groups(shape, told["group"])])
        labels = own_labels([point.name for point in waypoints], source.notes)
        return replace(every_waypoint(source, waypoints, labels, options, crs), groups=tuple(groups))
    found = waypoint_set(source, waypoints, options, crs)
    has_numbers = any(str(label).isdigit() for label in found.labels)
    if any(shape.kind == "MultiPoint" for shape in points) and not has_numbers:  # results may count its points
        source.aliases = {str(count): label for count, label in enumerate(found.labels, 1)}
    return found


def _segments(shapes: list[_Shape], source: Source, options: ReadOptions) -> PointSet:
    used = [shape for shape in shapes if shape.kind in ("LineString", "MultiLineString")]
    others = dict.fromkeys(f"each {shape.kind}" for shape in shapes if shape.kind and "Line" not in shape.kind)
    source.notes.ignored(list(others), "--segments reads lines")
    key, lines = _name_key(used, options.told_headings("label"), source, options), []
    _note_unplaced([shape for shape in shapes if shape.kind is None], key, source.notes)
    for shape in used:
        with located(shape.place):
            is_one = shape.kind == "LineString" or not isinstance(shape.coordinates, list)
            parts = [shape.coordinates] if is_one else shape.coordinates
            for name, part in zip(_names(shape, key, len(parts)), parts, strict=True):
                lines.append((name, [_waypoint(None, each) for each in _positions(part, 1, keeps_rings=True)]))
    return segment_set(source, lines, options, _one_crs(used))


def _one_crs(shapes: list[_Shape]) -> str | None:
    crs, *others = dict.fromkeys(shape.crs for shape in shapes) or [None]
    if others:
        raise InputError(f"it has several coordinate systems, such as {shown(crs)} and {shown(others[0])}; use one")
    return crs


def _groups(shape: _Shape, key: str) -> list[str]:
    """That of each of its points."""
    if not is_label(group := shape.properties.get(key)) or group == "":
        raise InputError(f"{shape.place}: its group, {quoted(key)}, is {shown(group)}; give it a name or a number")
    return [str(group)] * len(_waypoints(shape, None))


def _shapes(value: Any, outer: _Shape) -> Iterator[_Shape]:
    kind = value.get("type") if isinstance(value, dict) else None
    if kind is not None and value.get("crs") is not None:
        outer = outer._replace(crs=_crs_text(value["crs"]))
    if kind in ("FeatureCollection", "GeometryCollection"):
        key = "features" if kind == "FeatureCollection" else "geometries"
        if not isinstance(value.get(key), list):
            raise InputError(f'{outer.place}: a {kind} needs a list "{key}"')
        if key == "geometries" and not value[key]:
            yield outer
        for count, member in enumerate(value[key], 1):
            place = f"feature {count}" if key == "features" else f"geometry {count}"
            yield from _shapes(member, outer._replace(place=place))
    elif kind == "Feature":
        own = value.get("properties") if isinstance(value.get("properties"), dict) else {}
        feature = outer._replace(properties=({"id": value["id"]} if "id" in value else {}) | own)
        yield from _shapes(value["geometry"], feature) if value.get("geometry") else [feature]
    elif isinstance(kind, str) and kind in _DEPTH:
        is_empty = "coordinates" in value and _is_empty(value["coordinates"])
        yield outer if is_empty else outer._replace(kind=kind, coordinates=value.get("coordinates"))
    else:
        raise InputError(f"{outer.place}: expected a GeoJSON feature or geometry, not {shown(value)}")


def _is_empty(coordinates: Any) -> bool:
    """Programs write a missing place as [], as null, or as a pair of nulls or NaNs."""
    if isinstance(coordinates, list):
        return all(map(_is_empty, coordinates))
    return coordinates is None or coordinates != coordinates


def _crs_text(crs: Any) -> str:
    """Files from before the RFC give a name, a code or a link."""
    inner = crs.get("properties", crs) if isinstance(crs, dict) else {}
    if isinstance(inner, dict) and inner.keys() & {"name", "href", "urn", "code"}:
        return str(inner.get("name") or inner.get("href") or inner.get("urn") or f"EPSG:{inner.get('code')}")
    return crs if isinstance(crs, str) else shown(crs)


def _note_unplaced(shapes: list[_Shape], key: str, notes: Notes) -> None:
    if shapes:
        name = shapes[0].properties.get(key)
        first = shapes[0].place + f", {quoted(name)}" * is_label(name)
        notes.add(f"{counted(len(shapes), 'feature')} left out for having no place, starting with {first}")


def _waypoints(shape: _Shape, key: str | None) -> list[Waypoint]:
    with located(shape.place):
        positions = _positions(shape.coordinates, _DEPTH[str(shape.kind)])
        return list(map(_waypoint, _names(shape, key, len(positions)), positions))


def _waypoint(name: str | None, position: list[Any]) -> Waypoint:
    return Waypoint(name, number(position[0]), number(position[1]), any(position[2:]))


def _names(shape: _Shape, key: str | None, count: int) -> list[str | None]:
    """Several points or lines of one feature share its name, with a number after it."""
    name = shape.properties.get(key) if key is not None else None
    has_name = is_label(name) and name != ""
    return [str(name) + f" {at}" * (count > 1) if has_name else None for at in range(1, count + 1)]


def _positions(value: Any, depth: int, *, keeps_rings: bool = False) -> list[list[Any]]:
    """A ring's last position, which repeats its first, is left out."""
    if not isinstance(value, list) or (depth == 0 and len(value) < 2):
        raise InputError(f"expected {'a list of ' * bool(depth)}[longitude, latitude], not {shown(value)}")
    if depth == 0:
        return [value]
    found = [position for member in value for position in _positions(member, depth - 1)]
    return found[:-1] if depth == 1 and not keeps_rings and len(found) > 3 and found[0] == found[-1] else found


def _name_key(shapes: list[_Shape], told: dict[str, str], source: Source, options: ReadOptions) -> str:
    """The property that holds the labels, in any letter case. `--columns label=NAME` names another."""
    properties, thing = [shape.properties for shape in shapes], "line" if options.segments else "point"
    keys = list(dict.fromkeys(key for each in properties for key in each))
    for wanted in told.values():
        if wanted not in keys:
            raise InputError(f"--columns: no {thing} has the property {quoted(wanted)}; they have {quoted(keys)}")
        source.applied |= options.given("columns")
    keys = [key for key in keys if key != told.get("group")]
    named = [key for name in (*NAMES["label"][:-1], "title", "id") for key in keys if key.casefold() == name]
    key = told.get("label") or next(
        (key for key in named if any(each.get(key) not in (None, "") for each in properties)), ""
    )
    others = [f"the property {quoted(other)}" for other in keys if other != key]
    source.notes.ignored(others, "--columns label=PROPERTY names the one that holds the labels")
    return key
