"""Cuts: inequalities that every cover meets, each saying that some *terms* add up to at least a *need*.

A term is some ends at one node. It is 1 if the node's transition has an odd number of them and else 0, or the other
way round if it is flipped. docs/certificates.md shows why the two kinds of cut are valid.
"""

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Graph, Indexes, Integers
from qccp_bnb.checker.reading import Cuts, RejectedError


def check_cuts(graph: Graph, cuts: Cuts) -> None:
    """Raise `RejectedError` unless every cover meets each cut, and no weight is negative."""
    if (cuts.weight < 0).any():
        raise RejectedError("a cut has a negative weight")
    length = np.diff(cuts.start)
    cut, in_subtour = np.repeat(np.arange(len(length)), length), np.repeat(cuts.is_subtour, length)
    if (cuts.members >= np.where(in_subtour, graph.node_count, 2 * len(graph.end_node))).any():
        raise RejectedError("a cut names a node or an end that the instance does not have")

    # A member of an odd cycle is 4 times a link, plus 2 for the end at its tail, plus 1 to flip the term.
    flips = np.bincount(cut[cuts.members & 1 == 1], minlength=len(length))
    links = np.sort((cut * len(graph.arc) + (cuts.members >> 2))[~in_subtour])
    if (flips[~cuts.is_subtour] % 2 == 0).any() or not np.array_equal(links[::2], links[1::2]):
        raise RejectedError(
            "an odd cycle must name each link an even number of times, and have an odd number of flips"
        )

    sizes, nodes = length[cuts.is_subtour], np.sort((cut * graph.node_count + cuts.members)[in_subtour])
    if len(sizes) and not graph.is_tour:
        raise RejectedError("it has a subtour cut, which holds only for tours")
    if (sizes == 0).any() or (2 * sizes >= graph.node_count).any() or (nodes[1:] == nodes[:-1]).any():
        raise RejectedError("a subtour cut must name different nodes: at least one, and fewer than half")


@compiled
def discounted(
    graph: Graph, cost: Integers, threshold: int, room: int, live: Indexes, cuts: Cuts, weights: Integers
) -> tuple[Integers, int]:
    """Live costs less Σ weight · term, and the threshold less Σ weight · need. A cover that met it still does.

    The cuts must have passed `check_cuts`. Raises OverflowError if a weight or a result is beyond `room` in size.
    """
    node, first, second, end_node = graph.node, graph.first, graph.second, graph.end_node
    cost, live_start = cost.copy(), np.searchsorted(node[live], np.arange(graph.node_count + 1))
    named, left_out = np.zeros(len(end_node), np.bool_), np.zeros(graph.node_count, np.bool_)
    for cut, weight in enumerate(weights):
        members = cuts.members[cuts.start[cut] : cuts.start[cut + 1]]
        threshold -= 2 * weight if cuts.is_subtour[cut] else weight
        if weight > room or threshold < -room:
            raise OverflowError
        if cuts.is_subtour[cut]:
            left_out[members] = True
            for transition in live:
                before, after = end_node[first[transition] ^ 1], end_node[second[transition] ^ 1]
                if left_out[before] != left_out[after] and not left_out[node[transition]]:
                    cost[transition] -= weight
                    if cost[transition] < -room:
                        raise OverflowError
            left_out[members] = False
            continue

        term_start, flipped = 0, False
        for place, member in enumerate(members):
            here = end_node[member >> 1]
            named[member >> 1] ^= True
            flipped ^= member & 1 == 1
            if place + 1 < len(members) and end_node[members[place + 1] >> 1] == here:
                continue  # a term is a run of ends at one node
            for transition in live[live_start[here] : live_start[here + 1]]:
                if named[first[transition]] ^ named[second[transition]] ^ flipped:
                    cost[transition] -= weight
                    if cost[transition] < -room:
                        raise OverflowError
            for done in members[term_start : place + 1]:
                named[done >> 1] = False
            term_start, flipped = place + 1, False
    return cost, threshold
