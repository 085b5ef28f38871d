"""A table of points: where each is, and perhaps its label."""

from dataclasses import replace

from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import is_ring, without_closing_point
from qccp_bnb.formats.tables.coordinates import numbered_points
from qccp_bnb.formats.tables.figures import is_figure
from qccp_bnb.formats.tables.headings import NAMES, plain_heading
from qccp_bnb.formats.tables.names import cell_text, read_names, told_apart
from qccp_bnb.formats.tables.rows import Column, Table
from qccp_bnb.model.geometry.point_set import PointSet


def point_set(table: Table, options: ReadOptions) -> PointSet:
    points = numbered_points(table, options)
    count = len(points.labels) - is_ring(points.coordinates)
    column = table.columns.get("label") or (_column_of_names(table) if options.columns is None else None)
    if column and not _names_each(column, count):
        column = (options.columns is None and _other_labels(table, column, count)) or told_apart(
            column, count, table.source.notes
        )
    if column:
        names, (node,) = read_names([column], options.labels)
        points = replace(points, labels=tuple(names[at] for at in node))
    return without_closing_point(points, table.source.notes)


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
