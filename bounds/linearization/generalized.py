"""The generalized weak sum condition (Proposition 5).

A vector over the arcs is a sum of a tail term and a head term exactly if it sums to zero, with alternating signs,
around each fundamental cycle of the bipartite graph of tails and heads. With those cycles as the rows of Z, the
condition says Z Q Zᵀ = 0. That is checked a row at a time, and forbidden entries are its unknowns.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bounds.deadline import Deadline
from bounds.linearization.cost_matrix import CostMatrix
from bounds.linearization.equations import Equations, SumFit, fit_sums
from bounds.linearization.exact import ExactArray, Linearization, check_deadline, largest
from bounds.problem import FloatArray, Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralizedWeakSum(Linearization):
    """Q(ij, kl) = B[ij, k] + C[ij, l] + D[i, kl] + T[j, kl] for all arcs ij and kl, an arc with itself too.

    `vector` is the row sums of B and C, plus the column sums of D and T, plus the arc costs.
    """

    B: FloatArray
    C: FloatArray
    D: FloatArray
    T: FloatArray


def generalized_weak_sum(
    problem: Problem, matrix: ArrayLike | None = None, *, tolerance: float = 0.0, deadline: Deadline | None = None
) -> GeneralizedWeakSum | None:
    """The supporting matrices of the problem's transition costs, or of an m x m `matrix` on its graph."""
    costs = CostMatrix.of(problem, matrix, tolerance, deadline)
    if not _fill_free_entries(costs):
        return None
    rows = _by_ends(problem, costs.cost.T)
    check_deadline(costs.deadline)
    columns = _by_ends(problem, rows.residual.T)
    misfit = largest(columns.residual[~costs.free])
    if misfit > costs.tolerance:
        return None
    b, c, d, t = map(costs.scale.floats, (rows.left.T, rows.right.T, columns.left, columns.right))
    vector = (rows.left + rows.right + columns.left + columns.right).sum(axis=0)
    return GeneralizedWeakSum(B=b, C=c, D=d, T=t, **costs.priced(vector, misfit))


def _by_ends(graph: Problem, values: ExactArray) -> SumFit:
    return fit_sums(graph.arc_tail, graph.arc_head, values, graph.node_count)


def _fill_free_entries(costs: CostMatrix) -> bool:
    """Give the forbidden entries values with which Z Q Zᵀ = 0. False if there are none."""
    cycles = _by_ends(costs.graph, np.eye(costs.graph.arc_count, dtype=np.int8)).residual
    closing = np.flatnonzero(cycles.any(axis=1))
    cycles = cycles[closing]
    free_row, free_column = np.nonzero(costs.free)
    equations = Equations(costs.tolerance, costs.deadline)
    for signs in cycles:
        check_deadline(costs.deadline)
        combined = costs.cost[signs > 0].sum(axis=0) - costs.cost[signs < 0].sum(axis=0)
        known = _by_ends(costs.graph, combined).residual[closing]
        unknowns = np.flatnonzero(signs[free_row])
        coefficients = cycles[:, free_column[unknowns]] * signs[free_row[unknowns]]
        has_unknown = coefficients.any(axis=1)
        if not costs.fits(known[~has_unknown]):
            return False
        for row, value in zip(coefficients[has_unknown], known[has_unknown], strict=True):
            if not equations.add(zip(unknowns[row != 0].tolist(), row[row != 0].tolist(), strict=True), -value):
                return False
    costs.cost[costs.free] = equations.solution(len(free_row))
    return True
