"""A table of points: x, y and perhaps z, or latitude and longitude; and perhaps a label."""

import numpy as np

from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import HEIGHTS_CURE, without_closing_point
from qccp_bnb.formats.plausibility import degree_headings
from qccp_bnb.formats.tables.figures import is_figure, read_figures
from qccp_bnb.formats.tables.header import told_roles
from qccp_bnb.formats.tables.names import read_names
from qccp_bnb.formats.tables.repeats import check_once
from qccp_bnb.formats.tables.rows import Column, Table
from qccp_bnb.geometry.point_set import PointSet
from qccp_bnb.instance import Label


def point_set(table: Table, options: ReadOptions) -> PointSet:
    notes, axes = table.source.notes, [role for role in "xyz" if role in table.columns]
    headings = tuple(table.header.headings[table.header.column[role]] for role in "xy")
    roles = told_roles(options.columns or "")
    told = True if roles & {"lat", "lon"} else False if roles & {"x", "y"} else None
    are_degrees = degree_headings(headings) is not None if told is None else told
    on_the_earth = are_degrees if options.coordinates is None else options.coordinates == "lat-lon"
    if on_the_earth and degree_headings(headings) == (1, 0) and not told:
        axes[:2] = "y", "x"
    # Naming x and y, and not z, is the way to pass over it.
    if "z" in axes and (on_the_earth or (told is not None and "z" not in roles)):
        notes.ignored([table.columns[axes.pop()].heading], HEIGHTS_CURE if on_the_earth else "--columns names no z")
    figures = read_figures(table, {axis: {} for axis in axes}, options.decimal)
    places = np.column_stack([figures[axis] for axis in axes])
    labels: list[Label] = list(range(1, len(places) + 1))
    column = table.columns.get("label") or (_column_of_names(table) if options.columns is None else None)
    node = np.arange(len(places))
    if column:
        names, (node,) = read_names([column], options.labels)
        labels = [names[at] for at in node]
    points = without_closing_point(
        PointSet(table.source.name, tuple(labels), places, are_degrees, None, headings), notes
    )
    check_once(node[: len(points.labels)], table.line, "label", "give each point its own")
    return points


def _column_of_names(table: Table) -> Column | None:
    """Whatever its heading, the first column with different words in every row, or a leading one of integers."""
    for column in table.others:
        texts = [text.strip() for text in column.texts]
        is_numbering = column is table.leading and all(map(str.isdecimal, texts))
        if len(texts) == len(table.line) and all(texts) and (is_numbering or not all(map(is_figure, texts))):
            table.source.details["columns"] += f", label: {column.heading}"
            table.others[:] = [each for each in table.others if each is not column]
            table.source.notes.add(
                f"{column.heading} was taken for the labels; --columns label=HEADING names another"
            )
            return column
    return None
