"""Cuts: inequalities that every cover meets, each saying that some *terms* add up to at least a constant.

A term depends on the transition at one node. docs/certificates.md shows why each kind of cut is valid.
"""

import itertools

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Graph, Indexes, Integers
from qccp_bnb.checker.reading import Cuts, RejectedError
from qccp_bnb.checker.windows import WINDOW, all_patterns_pay

ODD_CYCLE, SUBTOUR, TRIANGLE = range(3)

MOST_KNOWN = 200_000


def check_cuts(graph: Graph, cuts: Cuts, known: set[bytes] | None = None) -> None:
    """Raise `RejectedError` unless every cover meets each cut, and no weight is negative. `known` gathers the local
    cuts that have passed on this graph, as a search lists each many times."""
    if (cuts.weight < 0).any():
        raise RejectedError("a cut has a negative weight")
    length = np.diff(cuts.start)
    for kind in np.unique(cuts.kind).tolist():
        members = cuts.members[np.repeat(cuts.kind == kind, length)]
        if kind == WINDOW:
            _check_windows(graph, length[cuts.kind == kind], members, set() if known is None else known)
            continue
        if kind not in _RULES:
            raise RejectedError(f"there is no cut of kind {kind}")
        if kind != ODD_CYCLE and not graph.limits_cycles:
            raise RejectedError(
                f"it has a {'subtour' if kind == SUBTOUR else 'triangle'} cut, "
                "which holds only for tours and limited cycles"
            )
        if (members >= (2 * len(graph.end_node), graph.node_count, len(graph.end_node))[kind]).any():
            raise RejectedError("a cut names a node or an end that the instance does not have")
        _RULES[kind](graph, length[cuts.kind == kind], members)


def _check_windows(graph: Graph, length: Indexes, members: Indexes, known: set[bytes]) -> None:
    whole, stops = members.tobytes(), (np.cumsum(length) * members.itemsize).tolist()
    texts = [whole[start:stop] for start, stop in itertools.pairwise([0, *stops])]
    is_new = np.array([text not in known for text in texts])
    if not all_patterns_pay(graph, length[is_new], members[np.repeat(is_new, length)]):
        raise RejectedError("a local cut is malformed, or a pattern of its window does not meet it")
    if len(known) > MOST_KNOWN:
        known.clear()
    known.update(texts)


def _check_odd_cycles(graph: Graph, length: Indexes, members: Indexes) -> None:
    """A member is 4 times a link, plus 2 for the end at its tail, plus 1 to flip the term."""
    cut = np.repeat(np.arange(len(length)), length)
    flips, links = (
        np.bincount(cut[members & 1 == 1], minlength=len(length)),
        np.sort(cut * len(graph.arc) + (members >> 2)),
    )
    if (flips % 2 == 0).any() or not np.array_equal(links[::2], links[1::2]):
        raise RejectedError(
            "an odd cycle must name each link an even number of times, and have an odd number of flips"
        )


def _check_subtours(graph: Graph, length: Indexes, members: Indexes) -> None:
    cut = np.repeat(np.arange(len(length)), length)
    nodes = np.sort(cut * graph.node_count + members)
    if (
        (length == 0).any()
        or (nodes[1:] == nodes[:-1]).any()
        or (graph.is_tour and 2 * length.max() >= graph.node_count)
    ):
        raise RejectedError("a subtour cut must name different nodes: at least one, and for a tour fewer than half")
    if (length[cut[graph.is_depot[members]]] >= graph.fewest).any():
        raise RejectedError("a subtour cut names nodes that may be a cycle")


def _check_triangles(graph: Graph, length: Indexes, members: Indexes) -> None:
    """The members are the two ends of a link, and then an end beside each, of a link to one third node."""
    if (length == 4).all():
        one, other, beside_one, beside_other = members.reshape(-1, 4).T
        i, j, k = graph.end_node[one], graph.end_node[other], graph.end_node[beside_one ^ 1]
        at, to = graph.end_node[[beside_one, beside_other]], graph.end_node[beside_other ^ 1]
        is_triangle = (other == one ^ 1) & (at[0] == i) & (at[1] == j) & (to == k) & (i != j) & (j != k) & (k != i)
        if is_triangle.all() and (graph.fewest > 3 or not graph.is_depot[[i, j, k]].any()):
            return
    raise RejectedError("a triangle cut must name the links between three nodes that may not be a cycle")


_RULES = {ODD_CYCLE: _check_odd_cycles, SUBTOUR: _check_subtours, TRIANGLE: _check_triangles}


@compiled
def discount(
    graph: Graph, cost: Integers, threshold: int, room: int, live: Indexes, cuts: Cuts, weights: Integers
) -> int:
    """Take Σ weight · term off the live costs, and return the threshold less Σ weight · rhs. Local cuts apart.

    A cover that met it still does. The cuts must have passed `check_cuts`. A negative weight counts as 0.
    Raises OverflowError if a weight or a result is beyond `room` in size.
    """
    node, first, second, end_node = graph.node, graph.first, graph.second, graph.end_node
    live_start = np.searchsorted(node[live], np.arange(graph.node_count + 1))
    named, left_out = np.zeros(len(end_node), np.bool_), np.zeros(graph.node_count, np.bool_)

    def take_off(transition: int, amount: int) -> None:
        cost[transition] -= amount
        if not -room <= cost[transition] <= room:
            raise OverflowError

    for cut, weight in enumerate(weights):
        if weight <= 0 or cuts.kind[cut] == WINDOW:
            continue
        kind, members = cuts.kind[cut], cuts.members[cuts.start[cut] : cuts.start[cut + 1]]
        threshold -= weight if kind == ODD_CYCLE else 2 * weight if kind == SUBTOUR else 0
        if weight > room or threshold < -room:
            raise OverflowError
        if kind == SUBTOUR:
            left_out[members] = True
            is_small, has_depot = 2 * len(members) < graph.fewest, graph.is_depot[members].any()
            for transition in live:
                before, after = (
                    left_out[end_node[first[transition] ^ 1]],
                    left_out[end_node[second[transition] ^ 1]],
                )
                if (before or after) and not left_out[node[transition]]:
                    if before != after:
                        take_off(transition, weight)
                    elif not is_small and (has_depot or graph.is_depot[node[transition]]):
                        take_off(transition, 2 * weight)
            left_out[members] = False
        elif kind == TRIANGLE:
            for end, beside in ((members[0], members[2]), (members[1], members[3])):
                for transition in live[live_start[end_node[end]] : live_start[end_node[end] + 1]]:
                    if end == first[transition] or end == second[transition]:
                        has_both = beside == first[transition] or beside == second[transition]
                        take_off(transition, -weight if has_both else weight)
        else:
            term_start, flipped = 0, False
            for place, member in enumerate(members):
                here = end_node[member >> 1]
                named[member >> 1] ^= True
                flipped ^= member & 1 == 1
                if place + 1 < len(members) and end_node[members[place + 1] >> 1] == here:
                    continue  # a term is a run of ends at one node
                for transition in live[live_start[here] : live_start[here + 1]]:
                    if named[first[transition]] ^ named[second[transition]] ^ flipped:
                        take_off(transition, weight)
                for done in members[term_start : place + 1]:
                    named[done >> 1] = False
                term_start, flipped = place + 1, False
    return threshold
