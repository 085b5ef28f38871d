"""A route for other programs: as a TSPLIB tour, a table, GeoJSON (RFC 7946), GPX 1.1, KML or a mission."""

import csv
import io
import json
import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located
from qccp_bnb.formats.maps.kml_routes import kml_text
from qccp_bnb.formats.missions.writing import MISSION_SUFFIXES, check_mission, mission_text
from qccp_bnb.formats.tables.names import guarded, stop_names
from qccp_bnb.formats.tables.writing import BOM, coordinate_headings, in_heading_order
from qccp_bnb.formats.tsplib.writing import BY_PLACE, WAYS_COMMENT, numbers, own_numbers
from qccp_bnb.model.geometry.spaces import SPHERE, wrapped
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import Place, Route, Visit, cost_of, totals, track
from qccp_bnb.model.options import plain
from qccp_bnb.support.keyword_checks import real
from qccp_bnb.support.output import FilePath
from qccp_bnb.support.text import one_line

FLOWN_SUFFIXES = (".kml", *MISSION_SUFFIXES)
"""These take a height, and need latitude and longitude."""
_HIGHEST = 100_000
_LONGEST_PIECE = 200_000.0
_MOST_STRAY = 100.0
"""In metres. A line is halved until it is no longer than the first, and its middle is so near the great circle."""


def route_text(route: Route, path: FilePath, height: float | None = None) -> str:
    """In the format that `path` names."""
    instance = route.instance
    if (suffix := _suffix(path)) in MISSION_SUFFIXES:
        return mission_text(instance.flight, route.parts, suffix, height, instance.options.get("turn_radius"))
    if suffix == ".kml":
        original = instance.points.original if instance.points else None
        return kml_text(instance.name, original, route.parts, stop_names(route.labels, one_line), height)
    return _WRITERS[_suffix(path)](route)


def is_route_file(path: FilePath) -> bool:
    return _suffix(path) in ROUTE_SUFFIXES


def check_suits(instance: Instance, path: FilePath, height: float | None = None) -> None:
    """Before any long work: the format that `path` names can hold this instance's routes."""
    if _suffix(path) in (*_MAPS, *FLOWN_SUFFIXES) and instance.space != SPHERE:
        cure = "" if instance.coordinates is None else "add --coordinates lat-lon if these are degrees, or "
        raise InputError(f"{path}: this format needs latitude and longitude; {cure}write a .csv or .tour file")
    check_height(path, height)
    if _suffix(path) in MISSION_SUFFIXES:
        with located(str(path)):
            check_mission(instance.flight, _suffix(path), height)


def check_height(path: FilePath | None, height: float | None) -> None:
    if height is not None:
        real("height", height, _HIGHEST, "metres")
        if _suffix(path or "") not in FLOWN_SUFFIXES:
            raise InputError("--height is for a route that is written as .plan, .waypoints or .kml; leave it out")


def _suffix(path: FilePath) -> str:
    return Path(str(path)).suffix.lower()


def tour_text(route: Route) -> str:
    """Each cycle ends with -1. The format has no word for a path or for ways, so comments say those."""
    labels = route.instance.labels
    number = dict(zip(labels, numbers(labels), strict=True))
    kind = "an open path" if not route.is_closed else "a tour" if len(route.parts) == 1 else "a cycle cover"
    lines = [f"NAME: {one_line(route.instance.name)}", "TYPE: TOUR"]
    lines += [f"COMMENT: {kind} of cost {route.parts[-1][-1].running_cost}"]
    lines += [f"COMMENT: {BY_PLACE}"] * (own_numbers(labels) is None)
    stops = [[visit for visit in route.stops(part) if visit.label in number] for part in route.parts]
    if stops[0][0].way is not None and not route.instance.members:
        lines += [WAYS_COMMENT + " ".join(_way(visit) for visit in stops[0])]
    lines += [f"DIMENSION: {sum(map(len, stops))}", "TOUR_SECTION"]
    for part in stops:
        lines += [*(str(number[visit.label]) for visit in part), "-1"]
    return "\n".join([*lines, "EOF", ""])


def csv_text(route: Route) -> str:
    """A label is quoted, and never starts a formula. What is not known is an empty cell.

    A point on a curve or a segment has a row with nothing but its coordinates.
    """
    places, are_degrees = route.instance.coordinates, route.instance.space == SPHERE
    where = [] if places is None else coordinate_headings(places.shape[1], are_degrees)
    text, names = io.StringIO(), stop_names(route.labels, one_line)
    table = csv.writer(text, lineterminator="\n")
    has_cycles = len(route.parts) > 1
    more = _csv_columns(route)
    table.writerow(["cycle"] * has_cycles + ["order", "label", *where, *more])

    def cells(place: Place | None) -> list[float]:
        return list(map(plain, in_heading_order(place or (), are_degrees)))

    for cycle, part in enumerate(route.parts, 1):
        before, after = [cycle] * has_cycles + [None, None], [None] * len(more)
        for order, visit in enumerate(part, 1):
            table.writerows([*before, *cells(point), *after] for point in visit.line)
            label = guarded(names[visit.label]).replace('"', '""')
            text.write(f"{cycle}," * has_cycles + f'{order},"{label}",')
            table.writerow([*cells(visit.place), *(cell(visit) for cell in more.values())])
            table.writerows([*before, *cells(point), *after] for point in visit.onward)
    return BOM * (not text.getvalue().isascii()) + text.getvalue()


def _csv_columns(route: Route) -> dict[str, Callable[[Visit], Any]]:
    """Those after the coordinates, by their headings."""
    first, columns = route.parts[0][0], dict[str, Callable[[Visit], Any]]()
    if first.way is not None:
        columns["group" if route.instance.members else "way"] = lambda visit: guarded(_way(visit))
    if first.place is not None or first.way is None:
        columns["leg_length"] = lambda visit: None if visit.leg_length is None else plain(visit.leg_length)
        columns["turn_degrees"] = lambda visit: None if visit.turn_degrees is None else plain(visit.turn_degrees)
    if any(visit.onward for visit in route.parts[0]):
        columns["own_length"] = lambda visit: plain(visit.own_length)
    if route.instance.colouring or route.instance.streets:
        columns |= _plan_columns(route) if route.instance.colouring else _walk_columns(first.place is not None)
        visits = [visit for part in route.parts for visit in part]
        columns = {name: cell for name, cell in columns.items() if any(cell(each) is not None for each in visits)}
    return columns | {"running_cost": lambda visit: visit.running_cost}


def _plan_columns(route: Route) -> dict[str, Callable[[Visit], Any]]:
    """Where arcs have colours. No leg leads to the start, and the total is in a cycle's last row."""
    assert route.instance.colouring
    names = stop_names(route.instance.colouring.names, one_line)
    total = {part[-1]: cost_of(part) for part in route.parts}
    return {
        "colour": lambda visit: None if visit.colour is None else guarded(names[visit.colour]),
        "leg_cost": lambda visit: None if visit.colour is None else plain(visit.arc_cost),
        "reload_cost": lambda visit: None if visit.colour is None else plain(visit.transition_cost),
        "cycle_cost": total.get,
    }


def _walk_columns(has_places: bool) -> dict[str, Callable[[Visit], Any]]:
    """With places, the rows between two stops say where the leg runs."""

    def text(cell: Any) -> str | None:
        return guarded(one_line(cell)) if cell else None

    return {
        "stop_name": lambda visit: text(visit.stop_name),
        "via": lambda visit: None if has_places and not visit.colour else text(" + ".join(map(str, visit.via))),
        "colour": lambda visit: text(visit.colour),
    }


def _way(visit: Visit) -> str:
    return one_line(plain(visit.way) if isinstance(visit.way, float) else visit.way)


def geojson_text(route: Route) -> str:
    """A line for each cycle or the path, and then a point for each stop, in order."""
    features, names = [], stop_names(route.labels, str)
    for cycle, part in enumerate(route.parts, 1):
        corners = list(map(_position, track(part)))
        lines = _cut_at_the_date_line(_along_great_circles(corners * (2 if len(corners) == 1 else 1)))
        kind, shape = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
        features.append(_feature(kind, shape, cycle=cycle, closed=route.is_closed, **totals([part])))
    for cycle, part in enumerate(route.parts, 1):
        for order, visit in enumerate(route.stops(part), 1):
            figures = {"leg_length": visit.leg_length, "turn_degrees": visit.turn_degrees}
            figures |= {
                key: each for key in ("way", "colour", "stop_name") if (each := getattr(visit, key)) is not None
            }
            features.append(
                _feature(
                    "Point", _position(visit.place), name=names[visit.label], cycle=cycle, order=order, **figures
                )
            )
    rows = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "name": {json.dumps(route.instance.name)}, "features": [\n{rows}\n]}}\n'


def gpx_text(route: Route) -> str:
    """A `rte` for each cycle, which ends where it starts, or for the path. Only its stops have names."""
    root = ElementTree.Element("gpx", version="1.1", creator="qccp_bnb", xmlns="http://www.topografix.com/GPX/1/1")
    names = stop_names(route.labels, one_line)
    for cycle, part in enumerate(route.parts, 1):
        element = ElementTree.SubElement(root, "rte")
        _name(element, route.instance.name + f" {cycle}" * (len(route.parts) > 1))
        for visit in part:
            stop = [_route_point(element, point) for point in track([visit])][len(visit.line)]
            _name(stop, names[visit.label])
            if visit.stop_name is not None:
                ElementTree.SubElement(stop, "desc").text = one_line(visit.stop_name)
            if visit.way is not None:
                ElementTree.SubElement(stop, "type").text = _way(visit)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _route_point(route: ElementTree.Element, place: Place) -> ElementTree.Element:
    lon, lat = (np.format_float_positional(value, trim="-") for value in _position(place))  # no exponents
    return ElementTree.SubElement(route, "rtept", lat=lat, lon=lon)


def _name(element: ElementTree.Element, text: object) -> None:
    """XML cannot hold control characters, so they are spelt out."""
    ElementTree.SubElement(element, "name").text = one_line(text)


def _feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def _position(place: Place | None) -> list[float]:
    assert place is not None
    return [float(wrapped(np.array(place[0]))), place[1]]


def _along_great_circles(positions: list[list[float]]) -> list[list[float]]:
    """With more between those far apart, as a map draws each piece straight in longitude and latitude."""
    line = np.array(positions)
    while True:
        start, end = line[:-1], line[1:]
        middles, lengths = _middles(start, end), SPHERE.lengths(start, end)
        drawn = start + np.column_stack([wrapped(end[:, 0] - start[:, 0]), end[:, 1] - start[:, 1]]) / 2
        strays = (SPHERE.lengths(drawn, middles) > _MOST_STRAY) & (lengths > _MOST_STRAY)
        if not len(halved := np.flatnonzero(strays | (lengths > _LONGEST_PIECE))):
            return list(line.tolist())
        line = np.insert(line, halved + 1, middles[halved], axis=0)


def _middles(start: FloatArray, end: FloatArray) -> FloatArray:
    """Between antipodes every way is as short, and the one that sets out northward is taken."""
    sums = SPHERE.embedded(start) + SPHERE.embedded(end)
    is_lost = np.linalg.norm(sums, axis=1) < 1e-3
    sums[is_lost] = SPHERE.embedded(start[is_lost] + [0, 90])
    x, y, z = sums.T
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(7)
    return np.column_stack([wrapped(longitude), latitude])


def _cut_at_the_date_line(positions: list[list[float]]) -> list[list[list[float]]]:
    """Or a map would draw a leg across it the long way round the Earth."""
    lines = [[positions[0]]]
    for start, end in pairwise(positions):
        if abs(end[0] - start[0]) > 180:
            here, there = SPHERE.embedded(np.array([start, end]))
            x, _, z = here * abs(there[1]) + there * abs(here[1])  # on the chord, and in the plane of the date line
            side = math.copysign(180, start[0])
            latitude = math.degrees(math.atan2(z, abs(x))) if x or z else start[1]  # both may be in that plane
            lines[-1].append([side, latitude])
            lines.append([[-side, latitude]])
        lines[-1].append(end)
    return lines


_MAPS = {".geojson": geojson_text, ".gpx": gpx_text}
"""These need latitude and longitude."""
_WRITERS = {".tour": tour_text, ".csv": csv_text, **_MAPS}
ROUTE_SUFFIXES = (*_WRITERS, *FLOWN_SUFFIXES)
OUTPUT_CURE = f"a result ends in .json, and a route in {', '.join(ROUTE_SUFFIXES[:-1])} or {ROUTE_SUFFIXES[-1]}"
