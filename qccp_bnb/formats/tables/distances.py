"""A square of distances, with labels along the top, down the side, both or neither; or under its size."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.listing import first_repeat
from qccp_bnb.formats.networks import distance_instance, note_diagonal
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, quoted
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, is_comment, top_rows
from qccp_bnb.formats.tables.figures import FORBIDDING, is_figure, read_figures
from qccp_bnb.formats.tables.header import named_header
from qccp_bnb.formats.tables.names import cell_text, loose, read_names
from qccp_bnb.formats.tables.rows import Column, Table, note_others, read_table
from qccp_bnb.instance import Instance, Label

_NO_ARC = FORBIDDING | dict.fromkeys(("", "-", "nan", "na", "n/a"), np.nan)
_MOST_TITLES = 10

_Row = tuple[int, list[str]]


class _Square(NamedTuple):
    header: Header
    """Its roles are "from" for the side, and the place of each column of distances."""
    has_top: bool
    count_line: int | None = None


def recognises(source: Source, options: ReadOptions) -> bool:
    return options.columns is None and _find(source) is not None


def parse(source: Source, options: ReadOptions) -> Instance:
    source.format = "CSV distances"
    square = _find(source)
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
    figures = read_figures(table, dict.fromkeys(roles, _NO_ARC), options.decimal)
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


def _find(source: Source) -> _Square | None:
    for separator in SEPARATORS:
        rows = [row for row in top_rows(source, separator) if not is_comment(row[1])]
        for start in range(min(len(rows) - 1, _MOST_TITLES)):
            for square in _readings(source, separator, rows[:start], rows[start:]):
                return square
    return None


def _readings(source: Source, separator: str, above: list[_Row], rows: list[_Row]) -> Iterator[_Square]:
    """Each way in which a square starts with the first of these rows. They may be only the top of the file."""
    (line, top), (_, second) = rows[:2]
    if separator == " " and len(top) == len(second) - 1:  # no cell in the corner
        top = ["", *top]
    while (
        len(top) > 1
        and not top[-1]
        and not "".join(cell for _, cells in rows[:3] for cell in cells[len(top) - 1 :])
    ):
        top = top[:-1]
    if len(top) < 2 or len(second) < 2:
        return

    def square(has_top: bool, has_side: bool, above: list[_Row] = above) -> _Square:
        column = {"from": 0} if has_side else {}
        column |= {str(place): place for place in range(has_side, len(top))}
        headings = top if has_top else [""] * len(top)
        return _Square(Header("distances", separator, line - (not has_top), headings, column, above), has_top)

    def is_square(has_top: bool, has_side: bool) -> bool:
        size, body = len(top) - has_side, [cells[has_side:] for _, cells in rows[has_top:]]
        if len(body) > size or any(len(cells) < size or "".join(cells[size:]) for cells in body[:-1] or body):
            return False
        return _are_distances(body[:-1] or body) and source.row_count(separator, line - (not has_top)) == size

    along = {loose(cell_text(cell)) for cell in top[1:]}
    down = [loose(cell_text(cells[0])) for _, cells in rows[1:]]
    is_numbered = all(map(is_figure, top[1:]))
    has_zeros = [
        _has_plain_diagonal([cells[side:] for _, cells in rows[skip:]]) for skip in (0, 1) for side in (0, 1)
    ]
    if len(top) > 2 and 2 * sum(name in along for name in down) > max(len(down), 2):
        # Numbers along the top could be a first row of data, and ",0,1" starts the points of a data frame.
        if not is_numbered:
            if _are_distances([cells[1:] for _, cells in rows[1:3]]):
                yield square(True, True)
        elif (
            (has_zeros[3] or (len(top) > 4 and not top[0])) and len(along) == len(top) - 1 and is_square(True, True)
        ):
            yield square(True, True)
    if above and re.fullmatch("[0-9]{1,9}", "".join(above[-1][1])):
        for has_side in (False, True):
            if int("".join(above[-1][1])) == len(top) - has_side and is_square(False, has_side):
                yield square(False, has_side, above[:-1])._replace(count_line=above[-1][0])
    if len(top) < 3 or any(all(map(is_figure, filter(None, cells))) for _, cells in above):
        return
    for has_top, has_side in ((False, False), (True, False), (False, True)):
        is_likely = has_zeros[2 * has_top + has_side] and len(top) - has_side > 2
        if is_likely and is_square(has_top, has_side) and named_header(source) is None:
            yield square(has_top, has_side)


def _are_distances(rows: list[list[str]]) -> bool:
    return all(is_figure(cell) or cell.lower() in _NO_ARC for cells in rows[:3] for cell in cells)


def _has_plain_diagonal(rows: list[list[str]]) -> bool:
    """All zero or empty, or all one number that is in no other cell: what tells distances from other squares."""
    diagonal = {cells[place].lower() for place, cells in enumerate(rows) if place < len(cells)}
    if all(cell in _NO_ARC or loose(cell) == "0" or re.fullmatch(r"0[.,]0*e[+-]?0+", cell) for cell in diagonal):
        return True
    others = (cell for row, cells in enumerate(rows) for place, cell in enumerate(cells) if place != row)
    return len(diagonal) == 1 and len(rows) > 3 and diagonal.isdisjoint(others)
