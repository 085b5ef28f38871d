"""Finding the strong components, and the problem on a group of them."""

import numpy as np

from bounds.components import components, load_components
from bounds.deadline import Deadline
from bounds.problem import BoolArray, IntArray, Problem

FEWEST_NODES = 6
"""It takes two components of this size for a split to pay."""

MOST_GROUPS = 16
"""Many components are first tried in so many groups, as a search takes some milliseconds to set up."""

QUICK_WORK = 20_000_000
"""Arcs that are looked at to show that a graph is in one piece, which spares the import of SciPy."""


def split(problem: Problem, deadline: Deadline) -> list[IntArray]:
    """Groups of strong components, with no usable arc back to an earlier one; or none, if that is no use."""
    count = problem.node_count
    if problem.is_tour or count <= 2 * FEWEST_NODES:
        return []
    usable = problem.usable_arcs()
    tail, head = problem.arc_tail[usable], problem.arc_head[usable]
    if _soon_reaches_all(count, tail, head) and _soon_reaches_all(count, head, tail):
        return []
    load_components(deadline)
    component = components(count, tail, head, directed=True)[1]
    component = component.max() - component if (component[tail] > component[head]).any() else component
    is_large = np.bincount(component) >= FEWEST_NODES
    if is_large.sum() < 2 or (component[tail] > component[head]).any():  # SciPy does not promise its order
        return []
    rank = np.maximum(np.cumsum(is_large) - 1, 0)
    group = (rank * min(MOST_GROUPS, rank[-1] + 1) // (rank[-1] + 1))[component]
    if problem.depots and len(set(group[list(problem.depots)])) <= group.max():
        return []  # a group has no depot, which the tree sees at once
    return [np.flatnonzero(group == number) for number in range(group.max() + 1)]


def induced(problem: Problem, nodes: IntArray) -> Problem:
    """The arcs and the transitions among these nodes, which must be in rising order. All keep their order."""
    number = np.full(problem.node_count, -1)
    number[nodes] = np.arange(len(nodes))
    tail, head = number[problem.arc_tail], number[problem.arc_head]
    has_arc = arcs_among(problem, nodes)
    kept, arc = has_arc[problem.transition_first] & has_arc[problem.transition_second], np.cumsum(has_arc) - 1
    arcs = tail[has_arc], head[has_arc], problem.arc_cost[has_arc]
    first, second = arc[problem.transition_first[kept]], arc[problem.transition_second[kept]]
    depots = tuple(depot for depot in number[list(problem.depots)].tolist() if depot >= 0)
    costs = problem.transition_cost[kept]
    return Problem(len(nodes), *arcs, first, second, costs, min_cycle=problem.min_cycle, depots=depots)


def arcs_among(problem: Problem, nodes: IntArray) -> BoolArray:
    is_among = np.zeros(problem.node_count, np.bool_)
    is_among[nodes] = True
    return is_among[problem.arc_tail] & is_among[problem.arc_head]


def _soon_reaches_all(count: int, tail: IntArray, head: IntArray) -> bool:
    reached, size = np.arange(count) == 0, 1
    for _ in range(QUICK_WORK // (len(tail) + count + 5000)):
        reached[head[reached[tail]]] = True
        size, before = int(np.count_nonzero(reached)), size
        if size in (before, count):
            break
    return size == count
