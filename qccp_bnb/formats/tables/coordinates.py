"""Where the points of a table are: by columns of numbers, of angles, or of well-known text (WKT)."""

import re

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.numerals import NUMERAL, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import HEIGHTS_CURE, degree_headings
from qccp_bnb.formats.tables.angles import read_degrees
from qccp_bnb.formats.tables.figures import read_figures
from qccp_bnb.formats.tables.header import told_roles
from qccp_bnb.formats.tables.rows import Table
from qccp_bnb.model.geometry.point_set import PointSet

_POINT = re.compile(
    r"(?:SRID=(?P<srid>[0-9]+);)?(?:MULTI)?POINT ?(?P<extra>ZM|Z|M)? ?\( ?\(? ?"
    rf"(?P<numbers>{NUMERAL.pattern}(?: {NUMERAL.pattern}){{1,3}}) ?\)? ?\)",
    re.IGNORECASE,
)
_WGS_84 = "4326"


def numbered_points(table: Table, options: ReadOptions) -> PointSet:
    """A point for each row, numbered from 1."""
    headings: tuple[str, ...] = ()
    if "wkt" in table.columns:
        places, are_degrees = _well_known_text(table, options)
    else:
        headings = tuple(table.header.headings[table.header.column[role]] for role in "xy")
        places, are_degrees = _by_axis(table, headings, options)
    return PointSet(table.source.name, tuple(range(1, len(places) + 1)), places, are_degrees, None, headings)


def _by_axis(table: Table, headings: tuple[str, ...], options: ReadOptions) -> tuple[FloatArray, bool]:
    notes, axes = table.source.notes, [role for role in "xyz" if role in table.columns]
    roles = told_roles(options.columns or "")
    told = True if roles & {"lat", "lon"} else False if roles & {"x", "y"} else None
    are_degrees = degree_headings(headings) is not None if told is None else told
    on_the_earth = are_degrees if options.coordinates is None else options.coordinates == "lat-lon"
    if on_the_earth and degree_headings(headings) == (1, 0) and not told:
        axes[:2] = "y", "x"
    # Naming x and y, and not z, is the way to pass over it.
    if "z" in axes and (on_the_earth or (told is not None and "z" not in roles)):
        notes.ignored([table.columns[axes.pop()].heading], HEIGHTS_CURE if on_the_earth else "--columns names no z")
    if on_the_earth:
        return read_degrees(table, axes, options), are_degrees
    figures = read_figures(table, {axis: {} for axis in axes}, options.decimal)
    return np.column_stack([figures[axis] for axis in axes]), are_degrees


def _well_known_text(table: Table, options: ReadOptions) -> tuple[FloatArray, bool]:
    """The longitude comes first, as in every GIS."""
    notes, kinds = table.source.notes, set[tuple[str | None, int]]()

    def point(text: str) -> list[float]:
        if not (found := _POINT.fullmatch(" ".join(text.split()))):
            raise InputError(f"{quoted(text)} is not one point; write it like POINT (8.54 47.37)")
        words = found["numbers"].split()[: 2 if (found["extra"] or "").upper() == "M" else 3]
        kinds.add((found["srid"], len(words)))
        if len(kinds) > 1:
            raise InputError("this point has another SRID or dimension than those above; make them agree")
        return list(map(parse_numeral, words))

    places, (system, _) = table.columns["wkt"].parsed(point), kinds.pop()
    are_degrees = system == _WGS_84
    if system and not are_degrees and options.coordinates is None:
        notes.add(
            f"SRID {system} was read as a plane, so lengths are those on its map, and may not be those on the "
            f"ground; export the points in SRID {_WGS_84} for that"
        )
    if places.shape[1] > 2 and (options.coordinates == "lat-lon" or (are_degrees and options.coordinates is None)):
        notes.ignored(["each point's height"], HEIGHTS_CURE)
        places = places[:, :2].copy()
    return places, are_degrees
