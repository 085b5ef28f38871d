"""KML: the points of its placemarks; failing those, the corners of its lines, tracks and polygons.

With `--segments`, each of those is a line.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.maps.waypoints import SEGMENTS_CURE, Waypoint, segment_set, waypoint_set
from qccp_bnb.formats.markup import XmlTree, file_records, has_root
from qccp_bnb.formats.notes import counted
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.model.geometry.point_set import PointSet

OWN_ID = "qccp-route"
"""The ids of a route's folder and of its line start with this."""
_CONTAINERS = ("Document", "Folder")
_KINDS = ("Point", "LineString", "LinearRing", "Track")


class Shape(NamedTuple):
    kind: str
    points: list[Waypoint]


class Placemark(NamedTuple):
    element: Element
    parent: Element
    name: str
    shapes: list[Shape]

    @property
    def points(self) -> list[Waypoint]:
        found = [point for shape in self.shapes if shape.kind == "Point" for point in shape.points]
        return [point._replace(name=self._name(at, len(found))) for at, point in enumerate(found, 1)]

    @property
    def lines(self) -> list[tuple[str, list[Waypoint]]]:
        found = [shape.points for shape in self.shapes if shape.kind != "Point"]
        return [(self._name(at, len(found)), line) for at, line in enumerate(found, 1)]

    def _name(self, number: int, count: int) -> str:
        """Several share its name, with a number after it."""
        return f"{self.name} {number}" if self.name and count > 1 else self.name


def recognises(source: Source, options: ReadOptions) -> bool:
    return has_root(source.head, "kml")


def parse(source: Source, options: ReadOptions) -> PointSet:
    source.format = "KML"
    root = load(source)
    marks = [mark for mark in placemarks(root) if not is_own(mark.element)]
    if unplaced := [mark.name for mark in marks if not mark.shapes]:
        first = f", starting with {quoted(unplaced[0])}" * bool(unplaced[0])
        source.notes.add(f"{counted(len(unplaced), 'placemark')} left out for having no place{first}")
    if root.find(".//NetworkLink") is not None:
        source.notes.ignored(["each NetworkLink"], "save what it links to as KML, and read that")
    points = [point for mark in marks for point in mark.points]
    kinds = list(dict.fromkeys(shape.kind for mark in marks for shape in mark.shapes if shape.kind != "Point"))
    if options.segments:
        source.notes.ignored(["each Point"] * bool(points), "--segments reads lines")
        return replace(segment_set(source, [line for mark in marks for line in mark.lines], options), original=root)
    if points:
        source.notes.ignored([f"each {kind}" for kind in kinds], "only the points were read")
    elif kinds:
        corners = f"the corners of each {' and '.join(kinds)}"
        source.notes.add(f"it has no points, so {corners} were read as points; {SEGMENTS_CURE}")
        points = [point for mark in marks for _, line in mark.lines for point in _corners(line)]
    return replace(waypoint_set(source, points, options), original=root)


def _corners(line: list[Waypoint]) -> list[Waypoint]:
    return line[:-1] if len(line) > 3 and line[0] == line[-1] else line


def load(source: Source) -> Element:
    """All of it is kept, so that a route can be written into it."""
    tree = XmlTree(())
    list(file_records(tree, source.pieces(), "KML"))
    return tree.root


def is_own(element: Element) -> bool:
    return element.get("id", "").startswith(OWN_ID)


def placemarks(root: Element) -> Iterator[Placemark]:
    for count, (element, parent) in enumerate(_within(root), 1):
        name = (element.findtext("name") or "").strip()
        with located(f"placemark {count}" + f", {quoted(name)}" * bool(name)):
            shapes = [_shape(each, kind) for each in element.iter() if (kind := _kind(each)) in _KINDS]
        yield Placemark(element, parent, name, [shape for shape in shapes if shape.points])


def _within(parent: Element) -> Iterator[tuple[Element, Element]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, parent
        elif child.tag in _CONTAINERS:
            yield from _within(child)


def _kind(element: Element) -> str:
    """Tracks began as an extension, with a prefix of their own."""
    return element.tag.rpartition(":")[2]


def _shape(element: Element, kind: str) -> Shape:
    if kind == "Track":
        tuples = [(each.text or "").split() for each in element if _kind(each) == "coord"]
    else:  # white space separates the tuples, though many programs also put it after a comma
        text = ",".join(part.strip() for part in (element.findtext("coordinates") or "").split(","))
        tuples = [each.rstrip(",").split(",") for each in text.split()]
    if kind == "Point" and len(tuples) > 1:
        raise InputError("its Point has several positions; write one, as longitude,latitude,height")
    return Shape(kind, [_waypoint(each) for each in tuples if each])


def _waypoint(numbers: list[str]) -> Waypoint:
    if len(numbers) not in (2, 3):
        raise InputError(f"expected longitude,latitude,height with decimal points, not {quoted(','.join(numbers))}")
    x, y, *height = map(parse_numeral, numbers)
    return Waypoint(None, x, y, any(height))
