"""Where to draw the nodes."""

import math

import networkx as nx
import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.model.instance import Instance

MOST_SPRING_NODES = 499
"""Above this a spring layout takes too long, and shows little."""


def positions(instance: Instance, routes: list[list[int]] | None) -> FloatArray:
    """The instance's coordinates, or else a layout: moved and scaled to span 0 to 1 in the longer direction."""
    points = None if instance.coordinates is None else instance.space.flattened(instance.coordinates)
    if points is None or not np.ptp(points, axis=0).any():
        points = _of_graph(instance) if routes is None else _of_cycles(routes)
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)


def own_arcs(instance: Instance) -> IntArray:
    """A row of tail and head for each arc that is no helper's."""
    arcs = np.column_stack([instance.problem.arc_tail, instance.problem.arc_head])
    return arcs[: instance.ends.arc_count] if instance.ends else arcs


def _of_graph(instance: Instance) -> FloatArray:
    graph = nx.empty_graph(instance.stop_count)
    if len(graph) > MOST_SPRING_NODES:
        return np.array(list(nx.circular_layout(graph).values()))
    graph.add_edges_from([] if instance.rule else own_arcs(instance).tolist())
    return np.array(list(nx.spring_layout(graph, iterations=100, seed=0).values()), np.float64)


def _of_cycles(cycles: list[list[int]]) -> FloatArray:
    """Each cycle on a circle of its own, with arcs of length one, and the circles in rows from the largest down."""
    cycles = sorted(cycles, key=len, reverse=True)
    radii = [0.5 / math.sin(math.pi / len(cycle)) if len(cycle) > 1 else 0.0 for cycle in cycles]
    sides = [2 * radius + 1.0 for radius in radii]
    width = max(sides[0], 1.35 * math.hypot(*sides))
    points = np.empty((sum(map(len, cycles)), 2))
    left, top, row_height = 0.0, 0.0, sides[0]
    for cycle, radius, side in zip(cycles, radii, sides, strict=True):
        if left + side > width:
            left, top, row_height = 0.0, top - row_height, side
        circle = nx.circular_layout(cycle, radius, center=(left + side / 2, top - row_height / 2))
        points[cycle] = [circle[node] for node in cycle]
        left += side
    return points
