"""From edges in order of merit to one cycle: strands are made greedily, and then joined end to end."""

import math

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.problem import IntArray
from qccp_bnb.search.points.route import Costs, direction, leg, turn


@compiled
def cycle_through(costs: Costs, count: int, one: IntArray, other: IntArray) -> IntArray:
    """Each node's successor; or -1 for a node that none of the edges could take."""
    beside, other_end = np.full((count, 2), -1), np.arange(count)
    for edge in range(len(one)):
        if beside[one[edge], 1] < 0 and beside[other[edge], 1] < 0 and other_end[one[edge]] != other[edge]:
            _link(beside, other_end, one[edge], other[edge])
    ends, successor = np.empty(count, np.int64), np.full(count, -1)
    left = 0
    for node in range(count):
        if beside[node, 0] >= 0 and beside[node, 1] < 0:
            ends[left], left = node, left + 1
    if not left:
        return successor
    node = first = ends[0]
    while beside[first, 1] < 0:
        following, least = first, math.inf
        for end in ends[:left]:
            if beside[end, 1] < 0 and end != other_end[first] and end != first:
                cost = _joining(costs, beside, other_end[first], end)
                if cost < least:
                    following, least = end, cost
        _link(beside, other_end, other_end[first], following)
    before = beside[node, 0]
    while successor[node] < 0:
        successor[node] = beside[node, 0] + beside[node, 1] - before
        before, node = node, successor[node]
    return successor


@inner
def _link(beside: IntArray, other_end: IntArray, one: int, other: int) -> None:
    beside[one, 0 if beside[one, 0] < 0 else 1] = other
    beside[other, 0 if beside[other, 0] < 0 else 1] = one
    far_one, far_other = other_end[one], other_end[other]
    other_end[far_one], other_end[far_other] = far_other, far_one


@inner
def _joining(costs: Costs, beside: IntArray, one: int, other: int) -> float:
    cost = leg(costs, one, other)
    for node, far in ((one, other), (other, one)):
        cost += turn(costs, node, direction(costs, node, beside[node, 0]), direction(costs, node, far))
    return cost
