"""Sets of nodes that little weight leaves. If there is one, and the work suffices, at least one is found.

Nodes are merged while that cannot hide the last such set: along an edge with half of a node's weight (Padberg and
Rinaldi, 1990), or one whose ends a maximum adjacency order shows to be well connected (Nagamochi, Ono and
Ibaraki, 1994). Each merged node is a candidate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled, inner
from bounds.problem import FloatArray, IntArray

MOST_MEMBERS_A_NODE = 8
"""Of all the sets that are found."""


class _Merged(NamedTuple):
    """Each merged node goes by one of its members, and has lists of its members and of the ends of its edges."""

    name: IntArray
    size: IntArray
    next_member: IntArray
    first_end: IntArray
    next_end: IntArray
    towards: FloatArray
    """Scratch, by node, and all 0."""


@compiled
def light_sets(
    count: int, tail: IntArray, head: IntArray, weight: FloatArray, most: float, most_work: int
) -> tuple[IntArray, NDArray[np.int32], int]:
    """Where each set starts, their members, and the work. Of a set and the rest, the one below half is given."""
    nodes, far = np.full(count, 0), np.full(2 * len(weight), 0)
    graph = _Merged(nodes, np.full(count, 1), np.full(count, -1), np.full(count, -1), far.copy(), np.zeros(count))
    for node in range(count):
        nodes[node] = node
    for end in range(len(far)):
        node, far[end] = (tail[end >> 1], head[end >> 1]) if end & 1 else (head[end >> 1], tail[end >> 1])
        graph.next_end[end], graph.first_end[node] = graph.first_end[node], end
    start, members = np.full(count + 1, 0), np.empty((MOST_MEMBERS_A_NODE + 1) * count, np.int32)
    queue, is_light = np.full(count, 0), np.full(count, False)
    left, found, work, is_stuck = count, 0, 0, False
    while left > 2 and work < most_work:
        before = left
        if is_stuck:
            one, other = _last_two(graph, far, weight, queue)
            _merge(graph, one, other)
            is_light[nodes[one]], left, work = False, left - 1, work + 10 * len(far) + left * left // 4
        for node in range(count):
            if nodes[node] != node:
                continue
            degree, nearest, pull = _weigh(graph, far, weight, node)
            if degree < most and graph.size[node] > 1 and not is_light[node]:
                is_light[node] = True
                if 2 * graph.size[node] != count and start[found] < MOST_MEMBERS_A_NODE * count and found < count:
                    start[found + 1], found = _list(graph, node, members, start[found]), found + 1
            if left > 2 and nearest >= 0 and 2 * pull >= degree - 1e-6 and degree >= most:
                other_degree = _weigh(graph, far, weight, nearest)[0]
                if other_degree >= most or is_light[nearest] or graph.size[nearest] == 1:
                    _merge(graph, node, nearest)
                    is_light[nodes[node]], left = is_light[nearest] and is_stuck, left - 1
        is_stuck, work = left == before or (is_stuck and left == before - 1), work + 20 * len(far)
    return start[: found + 1], members[: start[found]], work


@inner
def _weigh(graph: _Merged, far: IntArray, weight: FloatArray, node: int) -> tuple[float, int, float]:
    """A merged node's weight, its nearest neighbour or -1, and the weight between them. Drops its inner edges."""
    degree, nearest, pull, end, kept = 0.0, -1, 0.0, graph.first_end[node], -1
    while end >= 0:
        other, following = graph.name[far[end]], graph.next_end[end]
        if other != node:
            degree += weight[end >> 1]
            graph.towards[other] += weight[end >> 1]
            if graph.towards[other] > pull:
                nearest, pull = other, graph.towards[other]
            graph.next_end[end], kept = kept, end
        end = following
    graph.first_end[node] = kept
    while kept >= 0:
        graph.towards[graph.name[far[kept]]], kept = 0.0, graph.next_end[kept]
    return degree, nearest, pull


@inner
def _last_two(graph: _Merged, far: IntArray, weight: FloatArray, queue: IntArray) -> tuple[int, int]:
    """Of a maximum adjacency order. No cut between them is lighter than the last one's own (Stoer and Wagner)."""
    size = 0
    for node in range(len(queue)):
        if graph.name[node] == node:
            queue[size], size = node, size + 1
    for place in range(size):
        best = place
        for other in range(place + 1, size):
            if graph.towards[queue[other]] > graph.towards[queue[best]]:
                best = other
        queue[place], queue[best] = queue[best], queue[place]
        end = graph.first_end[queue[place]]
        while end >= 0:
            graph.towards[graph.name[far[end]]] += weight[end >> 1]
            end = graph.next_end[end]
    for place in range(size):
        graph.towards[queue[place]] = 0.0
    return queue[size - 2], queue[size - 1]


@inner
def _merge(graph: _Merged, one: int, other: int) -> None:
    small, large = (one, other) if graph.size[one] < graph.size[other] else (other, one)
    graph.size[large] += graph.size[small]
    member = last = small
    while member >= 0:
        graph.name[member], last, member = large, member, graph.next_member[member]
    graph.next_member[last], graph.next_member[large] = graph.next_member[large], small
    end = graph.first_end[small]
    while end >= 0:
        following = graph.next_end[end]
        graph.next_end[end], graph.first_end[large], end = graph.first_end[large], end, following


@inner
def _list(graph: _Merged, node: int, members: NDArray[np.int32], size: int) -> int:
    is_small = 2 * graph.size[node] < len(graph.name)
    for member in range(len(graph.name)):
        if (graph.name[member] == node) == is_small:
            members[size], size = member, size + 1
    return size
