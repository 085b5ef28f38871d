"""What a search for a single cycle needs besides: joining cycles, and seeing that they cannot be joined."""

import numpy as np

from bounds.components import components
from bounds.links import Links
from bounds.problem import BoolArray, Cover, FloatArray, IntArray, Problem


def cut_off_nodes(links: Links, live: BoolArray) -> IntArray:
    """The smallest strong component of the live links, or nothing if there is only one."""
    count, used = len(links.node_start) - 1, np.unique(np.concatenate([links.first[live], links.second[live]]))
    parts, part = components(count, links.tail[used], links.head[used], directed=not links.undirected)
    return np.flatnonzero((part == np.bincount(part).argmin()) & (parts > 1))


def subtour_arcs(problem: Problem, values: FloatArray, contested: BoolArray) -> BoolArray:
    """The contested arcs of the cycle of nearly sure arcs that has fewest; all contested arcs if there is none."""
    sure, count = values > 0.9, problem.node_count
    parts, part = components(count, problem.arc_tail[sure], problem.arc_head[sure], directed=True)
    on_cycle = sure & contested & (part[problem.arc_tail] == part[problem.arc_head])
    if parts == 1 or not on_cycle.any():
        return contested
    open_arcs = np.bincount(part[problem.arc_tail[on_cycle]])
    return on_cycle & (part[problem.arc_tail] == np.where(open_arcs > 0, open_arcs, count + 1).argmin())


def patched(problem: Problem, cover: Cover) -> Cover | None:
    """Join the cycles one by one, each time by the cheapest exchange of two arcs' heads (Karp, 1979)."""
    cover = cover.copy()
    while len(cycles := problem.cycles(cover)) > 1:
        for cycle in sorted(cycles, key=len):
            if _join(problem, cover, cycle):
                break
        else:
            return None
    return cover


def _join(problem: Problem, cover: Cover, cycle: list[int]) -> bool:
    """Let a node of the cycle and one outside swap their successors."""
    tail, head = problem.arc_tail, problem.arc_head
    entering = np.argsort(head[cover])  # the node before each
    inside = np.isin(np.arange(problem.node_count), cycle)
    leaving = np.flatnonzero(inside[tail] & ~inside[head])
    returning = problem.find_arcs(entering[head[leaving]], head[cover[tail[leaving]]])
    leaving, returning = leaving[returning >= 0], returning[returning >= 0]
    # A forbidden transition is dear rather than impossible, as a later exchange may well remove it.
    penalty = 4 * (np.abs(problem.transition_cost).max(initial=0.0) + np.abs(problem.arc_cost).max(initial=0.0)) + 1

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
