"""The linear cycle cover problem (CCP, Section 2): an assignment of heads to tails."""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.problem import BoolArray, Cover, FloatArray, IntArray, Problem


class LinearCover(NamedTuple):
    """An optimal assignment and its duals: cost(e) ≥ tail_dual(tail e) + head_dual(head e), up to rounding."""

    cover: Cover
    tail_dual: FloatArray
    head_dual: FloatArray


class HallSet(NamedTuple):
    """All usable arcs out of `nodes` lead into `successors`, which are fewer."""

    nodes: IntArray
    successors: IntArray


class CostGraph(NamedTuple):
    """The arcs out of node v are `out_arc[out_start[v] : out_start[v + 1]]`. None of infinite cost is taken."""

    out_start: IntArray
    out_arc: IntArray
    tail: IntArray
    head: IntArray
    cost: FloatArray


def cost_graph(problem: Problem, cost: FloatArray) -> CostGraph:
    usable = np.flatnonzero(cost < np.inf)
    out_arc = usable[np.argsort(problem.arc_tail[usable], kind="stable")]
    out_start = np.searchsorted(problem.arc_tail[out_arc], np.arange(problem.node_count + 1))
    return CostGraph(out_start, out_arc, problem.arc_tail, problem.arc_head, np.array(cost, np.float64))


def cheapest_cover(problem: Problem, cost: FloatArray) -> LinearCover | HallSet:
    """min costᵀx over all covers of the graph, transitions aside. An arc of infinite cost is left out."""
    stuck, arc_into, tail_dual, head_dual, reached = assign(cost_graph(problem, cost))
    if stuck >= 0:
        successors = np.flatnonzero(reached)
        return HallSet(np.sort(np.append(problem.arc_tail[arc_into[successors]], stuck)), successors)
    cover = np.empty(problem.node_count, np.int64)
    cover[problem.arc_tail[arc_into]] = arc_into
    return LinearCover(cover, tail_dual, head_dual)


def any_cover(problem: Problem, usable: BoolArray) -> LinearCover | HallSet:
    """A cover of the graph by usable arcs, transitions aside, or the nodes that are short of arcs."""
    return cheapest_cover(problem, np.where(usable, 0.0, np.inf))


@compiled
def assign(graph: CostGraph) -> tuple[int, IntArray, FloatArray, FloatArray, BoolArray]:
    """Successive shortest augmenting paths. Returns the tail that found no path, or -1, and the state."""
    count = len(graph.out_start) - 1
    arc_into, arc_out_of = np.full(count, -1), np.full(count, -1)
    tail_dual, head_dual = np.zeros(count), np.zeros(count)
    distance, via, settled = np.full(count, np.inf), np.full(count, -1), np.full(count, False)
    seen = np.full(count, -1)
    for source in range(count):
        end, seen_count = _shortest_path(
            graph, source, arc_into, tail_dual, head_dual, distance, via, settled, seen
        )
        if end < 0:
            return source, arc_into, tail_dual, head_dual, settled
        length = distance[end]
        tail_dual[source] += length
        for place in range(seen_count):
            head = seen[place]
            if settled[head] and head != end:
                head_dual[head] -= length - distance[head]
                tail_dual[graph.tail[arc_into[head]]] += length - distance[head]
            distance[head], settled[head] = np.inf, False
        while end >= 0:
            arc = via[end]
            released = arc_out_of[graph.tail[arc]]
            arc_into[end], arc_out_of[graph.tail[arc]] = arc, arc
            end = graph.head[released] if released >= 0 else -1
    return -1, arc_into, tail_dual, head_dual, settled


@inner
def _shortest_path(
    graph: CostGraph,
    source: int,
    arc_into: IntArray,
    tail_dual: FloatArray,
    head_dual: FloatArray,
    distance: FloatArray,
    via: IntArray,
    settled: BoolArray,
    seen: IntArray,
) -> tuple[int, int]:
    """Dijkstra from a tail to the nearest free head (-1 if none). `seen` lists settled heads, then the rest."""
    tail, so_far, settled_count, seen_count = source, 0.0, 0, 0
    while True:
        for place in range(graph.out_start[tail], graph.out_start[tail + 1]):
            arc = graph.out_arc[place]
            head = graph.head[arc]
            length = so_far + (graph.cost[arc] - tail_dual[tail] - head_dual[head])
            if not settled[head] and length < distance[head]:
                if distance[head] == np.inf:
                    seen[seen_count] = head
                    seen_count += 1
                distance[head], via[head] = length, arc
        if settled_count == seen_count:
            return -1, seen_count
        nearest = settled_count
        for place in range(settled_count + 1, seen_count):
            lead = distance[seen[nearest]] - distance[seen[place]]
            if lead > 0 or (lead == 0 and arc_into[seen[place]] < 0):
                nearest = place
        head = seen[nearest]
        seen[nearest], seen[settled_count] = seen[settled_count], head
        settled_count += 1
        settled[head] = True
        if arc_into[head] < 0:
            return head, seen_count
        tail, so_far = graph.tail[arc_into[head]], distance[head]
