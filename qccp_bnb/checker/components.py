"""A graph in groups of components.

No arc that a cover can use leads to an earlier group. So no cycle leaves its group, a cover is a cover of each, and
their costs add up. A group with none of the depots is asked for none, which can only lower its bound.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qccp_bnb.checker.model import Arrays, Indexes, Table
from qccp_bnb.checker.reading import RejectedError


def groups(problem: Arrays, listed: list[Any], count: int) -> Iterator[tuple[Table, Indexes]]:
    """From the number of each node's group: each, with the whole's numbers for its arcs."""
    are_numbers = len(listed) == problem.node_count and all(type(each) is int for each in listed)
    if not are_numbers or set(listed) != set(range(count)):
        raise RejectedError("its groups are not those that its nodes name")
    number, tail, head = np.array(listed), problem.arc_tail, problem.arc_head
    first, second = problem.transition_first, problem.transition_second
    usable = np.intersect1d(first, second)
    if (number[tail[usable]] > number[head[usable]]).any():
        raise RejectedError("an arc leads back to an earlier group")
    for place in range(count):
        has_node = number == place
        has_arc = has_node[tail] & has_node[head]
        kept, node, arc = has_arc[first] & has_arc[second], np.cumsum(has_node) - 1, np.cumsum(has_arc) - 1
        arcs = node[tail[has_arc]], node[head[has_arc]], problem.arc_cost[has_arc]
        turns = arc[first[kept]], arc[second[kept]], problem.transition_cost[kept]
        depots = tuple(int(node[depot]) for depot in problem.depots if has_node[depot])
        yield Table(int(has_node.sum()), *arcs, *turns, False, problem.min_cycle, depots), np.flatnonzero(has_arc)
