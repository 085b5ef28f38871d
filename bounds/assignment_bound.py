"""A bound on the linear cycle cover problem from any guess at its duals, safe against rounding.

For any v, with u(i) the least p(e) − v(head e) over the arcs out of i, no cover costs less than Σu + Σv.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.linear_cover import HallSet, cheapest_cover
from bounds.problem import FloatArray, Problem
from bounds.round_down import add_down, sum_down


class AssignmentBound(NamedTuple):
    """Each cover x has pᵀx ≥ value + reduced_costᵀx, in exact arithmetic."""

    value: float
    reduced_cost: FloatArray
    """Never negative; infinite where p is."""
    arc_values: FloatArray
    """The solution that came with the duals."""
    potential: FloatArray
    """u(tail e) + v(head e): p less its reduced cost, which gives every cover the same price."""


def assignment_rows(problem: Problem) -> sparse.csc_array:
    """The paper's [U; V] (Section 4.1): a row for each node as a tail, then one for each node as a head."""
    rows = np.concatenate([problem.arc_tail, problem.node_count + problem.arc_head])
    entries = np.ones(len(rows)), (rows, np.tile(np.arange(problem.arc_count), 2))
    return sparse.csc_array(entries, shape=(2 * problem.node_count, problem.arc_count))


def bound_from_duals(
    problem: Problem, cost: FloatArray, head_dual: FloatArray, arc_values: FloatArray
) -> AssignmentBound:
    """The bound that v = `head_dual` gives. Each node needs an arc of finite cost out of it."""
    rest = add_down(cost, -head_dual[problem.arc_head])
    tail_dual = np.full(problem.node_count, np.inf)
    np.minimum.at(tail_dual, problem.arc_tail, rest)
    at_tail = tail_dual[problem.arc_tail]
    potential = at_tail + head_dual[problem.arc_head]
    return AssignmentBound(sum_down(tail_dual, head_dual), add_down(rest, -at_tail), arc_values, potential)


def assignment_bound(problem: Problem, cost: FloatArray) -> AssignmentBound | None:
    """OPT(p) for p = `cost`, from below; None if the arcs of finite cost hold no cover."""
    found = cheapest_cover(problem, cost)
    if isinstance(found, HallSet):
        return None
    arc_values = np.zeros(problem.arc_count)
    arc_values[found.cover] = 1.0
    return bound_from_duals(problem, cost, found.head_dual, arc_values)
