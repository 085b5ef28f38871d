"""A route as KML: a folder with its line and then its stops, in order.

If the points came from KML, it is that document with the folder added, and their own placemarks move into it.
"""

import copy
import html
from collections import defaultdict
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from qccp_bnb.formats.maps.kml import OWN_ID, Placemark, is_own, placemarks
from qccp_bnb.model.geometry.spaces import wrapped
from qccp_bnb.model.instance import Label
from qccp_bnb.model.itinerary import Place, Visit, track
from qccp_bnb.support.text import one_line

_NAMESPACE = "http://www.opengis.net/kml/2.2"


def kml_text(
    title: str, original: object, parts: Sequence[list[Visit]], names: Mapping[Label, str], height: float | None
) -> str:
    """`parts` are the cycles, each with its return, or the one path. With no `height`, they lie on the ground."""
    root = copy.deepcopy(original) if isinstance(original, Element) else Element("kml")
    root.attrib.setdefault("xmlns", _NAMESPACE)
    document = _document(root, title)
    marks = list(placemarks(root))
    own: dict[Place, list[Placemark]] = defaultdict(list)
    for mark in marks:
        if len(points := mark.points) == 1:
            own[points[0].x, points[0].y].append(mark)
    folders, moved = [], [mark for mark in marks if is_own(mark.element)]
    for count, part in enumerate(parts, 1):
        folders.append(folder := _named(Element("Folder", id=f"{OWN_ID}-{count}"), f"route {count}"))
        line = _named(SubElement(folder, "Placemark", id=f"{OWN_ID}-line-{count}"), f"route {count}")
        _geometry(line, "LineString", track(part) * (2 if len(track(part)) == 1 else 1), height)
        for visit in part[:-1] if len(part) > 1 and part[0].label == part[-1].label else part:
            assert visit.place
            if not visit.onward and (there := own[visit.place]):
                there.sort(key=lambda mark, label=visit.label: mark.name != str(label))  # type: ignore[misc]
                moved.append(there.pop(0))
                folder.append(moved[-1].element)
            else:
                stop = _named(SubElement(folder, "Placemark"), names[visit.label])
                if visit.stop_name is not None:  # a map shows a description as HTML
                    SubElement(stop, "description").text = html.escape(one_line(visit.stop_name))
                _geometry(stop, "Point", [visit.place], height)
    _take_out(root, moved)
    document.extend(folders)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _document(root: Element, title: str) -> Element:
    """The root may hold only one feature."""
    if (document := root.find("Document")) is None:
        document = _named(Element("Document"), title)
        document.extend(each for each in root if each.tag in ("Folder", "Placemark"))
        root[:] = [*(each for each in root if each.tag not in ("Folder", "Placemark")), document]
    return document


def _take_out(root: Element, marks: list[Placemark]) -> None:
    """Of an earlier route, a folder goes once it is empty, and is otherwise no longer a route's."""
    gone = {mark.element for mark in marks}
    for parent in {mark.parent for mark in marks}:
        parent[:] = [each for each in parent if each not in gone]
    for parent in list(root.iter()):
        for folder in filter(is_own, parent.findall("Folder")):
            del folder.attrib["id"]
            if all(each.tag == "name" for each in folder):
                parent.remove(folder)


def _named(element: Element, name: str) -> Element:
    SubElement(element, "name").text = one_line(name)
    return element


def _geometry(placemark: Element, kind: str, places: Sequence[Place], height: float | None) -> None:
    element = SubElement(placemark, kind)
    if height is not None:
        SubElement(element, "altitudeMode").text = "relativeToGround"
    elif kind == "LineString":
        SubElement(element, "tessellate").text = "1"
    rows = ([float(wrapped(np.array(x))), y, *([] if height is None else [height])] for x, y in places)
    tuples = (",".join(np.format_float_positional(value, trim="-") for value in row) for row in rows)
    SubElement(element, "coordinates").text = " ".join(tuples)
