"""LBB1 and its skew form (Section 4.1), by way of their dual, the transition LP.

With λ its duals and a(v) the least Q(e, f) + λ(e) − λ(f) at node v, the supporting vectors are
b(e) = a(head e) − λ(e) and c = λ. So p(e) = a(head e), and Q − Q̂ holds the reduced costs of `lagrangian`.
"""

import numpy as np
from scipy import sparse

from bounds.deadline import Deadline
from bounds.highs import Algorithm, LinearProgram
from bounds.lagrangian import lagrangian, proves_empty
from bounds.lbb.no_cover import shortfall_duals
from bounds.links import Links, plain_links, split_links
from bounds.memory import require_memory
from bounds.problem import FloatArray, Problem
from bounds.reformulation import NO_COVER, NO_TIME, Step, linearization_bound
from bounds.result import BoundResult, Progress
from bounds.transition_lp import INTERIOR_POINT_ARCS, LARGEST_COST, transition_rows

__all__ = ["lbb1", "skew"]


def lbb1(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB1: the greatest OPT(b + c) with b(e) + c(f) ≤ Q(e, f) for each transition."""
    return linearization_bound(
        problem, lambda own, _: _TransitionLinearizer(own, plain_links(own)), deadline, progress
    )


def skew(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB1 with the skew extension: the two U-turns of each 2-cycle may share their cost in any way."""
    return linearization_bound(
        problem, lambda own, _: _TransitionLinearizer(own, split_links(own)), deadline, progress
    )


class _TransitionLinearizer:
    """Its costs are one for each transition."""

    def __init__(self, problem: Problem, links: Links) -> None:
        count = problem.transition_count
        require_memory("The transition LP", problem.node_count + len(links.arc), count, 3 * count)
        self._problem, self._links = problem, links
        self.cost = links.cost

    def step(self, cost: FloatArray, unit: float, deadline: Deadline) -> Step:
        problem, links = self._problem, self._links._replace(cost=cost)
        nodes, live = problem.node_count, np.ones(len(cost), np.bool_)
        matrix, sums = transition_rows(links)
        program = LinearProgram(np.minimum(cost, LARGEST_COST * unit) / unit, matrix, sums, sums)
        program.set_options(presolve="off")  # it finds nothing to remove, and loses the duals of a stopped run
        algorithm: Algorithm = "interior-vertex" if problem.arc_count >= INTERIOR_POINT_ARCS else "dual"
        solution = program.solve(deadline, algorithm)
        if solution.outcome not in ("optimal", "stopped"):
            if proves_empty(links, live, shortfall_duals(matrix, sums, deadline)[nodes:]):
                return NO_COVER
            if deadline.expired:
                return NO_TIME
            program.forget_basis()
            solution = program.solve(deadline, "primal")

        multipliers, reduced = solution.row_dual[nodes:] * unit, np.empty(len(cost))
        gain = lagrangian(links, live, multipliers, reduced)
        shifted = cost + (multipliers[links.first] - multipliers[links.second])
        least = np.minimum.reduceat(shifted, problem.node_start[:-1])
        return Step(
            gain, least[problem.arc_head], reduced, solution.outcome == "optimal", reduced @ solution.primal
        )

    def matrix(self, cost: FloatArray) -> sparse.csr_array:
        problem = self._problem
        places = problem.transition_first, problem.transition_second
        return sparse.csr_array((cost, places), shape=(problem.arc_count, problem.arc_count))
