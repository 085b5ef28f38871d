"""The Gilmore-Lawler bound at the nodes of a search."""

import math

import numpy as np

from bounds.assignment_bound import AssignmentBound, assignment_bound, assignment_rows, bound_from_duals
from bounds.backends.highs import LinearProgram
from bounds.backends.scaling import LARGEST_COST, cost_unit
from bounds.gilmore_lawler.subproblems import Subproblems
from bounds.node_bound import Evaluation, Node
from bounds.problem import FloatArray, Problem

DUALITY_GAP = 1e-12
"""HiGHS's duals are kept if their bound is this close, relatively, to the cost of its cover."""


class GilmoreLawlerBound:
    """v_GL = min zᵀx over all covers as a `NodeBound`, on one HiGHS model whose costs follow the nodes.

    The value is computed from the duals, so HiGHS's tolerances cannot spoil it. Where they weaken it, as with
    costs of very different sizes, or where HiGHS does not finish, shortest augmenting paths give the duals.
    """

    def __init__(self, problem: Problem, *, warm: bool = True) -> None:
        self._problem = problem
        self._warm = warm
        self._subproblems = Subproblems(problem)
        self._unit = cost_unit(problem.folded_cost)
        self._cost = np.zeros(problem.arc_count)
        self._kept = np.ones(problem.arc_count, np.bool_)
        self._program = LinearProgram(self._cost, assignment_rows(problem), 1.0, 1.0)
        self._program.set_options(presolve="off")

    def __call__(self, node: Node) -> Evaluation:
        z, _ = self._subproblems.solve(node.live, node.deadline)
        bound, iterations = self._solve_assignment(z, node)
        bound = bound or assignment_bound(self._problem, z)
        if bound is None:
            return Evaluation(value=math.inf, iterations=iterations)
        return Evaluation(
            value=bound.value,
            arc_values=bound.arc_values,
            arc_reduced_cost=bound.reduced_cost,
            iterations=iterations,
        )

    def _solve_assignment(self, z: FloatArray, node: Node) -> tuple[AssignmentBound | None, int]:
        """The bound from HiGHS, or None if it gives no tight one; and its iterations."""
        problem, kept = self._problem, z < np.inf
        if node.deadline.expired or not np.bincount(problem.arc_tail[kept], minlength=problem.node_count).all():
            return None, 0
        self._update_model(z)
        solution = self._program.solve(node.deadline)
        if solution.outcome != "optimal":
            return None, solution.iterations
        chosen = solution.primal > 0.5
        head_dual = solution.row_dual[problem.node_count :] * self._unit
        bound = bound_from_duals(problem, z, head_dual, chosen.astype(np.float64))
        tight = z[chosen].sum() - bound.value <= DUALITY_GAP * np.abs(z[chosen]).sum()
        return bound if tight else None, solution.iterations

    def _update_model(self, z: FloatArray) -> None:
        kept, largest = z < np.inf, LARGEST_COST * self._unit
        cost = np.where(kept, np.clip(z, -largest, largest) / self._unit, self._cost)
        repriced, toggled = np.flatnonzero(cost != self._cost), np.flatnonzero(kept != self._kept)
        self._program.set_costs(repriced, cost[repriced])
        self._program.set_bounds(toggled, 0.0, np.where(kept[toggled], np.inf, 0.0))
        self._cost, self._kept = cost, kept
        if not self._warm:
            self._program.forget_basis()
