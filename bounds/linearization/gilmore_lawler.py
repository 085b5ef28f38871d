"""The condition behind the Gilmore-Lawler bound (Proposition 7): each row of Q has the constant value property."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bounds.deadline import Deadline
from bounds.linearization.cost_matrix import CostMatrix
from bounds.linearization.equations import fit_sums
from bounds.linearization.exact import Linearization, check_deadline, largest
from bounds.problem import FloatArray, Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class GilmoreLawlerSum(Linearization):
    """Q(e, f) = B[e, tail f] + C[e, head f], plus t[e] where f = e. Q's diagonal holds the arc costs here.

    `vector` is t plus the row sums of B and C.
    """

    B: FloatArray
    C: FloatArray
    t: FloatArray


def gilmore_lawler_condition(
    problem: Problem, matrix: ArrayLike | None = None, *, tolerance: float = 0.0, deadline: Deadline | None = None
) -> GilmoreLawlerSum | None:
    """The supports of the problem's costs, or of an m x m `matrix` on its graph."""
    costs = CostMatrix.of(problem, matrix, tolerance, deadline)
    n, m, tail, head = problem.node_count, problem.arc_count, problem.arc_tail, problem.arc_head
    arcs = np.arange(m)
    b, c, misfit = np.zeros((m, n), object), np.zeros((m, n), object), 0
    for e in range(m):
        check_deadline(costs.deadline)
        others = np.flatnonzero(~costs.free[e] & (arcs != e))
        if costs.cost[e, others].any():
            b[e], c[e], residual = fit_sums(tail[others], head[others], costs.cost[e, others], n)
            misfit = max(misfit, largest(residual))
        if misfit > costs.tolerance:
            return None
    t = costs.cost.diagonal() - b[arcs, tail] - c[arcs, head]
    priced = costs.priced(t + b.sum(axis=1) + c.sum(axis=1), misfit)
    floats = costs.scale.floats
    return GilmoreLawlerSum(B=floats(b), C=floats(c), t=floats(t + costs.linear), **priced)
