"""LBB1 and its skew form (Section 4.1), by way of their dual, the transition LP.

With λ its duals and a(v) the least Q(e, f) + λ(e) − λ(f) at node v, the supporting vectors are
b(e) = a(head e) − λ(e) and c = λ. So p(e) = a(head e), and Q − Q̂ holds the reduced costs of `lagrangian`.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian
from bounds.lbb.multipliers import best_multipliers
from bounds.links import Links, plain_links, split_links
from bounds.memory import require_memory
from bounds.problem import FloatArray, Problem
from bounds.reformulation import NO_COVER, Step, linearization_bound
from bounds.result import BoundResult, Progress

__all__ = ["lbb1", "skew"]


def lbb1(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB1: the greatest OPT(b + c) with b(e) + c(f) ≤ Q(e, f) for each transition."""
    return linearization_bound(problem, lambda own, _: _TransitionLinearizer(own, plain_links), deadline, progress)


def skew(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """LBB1 with the skew extension: the two U-turns of each 2-cycle may share their cost in any way."""
    return linearization_bound(problem, lambda own, _: _TransitionLinearizer(own, split_links), deadline, progress)


class _TransitionLinearizer:
    """Its costs are one for each transition."""

    def __init__(self, problem: Problem, links_of: Callable[[Problem], Links]) -> None:
        links, count = links_of(problem), problem.transition_count
        require_memory("The transition LP", problem.node_count + len(links.arc), count, 3 * count)
        self._problem, self._links = problem, links
        self.cost = links.cost

    def step(self, cost: FloatArray, unit: float, deadline: Deadline) -> Step:
        problem, links = self._problem, self._links._replace(cost=cost)
        found = best_multipliers(problem, links, unit, deadline)
        if found is None:
            return NO_COVER
        reduced = np.empty(len(cost))
        gain = lagrangian(links, np.ones(len(cost), np.bool_), found.values, reduced)
        shifted = cost + (found.values[links.first] - found.values[links.second])
        vector = np.minimum.reduceat(shifted, problem.node_start[:-1])[problem.arc_head]
        if found.solution is None:
            return Step(gain, vector, reduced, solved=False)
        return Step(gain, vector, reduced, gap=float(reduced @ found.solution))

    def matrix(self, cost: FloatArray) -> sparse.csr_array:
        problem = self._problem
        places = problem.transition_first, problem.transition_second
        return sparse.csr_array((cost, places), shape=(problem.arc_count, problem.arc_count))
