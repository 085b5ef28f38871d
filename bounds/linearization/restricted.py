"""The restricted generalized weak sum condition (Proposition 6).

Without b and t, the block of Q with the arcs out of i as rows and the arcs into l as columns is a sum matrix.
So each of its 2 x 2 minors has equal diagonal sums, which is an equation in b, t and the forbidden entries.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bounds.deadline import Deadline
from bounds.linearization.cost_matrix import CostMatrix
from bounds.linearization.equations import Equations
from bounds.linearization.exact import ExactArray, Linearization, check_deadline, largest
from bounds.problem import BoolArray, FloatArray, IntArray, Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class RestrictedWeakSum(Linearization):
    """Q(ij, kl) = C[ij, l] + D[i, kl] for all arcs ij and kl, plus b[ij] + t[kl] where j = k.

    `vector` is b + t, plus the row sums of C and the column sums of D, plus the arc costs.
    """

    b: FloatArray
    t: FloatArray
    C: FloatArray
    D: FloatArray


def restricted_generalized_weak_sum(
    problem: Problem, matrix: ArrayLike | None = None, *, tolerance: float = 0.0, deadline: Deadline | None = None
) -> RestrictedWeakSum | None:
    """The supports of the problem's transition costs, or of an m x m `matrix` on its graph."""
    costs = CostMatrix.of(problem, matrix, tolerance, deadline)
    n, m, tail, head = problem.node_count, problem.arc_count, problem.arc_tail, problem.arc_head
    consecutive = (head[:, None] == tail) & ~costs.free
    anchor_row, anchor_column = _first_alike(tail), _first_alike(head)
    solution = _solve(costs, consecutive, anchor_row, anchor_column)
    if solution is None:
        return None

    b, t, free_values = np.split(solution, [m, 2 * m])
    rest = costs.cost
    rest[costs.free] = free_values
    e, f = np.nonzero(consecutive)
    rest[e, f] -= b[e] + t[f]
    c, d = np.zeros((m, n), object), np.zeros((n, m), object)
    rows, columns = np.unique(anchor_row), np.unique(anchor_column)
    c[:, head[columns]] = rest[:, columns]
    d[tail[rows]] = rest[rows] - c[rows][:, head]
    check_deadline(costs.deadline)
    misfit = largest((rest - c[:, head] - d[tail])[~costs.free])
    if misfit > costs.tolerance:
        return None
    priced = costs.priced(b + t + c.sum(axis=1) + d.sum(axis=0), misfit)
    floats = costs.scale.floats
    return RestrictedWeakSum(b=floats(b), t=floats(t), C=floats(c), D=floats(d), **priced)


def _first_alike(ends: IntArray) -> IntArray:
    """For each arc, the first arc with the same end."""
    _, first, group = np.unique(ends, return_index=True, return_inverse=True)
    return first[group]


def _solve(
    costs: CostMatrix, consecutive: BoolArray, anchor_row: IntArray, anchor_column: IntArray
) -> ExactArray | None:
    """b, t and the forbidden entries in one vector, from the minors that hold their block's first entry."""
    m = costs.graph.arc_count
    free_entries = zip(*(arcs.tolist() for arcs in np.nonzero(costs.free)), strict=True)
    free_unknown = {entry: unknown for unknown, entry in enumerate(free_entries, 2 * m)}

    def terms(e: int, f: int, sign: int) -> list[tuple[int, int]]:
        """What the entry (e, f) gives up before its block is a sum matrix."""
        if consecutive[e, f]:
            return [(e, sign), (m + f, sign)]
        return [(free_unknown[e, f], -sign)] if (e, f) in free_unknown else []

    equations = Equations(costs.tolerance, costs.deadline)
    has_unknown = consecutive | costs.free
    anchors = anchor_column.tolist()
    for e in np.flatnonzero(anchor_row != np.arange(m)).tolist():
        check_deadline(costs.deadline)
        top = int(anchor_row[e])
        difference, in_column = costs.cost[e] - costs.cost[top], has_unknown[e] | has_unknown[top]
        minors, in_minor = difference - difference[anchor_column], in_column | in_column[anchor_column]
        if not costs.fits(minors[~in_minor]):
            return None
        for f in np.flatnonzero(in_minor).tolist():
            left = anchors[f]
            corners = terms(e, f, 1) + terms(e, left, -1) + terms(top, f, -1) + terms(top, left, 1)
            if f != left and not equations.add(corners, minors[f]):
                return None
    return equations.solution(2 * m + len(free_unknown))
