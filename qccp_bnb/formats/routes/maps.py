"""A route for a map: as GeoJSON (RFC 7946), and as GPX 1.1."""

import json
import math
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import numpy as np

from qccp_bnb.formats.routes.route import Route
from qccp_bnb.geometry.spaces import SPHERE, wrapped
from qccp_bnb.itinerary import Visit, totals
from qccp_bnb.text import printable


def geojson_text(route: Route) -> str:
    """A line for each cycle or the path, and then a point for each stop, in order."""
    features = []
    for cycle, part in enumerate(route.parts, 1):
        lines = _cut_at_the_date_line([_position(visit) for visit in part] * (2 if len(part) == 1 else 1))
        kind, shape = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
        features.append(_feature(kind, shape, cycle=cycle, closed=route.is_closed, **totals([part])))
    for cycle, part in enumerate(route.parts, 1):
        for order, visit in enumerate(route.stops(part), 1):
            figures = {"leg_length": visit.leg_length, "turn_degrees": visit.turn_degrees}
            features.append(
                _feature("Point", _position(visit), name=str(visit.label), cycle=cycle, order=order, **figures)
            )
    rows = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "name": {json.dumps(route.instance.name)}, "features": [\n{rows}\n]}}\n'


def gpx_text(route: Route) -> str:
    """A `rte` for each cycle, which ends where it starts, or for the path."""
    root = ElementTree.Element("gpx", version="1.1", creator="qccp_bnb", xmlns="http://www.topografix.com/GPX/1/1")
    for cycle, part in enumerate(route.parts, 1):
        element = ElementTree.SubElement(root, "rte")
        _name(element, route.instance.name + f" {cycle}" * (len(route.parts) > 1))
        for visit in part:
            lon, lat = (np.format_float_positional(value, trim="-") for value in _position(visit))  # no exponents
            _name(ElementTree.SubElement(element, "rtept", lat=lat, lon=lon), visit.label)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _name(element: ElementTree.Element, text: object) -> None:
    """XML cannot hold control characters, so they are spelt out."""
    ElementTree.SubElement(element, "name").text = printable(text)


def _feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def _position(visit: Visit) -> list[float]:
    assert visit.place is not None
    return [float(wrapped(np.array(visit.place[0]))), visit.place[1]]


def _cut_at_the_date_line(positions: list[list[float]]) -> list[list[list[float]]]:
    """Or a map would draw a leg across it the long way round the Earth."""
    lines = [[positions[0]]]
    for start, end in pairwise(positions):
        if abs(end[0] - start[0]) > 180:
            here, there = SPHERE.embedded(np.array([start, end]))
            x, _, z = here * abs(there[1]) + there * abs(here[1])  # on the chord, and in the plane of the date line
            side, latitude = math.copysign(180, start[0]), math.degrees(math.atan2(z, abs(x)))
            lines[-1].append([side, latitude])
            lines.append([[-side, latitude]])
        lines[-1].append(end)
    return lines
