"""What a search needs besides where cycles are limited: seeing subtours, and nodes that are cut off."""

import numpy as np

from bounds.components import components
from bounds.cycle_limits import CycleLimits
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray, Problem


def cut_off_nodes(links: Links, live: BoolArray, limits: CycleLimits) -> IntArray:
    """As `smallest_component`, of the live links."""
    used = np.zeros(len(links.arc), np.bool_)
    used[links.first[live]] = used[links.second[live]] = True
    return smallest_component(limits, links.tail[used], links.head[used], not links.undirected)


def smallest_component(limits: CycleLimits, tail: IntArray, head: IntArray, directed: bool) -> IntArray:
    """Of the strong components that may not close; or nothing, if all may."""
    component = components(len(limits.size), tail, head, directed=directed)[1]
    may_close = limits.may_close(component)
    smallest = np.where(may_close, np.inf, np.bincount(component)).argmin()
    return np.flatnonzero((component == smallest) & ~may_close[smallest])


def subtour_arcs(problem: Problem, values: FloatArray, contested: BoolArray, limits: CycleLimits) -> BoolArray:
    """The contested arcs of the subtour of nearly sure arcs that has fewest; or all, if there is none."""
    sure, count = values > 0.9, problem.node_count
    component = components(count, problem.arc_tail[sure], problem.arc_head[sure], directed=True)[1]
    of_arc = component[problem.arc_tail]
    on_cycle = sure & contested & (of_arc == component[problem.arc_head]) & ~limits.may_close(component)[of_arc]
    if not on_cycle.any():
        return contested
    open_arcs = np.bincount(of_arc[on_cycle])
    return on_cycle & (of_arc == np.where(open_arcs > 0, open_arcs, count + 1).argmin())
