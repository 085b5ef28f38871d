"""Where to draw the nodes, and their labels: each on the side of its node where there is most room."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes

from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.pictures.style import as_text

MOST_SPRING_NODES = 499
"""Above this a spring layout takes too long, and shows little."""

LONGEST_LABEL = 24
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_POINT = 1 / 330
"""A typographic point, roughly, where the drawing spans 0 to 1."""
_LETTER_WIDTH = 0.62
"""As a share of the font's size."""
_ENOUGH_ROOM = 4 * _POINT


def positions(instance: Instance, routes: list[list[int]] | None) -> FloatArray:
    """The instance's coordinates, or else a layout: moved and scaled to span 0 to 1 in the longer direction."""
    points = None if instance.coordinates is None else instance.space.flattened(instance.coordinates)
    if points is None or not np.ptp(points, axis=0).any():
        points = _of_graph(instance) if routes is None else _of_cycles(routes)
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)


def own_arc_count(instance: Instance) -> int:
    """Those of helpers are left out, and the legs between two stops count as one."""
    if instance.ways:
        return int(_joined_stops(instance.ways.ways).sum())
    return instance.ends.arc_count if instance.ends else instance.problem.arc_count


def _joined_stops(ways: Ways) -> BoolArray:
    reached = np.array([ways.cost[own].min(axis=0) < np.inf for own in ways.of_stop])
    return np.column_stack([reached[:, own].any(axis=1) for own in ways.of_stop])


def own_arcs(instance: Instance) -> IntArray:
    """A row of tail and head for each of those arcs that no fixing closes."""
    if instance.ways:
        arcs = np.argwhere(_joined_stops(instance.ways.ways))
        return arcs if instance.members else arcs[~instance.fixings.closes(*arcs.T)]
    arcs = np.column_stack([instance.problem.arc_tail, instance.problem.arc_head])
    arcs = arcs[: instance.ends.arc_count] if instance.ends else arcs
    return arcs[~instance.fixings.closes(*arcs.T)]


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


def draw_labels(axes: Axes, labels: Sequence[Label], points: FloatArray, drawn: FloatArray, size: float) -> None:
    """`drawn` are points on whatever else is in the picture."""
    font_size, halo = 3 + 5.5 * size, [patheffects.withStroke(linewidth=2, foreground="white")]
    offsets = 4.5 * size * _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
    centres, halves = points, np.full(points.shape, 2 * _POINT)  # the boxes of the dots, and of each label so far
    for label, point in zip(labels, points, strict=True):
        text = as_text(label, LONGEST_LABEL)
        half = np.array([_LETTER_WIDTH * len(text["text"]), 0.9]) * font_size * _POINT / 2
        choices = point + offsets * _POINT + _SIDES * half
        # Lying on a line is bad, and on a dot or another label is worse.
        room = _room(choices, half, drawn) + 3 * np.minimum(_room(choices, half + halves, centres), _POINT)
        side = room.argmax()
        axes.annotate(
            **text,
            xy=point,
            xytext=offsets[side],
            textcoords="offset points",
            ha=("center", "left", "right")[_SIDES[side, 0]],
            va=("center", "bottom", "top")[_SIDES[side, 1]],
            fontsize=font_size,
            path_effects=halo,
            zorder=4,
        )
        centres, halves = np.vstack([centres, choices[side]]), np.vstack([halves, half])


def _room(choices: FloatArray, half: FloatArray, obstacles: FloatArray) -> FloatArray:
    """From the edge of a box at each choice to the nearest obstacle; negative if one is inside."""
    return (np.abs(choices[:, None] - obstacles) - half).max(axis=2).min(axis=1).clip(max=_ENOUGH_ROOM)
