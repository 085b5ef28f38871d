"""`--stops` and `--revisit`: from labels or coordinates to nodes of the graph."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.python_values import coordinate_array, label_list
from qccp_bnb.formats.tables.stops import parse_stops
from qccp_bnb.instances.places import space_of
from qccp_bnb.instances.turns import found_label, is_table, side_table
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.spaces import SPHERE, dot
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import WALKS, recordable
from qccp_bnb.model.walks.streets import round_trips

FAR = 2
"""A stop is far from its node beyond so many times the median distance between the ends of an arc."""


def with_stops(junctions: Instance, options: ReadOptions, notes: Notes) -> Instance:
    """Its options then list the stops as labels, so that a result needs no other file. Points keep their names,
    which are also aliases."""
    others = {name: value for name, value in junctions.options.items() if name not in WALKS}
    if options.revisit:
        return replace(junctions, options=others | {"revisit": True})
    given = options.stops
    reading = ReadOptions(coordinates=options.coordinates, decimal=options.decimal)
    if is_table(given):
        with side_table(given, "stops", options, notes) as source:
            found = parse_stops(source, reading, lambda text: _is_node(junctions, text))
            labels = _nodes(junctions, found, reading, source.notes)
    else:
        with located("stops"):
            found = _from_python(junctions, given)
            labels = _nodes(junctions, found, reading, notes)
    stops = [recordable(label) for label in dict.fromkeys(labels)]
    aliases, names = dict(junctions.aliases), dict[Label, list[str]]()
    for name, label in zip(map(str, found.labels if isinstance(found, PointSet) else ()), labels, strict=False):
        names.setdefault(label, []).append(name)
        aliases |= {} if _is_node(junctions, name) else {name: label}
    joined = {label: ", ".join(own) for label, own in names.items()}
    return replace(junctions, options=others | {"stops": stops}, aliases=aliases, stop_names=joined)


def _is_node(junctions: Instance, label: Label) -> bool:
    with suppress(InputError):
        found_label(junctions, label)
        return True
    return False


def _is_a_point(junctions: Instance, entry: Any) -> bool:
    """On a grid, labels may be pairs too."""
    is_row = isinstance(entry, list | tuple | np.ndarray) and len(entry) in (2, 3)
    return is_row and not any(isinstance(label, tuple) for label in junctions.nodes)


def _from_python(junctions: Instance, given: Any) -> PointSet | dict[str, Any]:
    if not isinstance(given, Mapping) and all(_is_a_point(junctions, each) for each in given):
        given = dict(enumerate(given, 1))
    if not isinstance(given, Mapping) or not given:
        return {f"entry {place}": label for place, label in enumerate(label_list(given, "stops"))}
    places = coordinate_array(given, given.values())
    return PointSet("stops", tuple(given), places[:, ::-1] if junctions.space == SPHERE else places)


def _nodes(
    junctions: Instance, found: PointSet | Mapping[str, Label], options: ReadOptions, notes: Notes
) -> list[Label]:
    """The label of each stop's node."""
    if not (found.labels if isinstance(found, PointSet) else found):
        raise InputError("there are no stops")
    if isinstance(found, PointSet):
        labels = [junctions.nodes[node] for node in _nearest(junctions, found, options, notes).tolist()]
    else:
        labels = []
        for place, label in found.items():
            with located(place):
                labels.append(found_label(junctions, label))
    if again := [quoted(label) for label, count in Counter(labels).items() if count > 1]:
        notes.add(f"several stops are at {listed(again)}; those at one node are served together")
    return labels


def _nearest(junctions: Instance, points: PointSet, options: ReadOptions, notes: Notes) -> IntArray:
    """Among the nodes of the largest part of the graph in which a walk can get everywhere and back."""
    places, space, graph = junctions.coordinates, junctions.space, junctions.tabulated().problem
    if places is None:
        raise InputError("the stops are given by coordinates, and the graph has none; list their labels instead")
    if space == SPHERE:
        space_of(points, "lat-lon", notes)
    elif points.are_degrees and options.coordinates is None:
        raise InputError(
            "the stops have latitudes and longitudes, and the graph is on a plane; give them as x and y there, "
            "or add --coordinates lat-lon"
        )
    axes = min(places.shape[1], points.coordinates.shape[1])
    places, wanted = places[:, :axes], points.coordinates[:, :axes]
    part = round_trips(graph)
    nodes = np.unique(graph.arc_head[part == np.bincount(part[part >= 0], minlength=1).argmax()])
    nodes = nodes if len(nodes) else np.arange(graph.node_count)
    embedded = space.embedded(places[nodes])
    nearest = nodes[[dot(embedded - each, embedded - each).argmin() for each in space.embedded(wanted)]]
    gaps, spans = (
        space.lengths(wanted, places[nearest]),
        space.lengths(places[graph.arc_tail], places[graph.arc_head]),
    )
    unit, most = " m" * (space == SPHERE), FAR * np.median(spans) if len(spans) else 0.0
    if far := np.flatnonzero(gaps > most).tolist():
        each = [
            f"{quoted(points.labels[at])} is {gaps[at]:,.6g}{unit} from {quoted(junctions.nodes[nearest[at]])}"
            for at in far
        ]
        notes.add(f"some stops are far from the nearest node that can be reached and left: {listed(each)}")
    return nearest
