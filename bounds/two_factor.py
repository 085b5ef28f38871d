"""A cover with no 2-cycle and no loop, on the arcs that have a reverse: a 2-factor of the undirected graph.

It is a perfect matching in a larger graph (Tutte, 1954). There each node has two *seats*, and each edge two
*halves*, which are joined to each other and each to the seats of its own node. An edge is used if its halves are
matched to seats, so those of a forced edge are not joined. Edmonds's blossom method completes a greedy choice.
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.problem import BoolArray, Cover, FloatArray, IntArray, Problem


class _Graph(NamedTuple):
    """The neighbours of vertex v are `neighbour[start[v] : start[v + 1]]`."""

    start: IntArray
    neighbour: IntArray


class _Forest(NamedTuple):
    """By vertex. Between searches `base` is the vertex itself, and `is_outer` is -1."""

    mate: IntArray
    base: IntArray
    parent: IntArray
    is_outer: IntArray
    stamp: IntArray
    queue: IntArray


def two_factor(problem: Problem, cost: FloatArray) -> Cover | None:
    """One that favours cheap arcs, and has none of infinite cost; or None.

    Of the transitions it sees only that they force some arcs, as at the helpers of a path. There, an arc may be
    one-way.
    """
    tail, head, count = problem.arc_tail, problem.arc_head, problem.node_count
    is_one_way, (is_forced, forces) = problem.reverse_arc < 0, _forced_arcs(problem)
    both_ways = np.where(is_forced, -np.inf, cost + np.where(is_one_way, cost, cost[problem.reverse_arc]))
    edges = np.flatnonzero(np.where(is_one_way, forces[tail] | forces[head], tail < head) & (both_ways < np.inf))
    edges = edges[np.argsort(both_ways[edges], kind="stable")]
    node = np.stack([tail[edges], head[edges]], axis=1).ravel()  # of each half; the seats come after the halves
    halves, is_needed = np.arange(len(node)), is_forced[edges].repeat(2)
    seats = len(node) + np.concatenate([2 * node, 2 * node + 1])
    near = np.concatenate([halves, halves, halves, seats])
    order = np.argsort(near, kind="stable")
    size = len(node) + 2 * count
    far = np.concatenate([halves ^ ~is_needed, seats, halves, halves])[order]
    mate = _perfect_matching(_Graph(np.searchsorted(near[order], np.arange(size + 1)), far), node)
    if mate.min() < 0 or (mate[halves[is_needed]] < len(node)).any():
        return None
    neighbours, successor = node[mate[len(node) :] ^ 1].reshape(-1, 2).tolist(), [-1] * count
    leading = np.flatnonzero(is_forced & is_one_way)
    starts = [(pair[0], each) for each, pair in enumerate(neighbours)]
    for before, here in [*zip(tail[leading], head[leading], strict=True), *starts]:
        while successor[here] < 0:
            successor[here] = sum(neighbours[here]) - before
            before, here = here, successor[here]
    cover = problem.find_arcs(np.arange(count), np.array(successor))
    return cover if cover.min() >= 0 else None


def _forced_arcs(problem: Problem) -> tuple[BoolArray, BoolArray]:
    """The arcs that, one way or the other, are in every transition of a node; and those nodes.

    A node with two edges is left out, as a 2-factor takes both anyway.
    """
    reverse, size = problem.reverse_arc, np.diff(problem.node_start)
    entering, leaving = (
        np.bincount(arcs, minlength=problem.arc_count + 1)
        for arcs in (problem.transition_first, problem.transition_second)
    )
    is_forced, forces = np.zeros(problem.arc_count + 1, np.bool_), np.zeros(problem.node_count, np.bool_)
    for own, back, node in ((entering, leaving, problem.arc_head), (leaving, entering, problem.arc_tail)):
        arcs = np.flatnonzero((own[:-1] + back[reverse] == size[node]) & ((size[node] > 2) | (reverse < 0)))
        is_forced[arcs] = is_forced[reverse[arcs]] = forces[node[arcs]] = True
    return is_forced[:-1], forces


@compiled
def _perfect_matching(graph: _Graph, node: IntArray) -> IntArray:
    """Each vertex's mate. Some are -1 if there is no perfect matching."""
    size, first_seat = len(graph.start) - 1, len(node)
    forest = _Forest(
        np.full(size, -1),
        np.full(size, 0),
        np.full(size, -1),
        np.full(size, -1),
        np.full(size, 0),
        np.full(size, 0),
    )
    mate = forest.mate
    for vertex in range(size):
        forest.base[vertex] = vertex
    for half in range(0, first_seat, 2):
        one, other = first_seat + 2 * node[half], first_seat + 2 * node[half + 1]
        one, other = one + (mate[one] >= 0), other + (mate[other] >= 0)
        if max(mate[one], mate[other]) < 0:
            mate[half], mate[one], mate[half + 1], mate[other] = one, half, other, half + 1
        else:
            mate[half], mate[half + 1] = half + 1, half
    for seat in range(first_seat, size):
        if mate[seat] < 0 and not _augment(graph, forest, seat):
            break
    return mate


@inner
def _augment(graph: _Graph, forest: _Forest, root: int) -> bool:
    """Grow a tree of alternating paths from a vertex with no mate, until one reaches another."""
    mate, parent, queue = forest.mate, forest.parent, forest.queue
    queue[0], forest.is_outer[root], done, length, end = root, 1, 0, 1, -1
    while done < length and end < 0:
        vertex, done = queue[done], done + 1
        for place in range(graph.start[vertex], graph.start[vertex + 1]):
            other = graph.neighbour[place]
            if forest.is_outer[other] < 0:
                parent[other], forest.is_outer[other] = vertex, 0
                if mate[other] < 0:
                    end = other
                    break
                queue[length], forest.is_outer[mate[other]], length = mate[other], 1, length + 1
            elif forest.is_outer[other] and _base(forest, other) != _base(forest, vertex):
                base = _meeting_point(forest, vertex, other, root * len(graph.neighbour) + place + 1)
                length = _shrink(forest, other, vertex, base, _shrink(forest, vertex, other, base, length))
    vertex = end
    for place in range(length):
        for each in (queue[place], max(mate[queue[place]], 0)):
            forest.base[each], forest.is_outer[each] = each, -1
    forest.is_outer[max(end, 0)] = -1
    while vertex >= 0:
        following = mate[parent[vertex]]
        mate[vertex], mate[parent[vertex]], vertex = parent[vertex], vertex, following
    return end >= 0


@inner
def _base(forest: _Forest, vertex: int) -> int:
    while forest.base[vertex] != vertex:
        forest.base[vertex] = forest.base[forest.base[vertex]]
        vertex = forest.base[vertex]
    return vertex


@inner
def _meeting_point(forest: _Forest, one: int, other: int, stamp: int) -> int:
    """The first blossom that the paths from both to the root share."""
    while True:
        if one >= 0:
            one = _base(forest, one)
            if forest.stamp[one] == stamp:
                return one
            forest.stamp[one] = stamp
            one = forest.parent[forest.mate[one]] if forest.mate[one] >= 0 else -1
        one, other = other, one


@inner
def _shrink(forest: _Forest, vertex: int, across: int, base: int, length: int) -> int:
    """Make one side of an odd cycle part of the blossom of `base`. Returns the queue's new length."""
    while _base(forest, vertex) != base:
        forest.parent[vertex], across = across, forest.mate[vertex]
        if not forest.is_outer[across]:
            forest.queue[length], forest.is_outer[across], length = across, 1, length + 1
        for each in (vertex, across):
            if forest.base[each] == each:
                forest.base[each] = base
        vertex = forest.parent[across]
    return length
