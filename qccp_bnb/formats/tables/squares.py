"""Telling a matrix of distances from other tables, and finding its labels."""

import math
import re
from typing import NamedTuple

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.closed_legs import LARGEST
from qccp_bnb.formats.durations import seconds_of
from qccp_bnb.formats.numerals import NUMERAL
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, is_comment, top_rows
from qccp_bnb.formats.tables.figures import FORBIDDING, is_cost, is_figure
from qccp_bnb.formats.tables.header import named_header
from qccp_bnb.formats.tables.headings import kind_of, roles_of
from qccp_bnb.formats.tables.names import cell_text, loose

NO_ARC = FORBIDDING | dict.fromkeys(("", "-", "nan", "na", "n/a", "nat", "<na>"), math.nan)

_MOST_TITLES = 10
_ZERO = re.compile(r"-?0*[.,]?0*(?:e[+-]?0+)?")

_Row = tuple[int, list[str]]


class Square(NamedTuple):
    header: Header
    """Its roles are "from" for the labels down the side, and the place of each column of distances."""
    has_top: bool
    count_line: int | None
    is_doubtful: bool = False
    """Whether the first row and column could be labels, and could be distances."""


def find_square(source: Source, options: ReadOptions) -> Square | None:
    """Only titles in words, and the size, may be above it. Under a header or other numbers it is no matrix."""
    for separator in SEPARATORS if options.columns is None else ():
        rows = [row for row in top_rows(source, separator) if not is_comment(row[1])]
        for start, (line, cells) in enumerate(rows[: min(len(rows) - 1, _MOST_TITLES)]):
            if count := re.fullmatch("[0-9]{1,9}", separator.join(filter(None, cells))):
                found = _Candidate(source, separator, rows[:start], rows[start + 1 :]).of_size(int(count[0]), line)
            elif options.matrix_labels:
                found = _Candidate(source, separator, rows[:start], rows[start:]).as_told(options.matrix_labels)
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

    def as_told(self, labels: str) -> Square | None:
        has_top, has_side = labels in ("both", "top"), labels in ("both", "side")
        return self._square(has_top, has_side) if self._is_square(has_top, has_side) else None

    def by_labels_or_diagonal(self, options: ReadOptions) -> Square | None:
        along = {loose(cell_text(cell)) for cell in self._top[1:]}
        down = [loose(cell_text(cells[0])) for cells in self._rows[1:]]
        has_labels = len(along) > 1 and 2 * sum(name in along for name in down) > max(len(down), 2)
        if has_labels and not _are_distances([self._top[1:]]):
            return self._labelled(set(down))
        if self._width == 3 and options.prices_points:  # a number, x and y
            return None
        if has_labels and self._width > 3 and (square := self._symmetric()):
            return square
        if has_labels and self._width > 4 and not self._top[0] and self._is_square(True, True):
            return self._square(True, True)
        for has_top, has_side in [(True, True)] * has_labels + [(False, False), (True, False), (False, True)]:
            is_likely = self._width - has_side > 2 and _has_plain_diagonal(self._body(has_top, has_side))
            is_likely &= not has_top or all(self._top[1:])  # and no title
            if is_likely and self._is_square(has_top, has_side) and named_header(self._source) is None:
                return self._square(has_top, has_side)
        return None

    def _symmetric(self) -> Square | None:
        """The first row of a symmetric matrix is its first column too, and so passes for labels."""
        rows, corner = self._body(False, False), self._top[0]
        if not (self._is_square(False, False) and _has_plain_diagonal(self._body(True, True))):
            return None
        rows = [cells for cells in rows if len(cells) == self._width]  # the last of a file's top may be cut short
        is_even = len({_in_one_spelling(cells[at]) for at, cells in enumerate(rows)}) == 1
        if not (labels := self._numbers_as_labels()):
            return self._square(False, False) if is_even or (corner and _has_plain_diagonal(rows)) else None
        counts = labels in (list(range(start, start + len(labels))) for start in (0, 1))
        is_symmetric = all(rows[i][j] == rows[j][i] for i in range(len(rows)) for j in range(i))
        if (counts or not is_symmetric) and not (is_even and corner):
            return None
        are_sorted_ids = not corner and labels == sorted(labels)
        if not is_even or are_sorted_ids or (counts and _has_longer_way(self._rows[1][2:], labels)):
            return self._square(True, True)._replace(is_doubtful=True)
        if corner and not counts and is_symmetric:
            return self._square(False, False)._replace(is_doubtful=True)
        raise InputError(
            f"line {self._line}: {quoted(self._top)} could be labels, or the first row of the matrix; "
            "add --matrix-labels both for labels, or --matrix-labels none for distances"
        )

    def _numbers_as_labels(self) -> list[int] | None:
        """Those along the top, if they are different whole numbers, and down the side too."""
        along, down = self._top[1:], [cells[0] for cells in self._rows[1:]]
        if not all(NUMERAL.fullmatch(cell) and float(cell).is_integer() for cell in along):
            return None
        are_labels = len(set(along)) == len(along) and len(set(down)) == len(down) and set(down) <= set(along)
        return [int(float(cell)) for cell in along] if are_labels else None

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
        has_full_rows = all(len(cells) >= size for cells in body[:-1])
        if not (1 < len(body) <= size and has_full_rows and _are_distances(body[:2])):
            return False
        return self._source.row_count(self._separator, self._line - (not has_top)) == size

    def _square(self, has_top: bool, has_side: bool, count_line: int | None = None) -> Square:
        column = {"from": 0} if has_side else {}
        column |= {str(place): place for place in range(has_side, self._width) if self._top[place] or not has_top}
        headings, line = (self._top, self._line) if has_top else ([""] * self._width, self._line - 1)
        header = Header("distances", self._separator, line, headings, column, self._above)
        return Square(header, has_top, count_line)


def _are_distances(rows: list[list[str]]) -> bool:
    return all(is_cost(cell) or cell.lower() in NO_ARC for cells in rows for cell in cells)


def _has_longer_way(second_row: list[str], first_row: list[int]) -> bool:
    """Whether, as distances, the first row would offer the second a short cut, which real distances seldom do."""
    pairs = zip(second_row, first_row[1:], strict=False)
    return any(NUMERAL.fullmatch(direct) and float(direct) > first_row[0] + onward for direct, onward in pairs)


def _in_one_spelling(cell: str) -> str:
    return "0" if cell and (_ZERO.fullmatch(cell.lower()) or seconds_of(cell) == 0) else cell.lower()


def _has_plain_diagonal(rows: list[list[str]]) -> bool:
    """All zero or empty; or one number that marks a closed leg, or is nowhere else. So are few other squares."""
    diagonal = {_in_one_spelling(cells[place]) for place, cells in enumerate(rows) if place < len(cells)}
    if all(cell in NO_ARC or cell == "0" for cell in diagonal):
        return True
    others = (cell for row, cells in enumerate(rows) for place, cell in enumerate(cells) if place != row)
    are_marks = all(NUMERAL.fullmatch(cell) and float(cell) in (-1, *LARGEST) for cell in diagonal)
    return len(diagonal) == 1 and len(rows) > 3 and (are_marks or diagonal.isdisjoint(others))
