"""One perfect matching of tails to heads, which tells which arcs can be in a cover together.

An arc can join the matching, with some others held in place, exactly if an alternating cycle passes through it and
none of those. The matching stays perfect all along, so nothing has to be undone.
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import inner
from bounds.linear_cover import CostGraph, HallSet, any_cover, cost_graph
from bounds.problem import BoolArray, IntArray, Problem

STEPS_BETWEEN_CLOCK_CHECKS = 2_000_000
"""Arcs looked at, some 10 ms of work. Fewer keeps a deadline more closely, and returns to Python more often."""


class Matching(NamedTuple):
    arc_out_of: IntArray
    arc_into: IntArray
    holds: IntArray
    """For each tail, how many times its arc is held. An arc that is held does not move."""
    via: IntArray
    """In a search, the arc by which each head was reached; otherwise -1."""
    queue: IntArray
    steps: IntArray
    """One number: the arcs looked at so far."""
    barred: IntArray
    """One number: an arc that must not join the matching, or -1."""


def perfect_matching(problem: Problem, usable: BoolArray) -> tuple[CostGraph, Matching] | None:
    """The graph of the usable arcs, and a cover of it with nothing held; None if it has no cover."""
    found = any_cover(problem, usable)
    if isinstance(found, HallSet):
        return None
    count, arc_into = problem.node_count, found.cover[np.argsort(problem.arc_head[found.cover])]
    holds, queue, steps = (np.zeros(size, np.int64) for size in (count, count, 1))
    matching = Matching(found.cover, arc_into, holds, np.full(count, -1), queue, steps, np.full(1, -1))
    return cost_graph(problem, np.where(usable, 0.0, np.inf)), matching


@inner
def bar(graph: CostGraph, matching: Matching, arc: int) -> bool:
    """With nothing held, take an arc out of the matching and keep it out, unless every cover has it."""
    tail = graph.tail[arc]
    matching.barred[0] = arc
    for place in range(graph.out_start[tail], graph.out_start[tail + 1]):
        if matching.arc_out_of[tail] == arc and hold(graph, matching, graph.out_arc[place]):
            matching.holds[tail] -= 1
    return matching.arc_out_of[tail] != arc


@inner
def hold(graph: CostGraph, matching: Matching, arc: int) -> bool:
    """Bring an arc into the matching and hold it there, unless no cover has it along with those held."""
    tail, head = graph.tail[arc], graph.head[arc]
    matching.steps[0] += 1
    if arc == matching.barred[0]:
        return False
    if matching.arc_out_of[tail] != arc:
        if matching.holds[tail] or matching.holds[graph.tail[matching.arc_into[head]]]:
            return False
        if not _turn_alternating_cycle(graph, matching, arc):
            return False
    matching.holds[tail] += 1
    return True


@inner
def _turn_alternating_cycle(graph: CostGraph, matching: Matching, arc: int) -> bool:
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
                if via[head] < 0 and graph.out_arc[place] != matching.barred[0]:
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
