"""A table of points: x, y, and perhaps a label."""

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats.options import ReadOptions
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
