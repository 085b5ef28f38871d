"""Glover's q_max (Section 7) for all arcs, with the one perfect matching that also solves the subproblems (P_e).

    q_max(e) = the greatest S(e, :) x over the covers without e

Row e of S = (Q + Qᵀ)/2 has entries only for the arcs into the tail of e and out of its head. A cover has one of
each, so the matching is turned until it holds such a pair, dearest first.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.compiling.decorators import compiled, inner
from bounds.deadline import Deadline
from bounds.gilmore_lawler.matching import STEPS_BETWEEN_CLOCK_CHECKS, Matching, bar, hold, perfect_matching
from bounds.linear_cover import CostGraph
from bounds.problem import BoolArray, FloatArray, IntArray, Problem
from bounds.round_down import add_two_down


class _Rows(NamedTuple):
    """Row e, dearest first: its arcs into the tail of e from `start[2e]`, the others from `start[2e + 1]`."""

    start: IntArray
    arc: IntArray
    cost: FloatArray


def greatest_row_costs(
    problem: Problem, pairs: sparse.csr_array, usable: BoolArray, ceiling: FloatArray, deadline: Deadline
) -> FloatArray:
    """q_max over the covers by `usable` arcs, rounded up; 0 for an arc that is in every cover.

    `pairs` is S ≥ 0, with entries only between usable arcs. An arc that the deadline cuts off keeps its `ceiling`.
    """
    found = perfect_matching(problem, usable)
    if found is None:
        return np.zeros(problem.arc_count)
    entries = pairs.tocoo()
    group = 2 * entries.row + (problem.arc_head[entries.col] != problem.arc_tail[entries.row])
    order = np.lexsort((-entries.data, group))
    start = np.searchsorted(group[order], np.arange(2 * problem.arc_count + 1))
    rows = _Rows(start, entries.col[order].astype(np.int64), entries.data[order])
    greatest, done = ceiling.copy(), 0
    while done < problem.arc_count and not deadline.expired:
        done = _solve_some(*found, rows, done, greatest)
    return greatest


@compiled
def _solve_some(graph: CostGraph, matching: Matching, rows: _Rows, done: int, greatest: FloatArray) -> int:
    """Fill in `greatest` from arc `done` on, for a while. Returns how many are done."""
    matching.steps[0] = 0
    while done < len(greatest) and matching.steps[0] < STEPS_BETWEEN_CLOCK_CHECKS:
        greatest[done] = _dearest_pair(graph, matching, rows, done) if bar(graph, matching, done) else 0.0
        done += 1
    return done


@inner
def _dearest_pair(graph: CostGraph, matching: Matching, rows: _Rows, arc: int) -> float:
    after = best = _dearest_after(graph, matching, rows, arc)
    for place in range(rows.start[2 * arc], rows.start[2 * arc + 1]):
        if -add_two_down(-rows.cost[place], -after) <= best:
            break
        if hold(graph, matching, rows.arc[place]):
            best = max(best, -add_two_down(-rows.cost[place], -_dearest_after(graph, matching, rows, arc)))
            matching.holds[graph.tail[rows.arc[place]]] -= 1
    return best


@inner
def _dearest_after(graph: CostGraph, matching: Matching, rows: _Rows, arc: int) -> float:
    """The greatest entry for an arc out of the head that fits with what is held; 0 if there is none."""
    for place in range(rows.start[2 * arc + 1], rows.start[2 * arc + 2]):
        if hold(graph, matching, rows.arc[place]):
            matching.holds[graph.head[arc]] -= 1
            return rows.cost[place]
    return 0.0
