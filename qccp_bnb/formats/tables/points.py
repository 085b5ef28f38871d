"""A table of points: x, y, and perhaps a label."""

import re

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import quoted
from qccp_bnb.formats.tables.figures import is_figure, read_figures
from qccp_bnb.formats.tables.names import read_names
from qccp_bnb.formats.tables.repeats import check_once
from qccp_bnb.formats.tables.rows import Column, Table
from qccp_bnb.formats.turn_costs import open_ring, point_instance
from qccp_bnb.instance import Instance, Label


def point_set(table: Table, options: ReadOptions) -> Instance:
    if options.columns is None and "z" in map(str.lower, table.header.headings):
        raise InputError(
            f"line {table.header.line}: the points have a z, and only a plane is supported; "
            "add --columns x=x,y=y to pass over it"
        )
    figures = read_figures(table, {"x": {}, "y": {}}, options.decimal)
    points = np.column_stack([figures["x"], figures["y"]])
    labels: list[Label] = list(range(1, len(points) + 1))
    column = table.columns.get("label") or (_column_of_names(table) if options.columns is None else None)
    node = np.arange(len(points))
    if column:
        names, (node,) = read_names([column], options.labels)
        labels = [names[at] for at in node]
    count = open_ring(labels, points, table.source.notes)
    check_once(node[:count], table.line, "label", "give each point its own")
    _check_no_total(table, labels[-1], points)
    headings = [table.columns[role].heading for role in ("x", "y")]
    return point_instance(
        table.source.name, labels[:count], points[:count], options.cost, table.source.notes, headings
    )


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


def _check_no_total(table: Table, label: Label, points: FloatArray) -> None:
    """A sheet's closing row of sums would pass for one more point."""
    is_sum = len(points) > 2 and np.allclose(points[:-1].sum(axis=0), points[-1], rtol=1e-9, atol=0)
    if is_sum and re.search(r"(?i)total|sum", str(label)):
        raise InputError(f"line {table.line[-1]}: {quoted(label)} adds up the rows above it; remove it")
