"""Glover's MILP for the problem, and the bound that its LP relaxation gives (Section 7).

With S = (Q + Qᵀ)/2, the paper minimises Σ y(e) over covers x with y(e) ≥ z(e) x(e) and

    y(e) ≥ S(e, :) x − q_max(e) (1 − x(e))

Here y(e) = z(e) x(e) + w(e) with w ≥ 0, which is the same model with m rows fewer.
"""

import math

import numpy as np
from scipy import sparse

from bounds.assignment_bound import assignment_bound, assignment_rows
from bounds.backends.highs import Algorithm
from bounds.backends.linear_model import LinearModel, solve_relaxation
from bounds.best_bound import BestBound
from bounds.deadline import Deadline
from bounds.gilmore_lawler.subproblems import Subproblems, greatest_row_costs
from bounds.memory import require_memory
from bounds.problem import BoolArray, FloatArray, Problem
from bounds.result import BoundResult, Progress
from bounds.round_down import add_down, half_down

__all__ = ["glover_bound", "glover_model"]

INTERIOR_POINT_ARCS = 2500
"""From about this many arcs the interior point method is faster on this LP than the dual simplex."""


def glover_bound(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """The paper's v_MILP (Section 7): the LP relaxation of Glover's model on the symmetric form (Q + Qᵀ)/2.

    It is at least the Gilmore-Lawler bound, which is its first iterate and what a run that is cut short
    returns. It costs one LP with 2m columns and 2n + m rows.
    Raises `ModelTooLargeError` if that would not fit in memory.
    """
    deadline = deadline or Deadline()
    _require_memory(problem)
    best = BestBound(problem, progress)
    least = _least_row_costs(best.problem, deadline)
    gilmore_lawler = assignment_bound(best.problem, least)
    best.offer(math.inf if gilmore_lawler is None else gilmore_lawler.value)
    if gilmore_lawler is None or deadline.expired:
        return best.result(converged=False)
    algorithm: Algorithm = "interior-vertex" if problem.arc_count >= INTERIOR_POINT_ARCS else "dual"
    relaxation = solve_relaxation(_model(best.problem, least, deadline), deadline, algorithm)
    best.offer(relaxation.value)
    return best.result(converged=relaxation.converged)


def glover_model(problem: Problem, deadline: Deadline) -> LinearModel:
    """The MILP, with columns x and then w, for a problem with no negative cost. Even costs give whole numbers.

    Once the deadline has expired z and q_max are only estimated, which weakens the model but leaves it exact.
    """
    _require_memory(problem)
    return _model(problem, _least_row_costs(problem, deadline), deadline)


def _require_memory(problem: Problem) -> None:
    arcs = problem.arc_count
    rows, nonzeros = 2 * problem.node_count + 3 * arcs, 4 * problem.transition_count + 6 * arcs
    require_memory("Glover's model", rows, 2 * arcs, nonzeros)


def _least_row_costs(problem: Problem, deadline: Deadline) -> FloatArray:
    """z, infinite for an arc that is in no cover."""
    return Subproblems(problem).solve(np.ones(problem.transition_count, np.bool_), deadline)[0]


def _model(problem: Problem, least: FloatArray, deadline: Deadline) -> LinearModel:
    arcs, usable = problem.arc_count, least < np.inf
    least = np.where(usable, least, 0.0)
    pairs, diagonal = _symmetric_form(problem, usable)
    ceiling = _row_ceilings(problem, pairs)
    greatest = greatest_row_costs(problem, pairs, usable, ceiling, deadline)
    # Rounding down the coefficients of x only loosens a row.
    own = add_down(add_down(diagonal, greatest), -least)
    cost_rows = pairs + sparse.diags_array(own)
    forbidding = sparse.vstack([_forbidding_rows(problem, usable, ahead=ahead) for ahead in (True, False)])
    blocks = [[assignment_rows(problem), None], [cost_rows, -sparse.eye_array(arcs)], [forbidding, None]]
    ones = np.ones(2 * problem.node_count)
    largest_excess = np.maximum(0.0 - add_down(add_down(least, -ceiling), -diagonal), 0.0)
    return LinearModel(
        cost=np.concatenate([least, np.ones(arcs)]),
        matrix=sparse.block_array(blocks, format="csc"),
        row_lower=np.concatenate([ones, np.full(arcs + forbidding.shape[0], -np.inf)]),
        row_upper=np.concatenate([ones, greatest, np.zeros(forbidding.shape[0])]),
        upper=np.concatenate([usable, largest_excess]),
        integer=np.arange(2 * arcs) < arcs,
    )


def _symmetric_form(problem: Problem, usable: BoolArray) -> tuple[sparse.csr_array, FloatArray]:
    """S off its diagonal, with 0 for a forbidden transition, and its diagonal; both rounded down."""
    first, second, cost = problem.transition_first, problem.transition_second, problem.transition_cost
    is_loop = first == second
    diagonal = problem.arc_cost.copy()
    diagonal[first[is_loop]] = add_down(diagonal[first[is_loop]], cost[is_loop])
    half = half_down(cost)
    back = np.where(problem.are_opposite(first, second), problem.find_transitions(second, first), -1)
    entry = add_down(half, np.where(back >= 0, half[back], 0.0))
    kept = usable[first] & usable[second] & ~is_loop
    mirrored = kept & (back < 0)
    places = np.concatenate([first[kept], second[mirrored]]), np.concatenate([second[kept], first[mirrored]])
    entries = np.concatenate([entry[kept], entry[mirrored]])
    return sparse.csr_array((entries, places), shape=(problem.arc_count,) * 2), np.where(usable, diagonal, 0.0)


def _row_ceilings(problem: Problem, pairs: sparse.csr_array) -> FloatArray:
    """For each arc its dearest predecessor plus its dearest successor, whether or not they fit together."""
    entries = pairs.tocoo()
    follows = problem.arc_head[entries.row] == problem.arc_tail[entries.col]
    dearest = np.zeros((2, problem.arc_count))
    np.maximum.at(dearest, (follows.astype(np.int64), entries.row), entries.data)
    return 0.0 - add_down(-dearest[0], -dearest[1])


def _forbidding_rows(problem: Problem, usable: BoolArray, *, ahead: bool) -> sparse.csr_array:
    """x(e) − Σ x(f) ≤ 0 over the f that may follow (or precede) e, for each e that some arc may not.

    As one arc leaves each node, this is x(e) + x(f) ≤ 1 for all of the forbidden f at once.
    """
    first, second = problem.transition_first, problem.transition_second
    own, other = (first, second) if ahead else (second, first)
    near, far = (problem.arc_head, problem.arc_tail) if ahead else (problem.arc_tail, problem.arc_head)
    proper = usable & (near != far)
    kept = proper[own] & proper[other]
    allowed = sparse.csr_array((np.ones(kept.sum()), (own[kept], other[kept])), shape=(problem.arc_count,) * 2)
    choices = np.bincount(far[proper], minlength=problem.node_count)[near]
    restricted = np.flatnonzero(proper & (np.diff(allowed.indptr) < choices))
    return (sparse.eye_array(problem.arc_count, format="csr") - allowed)[restricted]
