"""Fixing arcs in a list of live transitions, and what follows from it."""

import numpy as np

from bounds.lagrangian import fix_by_reduced_cost
from bounds.links import Links
from bounds.problem import BoolArray, Problem


def with_arc(problem: Problem, live: BoolArray, arc: int) -> BoolArray:
    """The live transitions of the covers that use an arc."""
    tail, head, start = problem.arc_tail[arc], problem.arc_head[arc], problem.node_start
    kept = live.copy()
    kept[start[tail] : start[tail + 1]] &= problem.transition_second[start[tail] : start[tail + 1]] == arc
    kept[start[head] : start[head + 1]] &= problem.transition_first[start[head] : start[head + 1]] == arc
    return kept


def without_arc(problem: Problem, live: BoolArray, arc: int) -> BoolArray:
    return live & (problem.transition_first != arc) & (problem.transition_second != arc)


def with_link(links: Links, live: BoolArray, link: int) -> BoolArray:
    """The live transitions of the covers that use a link."""
    wanted = np.zeros((len(links.arc), 2), np.int8)
    wanted[link] = 1
    by_end = wanted.ravel()
    by_node = np.bincount(links.end_node, by_end, len(links.node_start) - 1)
    needed = np.repeat(by_node, np.diff(links.node_start))
    return live & (by_end[links.first_end] + by_end[links.second_end] == needed)


def without_link(links: Links, live: BoolArray, link: int) -> BoolArray:
    return live & (links.first != link) & (links.second != link)


def propagate(links: Links, live: BoolArray) -> bool:
    """Drop each transition with a link that has none at its other end. False if a node is left with none."""
    return fix_by_reduced_cost(links, live, np.zeros(len(live)), np.inf)


def contested_arcs(problem: Problem, live: BoolArray) -> BoolArray:
    """After `propagate`: the live arcs that share their tail or their head with another. None means one cover."""
    usable = problem.usable_arcs(live)
    leaving, entering = (
        np.bincount(ends[usable], minlength=problem.node_count) for ends in (problem.arc_tail, problem.arc_head)
    )
    return usable & ((leaving[problem.arc_tail] > 1) | (entering[problem.arc_head] > 1))
