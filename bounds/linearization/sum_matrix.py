"""Sum and weak sum matrices (Section 3), from which the incident weak sum is derived."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bounds.linearization.cost_matrix import CostMatrix
from bounds.linearization.equations import fit_sums
from bounds.linearization.exact import Linearization, largest
from bounds.problem import FloatArray, Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class WeakSum(Linearization):
    """Q(e, f) = b[e] + c[f] for all e ≠ f. An arc meets n − 1 others, so `vector` is (n − 1)(b + c) + diag Q."""

    b: FloatArray
    c: FloatArray


def weak_sum_matrix(problem: Problem, matrix: ArrayLike | None = None, *, tolerance: float = 0.0) -> WeakSum | None:
    """The supporting vectors of the problem's costs, or of an m x m `matrix` on its graph."""
    return _fit(CostMatrix.of(problem, matrix, tolerance, None), with_diagonal=False)


def sum_matrix(problem: Problem, matrix: ArrayLike | None = None, *, tolerance: float = 0.0) -> WeakSum | None:
    """As `weak_sum_matrix`, where the diagonal is b + c too. A problem's arc costs are left out of that."""
    return _fit(CostMatrix.of(problem, matrix, tolerance, None), with_diagonal=True)


def _fit(costs: CostMatrix, *, with_diagonal: bool) -> WeakSum | None:
    n, m = costs.graph.node_count, costs.graph.arc_count
    e, f = np.nonzero(~costs.free & (with_diagonal | ~np.eye(m, dtype=bool)))
    b, c, residual = fit_sums(e, f, costs.cost[e, f], m)
    if not costs.fits(residual):
        return None
    priced = costs.priced((n - 1) * (b + c) + costs.cost.diagonal(), largest(residual))
    return WeakSum(b=costs.scale.floats(b), c=costs.scale.floats(c), **priced)
