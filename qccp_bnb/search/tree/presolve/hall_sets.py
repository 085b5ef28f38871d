"""Seeing from the graph that there is no cover, and saying why."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bounds.linear_cover import HallSet, any_cover
from bounds.links import split_links
from bounds.problem import BoolArray, FloatArray, IntArray, Problem
from qccp_bnb.model.instance import Instance, Label

MOST_LABELS_IN_A_NOTE = 12


class ShortNodes(NamedTuple):
    """Nodes that have fewer neighbours on one side than they need (a Hall set)."""

    nodes: IntArray
    neighbours: IntArray
    outgoing: bool
    """Whether the neighbours are successors, or else predecessors."""
    graph_alone: bool
    """False if it takes the forbidden transitions to see it."""
    ray: FloatArray
    """Multipliers that make L positive at zero costs."""


def find_short_nodes(problem: Problem, usable: BoolArray) -> ShortNodes | None:
    """The smaller of the two Hall sets, by successors and by predecessors, if the graph has no cover."""
    if not isinstance(any_cover(problem, usable), HallSet):
        return None
    everything = np.ones(problem.arc_count, np.bool_)
    graph_alone = isinstance(any_cover(problem, everything), HallSet)
    backwards = replace(problem, arc_tail=problem.arc_head, arc_head=problem.arc_tail)  # only its graph is used
    forward, backward = (any_cover(graph, everything if graph_alone else usable) for graph in (problem, backwards))
    assert isinstance(forward, HallSet) and isinstance(backward, HallSet)
    # Each node of the set gains 1 by leaving, and only its successors, which are fewer, can lose 1 by arriving.
    ray = -np.isin(split_links(problem).tail, forward.nodes).astype(np.float64)
    outgoing = len(forward.nodes) <= len(backward.nodes)
    return ShortNodes(*(forward if outgoing else backward), outgoing, graph_alone, ray)


def describe_hall_set(instance: Instance, short: ShortNodes) -> str:
    nodes, neighbours = ([instance.nodes[node] for node in group] for group in (short.nodes, short.neighbours))
    arc = "arc" if short.graph_alone else "usable arc"
    if not neighbours:
        text = f"no {arc} {'leaves' if short.outgoing else 'enters'} node {listed(nodes)}"
    else:
        way, end = ("out of", "leads to") if short.outgoing else ("into", "comes from")
        text = f"every {arc} {way} the {len(nodes)} nodes {listed(nodes)}"
        text += f" {end} one of only {len(neighbours)}: {listed(neighbours)}"
    return (
        text
        if short.graph_alone
        else f"{text} (an arc is unusable if all transitions before or after it are forbidden)"
    )


def listed(labels: list[Label]) -> str:
    shown = ", ".join(map(repr, labels[:MOST_LABELS_IN_A_NOTE]))
    return shown + (
        f" and {len(labels) - MOST_LABELS_IN_A_NOTE} more" if len(labels) > MOST_LABELS_IN_A_NOTE else ""
    )
