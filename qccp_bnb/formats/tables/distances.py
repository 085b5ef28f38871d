"""A square of distances, with labels along the top, down the side, both or neither; or under its size."""

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import Distances
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.figures import read_figures
from qccp_bnb.formats.tables.names import cell_text, read_names, told_apart
from qccp_bnb.formats.tables.repeats import first_repeat
from qccp_bnb.formats.tables.rows import Column, Table, note_others, read_table
from qccp_bnb.formats.tables.squares import NO_ARC, find_square
from qccp_bnb.model.instance import Label


def recognises(source: Source, options: ReadOptions) -> bool:
    return find_square(source, options) is not None


def parse(source: Source, options: ReadOptions) -> Distances:
    source.format = "CSV distances"
    square = find_square(source, options)
    assert square is not None
    header, notes = square.header, source.notes
    roles = [role for role in header.column if role != "from"]
    limits.check_complete(len(roles))
    source.hold()
    table = read_table(source, header, ReadOptions(labels="exact"))
    source.details.pop("columns")
    note_others(table)
    if len(table.line) != len(roles):
        cure = "is it cut short?" if len(table.line) < len(roles) else "remove any row of totals, units or remarks"
        raise InputError(f"a matrix of distances with {len(roles)} columns has {len(table.line)} rows; {cure}")
    figures = read_figures(table, dict.fromkeys(roles, NO_ARC), options.decimal, options.closed)
    cells, sides = np.column_stack([figures[role] for role in roles]), _sides(table, roles, square.has_top)
    cells, sides = _without_repeats(cells, sides, notes)
    nodes, down, across = _labels(sides, len(cells), options.labels)
    distances = np.empty(cells.shape)
    distances[np.ix_(down, across)] = cells
    if square.count_line is not None:
        notes.passed_over([(square.count_line, quoted(str(len(roles))))], "the size of a matrix of distances")
    elif square.is_doubtful:
        taken, other, flag = ("labels", "distances", "none") if sides else ("distances", "labels", "both")
        notes.add(f"the first row and column were read as {taken}; if they are {other}, add --matrix-labels {flag}")
    elif len(sides) < 2 and not options.matrix_labels:
        notes.add("the table is square, and was guessed to be a matrix of distances; if not, add --columns")
    note_diagonal(distances, notes)
    source.applied |= options.given("decimal", "labels", *["matrix_labels"] * (square.count_line is None))
    return Distances(source.name, nodes, distances)


def _sides(table: Table, roles: list[str], has_top: bool) -> dict[str, Column]:
    header, order = table.header, np.arange(len(roles))
    sides = {"down the side": table.columns["from"]} if "from" in table.columns else {}
    if has_top:
        headings = [header.headings[header.column[role]] for role in roles]
        sides["along the top"] = Column("the header", headings, order, np.full(len(roles), header.line))
    return sides


def _without_repeats(
    cells: FloatArray, sides: dict[str, Column], notes: Notes
) -> tuple[FloatArray, dict[str, Column]]:
    """Where both sides have the same labels in one order, the order tells which row is which column."""
    spellings = {tuple(cell_text(side.texts[code]) for code in side.code) for side in sides.values()}
    if len(sides) < 2 or len(spellings) > 1 or len(set(names := spellings.pop())) == len(names):
        return cells, sides
    side, inner = sides["down the side"], slice(1, -1)
    first, last = (np.append(cells[end, inner], cells[inner, end]) for end in (0, -1))
    if names[0] == names[-1] and np.array_equal(first, last, equal_nan=True):
        notes.add(f"the last row and column, {quoted(names[-1])}, repeat the first, and were dropped")
        cells, side = cells[:-1, :-1], side._replace(code=side.code[:-1])
    return cells, dict.fromkeys(sides, told_apart(side, len(cells), notes))


def _labels(sides: dict[str, Column], size: int, rule: str | None) -> tuple[list[Label], np.ndarray, np.ndarray]:
    """And the node of each row, and of each column."""
    if not sides:
        return list(range(1, size + 1)), np.arange(size), np.arange(size)
    nodes, found = read_names(list(sides.values()), rule)
    for (where, side), node in zip(sides.items(), found, strict=True):
        if repeat := first_repeat(node):
            raise InputError(f"line {side.line[repeat[1]]}: {quoted(nodes[node[repeat[1]]])} is twice {where}")
    if len(nodes) > size:
        lone = nodes[np.setdiff1d(found[0], found[1])[0]]
        raise InputError(f"{quoted(lone)} is down the side and not along the top; give both the same labels")
    return nodes, found[0], found[-1]


def note_diagonal(distances: FloatArray, notes: Notes) -> None:
    diagonal = distances.diagonal()
    if (np.isfinite(diagonal) & (diagonal != 0)).any():
        notes.ignored(["the diagonal"], "a matrix of distances has no loops; list from,to,cost to have them")
