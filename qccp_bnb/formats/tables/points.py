"""A table of points: where each is, by numbers, angles or well-known text (WKT), and perhaps its label."""

import re
from dataclasses import replace

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.numerals import NUMERAL, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import HEIGHTS_CURE, degree_headings, is_ring, without_closing_point
from qccp_bnb.formats.tables.angles import read_degrees
from qccp_bnb.formats.tables.figures import is_figure, read_figures
from qccp_bnb.formats.tables.header import told_roles
from qccp_bnb.formats.tables.headings import NAMES, plain_heading
from qccp_bnb.formats.tables.names import cell_text, read_names, told_apart
from qccp_bnb.formats.tables.rows import Column, Table
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Label

_POINT = re.compile(
    r"(?:SRID=(?P<srid>[0-9]+);)?(?:MULTI)?POINT ?(?P<extra>ZM|Z|M)? ?\( ?\(? ?"
    rf"(?P<numbers>{NUMERAL.pattern}(?: {NUMERAL.pattern}){{1,3}}) ?\)? ?\)",
    re.IGNORECASE,
)
_WGS_84 = "4326"


def point_set(table: Table, options: ReadOptions) -> PointSet:
    points = numbered_points(table, options)
    if "group" in table.columns:  # two groups may well share a place
        names, (group,) = read_names([table.columns["group"]], options.labels)
        return replace(
            points, labels=row_labels(table, options, len(group)), groups=tuple(names[at] for at in group)
        )
    labels = row_labels(table, options, len(points.labels) - is_ring(points.coordinates))
    return without_closing_point(replace(points, labels=labels), table.source.notes)


def row_labels(table: Table, options: ReadOptions, count: int) -> tuple[Label, ...]:
    """So many of the first rows need labels of their own. With no column for them, rows are numbered from 1."""
    column = table.columns.get("label") or (_column_of_names(table) if options.columns is None else None)
    if column and "group" in table.columns:
        _check_one_group_each(column, table.columns["group"])
    if column and not _names_each(column, count):
        other = _other_labels(table, column, count) if options.columns is None else None
        column = other or told_apart(column, count, table.source.notes)
    if not column:
        return tuple(range(1, len(table.line) + 1))
    names, (node,) = read_names([column], options.labels)
    return tuple(names[at] for at in node)


def _check_one_group_each(labels: Column, groups: Column) -> None:
    first: dict[str, str] = {}
    for line, code, its in zip(labels.line.tolist(), labels.code.tolist(), groups.code.tolist(), strict=True):
        label, group = cell_text(labels.texts[code]), cell_text(groups.texts[its])
        if label and first.setdefault(label, group) != group:
            raise InputError(
                f"line {line}: the point {quoted(label)} is in the groups {quoted(first[label])} and "
                f"{quoted(group)}; keep it in one, or give the two rows different labels"
            )


def _names_each(column: Column, count: int) -> bool:
    """Whether so many of the first rows have a label of their own, and none is empty."""
    texts = list(map(cell_text, column.texts))
    return all(texts) and len({texts[code] for code in column.code[:count].tolist()}) == count


def _other_labels(table: Table, repeating: Column, count: int) -> Column | None:
    for heading, column in zip(table.header.headings, table.every, strict=True):
        is_free = any(column is other for other in table.others)
        if is_free and plain_heading(heading) in NAMES["label"] and _names_each(column, count):
            table.others.append(repeating)
            return _taken(table, column, f", as those in {repeating.heading} repeat or are missing")
    return None


def _column_of_names(table: Table) -> Column | None:
    """Whatever its heading, the first column with different words in every row, or a leading one of integers."""
    for column in table.others:
        texts = [text.strip() for text in column.texts]
        is_numbering = column is table.leading and all(map(str.isdecimal, texts))
        if len(texts) == len(table.line) and all(texts) and (is_numbering or not all(map(is_figure, texts))):
            return _taken(table, column)
    return None


def _taken(table: Table, column: Column, why: str = "") -> Column:
    details = table.source.details
    if former := table.columns.get("label"):
        details["columns"] = details["columns"].removesuffix(f", label: {former.heading}")
    details["columns"] += f", label: {column.heading}"
    table.others[:] = [each for each in table.others if each is not column]
    table.source.notes.add(f"{column.heading} was taken for the labels{why}; --columns label=HEADING names another")
    return column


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
            cure = ", or add --segments" * ("LINESTRING" in text.upper())
            raise InputError(f"{quoted(text)} is not one point; write it like POINT (8.54 47.37){cure}")
        words = found["numbers"].split()[: 2 if (found["extra"] or "").upper() == "M" else 3]
        kinds.add((found["srid"], len(words)))
        if len(kinds) > 1:
            raise InputError("this point has another SRID or dimension than those above; make them agree")
        return list(map(parse_numeral, words))

    places, (system, _) = table.columns["wkt"].parsed(point), kinds.pop()
    are_degrees = is_in_degrees(system, options, notes)
    if places.shape[1] > 2 and (options.coordinates == "lat-lon" or (are_degrees and options.coordinates is None)):
        notes.ignored(["each point's height"], HEIGHTS_CURE)
        places = places[:, :2].copy()
    return places, are_degrees


def is_in_degrees(srid: str | None, options: ReadOptions, notes: Notes) -> bool:
    if srid not in (None, _WGS_84) and options.coordinates is None:
        notes.add(
            f"SRID {srid} was read as a plane, so lengths are those on its map, and may not be those on the "
            f"ground; export the points in SRID {_WGS_84} for that"
        )
    return srid == _WGS_84
