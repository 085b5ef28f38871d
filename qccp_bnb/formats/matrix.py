"""The matrix files of de Meijer and Sotirov: n, m, the n x n adjacency matrix and the m x m matrix Q.

Rows are streamed and only their non-zeros kept. There are two layouts:

- *plain*: an adjacency entry is 1, arcs are numbered row by row, and row e of Q holds the costs of e's successors;
- *numbered*: an adjacency entry is the arc's number, and row f of Q holds the costs of f's predecessors in the
  public files. Successors are accepted too, as the places of the non-zeros tell the two apart.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.aqtsp import folded_exactly
from qccp_bnb.formats.numerals import NUMERAL, number_text, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import Listing
from qccp_bnb.formats.source import Source
from qccp_bnb.model.instance import Instance

_ZERO_CELL = b"   0.0000000e+00"
"""As MATLAB's `save -ascii` writes it, like every number, in 16 characters."""
_ZERO_WORDS = np.frombuffer(_ZERO_CELL, np.uint64)
_USUAL_ZEROS = {"0", "0.0", "0.0000000e+00", "0.0000000000000000e+00", "0.000000000000000000e+00"}
"""Skipped without parsing. Any other spelling is only slower."""
_MATLAB_NUMERAL = re.compile(r"-?\d\.\d+e[+-]\d\d+|-?Inf")


class _Matrix(NamedTuple):
    """The non-zeros of a square matrix, row by row."""

    row: IntArray
    column: IntArray
    value: FloatArray
    line_of_row: list[int]

    def place(self, entry: int | np.integer) -> str:
        return f"line {self.line_of_row[self.row[entry]]}, column {self.column[entry] + 1}"


def recognises(source: Source, options: ReadOptions) -> bool:
    return NUMERAL.fullmatch(source.first_line) is not None


def parse(source: Source, options: ReadOptions) -> Listing:
    source.format = "matrix"
    lines = source.lines()
    node_count = _count(lines, "nodes", 1)
    arc_count = _count(lines, "arcs", 0)
    adjacency = _matrix(lines, "the adjacency matrix", node_count, limits.MOST_ARCS + node_count)
    tail, head, numbered = _arcs(adjacency, arc_count)
    limits.check_pairs(node_count, tail, head)
    costs = _matrix(lines, "Q", arc_count, limits.MOST_TRANSITIONS + arc_count)
    for number, _ in lines:
        raise InputError(f"line {number}: the file goes on after the {arc_count} rows of Q; remove the rest")
    graph = Listing(source.name, range(1, node_count + 1), tail, head, np.zeros(arc_count))
    return graph.with_q(*_earlier_and_later(tail, head, costs, numbered), costs.value)


def qaplib_hint(line: str) -> str:
    """For a message about a line that should hold one number."""
    words = line.split(maxsplit=2)[:2]
    is_row = len(words) == 2 and all(word.isdecimal() for word in words)
    return "; if this is a QAPLIB file, convert it with `generate qap --from`" if is_row else ""


def _count(lines: Iterator[tuple[int, str]], things: str, least: int) -> int:
    for number, line in lines:
        with located(f"line {number}"):
            value = parse_numeral(line.strip()) if NUMERAL.fullmatch(line.strip()) else math.nan
            if not (value.is_integer() and value >= least):
                raise InputError(
                    f"a matrix file has the number of {things} alone on this line, a whole number from {least}, "
                    f"and not {quoted(line.strip())}{qaplib_hint(line)}"
                )
            limits.check_count(int(value), f"{things} in a matrix file", limits.MOST_MATRIX_ROWS)
            return int(value)
    raise InputError(f"the file ends before the number of {things}; is it cut short?")


def _matrix(lines: Iterator[tuple[int, str]], name: str, size: int, most_nonzeros: int) -> _Matrix:
    columns, values, line_of_row = [np.empty(0, np.int64)], [np.empty(0)], []
    nonzeros = 0
    for row, (number, line) in zip(range(size), lines, strict=False):
        cells = _fixed_width_cells(line, size) or _split_cells(line)
        if cells.total != size:
            raise InputError(
                f"line {number}: row {row + 1} of {name} should have {size} numbers, and has {cells.total}"
            )
        if not line.endswith("\n"):
            _check_last_cell(line, number)
        value = _values(cells, number)
        columns.append(np.array(cells.columns, np.int64)[value != 0])
        values.append(value[value != 0])
        line_of_row.append(number)
        nonzeros += len(values[-1])
        limits.check_count(nonzeros, f"non-zeros in {name}", most_nonzeros)
    if len(line_of_row) < size:
        raise InputError(f"the file ends after {len(line_of_row)} of the {size} rows of {name}; is it cut short?")
    rows = np.repeat(np.arange(size), [len(value) for value in values[1:]])
    return _Matrix(rows, np.concatenate(columns), np.concatenate(values), line_of_row)


class _Cells(NamedTuple):
    """How many numbers a line has, and those that may be other than zero."""

    total: int
    columns: list[int]
    texts: list[str]


def _fixed_width_cells(line: str, size: int) -> _Cells | None:
    """Skip the zeros of a row that MATLAB wrote, two machine words at a time. None for any other row."""
    width = len(_ZERO_CELL)
    if len(line) - line.endswith("\n") != width * size or not line.isascii():
        return None
    words = np.frombuffer(line.encode(), np.uint64, 2 * size)
    columns = np.flatnonzero((words[::2] != _ZERO_WORDS[0]) | (words[1::2] != _ZERO_WORDS[1])).tolist()
    cells = [line[width * column : width * (column + 1)] for column in columns]
    if not all(cell[0] == " " and len(cell.split()) == 1 for cell in cells):
        return None
    return _Cells(size, columns, [cell.strip() for cell in cells])


def _split_cells(line: str) -> _Cells:
    texts = line.split()
    columns = [column for column, text in enumerate(texts) if text not in _USUAL_ZEROS]
    return _Cells(len(texts), columns, [texts[column] for column in columns])


def _values(cells: _Cells, line_number: int) -> FloatArray:
    values = []
    for column, text in zip(cells.columns, cells.texts, strict=True):
        try:
            values.append(math.inf if text.lower() in ("inf", "+inf", "infinity") else parse_numeral(text))
        except InputError as error:
            raise InputError(f"line {line_number}, column {column + 1}: {error}") from None
    return np.array(values)


def _check_last_cell(line: str, number: int) -> None:
    """A file that is cut inside its last number still has the right count of them: 2.5000000e+01 becomes 2.5."""
    *others, last = line.split()
    if others and all(map(_MATLAB_NUMERAL.fullmatch, others)) and not _MATLAB_NUMERAL.fullmatch(last):
        raise InputError(f"line {number}: the file is cut short at {quoted(last)}; if it is whole, end the line")


def _arcs(adjacency: _Matrix, arc_count: int) -> tuple[IntArray, IntArray, bool]:
    """Tails and heads in the order of Q's rows, and whether the layout is the numbered one."""
    entries = np.flatnonzero(adjacency.value < np.inf)
    if len(entries) != arc_count:
        raise InputError(f"the file announces {arc_count} arcs, and its adjacency matrix has {len(entries)}")
    value = adjacency.value[entries]
    numbered = bool((value != 1).any())
    if numbered:
        is_number = np.full(arc_count, False)
        is_number[np.unique(value, return_index=True)[1]] = True
        is_number &= (value == np.floor(value)) & (value >= 1) & (value <= arc_count)
        if not is_number.all():
            mostly_ones = 2 * np.count_nonzero(value == 1) > arc_count
            wrong = entries[np.argmax(value != 1 if mostly_ones else ~is_number)]
            raise InputError(
                f"{adjacency.place(wrong)}: the adjacency entry {adjacency.value[wrong]:g} fits neither layout; "
                f"mark every arc with 1, or each with its own number from 1 to {arc_count}"
            )
        entries = entries[np.argsort(value)]
    return adjacency.row[entries], adjacency.column[entries], numbered


def _earlier_and_later(tail: IntArray, head: IntArray, costs: _Matrix, numbered: bool) -> tuple[IntArray, IntArray]:
    """The two arcs of each non-zero of Q."""
    diagonal = costs.row == costs.column
    readings = [(costs.row, costs.column)]
    if numbered:
        # Only U-turns fit both readings, and a cover pays the two of a 2-cycle together, so a tie is harmless.
        readings.insert(0, (costs.column, costs.row))
    earlier, later = min(readings, key=lambda arcs: np.count_nonzero(head[arcs[0]] != tail[arcs[1]]))
    stray = (head[earlier] != tail[later]) & ~diagonal
    if stray.any():
        entry = stray.argmax()
        e, f = (f"arc {arc + 1} ({tail[arc] + 1} -> {head[arc] + 1})" for arc in (earlier[entry], later[entry]))
        raise InputError(
            f"{costs.place(entry)}: Q is {costs.value[entry]:g} here, but {f} does not follow {e}; "
            "make it 0, or check the order of the arcs"
        )
    return earlier, later


def text(instance: Instance) -> Iterator[str]:
    """In the plain layout."""
    problem = instance.problem
    n, m, tail, head = problem.node_count, problem.arc_count, problem.arc_tail, problem.arc_head
    limits.check_count(n, "nodes in a matrix file", limits.MOST_MATRIX_ROWS)
    limits.check_count(m, "arcs in a matrix file", limits.MOST_MATRIX_ROWS)
    limits.check_pairs(n, tail, head)
    order = np.lexsort((head, tail))
    start = np.searchsorted(tail[order], np.arange(n + 1))
    yield f"{n}\n{m}\n"
    for node in range(n):
        yield _row(n, head[order[start[node] : start[node + 1]]], np.ones(start[node + 1] - start[node]))

    turn_cost = np.append(problem.transition_cost, np.inf)
    for row, arc in enumerate(order.tolist()):
        columns = np.arange(start[head[arc]], start[head[arc] + 1])
        transitions = problem.find_transitions(np.full(len(columns), arc), order[columns])
        diagonal = problem.arc_cost[arc]
        if tail[arc] == head[arc]:  # the diagonal is a loop's whole cost
            own = transitions[columns == row]
            diagonal = folded_exactly(problem, own)[0] if own[0] >= 0 else np.inf
        yield _row(m, np.append(columns, row), np.append(turn_cost[transitions], diagonal))


def _row(size: int, columns: IntArray, values: FloatArray) -> str:
    cells = ["0"] * size
    for column, value in zip(columns.tolist(), values.tolist(), strict=True):
        cells[column] = "Inf" if value == math.inf else number_text(value)
    return " ".join(cells) + "\n"
