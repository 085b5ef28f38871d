"""A user's `NodeBound` as a bound on a whole problem."""

import math

import numpy as np

from bounds.best_bound import BestBound
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian, proves_empty
from bounds.links import split_links
from bounds.node_bound import Node, NodeBound
from bounds.problem import Problem
from bounds.result import BoundResult, Progress
from qccp_bnb.search.expanders.node_bound import checked_evaluation


def at_the_root(
    bound: NodeBound, problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """What it gives at the root of a search. Its value is taken on trust."""
    deadline, best = deadline or Deadline(), BestBound(problem, progress)
    root, links, live = best.problem, split_links(best.problem), np.ones(problem.transition_count, np.bool_)
    if not np.diff(root.node_start).all():  # no search would show it a node without a transition
        best.offer(math.inf)
        return best.result(converged=True)
    answer = bound(root)(Node(root, live.copy(), math.inf, deadline))
    evaluation = checked_evaluation(answer, root.arc_count, len(links.arc))
    best.value = evaluation.value  # even one below 0, which the costs alone would give, is shown as it is
    if evaluation.multipliers is not None:
        best.value = max(best.value, lagrangian(links, live, evaluation.multipliers, np.empty(len(live))))
    if evaluation.ray is not None and proves_empty(links, live, evaluation.ray):
        best.value = math.inf
    if best.value == -math.inf:
        return BoundResult(value=None, seconds=deadline.elapsed, converged=not deadline.expired)
    best.offer(best.value)
    return best.result(converged=not deadline.expired)
