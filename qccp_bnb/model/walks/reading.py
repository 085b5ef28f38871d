"""From a list of nodes to a walk on the graph, with no trust in whoever wrote it."""

from collections.abc import Hashable, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from bounds.choices import cheapest_choices
from bounds.problem import IntArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.walks.streets import Streets


def walk_nodes(junctions: Instance, streets: Streets, labels: Any) -> list[int]:
    """A closed walk may end with its first node again, unless that could mean a loop."""
    is_list = isinstance(labels, list | tuple) and all(isinstance(label, Hashable) for label in labels)
    if not is_list or not labels:
        raise InputError(f'"walk": expected a list of one or more nodes, not {quoted(labels)}')
    with located('"walk"'):
        nodes = [junctions.node_of(junctions.find(label)) for label in labels]
    if junctions.twins:
        nodes = [node for node, run in groupby(nodes) for _ in ([0] if node in junctions.twins else run)]
    start = np.array(nodes[:1])
    is_again = len(nodes) > 1 and nodes[0] == nodes[-1] and streets.graph.find_arcs(start, start)[0] < 0
    return nodes[:-1] if is_again and not streets.is_open else nodes


def carriers_of(junctions: Instance, kept: IntArray) -> Colouring | None:
    """Of these arcs. Streets that are just parallel have none."""
    colouring = junctions.naming
    return Colouring(colouring.names, colouring.of_arc[kept]) if isinstance(colouring, Colouring) else None


def cheapest_arcs(
    junctions: Instance, streets: Streets, nodes: list[int], carriers: Colouring | None = None, colours: Any = None
) -> IntArray:
    """Of all walks through these nodes, which may differ in parallel arcs; and by these `walk_colours`.

    Raises InputError if there is none.
    """
    graph, nodes = streets.graph, nodes if streets.is_open else [*nodes, nodes[0]]

    def named(place: int, count: int) -> str:
        return " -> ".join(quoted(junctions.nodes[node]) for node in [*nodes, *nodes[1:2]][place : place + count])

    keys = graph.arc_tail * graph.node_count + graph.arc_head
    order, wanted = np.argsort(keys, kind="stable"), np.array(nodes[:-1], np.int64) * graph.node_count + nodes[1:]
    spans = np.searchsorted(keys[order], [wanted, wanted + 1]).T.tolist()
    if not (choices := [order[low:high] for low, high in spans]):
        return np.zeros(0, np.int64)
    for place in (place for place, arcs in enumerate(choices) if not len(arcs)):
        is_there = junctions.problem.find_arcs(*np.array(nodes[place : place + 2])[:, None])[0] >= 0
        raise InputError(f"the arc {named(place, 2)} is {'forbidden' if is_there else 'not in the graph'}")
    if colours is not None:
        if carriers is None:
            raise InputError('there are "walk_colours", and the arcs have no colours')
        if not isinstance(colours, list | tuple) or len(colours) - len(choices) not in (0, 1):
            raise InputError('"walk_colours": expected an entry for each node of the "walk"')
        choices = [carriers.fitting(arcs, colours[place], named(place, 2)) for place, arcs in enumerate(choices)]
    steps = []
    for place, (arcs, onward) in enumerate(pairwise([*choices, choices[0]])):
        first, second = np.repeat(arcs, len(onward)), np.tile(onward, len(arcs))
        is_the_end = streets.is_open and place == len(choices) - 1
        legs, turns = graph.costs_along(first, first, second[:0] if is_the_end else second)
        steps.append((legs if is_the_end else legs + turns).reshape(len(arcs), -1))
        if steps[-1].min() == np.inf:
            raise InputError(f"the transition {named(place, 3)} is forbidden")
    if (chosen := cheapest_choices(steps)) is None:
        raise InputError("whichever of the parallel arcs it takes, the walk has a transition that is forbidden")
    return np.array([arcs[at] for arcs, at in zip(choices, chosen, strict=True)])


def places_in(nodes: list[int], stops: Sequence[int], *, is_open: bool) -> list[int] | None:
    """Where a walk passes these nodes in this order, each as soon as it can; or None.

    A closed walk is counted on into its second round, and has one round from the first of them.
    """
    starts = [place for place, node in enumerate(nodes) if node == stops[0]]
    for start in starts[:1] if is_open else starts:
        ahead = enumerate(nodes[start:] + nodes[:start] * (not is_open), start)
        places = [next((place for place, node in ahead if node == stop), -1) for stop in stops]
        if places[-1] >= 0:
            return places
    return None
