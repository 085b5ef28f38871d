"""Making a cover of arc costs, and patching its subtours."""

import numpy as np

from bounds.choices import cheapest_arcs
from bounds.deadline import Deadline
from bounds.linear_cover import HallSet, cheapest_cover
from bounds.problem import Cover, FloatArray, IntArray, Problem

MOST_STUCK = 3
"""Patching gives up once the shortest cycles, so many of them, can join no other."""


def round_to_cover(problem: Problem, arc_cost: FloatArray) -> Cover | None:
    """The cheapest cover at these arc costs. It may use a forbidden transition."""
    found = cheapest_cover(problem, arc_cost)
    return None if isinstance(found, HallSet) else found.cover


def patched(problem: Problem, cover: Cover, deadline: Deadline) -> Cover | None:
    """Join each cycle that may not close to another, by the cheapest exchange of two arcs (Karp, 1979)."""
    if not problem.limits_cycles:
        return cover
    cover = cover.copy()
    while cycles := [cycle for cycle in problem.cycles(cover) if not problem.may_close(cycle)]:
        for cycle in sorted(cycles, key=len)[:MOST_STUCK]:
            if not deadline.expired and _join(problem, cover, cycle):
                break
        else:
            return None
    return cheapest_arcs(problem, cover)


def _join(problem: Problem, cover: Cover, cycle: list[int]) -> bool:
    """Let a node of the cycle and one outside swap their successors."""
    tail, head = problem.arc_tail, problem.arc_head
    entering = np.argsort(head[cover])  # the node before each
    inside = np.isin(np.arange(problem.node_count), cycle)
    leaving = np.flatnonzero(inside[tail] & ~inside[head])
    pair, returning = problem.find_all_arcs(entering[head[leaving]], head[cover[tail[leaving]]])
    leaving = leaving[pair]
    # A forbidden transition is dear rather than impossible, as a later exchange may well remove it.
    sample = problem.transition_cost[:: problem.transition_count // 10_000 + 1]
    penalty = 4 * (np.abs(sample).max(initial=0.0) + np.abs(problem.arc_cost).max(initial=0.0)) + 1

    def price(arc: IntArray) -> FloatArray:
        total = problem.arc_cost[arc]
        for pair in ((cover[entering[tail[arc]]], arc), (arc, cover[head[arc]])):
            found = problem.find_transitions(*pair)
            total = total + np.where(found >= 0, problem.transition_cost[found], penalty)
        return total

    if not len(leaving) or not problem.transition_count:
        return False
    best = np.argmin(sum(price(new) - price(cover[tail[new]]) for new in (leaving, returning)))
    for new in (leaving[best], returning[best]):
        cover[tail[new]] = new
    return True
