"""What a search for a single cycle needs besides: seeing short cycles, and nodes that are cut off."""

import numpy as np

from bounds.components import components
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray, IntArray, Problem


def cut_off_nodes(links: Links, live: BoolArray) -> IntArray:
    """The smallest strong component of the live links, or nothing if there is only one."""
    used = np.zeros(len(links.arc), np.bool_)
    used[links.first[live]] = used[links.second[live]] = True
    return smallest_component(len(links.node_start) - 1, links.tail[used], links.head[used], not links.undirected)


def smallest_component(count: int, tail: IntArray, head: IntArray, directed: bool) -> IntArray:
    component_count, component = components(count, tail, head, directed=directed)
    return np.flatnonzero((component == np.bincount(component).argmin()) & (component_count > 1))


def subtour_arcs(problem: Problem, values: FloatArray, contested: BoolArray) -> BoolArray:
    """The contested arcs of the cycle of nearly sure arcs that has fewest; all contested arcs if there is none."""
    sure, count = values > 0.9, problem.node_count
    component_count, component = components(count, problem.arc_tail[sure], problem.arc_head[sure], directed=True)
    on_cycle = sure & contested & (component[problem.arc_tail] == component[problem.arc_head])
    if component_count == 1 or not on_cycle.any():
        return contested
    open_arcs = np.bincount(component[problem.arc_tail[on_cycle]])
    return on_cycle & (component[problem.arc_tail] == np.where(open_arcs > 0, open_arcs, count + 1).argmin())
