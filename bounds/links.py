"""Links: the things that carry a multiplier.

For LBB1 the links are the arcs. The skew extension says that the two U-turns of a 2-cycle are used together,
which is the same as giving each 2-cycle a private copy of its two arcs, with no other transitions. Where every
cycle costs the same reversed, an arc and its reverse can share one link, so that no cycle is searched twice.

Link k has two *ends*: 2k at its head, where λ(k) is added to a transition's cost, and 2k + 1 at its tail, where it
is taken off. A cover is one transition at each node such that each link is used at both ends or at neither.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import kernel
from bounds.problem import BoolArray, Cover, FloatArray, IntArray, Problem

FEWEST_SPARSE_NODES, MOST_SPARSE_TRANSITIONS_A_NODE = 100, 80

HUB_DEGREE = 4.0
"""A hub has over this many times the mean number of links."""


class Links(NamedTuple):
    """Transitions as pairs of links, node by node. Unless `undirected`, they are the problem's, in its order."""

    node_start: IntArray
    first: IntArray
    second: IntArray
    cost: FloatArray
    """Of each transition, with arc costs folded in."""
    arc: IntArray
    """The arc that each link is a copy of, in arc order. The private copies come last."""
    tail: IntArray
    head: IntArray
    first_end: NDArray[np.int32]
    second_end: NDArray[np.int32]
    """Of each transition, at its node."""
    end_node: IntArray
    undirected: bool


def make_links(
    node_start: IntArray,
    first_end: IntArray,
    second_end: IntArray,
    cost: FloatArray,
    arc: IntArray,
    tail: IntArray,
    head: IntArray,
) -> Links:
    """Directed links, with the fields that follow from these."""
    ends = first_end.astype(np.int32), second_end.astype(np.int32)
    end_node = np.stack([head, tail], axis=1).ravel()
    return Links(node_start, first_end >> 1, second_end >> 1, cost, arc, tail, head, *ends, end_node, False)


def only(links: Links, transitions: IntArray) -> Links:
    """The same links with only these transitions, which must be in rising order."""
    by_transition = ("first", "second", "cost", "first_end", "second_end")
    kept = {name: getattr(links, name)[transitions] for name in by_transition}
    return links._replace(node_start=np.searchsorted(transitions, links.node_start), **kept)


def is_large_and_sparse(links: Links) -> bool:
    """Whether a change of multipliers has far to travel."""
    return len(links.node_start) - 1 >= max(FEWEST_SPARSE_NODES, len(links.cost) / MOST_SPARSE_TRANSITIONS_A_NODE)


def find_hubs(links: Links) -> BoolArray:
    """By node. The helpers of a path on a sparse graph are hubs."""
    count = len(links.node_start) - 1
    return np.bincount(links.end_node, minlength=count) * count > HUB_DEGREE * len(links.end_node)


def plain_links(problem: Problem) -> Links:
    """One link an arc."""
    return _directed(problem, problem.transition_first, problem.transition_second, np.arange(problem.arc_count))


def split_links(problem: Problem) -> Links:
    """One link an arc, and then the `private_copies`, which only the U-turns use."""
    arcs = np.arange(problem.arc_count)
    return _directed(problem, *_split(problem, problem.transition_first, problem.transition_second, arcs, arcs))


def is_reversible(problem: Problem) -> bool:
    """Whether each arc and each allowed transition has a reverse of exactly the same cost."""
    reverse = _reverse_or_loop(problem)
    if (reverse < 0).any() or (problem.arc_cost[reverse] != problem.arc_cost).any():
        return False
    arrays = problem.transition_first, problem.transition_second, problem.transition_cost
    return _has_mirrors(*arrays, reverse, *np.zeros((2, problem.arc_count), np.int64))


@kernel
def _has_mirrors(
    first: IntArray, second: IntArray, cost: FloatArray, reverse: IntArray, start: IntArray, stop: IntArray
) -> bool:
    """`start` and `stop`, all 0, are to hold where each arc's transitions are."""
    for transition in range(len(first) - 1, -1, -1):
        start[first[transition]] = transition
        stop[first[transition]] = max(stop[first[transition]], transition + 1)
    for transition in range(len(first)):
        arc, wanted = reverse[second[transition]], reverse[first[transition]]
        low, high = start[arc], stop[arc]
        if low == high:
            return False
        guess = low + wanted - second[low]  # right where the arcs out of a node are numbered in a row
        if low <= guess < high and second[guess] == wanted:
            low = guess
        elif low < guess <= high and second[guess - 1] == wanted:
            low = guess - 1
        else:
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (middle, high) if second[middle] <= wanted else (low, middle)
        if second[low] != wanted or cost[low] != cost[transition]:
            return False
    return True


def edge_links(problem: Problem) -> Links:
    """For a reversible problem: one link for each arc (i, j) with i ≤ j and its reverse, and the private copies.

    Of a transition (i, j, k) and its reverse only those with i ≤ k are kept. It pays half of each of its arcs.
    """
    tail, head = problem.arc_tail, problem.arc_head
    kept = np.flatnonzero(tail[problem.transition_first] <= head[problem.transition_second])
    first_arc, second_arc = problem.transition_first[kept], problem.transition_second[kept]
    half = np.where(problem.arc_cost / 2 * 2 > problem.arc_cost, 0.0, problem.arc_cost / 2)  # subnormals round
    cost = problem.transition_cost[kept] + (half[first_arc] + half[second_arc])
    rising = tail <= head
    edge = (np.cumsum(rising) - 1)[np.where(rising, np.arange(len(tail)), problem.reverse_arc)]
    first, second, arc = _split(problem, first_arc, second_arc, edge, np.flatnonzero(rising))
    first_end = 2 * first + (head[arc][first] != head[first_arc])
    second_end = 2 * second + (tail[arc][second] == tail[second_arc])
    node_start = np.searchsorted(kept, problem.node_start)
    return make_links(node_start, first_end, second_end, cost, arc, tail[arc], head[arc])._replace(undirected=True)


def single_cover(problem: Problem, links: Links, live: BoolArray) -> Cover:
    """The cover of a subproblem with one transition left at each node. Undirected cycles are given a direction."""
    arriving, leaving = links.first_end[live].tolist(), links.second_end[live].tolist()
    assert len(leaving) == problem.node_count
    if links.undirected:
        done, end_node = [False] * len(leaving), links.end_node.tolist()
        for node in range(len(leaving)):
            while not done[node]:
                done[node], arrival = True, leaving[node] ^ 1
                node = end_node[arrival]
                if arriving[node] != arrival:
                    arriving[node], leaving[node] = leaving[node], arriving[node]
    return arcs_leaving(problem, links, np.array(leaving))


def arcs_leaving(problem: Problem, links: Links, ends: IntArray) -> IntArray:
    """The arc that leaves the node of each of these ends, along its link."""
    arcs = links.arc[ends >> 1]
    return np.where(ends & 1, arcs, problem.reverse_arc[arcs])


def private_copies(problem: Problem) -> tuple[IntArray, IntArray]:
    """For each, in rising order: the arc that it is a copy of, and the other arc of its 2-cycle.

    Parallel arcs make many 2-cycles, so there only those with an allowed U-turn have copies.
    """
    if not problem.has_parallel_arcs:
        arcs = np.flatnonzero(problem.reverse_arc >= 0)
        return arcs, problem.reverse_arc[arcs]
    is_u_turn, count = problem.are_opposite(problem.transition_first, problem.transition_second), problem.arc_count
    first, second = problem.transition_first[is_u_turn], problem.transition_second[is_u_turn]
    return np.divmod(np.union1d(first * count + second, second * count + first), count)


def _split(
    problem: Problem, first: IntArray, second: IntArray, link_of_arc: IntArray, arc_of_link: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """The links of the transitions with these arcs, and the arc of each link, once U-turns have their own."""
    (copied, opposite), count = private_copies(problem), problem.arc_count
    u_turn, keys = np.flatnonzero(problem.are_opposite(first, second)), copied * count + opposite
    first_link, second_link = link_of_arc[first], link_of_arc[second]
    for link, own, other in ((first_link, first, second), (second_link, second, first)):
        link[u_turn] = len(arc_of_link) + np.searchsorted(keys, own[u_turn] * count + other[u_turn])
    return first_link, second_link, np.concatenate([arc_of_link, copied])


def _directed(problem: Problem, first: IntArray, second: IntArray, arc: IntArray) -> Links:
    tail, head = problem.arc_tail[arc], problem.arc_head[arc]
    return make_links(problem.node_start, 2 * first, 2 * second + 1, problem.folded_cost, arc, tail, head)


def _reverse_or_loop(problem: Problem) -> IntArray:
    return np.where(problem.arc_tail == problem.arc_head, np.arange(problem.arc_count), problem.reverse_arc)
