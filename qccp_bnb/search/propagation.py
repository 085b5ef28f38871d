"""Fixing arcs in a list of live transitions, and what follows from it."""

import numpy as np

from bounds.lagrangian import eliminate
from bounds.links import Links
from bounds.problem import BoolArray, Cover, Problem


def with_arc(problem: Problem, live: BoolArray, arc: int) -> BoolArray:
    """The live transitions of the covers that use an arc."""
    tail, head, start = problem.arc_tail[arc], problem.arc_head[arc], problem.node_start
    kept = live.copy()
    kept[start[tail] : start[tail + 1]] &= problem.transition_second[start[tail] : start[tail + 1]] == arc
    kept[start[head] : start[head + 1]] &= problem.transition_first[start[head] : start[head + 1]] == arc
    return kept


def without_arc(problem: Problem, live: BoolArray, arc: int) -> BoolArray:
    return live & (problem.transition_first != arc) & (problem.transition_second != arc)


def propagate(links: Links, live: BoolArray) -> bool:
    """Drop each transition with a link that has none at its other end. False if a node is left with none."""
    return eliminate(links, live, np.zeros(len(live)), np.inf)


def contested_arcs(problem: Problem, live: BoolArray) -> BoolArray:
    """After `propagate`: the live arcs that share their tail or their head with another. None means one cover."""
    usable = problem.usable_arcs(live)
    leaving, entering = (
        np.bincount(ends[usable], minlength=problem.node_count) for ends in (problem.arc_tail, problem.arc_head)
    )
    return usable & ((leaving[problem.arc_tail] > 1) | (entering[problem.arc_head] > 1))


def single_cover(problem: Problem, live: BoolArray) -> Cover:
    """The cover of a subproblem that has one transition left at each node."""
    cover = problem.transition_second[live]
    assert len(cover) == problem.node_count
    return cover
