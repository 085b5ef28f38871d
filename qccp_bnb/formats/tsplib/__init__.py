"""TSPLIB instances (Reinelt, *TSPLIB 95*): points with a rule for their lengths, or a matrix of weights."""

import re
from dataclasses import replace

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import without_closing_point
from qccp_bnb.formats.records import Distances
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.repeats import first_repeat
from qccp_bnb.formats.tsplib.groups import read_groups
from qccp_bnb.formats.tsplib.parts import Lines, Parts, computed_weights, read_parts, weight_matrix, with_points
from qccp_bnb.model.geometry.metrics import MATRIX_METRICS
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.options import WEIGHTS

_MARK = re.compile(r"(?im)^[^\S\n]*(?:(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b|EDGE_WEIGHT_TYPE *:)")
_IN_MINUTES = ("GEO", "GEO_MEEUS")
_DECIMAL_SHARE = 0.1
"""Of decimal degrees four in ten would have over 60 minutes. Fewer than this share are taken for slips."""


def recognises(source: Source, options: ReadOptions) -> bool:
    return _MARK.search(source.head) is not None


def parse(source: Source, options: ReadOptions) -> Distances | PointSet:
    source.hold()
    parts = read_parts(source)
    if "GTSP_SET_SECTION" in parts.sections and not options.given("cost", *WEIGHTS):
        options = replace(options, cost="tsplib", turn_radius=None)  # the file's own lengths need no flag
    found = _nodes(source, parts, options)
    if isinstance(found, Distances):
        return found._replace(groups=read_groups(parts, found.nodes))
    return replace(found, groups=read_groups(parts, found.labels))


def _nodes(source: Source, parts: Parts, options: ReadOptions) -> Distances | PointSet:
    notes = source.notes
    source.applied |= options.given("decimal")
    name = parts.keys.get("NAME") or source.name
    if parts.word("EDGE_WEIGHT_TYPE") != "EXPLICIT" and "EDGE_WEIGHT_SECTION" not in parts.sections:
        source.format = "TSPLIB points"
        if "NODE_COORD_SECTION" not in parts.sections:
            raise InputError("this TSPLIB file has no NODE_COORD_SECTION; is it cut short?")
        if "DISPLAY_DATA_SECTION" in parts.sections:
            notes.ignored(["the DISPLAY_DATA_SECTION"], "pictures use the points themselves")
        found = _points(source, name, parts, "NODE_COORD_SECTION", options)
        if options.cost != "tsplib" or found.metric is None:
            notes.ignored(["SCALE"] * (parts.number("SCALE", 1) != 1), "it only counts under --cost tsplib")
        elif found.metric in MATRIX_METRICS or parts.number("SCALE", 1) != 1:
            return Distances(name, found.labels, computed_weights(parts, found), found)
        return found

    source.format = "TSPLIB weights"
    with_places = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
    section = next((each for each in with_places if each in parts.sections), None)
    points = None if section is None else _points(source, name, parts, section, options)
    if points is not None and options.has_formula:
        notes.ignored(["the EDGE_WEIGHT_SECTION"], "--cost tsplib uses it, and --turn-cost may be added")
        return points
    weights = weight_matrix(parts, options.decimal)
    if points is not None and len(points.labels) != len(weights):
        raise InputError(f"there are weights for {len(weights)} nodes, and {len(points.labels)} in the {section}")
    notes.ignored(["SCALE"] * (parts.number("SCALE", 1) != 1), "listed weights are taken as they are")
    if points is not None:  # a row of weights belongs to a node's number, wherever its place is listed
        order = np.argsort(np.array(points.labels))
        labels = tuple(points.labels[at] for at in order)
        points = replace(points, labels=labels, coordinates=points.coordinates[order])
    nodes = range(1, len(weights) + 1) if points is None else points.labels
    return Distances(name, nodes, weights, points)


def _points(source: Source, name: str, parts: Parts, section: str, options: ReadOptions) -> PointSet:
    lines, kind = parts.sections[section], parts.word("EDGE_WEIGHT_TYPE")
    is_solid = section == "NODE_COORD_SECTION" and (
        kind.endswith("3D")
        or parts.word("NODE_COORD_TYPE") == "THREED_COORDS"
        or (kind.startswith("XRAY") and any(len(line.split()) > 3 for _, line in lines))
    )
    labels, places = _rows(lines, 3 if is_solid else 2, options.decimal)
    metric = None if "EDGE_WEIGHT_SECTION" in parts.sections else kind or ("EUC_3D" if is_solid else "EUC_2D")
    if options.cost == "tsplib" and (metric == "SPECIAL" or (kind.startswith("XRAY") and not is_solid)):
        raise InputError(f"the lengths of EDGE_WEIGHT_TYPE {metric} are not known here; list them as EXPLICIT")
    are_decimal = kind in _IN_MINUTES and _are_decimal_degrees(places, kind, options, source.notes)
    if kind in _IN_MINUTES and not are_decimal:  # as DDD.MM
        degrees = np.trunc(places)
        places = degrees + 5 * (places - degrees) / 3
    if kind.startswith("GEO"):  # with the latitude first
        places = places[:, ::-1]
    elif options.coordinates == "lat-lon" and not is_solid:
        source.notes.add(
            "the first coordinate was taken for the latitude, as in TSPLIB's GEO, and in plain degrees"
        )
        places = places[:, ::-1]
        metric = None
    points = whole = PointSet(name, tuple(labels), places, kind.startswith("GEO"), None if are_decimal else metric)
    # The TSP that a file defines has all its nodes, wherever they are.
    if (
        metric
        and "GTSP_SET_SECTION" not in parts.sections
        and (options.cost != "tsplib" or labels[:1] == labels[-1:])
    ):
        points = without_closing_point(whole, source.notes)
    if repeat := first_repeat(np.array(points.labels, np.int64)):
        raise InputError(
            f"line {lines[repeat[1]][0]}: node {labels[repeat[1]]} is listed twice; give each point its own number"
        )
    if parts.dimension not in (None, len(labels), len(points.labels)):
        raise InputError(f"DIMENSION is {parts.dimension}, and the file has {len(labels)} points; is it cut short?")
    return replace(points, coordinates=np.ascontiguousarray(points.coordinates))


def _are_decimal_degrees(places: FloatArray, kind: str, options: ReadOptions, notes: Notes) -> bool:
    """TSPLIB's GEO means degrees and minutes, as DDD.MM, but is often written over decimal degrees."""
    minutes = 100 * (np.abs(places) % 1)
    is_over = minutes > 60 + 1e-6
    cure = f"if they are decimal degrees, write EDGE_WEIGHT_TYPE: {kind.replace('GEO', 'GEOM')}"
    if not is_over.any():
        if (np.abs(minutes - minutes.round()) > 1e-6).any():
            notes.add(f"its coordinates were read as degrees and minutes, as {kind} says; {cure}")
        return False
    doubt = f"{kind} means degrees and minutes, but {places[is_over][0]:.10g} would have over 60 minutes"
    if options.cost == "tsplib" or is_over.mean() < _DECIMAL_SHARE:
        notes.add(f"{doubt}; the coordinates were read so all the same, as TSPLIB does; {cure}")
        return False
    notes.add(f"{doubt}, so the coordinates were read as decimal degrees; --cost tsplib reads them as TSPLIB does")
    return True


def _rows(lines: Lines, size: int, decimal: str | None) -> tuple[list[int], np.ndarray]:
    labels, places = [], []
    for number, line in lines:
        with located(f"line {number}"):
            words = line.split(maxsplit=size + 1)
            if len(words) != size + 1 or not re.fullmatch("[0-9]{1,18}", words[0]):
                raise InputError(
                    f"expected a node's number, {'x, y and z' if size > 2 else 'x and y'}, not {quoted(line)}"
                )
            labels.append(int(words[0]))
            places.append([parse_numeral(word) for word in with_points(line, decimal).split()[1:]])
    return labels, np.array(places).reshape(-1, size)
