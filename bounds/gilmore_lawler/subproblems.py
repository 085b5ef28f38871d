"""The least and the greatest cost of each row of S = (Q + Qᵀ)/2, all found with one perfect matching.

The least are the subproblems (P_e) of the Gilmore-Lawler bound, and the greatest are Glover's q_max (Section 7):

    z(e) = Q(e, e) + least ½Q(g, e) + ½Q(e, f) over the transitions (g, e), (e, f) with g, e, f in one cover
    q_max(e) = the greatest S(e, :) x over the covers without e

Row e has entries only for the arcs into the tail of e and out of its head, and a cover has one of each. For z the
matching is turned until it holds e, then g, then f, cheapest first; for q_max until it holds a pair, dearest first.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.compiling.decorators import compiled, inner
from bounds.deadline import Deadline
from bounds.gilmore_lawler.matching import STEPS_BETWEEN_CLOCK_CHECKS, Matching, bar, hold, perfect_matching
from bounds.linear_cover import CostGraph
from bounds.problem import BoolArray, FloatArray, IntArray, Problem
from bounds.round_down import add_down, add_two_down, half_down


class _Neighbours(NamedTuple):
    """For each arc e, from `start[e]` on and cheapest first, the arcs on one side of it."""

    start: IntArray
    arc: IntArray
    transition: IntArray
    half_cost: FloatArray


_Sides = tuple[_Neighbours, _Neighbours]
"""Before each arc, and after it."""


class Subproblems:
    """Computes z for a problem and for its subproblems. The covers are those by arcs with live transitions."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        first, second = problem.transition_first, problem.transition_second
        self._sides = _neighbours(problem, second, first), _neighbours(problem, first, second)

    def solve(self, live: BoolArray, deadline: Deadline) -> tuple[FloatArray, bool]:
        """z, rounded down and infinite where (P_e) is empty; and whether there was time for all arcs.

        An arc that the deadline cuts off gets its cheapest g and f chosen apart, which is at most z(e).
        """
        problem = self._problem
        usable = problem.usable_arcs(live)
        found = perfect_matching(problem, usable)
        if found is None:
            return np.full(problem.arc_count, np.inf), True
        graph, matching = found
        out_arc = graph.out_arc
        live = live & usable[problem.transition_first] & usable[problem.transition_second]

        least = np.full(problem.arc_count, np.inf)
        done = 0
        while done < len(out_arc) and not deadline.expired:
            done = _solve_some(graph, matching, self._sides, live, done, least)
        if done < len(out_arc):
            rest = out_arc[done:]
            least[rest] = add_down(*(_cheapest(side, live) for side in self._sides))[rest]
        return add_down(least, problem.arc_cost), done == len(out_arc)


def _neighbours(problem: Problem, own: IntArray, other: IntArray) -> _Neighbours:
    order = np.lexsort((problem.transition_cost, own))
    start = np.searchsorted(own[order], np.arange(problem.arc_count + 1))
    return _Neighbours(start, other[order], order, half_down(problem.transition_cost[order]))


def _cheapest(side: _Neighbours, live: BoolArray) -> FloatArray:
    least = np.full(len(side.start) - 1, np.inf)
    own = np.repeat(np.arange(len(least)), np.diff(side.start))
    np.minimum.at(least, own, np.where(live[side.transition], side.half_cost, np.inf))
    return least


@compiled
def _solve_some(
    graph: CostGraph, matching: Matching, sides: _Sides, live: BoolArray, done: int, least: FloatArray
) -> int:
    """Fill in `least` for the arcs from `graph.out_arc[done]` on, for a while. Returns how many are done."""
    matching.steps[0] = 0
    while done < len(graph.out_arc) and matching.steps[0] < STEPS_BETWEEN_CLOCK_CHECKS:
        arc = graph.out_arc[done]
        if hold(graph, matching, arc):
            least[arc] = _cheapest_pair(graph, matching, sides, live, arc)
            matching.holds[graph.tail[arc]] -= 1
        done += 1
    return done


@inner
def _cheapest_pair(graph: CostGraph, matching: Matching, sides: _Sides, live: BoolArray, arc: int) -> float:
    """The least ½Q(g, e) + ½Q(e, f) for an arc e that is held."""
    before, after = sides
    start, stop = after.start[arc], after.start[arc + 1]
    while start < stop and not live[after.transition[start]]:
        start += 1
    best = np.inf
    if start == stop:
        return best
    for earlier in range(before.start[arc], before.start[arc + 1]):
        if not live[before.transition[earlier]]:
            continue
        if add_two_down(before.half_cost[earlier], after.half_cost[start]) >= best:
            break
        if hold(graph, matching, before.arc[earlier]):
            for later in range(start, stop):
                cost = add_two_down(before.half_cost[earlier], after.half_cost[later])
                if cost >= best:
                    break
                if live[after.transition[later]] and hold(graph, matching, after.arc[later]):
                    matching.holds[graph.head[arc]] -= 1
                    best = cost
            matching.holds[graph.tail[before.arc[earlier]]] -= 1
    return best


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
        done = _maximise_some(*found, rows, done, greatest)
    return greatest


@compiled
def _maximise_some(graph: CostGraph, matching: Matching, rows: _Rows, done: int, greatest: FloatArray) -> int:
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
