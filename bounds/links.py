"""Links: the things that carry a multiplier.

For LBB1 the links are the arcs. The skew extension says that the two U-turns of a 2-cycle are used together,
which is the same as giving each 2-cycle a private copy of its two arcs, with no other transitions.
"""

from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem


class Links(NamedTuple):
    """A problem's transitions, in their order, as pairs of links."""

    node_start: IntArray
    first: IntArray
    second: IntArray
    cost: FloatArray
    """Of each transition, with the cost of its first arc folded in."""
    arc: IntArray
    """The arc that each link is a copy of. Link e is arc e; the private copies follow, in arc order."""
    tail: IntArray
    head: IntArray


def plain_links(problem: Problem) -> Links:
    """One link an arc."""
    return _links(problem, problem.transition_first, problem.transition_second, np.arange(problem.arc_count))


def split_links(problem: Problem) -> Links:
    """One link an arc, and a second for each arc that has a reverse, which only the U-turns use."""
    first, second = problem.transition_first, problem.transition_second
    has_reverse = problem.reverse_arc >= 0
    copy = problem.arc_count + np.cumsum(has_reverse) - 1
    u_turn = problem.reverse_arc[first] == second
    arc = np.concatenate([np.arange(problem.arc_count), np.flatnonzero(has_reverse)])
    return _links(problem, np.where(u_turn, copy[first], first), np.where(u_turn, copy[second], second), arc)


def _links(problem: Problem, first: IntArray, second: IntArray, arc: IntArray) -> Links:
    tail, head = problem.arc_tail[arc], problem.arc_head[arc]
    return Links(problem.node_start, first, second, problem.folded_cost, arc, tail, head)
