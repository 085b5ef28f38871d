"""The subproblems (P_e) of the Gilmore-Lawler bound, all solved with one perfect matching.

    z(e) = Q(e, e) + least ½Q(g, e) + ½Q(e, f) over the transitions (g, e), (e, f) with g, e, f in one cover

A cover is a perfect matching of tails to heads. An arc can join it, with some others held in place, exactly if
an alternating cycle passes through it and none of those. So the matching is turned until it holds e, then g,
then f, cheapest first. It stays perfect all along, and nothing has to be undone.
"""

from typing import NamedTuple

import numpy as np

from bounds.compiled import compiled, inner
from bounds.deadline import Deadline
from bounds.linear_cover import Shortage, any_cover
from bounds.problem import BoolArray, FloatArray, IntArray, Problem
from bounds.round_down import add_down, add_two_down, half_down

STEPS_BETWEEN_CLOCK_CHECKS = 2_000_000
"""Arcs looked at, some 10 ms of work. Fewer keeps a deadline more closely, and returns to Python more often."""


class _Neighbours(NamedTuple):
    """For each arc e, from `start[e]` on and cheapest first, the arcs on one side of it."""

    start: IntArray
    arc: IntArray
    transition: IntArray
    half_cost: FloatArray


class _Graph(NamedTuple):
    out_start: IntArray
    out_arc: IntArray
    tail: IntArray
    head: IntArray


class _Matching(NamedTuple):
    arc_out_of: IntArray
    arc_into: IntArray
    holds: IntArray
    """For each tail, how many of e, g and f are its arc. An arc that is held does not move."""
    via: IntArray
    """In a search, the arc by which each head was reached; otherwise -1."""
    queue: IntArray
    steps: IntArray
    """One number: the arcs looked at so far."""


class Subproblems:
    """Computes z for a problem and for its subproblems. The covers are those by arcs with live transitions."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._before = _neighbours(problem, problem.transition_second, problem.transition_first)
        self._after = _neighbours(problem, problem.transition_first, problem.transition_second)
        self._by_tail = np.argsort(problem.arc_tail, kind="stable")

    def solve(self, live: BoolArray, deadline: Deadline) -> tuple[FloatArray, bool]:
        """z, rounded down and infinite where (P_e) is empty; and whether there was time for all arcs.

        An arc that the deadline cuts off gets its cheapest g and f chosen apart, which is at most z(e).
        """
        problem = self._problem
        usable = problem.usable_arcs(live)
        found = any_cover(problem, usable)
        if isinstance(found, Shortage):
            return np.full(problem.arc_count, np.inf), True
        count = problem.node_count
        out_arc = self._by_tail[usable[self._by_tail]]
        out_start = np.searchsorted(problem.arc_tail[out_arc], np.arange(count + 1))
        graph = _Graph(out_start, out_arc, problem.arc_tail, problem.arc_head)
        arc_into = found.cover[np.argsort(problem.arc_head[found.cover])]
        holds, queue, steps = (np.zeros(size, np.int64) for size in (count, count, 1))
        matching = _Matching(found.cover, arc_into, holds, np.full(count, -1), queue, steps)
        live = live & usable[problem.transition_first] & usable[problem.transition_second]

        least = np.full(problem.arc_count, np.inf)
        done = 0
        while done < len(out_arc) and not deadline.expired:
            done = _solve_some(graph, matching, self._before, self._after, live, done, least)
        if done < len(out_arc):
            rest = out_arc[done:]
            least[rest] = add_down(_cheapest(self._before, live), _cheapest(self._after, live))[rest]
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
    graph: _Graph,
    matching: _Matching,
    before: _Neighbours,
    after: _Neighbours,
    live: BoolArray,
    done: int,
    least: FloatArray,
) -> int:
    """Fill in `least` for the arcs from `graph.out_arc[done]` on, for a while. Returns how many are done."""
    matching.steps[0] = 0
    while done < len(graph.out_arc) and matching.steps[0] < STEPS_BETWEEN_CLOCK_CHECKS:
        arc = graph.out_arc[done]
        if _hold(graph, matching, arc):
            least[arc] = _cheapest_pair(graph, matching, before, after, live, arc)
            matching.holds[graph.tail[arc]] -= 1
        done += 1
    return done


@inner
def _cheapest_pair(
    graph: _Graph, matching: _Matching, before: _Neighbours, after: _Neighbours, live: BoolArray, arc: int
) -> float:
    """The least ½Q(g, e) + ½Q(e, f) for an arc e that is held."""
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
        if _hold(graph, matching, before.arc[earlier]):
            for later in range(start, stop):
                cost = add_two_down(before.half_cost[earlier], after.half_cost[later])
                if cost >= best:
                    break
                if live[after.transition[later]] and _hold(graph, matching, after.arc[later]):
                    matching.holds[graph.head[arc]] -= 1
                    best = cost
            matching.holds[graph.tail[before.arc[earlier]]] -= 1
    return best


@inner
def _hold(graph: _Graph, matching: _Matching, arc: int) -> bool:
    """Bring an arc into the matching and hold it there, unless no cover has it along with those held."""
    tail, head = graph.tail[arc], graph.head[arc]
    matching.steps[0] += 1
    if matching.arc_out_of[tail] != arc:
        if matching.holds[tail] or matching.holds[graph.tail[matching.arc_into[head]]]:
            return False
        if not _turn_alternating_cycle(graph, matching, arc):
            return False
    matching.holds[tail] += 1
    return True


@inner
def _turn_alternating_cycle(graph: _Graph, matching: _Matching, arc: int) -> bool:
    """Search breadth first from the head that `arc` takes to the head that its tail gives up, and exchange."""
    via, queue = matching.via, matching.queue
    taken, given_up = graph.head[arc], graph.head[matching.arc_out_of[graph.tail[arc]]]
    via[taken], queue[0] = arc, taken
    visited, reached = 0, 1
    while visited < reached and via[given_up] < 0:
        tail = graph.tail[matching.arc_into[queue[visited]]]
        visited += 1
        if not matching.holds[tail]:
            matching.steps[0] += graph.out_start[tail + 1] - graph.out_start[tail]
            for place in range(graph.out_start[tail], graph.out_start[tail + 1]):
                head = graph.head[graph.out_arc[place]]
                if via[head] < 0:
                    via[head], queue[reached] = graph.out_arc[place], head
                    reached += 1
    found = via[given_up] >= 0
    head, entering = given_up, -1
    while found and entering != arc:
        entering = via[head]
        leaving = matching.arc_out_of[graph.tail[entering]]
        matching.arc_into[head], matching.arc_out_of[graph.tail[entering]] = entering, entering
        head = graph.head[leaving]
    for place in range(reached):
        via[queue[place]] = -1
    return found
