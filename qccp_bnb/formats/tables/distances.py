"""A square of distances, with labels along the top, down the side, both or neither; or under its size."""

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.listing import first_repeat
from qccp_bnb.formats.networks import distance_instance, note_diagonal
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, quoted
from qccp_bnb.formats.tables.figures import read_figures
from qccp_bnb.formats.tables.names import read_names
from qccp_bnb.formats.tables.rows import Column, Table, note_others, read_table
from qccp_bnb.formats.tables.squares import NO_ARC, find_square
from qccp_bnb.instance import Instance, Label


def recognises(source: Source, options: ReadOptions) -> bool:
    return find_square(source, options) is not None


def parse(source: Source, options: ReadOptions) -> Instance:
    source.format = "CSV distances"
    square = find_square(source, options)
    assert square is not None
    header, notes = square.header, source.notes
    roles = [role for role in header.column if role != "from"]
    limits.check_count(len(roles) * (len(roles) - 1) ** 2, "transitions", limits.MOST_TRANSITIONS)
    source.hold()
    table = read_table(source, header, ReadOptions(labels="exact"))
    source.details.pop("columns")
    note_others(table)
    if len(table.line) != len(roles):
        raise InputError(
            f"a matrix of distances with {len(roles)} columns has {len(table.line)} rows; is it cut short?"
        )
    figures = read_figures(table, dict.fromkeys(roles, NO_ARC), options.decimal)
    nodes, down, across = _labels(table, roles, square.has_top, options.labels)
    distances = np.empty((len(roles), len(roles)))
    distances[np.ix_(down, across)] = np.column_stack([figures[role] for role in roles])
    if square.count_line is not None:
        notes.passed_over([(square.count_line, quoted(str(len(roles))))], "the size of a matrix of distances")
    elif not (square.has_top and "from" in header.column):
        notes.add("the table is square, and was guessed to be a matrix of distances; if not, add --columns")
    note_diagonal(distances, notes)
    source.applied |= options.given("decimal", "labels")
    return distance_instance(source.name, nodes, distances, options, notes)


def _labels(
    table: Table, roles: list[str], has_top: bool, rule: str | None
) -> tuple[list[Label], np.ndarray, np.ndarray]:
    """And the node of each row, and of each column."""
    header, order = table.header, np.arange(len(roles))
    sides = {"down the side": table.columns["from"]} if "from" in table.columns else {}
    if has_top:
        headings = [header.headings[header.column[role]] for role in roles]
        sides["along the top"] = Column("the header", headings, order, np.full(len(roles), header.line))
    if not sides:
        return list(range(1, len(roles) + 1)), order, order
    nodes, found = read_names(list(sides.values()), rule)
    for (where, side), node in zip(sides.items(), found, strict=True):
        if repeat := first_repeat(node):
            raise InputError(f"line {side.line[repeat[1]]}: {quoted(nodes[node[repeat[1]]])} is twice {where}")
    if len(nodes) > len(roles):
        lone = nodes[np.setdiff1d(found[0], found[1])[0]]
        raise InputError(f"{quoted(lone)} is down the side and not along the top; give both the same labels")
    return nodes, found[0], found[-1]
