"""A table of segments: the two ends of each, or its line as well-known text (WKT), and perhaps its label."""

import re

import numpy as np

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.numerals import NUMERAL, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import degree_headings
from qccp_bnb.formats.tables.angles import read_degrees
from qccp_bnb.formats.tables.figures import read_figures
from qccp_bnb.formats.tables.header import told_roles
from qccp_bnb.formats.tables.headings import ENDS
from qccp_bnb.formats.tables.points import is_in_degrees, row_labels
from qccp_bnb.formats.tables.rows import Table
from qccp_bnb.model.geometry.point_set import PointSet

_LINE = re.compile(r"(?i)(?:SRID=([0-9]+);)?(?:MULTI)?LINESTRING ?(?:ZM|Z|M)? ?\( ?\(?([^()]*)\)? ?\)")


def segment_set(table: Table, options: ReadOptions) -> PointSet:
    corners, sizes = _lines(table, options) if "wkt" in table.columns else _ends(table, options)
    return corners.as_lines(row_labels(table, options, len(sizes)), sizes)


def _ends(table: Table, options: ReadOptions) -> tuple[PointSet, list[int]]:
    headings = tuple(table.header.headings[table.header.column[role]] for role in ENDS)
    roles = told_roles(options.columns or "")
    told = True if roles & {"lat1", "lon1"} else False if roles & {"x1", "y1"} else None
    are_degrees = degree_headings(headings) is not None if told is None else told
    if told is None and (degree_headings(headings[:2]) is None) != (degree_headings(headings[2:]) is None):
        raise InputError("one end is in x and y, and the other in latitude and longitude; use one of the two")
    if are_degrees if options.coordinates is None else options.coordinates == "lat-lon":
        ends = np.hstack([read_degrees(table, list(end), options) for end in (ENDS[:2], ENDS[2:])])
    else:
        ends = np.column_stack(list(read_figures(table, {role: {} for role in ENDS}, options.decimal).values()))
    return PointSet(table.source.name, (), ends.reshape(-1, 2), are_degrees, None, headings[:2]), [2] * len(ends)


def _lines(table: Table, options: ReadOptions) -> tuple[PointSet, list[int]]:
    column, lines, systems = table.columns["wkt"], [], set()
    for code, text in enumerate(column.texts):
        with located(column.place(code)):
            found = _LINE.fullmatch(" ".join(text.split()))
            points = [point.split() for point in found[2].split(",")] if found else []
            are_points = all(len(each) > 1 and all(map(NUMERAL.fullmatch, each)) for each in points)
            if not found or len(points) < 2 or not are_points:
                raise InputError(f"{quoted(text)} is not one line; write it like LINESTRING (8.5 47.3, 8.6 47.3)")
            systems.add(found[1])
            if len(systems) > 1:
                raise InputError("this line has another SRID than those above; make them agree")
            lines.append([list(map(parse_numeral, point[:2])) for point in points])
        if len(points[0]) > 2:
            table.source.notes.ignored(["each point's height"], "segments are measured without it")
    places = np.array([point for code in column.code for point in lines[code]])
    are_degrees = is_in_degrees(systems.pop(), options, table.source.notes)
    return PointSet(table.source.name, (), places, are_degrees), [len(lines[code]) for code in column.code]
