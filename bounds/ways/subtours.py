"""Separating the generalised subtour cuts: by components, by minimum cuts, and by flows from stop to stop."""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.cuts.minimum_cuts import light_sets
from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.ways.graph import Graph
from bounds.ways.relaxation import Point

VIOLATION = 0.02
"""A cut that is broken by less is not worth its row."""

MOST_SETS = 150


class Support(NamedTuple):
    """A solution as a graph on the nodes that it uses. Its edges are its columns, of which passages come first."""

    node_of_end: IntArray
    """-1 for an end that is not used."""
    size: int
    tail: IntArray
    head: IntArray
    value: FloatArray
    stop: IntArray
    """Of each passage."""
    stop_count: int


def support_of(graph: Graph, point: Point) -> Support:
    ends = graph.node_of_end[np.append(graph.one[point.columns], graph.other[point.columns])]
    nodes, inverse = np.unique(ends, return_inverse=True)
    number = np.full(graph.end_count, -1)
    number[nodes] = np.arange(len(nodes))
    stop = graph.stop[point.columns[point.columns < graph.passage_count]]
    tail, head = inverse.reshape(2, -1)
    return Support(number[graph.node_of_end], len(nodes), tail, head, point.values, stop, graph.stop_count)


def violated_teeth(
    graph: Graph, support: Support, rng: np.random.Generator, most_work: int
) -> tuple[list[IntArray], int]:
    """Each with its two stops in front; and the work. A whole solution that is no route always has one."""
    part = _components(support)
    sets, work = part == np.arange(part.max() + 1 if part.any() else 0)[:, None], 100 * len(support.value)
    if support.size > len(np.unique(support.stop)):
        flows, more = _flow_sets(
            support, rng.permutation(support.stop_count), rng.permutation(support.stop_count), most_work
        )
        sets, work = np.vstack([sets, flows]), work + more
    elif len(sets) < 8:
        legs = support.tail != support.head
        edges = support.tail[legs], support.head[legs], support.value[legs]
        start, members, more = light_sets(support.size, *edges, 2 - 2 * VIOLATION, 10 * most_work)
        light = np.zeros((len(start) - 1, support.size), np.bool_)
        light[np.repeat(np.arange(len(light)), np.diff(start)), members] = True
        sets, work = np.vstack([sets, light]), work + more
    sides = np.vstack([sets, ~sets]) if graph.fewest else sets ^ (2 * sets.sum(axis=1) > support.size)[:, None]
    found = [tooth for tooth in teeth_of(graph, support, sides, -VIOLATION) if graph.must_be_left(tooth[2:])]
    return found, work + len(sets) * (30_000 + 10 * graph.end_count)


def teeth_of(graph: Graph, support: Support, sets: BoolArray, most_slack: float) -> list[IntArray]:
    """For those sets of nodes whose best row has less slack than this.

    An end that is not used goes with the used ones of its stop, if they are all within.
    """
    slack, first, second = slacks(support, sets)
    used = np.flatnonzero(support.node_of_end >= 0)
    teeth, seen = [], set()
    for row in np.flatnonzero(slack < most_slack).tolist():
        if (key := sets[row].tobytes()) not in seen:
            seen.add(key)
            is_within = np.ones(graph.stop_count, np.bool_)
            is_within[graph.stop_of_end[used[~sets[row, support.node_of_end[used]]]]] = False
            inside = is_within[graph.stop_of_end]
            inside[used] = sets[row, support.node_of_end[used]]
            teeth.append(np.concatenate([[first[row], second[row]], np.flatnonzero(inside)]))
    return teeth


@compiled
def slacks(support: Support, sets: BoolArray) -> tuple[FloatArray, IntArray, IntArray]:
    """Of each set's row, with the stops i and j that suit it best."""
    slack, first, second = np.zeros(len(sets)), np.zeros(len(sets), np.int64), np.zeros(len(sets), np.int64)
    for row in range(len(sets)):
        outside, touching = np.zeros(support.stop_count), np.zeros(support.stop_count)
        for edge in range(len(support.value)):
            tail, head, value = sets[row, support.tail[edge]], sets[row, support.head[edge]], support.value[edge]
            slack[row] += value / 2 * (tail != head)
            if edge < len(support.stop):
                outside[support.stop[edge]] += value * (not (tail and head))
                touching[support.stop[edge]] += value * (tail or head)
        for stop in range(support.stop_count):
            first[row] = stop if outside[stop] < outside[first[row]] else first[row]
            second[row] = stop if touching[stop] < touching[second[row]] else second[row]
        slack[row] += outside[first[row]] + touching[second[row]] - 1
    return slack, first, second


@compiled
def _components(support: Support) -> IntArray:
    parent, part, count = np.arange(support.size), np.full(support.size, -1), 0
    for edge in range(len(support.value)):
        parent[root_of(parent, support.tail[edge])] = root_of(parent, support.head[edge])
    for node in range(support.size):
        root = root_of(parent, node)
        if part[root] < 0:
            part[root], count = count, count + 1
        part[node] = part[root]
    return part


@inner
def root_of(parent: IntArray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


class _Network(NamedTuple):
    """Arc 2e runs along edge e, and arc 2e + 1 against it."""

    first_arc: IntArray
    next_arc: IntArray
    far: IntArray
    room: FloatArray
    supply: FloatArray
    """What each node may still take from the source; if negative, give to the sink."""
    reached_by: IntArray
    queue: IntArray


@compiled
def _flow_sets(support: Support, stops: IntArray, offsets: IntArray, most_work: int) -> tuple[BoolArray, int]:
    """The row of S, i and j is broken if less than one unit can flow from i's passages to j's, with half of each
    column's value for a capacity. Both sides of such a cut are taken as small as can be."""
    count, arcs = support.size, 2 * len(support.value)
    by_node = np.full(count, -1), np.full(count, 0)
    net = _Network(
        np.full(count, -1), np.full(arcs, 0), np.full(arcs, 0), np.zeros(arcs), np.zeros(count), *by_node
    )
    for arc in range(arcs):
        tail, head = support.tail[arc >> 1], support.head[arc >> 1]
        near, net.far[arc] = (head, tail) if arc & 1 else (tail, head)
        if tail != head:
            net.next_arc[arc], net.first_arc[near] = net.first_arc[near], arc
    sets, found, work = np.zeros((MOST_SETS + 1, count), np.bool_), 0, 0
    has_cut = np.zeros(len(stops), np.bool_)
    for offset in offsets:
        for at in range(len(stops) if 0 < 2 * offset <= len(stops) else 0):
            source, sink = stops[at], stops[(at + offset) % len(stops)]
            if found >= MOST_SETS or work > most_work * (1 if found > 8 else 2 if found else 4):
                return sets[:found], work
            if has_cut[source] or has_cut[sink]:
                continue
            _reset(net, support, source, sink)
            flow, more = _fill(net)
            work += more + 2 * arcs
            for side in range(2 if flow < 1 - VIOLATION else 0):
                size = _search(net, side)[1]
                if 2 * size <= count or not side:
                    for place in range(size):
                        sets[found, net.queue[place]] = True
                    has_cut[sink if side else source], found = 2 * size <= count, found + 1
    return sets[:found], work


@inner
def _reset(net: _Network, support: Support, source: int, sink: int) -> None:
    for node in range(support.size):
        net.supply[node] = 0.0
    for arc in range(len(net.room)):
        net.room[arc] = support.value[arc >> 1] / 2
    for edge in range(len(support.stop)):
        if support.stop[edge] == source or support.stop[edge] == sink:
            half = support.value[edge] / (2 if support.stop[edge] == source else -2)
            net.supply[support.tail[edge]] += half
            net.supply[support.head[edge]] += half
            net.room[2 * edge] = net.room[2 * edge + 1] = support.value[edge]


@inner
def _fill(net: _Network) -> tuple[float, int]:
    """By shortest augmenting paths, until the flow is large enough; and the work."""
    flow, work = 0.0, 0
    while flow < 1 - VIOLATION:
        last, size = _search(net, 0)
        work += 12 * size + len(net.supply)
        if last < 0:
            break
        amount, node = -net.supply[last], last
        while net.reached_by[node] >= 0:
            amount, node = min(amount, net.room[net.reached_by[node]]), net.far[net.reached_by[node] ^ 1]
        amount = min(amount, net.supply[node])
        net.supply[node] -= amount
        net.supply[last] += amount
        while net.reached_by[last] >= 0:
            net.room[net.reached_by[last]] -= amount
            net.room[net.reached_by[last] ^ 1] += amount
            last = net.far[net.reached_by[last] ^ 1]
        flow += amount
    return flow, work


@inner
def _search(net: _Network, backwards: int) -> tuple[int, int]:
    """From the source, or backwards from the sink: a node at the other, or -1; and the length of the queue."""
    size, sign, at = 0, 1 - 2 * backwards, 0
    for node in range(len(net.supply)):
        net.reached_by[node] = -2
        if sign * net.supply[node] > 1e-9:
            net.reached_by[node], net.queue[size], size = -1, node, size + 1
    while at < size:
        arc, at = net.first_arc[net.queue[at]], at + 1
        while arc >= 0:
            far = net.far[arc]
            if net.reached_by[far] == -2 and net.room[arc ^ backwards] > 1e-9:
                net.reached_by[far], net.queue[size], size = arc, far, size + 1
                if sign * net.supply[far] < -1e-9:
                    return far, size
            arc = net.next_arc[arc]
    return -1, size
