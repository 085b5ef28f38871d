"""Odd-cycle cuts (Barahona and Mahjoub, 1986).

The terms name each link an even number of times, and an odd number of them are flipped. A cover uses both ends of a
link or neither, so its terms add up to an odd number: at least 1.

To find them, let links be the vertices of a graph, and each term of two ends an edge, as long as its value. A cut
is a closed walk with an odd number of flipped edges, and it is violated if it is shorter than 1. So Dijkstra's
method runs on *states*, 2k for link k after an even number of flips and 2k + 1 after an odd one, until it has
reached some link in both.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled, inner
from bounds.cuts.family import Family, Fractional, Separation
from bounds.links import Links, is_large_and_sparse
from bounds.problem import BoolArray, FloatArray, IntArray

FRACTIONAL = 0.02
"""A link nearer than this to 0 or 1 is left out: no walk through it is violated by much."""

UNDECIDED = 0.42
"""A walk starts only from a link this near to one half."""

TOLL, SPARSE_TOLL = 0.05, 0.018
"""Added to each edge. It favours short cuts, which are cheap to carry, and skips those that are barely violated."""

LONGEST_EDGE = 0.57
MOST_STATES = 250
"""That one search settles. More finds a few long cuts, at a cost for every link that is in none."""

NEWS = 1.0
"""A link that has moved since the last separation is tried as if it were so many times that nearer to one half."""

STATE_WORK, SPARSE_SHARE = 150, 0.22
"""On a large sparse graph, where cuts are many, more frequent searches with this share of the work do better."""


class TermGraph(NamedTuple):
    """The edges of link k are those from `start[k]` up to `start[k + 1]`."""

    start: IntArray
    ends: NDArray[np.int32]
    """The term's end of this link, and its other."""
    flipped: BoolArray
    length: FloatArray


class _Paths(NamedTuple):
    distance: FloatArray
    edge: IntArray
    """By state: the last of its path."""
    seen: IntArray
    heap: IntArray
    heap_key: FloatArray


def _separate(links: Links, solution: Fractional, work: int) -> Separation:
    """Cuts through the most fractional links, which are tried in order until the work is spent."""
    toll, share = (SPARSE_TOLL, SPARSE_SHARE) if is_large_and_sparse(links) else (TOLL, 1.0)
    graph, distance = _term_graph(links, solution, toll), np.abs(solution.used - 0.5)
    sources = np.flatnonzero(distance < UNDECIDED)
    sources = sources[np.argsort((distance - NEWS * solution.moved)[sources], kind="stable")]
    start, edges, states = _shortest_odd_walks(graph, sources, int(share * work / STATE_WORK))
    members = 2 * np.sort(graph.ends[edges], axis=1)
    members[:, 0] += graph.flipped[edges]
    return Separation(2 * start, members.ravel(), STATE_WORK * states + 10 * len(graph.length))


ODD_CYCLES = Family(_separate, rhs=1, member_limit=lambda links: 2 * len(links.end_node), certificate_code=0)


@compiled
def _term_graph(links: Links, solution: Fractional, toll: float) -> TermGraph:
    share, used = solution.share, solution.used
    node_count, end_count = len(links.node_start) - 1, len(links.end_node)
    degree, rank = np.full(node_count, 0), np.full(end_count, -1)
    for end in range(end_count):
        if FRACTIONAL < used[end >> 1] < 1 - FRACTIONAL:
            rank[end] = degree[links.end_node[end]]
            degree[links.end_node[end]] += 1
    first_end, first_pair = np.full(node_count + 1, 0), np.full(node_count + 1, 0)
    for node in range(node_count):
        first_end[node + 1] = first_end[node] + degree[node]
        first_pair[node + 1] = first_pair[node] + degree[node] * degree[node]
    end_at, together = np.full(first_end[-1], 0), np.zeros(first_pair[-1])
    for end in range(end_count):
        if rank[end] >= 0:
            end_at[first_end[links.end_node[end]] + rank[end]] = end
    for transition in range(len(share)):
        one, other = rank[solution.first_end[transition]], rank[solution.second_end[transition]]
        if min(one, other) >= 0:
            node = links.end_node[solution.first_end[transition]]
            together[first_pair[node] + one * degree[node] + other] = share[transition]
            together[first_pair[node] + other * degree[node] + one] = share[transition]

    start, count = np.full(len(used) + 1, 0), 0
    ends = np.empty((len(together), 2), np.int32)
    flipped, length = np.full(len(together), False), np.zeros(len(together))
    for end in range(end_count):
        node = links.end_node[end]
        for place in range(degree[node] if rank[end] >= 0 else 0):
            other = end_at[first_end[node] + place]
            both = together[first_pair[node] + rank[end] * degree[node] + place]
            differ = used[end >> 1] + used[other >> 1] - 2 * both
            value = max(min(differ, 1 - differ), 0.0)
            if other >> 1 != end >> 1 and value < LONGEST_EDGE:
                ends[count, 0], ends[count, 1], flipped[count], length[count] = (
                    end,
                    other,
                    differ > 0.5,
                    value + toll,
                )
                count += 1
        start[(end >> 1) + 1] = count
    return TermGraph(start, ends, flipped, length)


@compiled
def _shortest_odd_walks(graph: TermGraph, sources: IntArray, most_states: int) -> tuple[IntArray, IntArray, int]:
    """A source that lies on a walk found before is skipped, which spreads the cuts."""
    states, room = 2 * (len(graph.start) - 1), 2 * len(graph.length) + 2
    paths = _Paths(
        np.full(states, np.inf), np.full(states, 0), np.full(states, 0), np.full(room, 0), np.zeros(room)
    )
    covered = np.full(states // 2, False)
    start, edges = np.full(len(sources) + 1, 0), np.empty(2 * (most_states + MOST_STATES + 1), np.int64)
    found, tried, settled = 0, 0, 0
    while tried < len(sources) and settled < most_states:
        source, tried = sources[tried], tried + 1
        if covered[source]:
            continue
        meeting, count = _search(graph, paths, source)
        settled += count
        if meeting >= 0:
            size = start[found]
            for state in (meeting, meeting ^ 1):
                while state != 2 * source:
                    covered[state >> 1], edge = True, paths.edge[state]
                    edges[size], size = edge, size + 1
                    state = (graph.ends[edge, 0] & -2) | ((state & 1) ^ graph.flipped[edge])
            found += 1
            start[found] = _without_repeats(edges, start[found - 1], size)
    return start[: found + 1], edges[: start[found]], settled


@inner
def _search(graph: TermGraph, paths: _Paths, source: int) -> tuple[int, int]:
    """The state where the two halves of the shortest odd walk meet, or -1; and the number of states settled."""
    distance = paths.distance
    distance[2 * source], paths.seen[0], seen = 0.0, 2 * source, 1
    size, best, meeting, settled = _push(paths, 0, 2 * source, 0.0), 1.0, -1, 0
    while size and settled < MOST_STATES and 2 * paths.heap_key[0] < best:
        state, so_far = paths.heap[0], paths.heap_key[0]
        size = _pop(paths, size)
        if so_far > distance[state]:
            continue
        settled += 1
        for edge in range(graph.start[state >> 1], graph.start[(state >> 1) + 1]):
            target = (graph.ends[edge, 1] & -2) | ((state & 1) ^ graph.flipped[edge])
            length = so_far + graph.length[edge]
            if length < distance[target]:
                if distance[target] == np.inf:
                    paths.seen[seen], seen = target, seen + 1
                distance[target], paths.edge[target] = length, edge
                if length + distance[target ^ 1] < best:
                    best, meeting = length + distance[target ^ 1], target
                if 2 * length < best:
                    size = _push(paths, size, target, length)
    for place in range(seen):
        distance[paths.seen[place]] = np.inf
    return meeting, settled


@inner
def _without_repeats(edges: IntArray, start: int, stop: int) -> int:
    """Cancel pairs of equal edges, as where both halves leave the source alike. Returns the new stop."""
    place = start
    while place < stop:
        twin = place + 1
        while twin < stop and edges[twin] != edges[place]:
            twin += 1
        if twin < stop:
            edges[twin] = edges[stop - 1]
            edges[place] = edges[stop - 2]
            stop -= 2
        else:
            place += 1
    return stop


@inner
def _push(paths: _Paths, size: int, state: int, key: float) -> int:
    place = size
    while place and paths.heap_key[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        paths.heap[place], paths.heap_key[place], place = paths.heap[parent], paths.heap_key[parent], parent
    paths.heap[place], paths.heap_key[place] = state, key
    return size + 1


@inner
def _pop(paths: _Paths, size: int) -> int:
    size -= 1
    place, state, key = 0, paths.heap[size], paths.heap_key[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and paths.heap_key[child + 1] < paths.heap_key[child]
        if paths.heap_key[child] >= key:
            break
        paths.heap[place], paths.heap_key[place], place = paths.heap[child], paths.heap_key[child], child
    paths.heap[place], paths.heap_key[place] = state, key
    return size
