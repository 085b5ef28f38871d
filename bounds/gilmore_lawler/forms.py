"""The Gilmore-Lawler bound in the three forms that Section 6.1 proves equal."""

import math
from functools import partial

import numpy as np
from scipy import sparse

from bounds.assignment_bound import assignment_bound
from bounds.best_bound import BestBound
from bounds.deadline import Deadline
from bounds.gilmore_lawler.subproblems import Subproblems
from bounds.lbb.program import Formulation
from bounds.problem import FloatArray, Problem
from bounds.result import BoundResult, Progress

__all__ = ["gl", "gl_compact", "gl_lbb"]


def gl(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """The classical form: z(e) from (P_e) for each arc, then min zᵀx over all covers.

    The vector is z. The residual, (Q + Qᵀ)/2 − Diag(z), has negative entries, but no cover pays less than 0 of it.
    """
    return classical_gl(problem, deadline=deadline, progress=progress, constant_value=False)


def classical_gl(
    problem: Problem, *, deadline: Deadline | None, progress: Progress | None, constant_value: bool
) -> BoundResult:
    """`gl`. With `constant_value` the vector is z less its reduced costs, which prices all covers alike."""
    best = BestBound(problem, progress)
    live = np.ones(problem.transition_count, np.bool_)
    z, finished = Subproblems(best.problem).solve(live, deadline or Deadline())
    bound = assignment_bound(problem, z)
    best.offer(math.inf if bound is None else bound.value)
    if bound is None:
        return best.result(converged=True)
    # Any number is right for an arc that is in no cover.
    vector = np.where(constant_value | (z == np.inf), bound.potential, z)
    return best.linearized(vector, _symmetric_residual(best.problem, vector), converged=finished)


constant_gl = partial(classical_gl, constant_value=True)


def gl_compact(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """The compact form (CGL_ILP): one LP, in which row e of y is a cover with e, scaled by x(e)."""
    formulation = Formulation("The compact GL model", "gilmore-lawler", representation="symmetric")
    return formulation.bound(problem, gl, deadline, progress)


def gl_lbb(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """As a linearization based bound: the best Q̂ ≤ Q, Q̂(e, f) = B(e, tail f) + C(e, head f) off the diagonal."""
    formulation = Formulation("GL as an LBB", "gilmore-lawler", representation="symmetric", sense="max")
    return formulation.bound(problem, gl, deadline, progress)


def _symmetric_residual(problem: Problem, vector: FloatArray) -> sparse.csr_array:
    places, count = (problem.transition_first, problem.transition_second), problem.arc_count
    half = sparse.csr_array((problem.transition_cost / 2, places), shape=(count, count))
    return sparse.csr_array(half + half.T + sparse.diags_array(problem.arc_cost - vector))
