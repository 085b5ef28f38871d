"""Writing matrix files, in the plain layout."""

import math
from collections.abc import Iterator

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.formats import limits
from qccp_bnb.formats.folding import folded_exactly
from qccp_bnb.formats.numerals import number_text
from qccp_bnb.model.instance import Instance


def text(instance: Instance) -> Iterator[str]:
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
