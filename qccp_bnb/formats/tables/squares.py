"""Telling a matrix of distances from other tables, and finding its labels."""

import math
import re
from typing import NamedTuple

from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, is_comment, top_rows
from qccp_bnb.formats.tables.figures import FORBIDDING, is_figure
from qccp_bnb.formats.tables.header import named_header
from qccp_bnb.formats.tables.headings import kind_of, roles_of
from qccp_bnb.formats.tables.names import cell_text, loose

NO_ARC = FORBIDDING | dict.fromkeys(("", "-", "nan", "na", "n/a"), math.nan)

_MOST_TITLES = 10
_ZERO = re.compile(r"-?0*[.,]?0*(?:e[+-]?0+)?")

_Row = tuple[int, list[str]]


class Square(NamedTuple):
    header: Header
    """Its roles are "from" for the labels down the side, and the place of each column of distances."""
    has_top: bool
    count_line: int | None


def find_square(source: Source, options: ReadOptions) -> Square | None:
    """Only titles in words, and the size, may be above it. Under a header or other numbers it is no matrix."""
    for separator in SEPARATORS if options.columns is None else ():
        rows = [row for row in top_rows(source, separator) if not is_comment(row[1])]
        for start, (line, cells) in enumerate(rows[: min(len(rows) - 1, _MOST_TITLES)]):
            if count := re.fullmatch("[0-9]{1,9}", separator.join(filter(None, cells))):
                found = _Candidate(source, separator, rows[:start], rows[start + 1 :]).of_size(int(count[0]), line)
            else:
                found = _Candidate(source, separator, rows[:start], rows[start:]).by_labels_or_diagonal(options)
            if found:
                return found
            is_heading = kind_of(roles_of(cells, {})) or (separator != " " and sum(map(bool, cells)) > 2)
            if is_heading or _are_distances([cells]) or sum(map(is_figure, cells)) > 1:
                break
    return None


class _Candidate:
    """A square that would start with the first of these rows, which may be only the top of the file."""

    def __init__(self, source: Source, separator: str, above: list[_Row], rows: list[_Row]) -> None:
        self._source, self._separator, self._above = source, separator, above
        self._line, self._rows = rows[0][0], [cells for _, cells in rows]
        if separator == " " and len(rows) > 1 and len(self._rows[0]) == len(self._rows[1]) - 1:
            self._rows[0] = ["", *self._rows[0]]  # spaces cannot show an empty corner
        self._width = max(place for cells in self._rows for place, cell in enumerate(cells, 1) if cell)
        self._top = [*self._rows[0], *[""] * self._width][: self._width]

    def of_size(self, size: int, count_line: int) -> Square | None:
        has_side = self._width > size
        if size > 2 and self._width - has_side == size and self._is_square(False, has_side):
            return self._square(False, has_side, count_line)
        return None

    def by_labels_or_diagonal(self, options: ReadOptions) -> Square | None:
        along = {loose(cell_text(cell)) for cell in self._top[1:]}
        down = [loose(cell_text(cells[0])) for cells in self._rows[1:]]
        has_labels = len(along) > 1 and 2 * sum(name in along for name in down) > max(len(down), 2)
        if has_labels and not _are_distances([self._top[1:]]):
            return self._labelled(set(down))
        if self._width == 3 and options.prices_points:  # a number, x and y
            return None
        if has_labels and self._width > 4 and not self._top[0] and self._is_square(True, True):
            return self._square(True, True)
        for has_top, has_side in [(True, True)] * has_labels + [(False, False), (True, False), (False, True)]:
            is_likely = self._width - has_side > 2 and _has_plain_diagonal(self._body(has_top, has_side))
            if is_likely and self._is_square(has_top, has_side) and named_header(self._source) is None:
                return self._square(has_top, has_side)
        return None

    def _labelled(self, down: set[str]) -> Square | None:
        """A stray word is left for the reader to name. A column of words that heads no row is one of remarks."""
        square, body = self._square(True, True), self._body(True, False)
        for role, place in list(square.header.column.items())[1:]:
            cells = [row[place] for row in body if place < len(row)]
            if 2 * sum(_are_distances([[cell]]) for cell in cells) <= len(cells) or not any(cells):
                if loose(cell_text(self._top[place])) not in down:
                    del square.header.column[role]
                elif any(cells):
                    return None
        return square

    def _body(self, has_top: bool, has_side: bool) -> list[list[str]]:
        return [cells[has_side : self._width] for cells in self._rows[has_top:]]

    def _is_square(self, has_top: bool, has_side: bool) -> bool:
        size, body = self._width - has_side, self._body(has_top, has_side)
        if (
            not 1 < len(body) <= size
            or any(len(cells) < size for cells in body[:-1])
            or not _are_distances(body[:2])
        ):
            return False
        return self._source.row_count(self._separator, self._line - (not has_top)) == size

    def _square(self, has_top: bool, has_side: bool, count_line: int | None = None) -> Square:
        column = {"from": 0} if has_side else {}
        column |= {str(place): place for place in range(has_side, self._width) if self._top[place] or not has_top}
        headings, line = (self._top, self._line) if has_top else ([""] * self._width, self._line - 1)
        return Square(
            Header("distances", self._separator, line, headings, column, self._above), has_top, count_line
        )


def _are_distances(rows: list[list[str]]) -> bool:
    return all(is_figure(cell) or cell.lower() in NO_ARC for cells in rows for cell in cells)


def _has_plain_diagonal(rows: list[list[str]]) -> bool:
    """All zero or empty, or all one number that is in no other cell: what tells distances from other squares."""
    diagonal = {cells[place].lower() for place, cells in enumerate(rows) if place < len(cells)}
    if all(cell in NO_ARC or _ZERO.fullmatch(cell) for cell in diagonal):
        return True
    others = (cell for row, cells in enumerate(rows) for place, cell in enumerate(cells) if place != row)
    return len(diagonal) == 1 and len(rows) > 3 and diagonal.isdisjoint(others)
