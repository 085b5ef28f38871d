"""A cover on its graph, with one colour a cycle."""

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from bounds.problem import Cover, FloatArray, IntArray
from qccp_bnb.display.text import number, percent
from qccp_bnb.instance import Instance
from qccp_bnb.pictures.layout import positions
from qccp_bnb.pictures.style import as_text, cycle_colour
from qccp_bnb.result import Result, plain_number

MOST_LABELS = 100
MOST_GREY_ARCS = 20_000
LONGEST_LABEL = 24
_MARGIN = 0.08
_STEPS = np.linspace(0, 1, 25)[:, None]
"""Along an arc, which may be curved."""


def draw_cover(axes: Axes, instance: Instance, cover: Cover | None, result: Result | None) -> None:
    problem, points = instance.problem, positions(instance, cover)
    size = min(1.0, 6 / np.sqrt(problem.node_count))  # of dots, lines and arrowheads, which shrink in a crowd
    is_complete = problem.arc_count >= problem.node_count * (problem.node_count - 1) > 12
    is_placed = cover is None or instance.coordinates is not None
    if is_placed and not is_complete and problem.arc_count <= MOST_GREY_ARCS:
        ends = np.stack([points[problem.arc_tail], points[problem.arc_head]], axis=1)
        axes.add_collection(LineCollection(list(ends), colors="0.8" if cover is None else "0.88", linewidths=0.7))

    colours, away = np.full(problem.node_count, "#444444"), np.full((problem.node_count, 2), 0.7)
    if cover is not None:
        for place, cycle in enumerate(problem.cycles(cover)):
            colours[cycle] = cycle_colour(place)
        successor = problem.arc_head[cover]
        _draw_arcs(axes, _curves(points, successor, size), colours.tolist(), size)
        away = _away_from_arcs(points, successor)
    axes.scatter(*points.T, s=30 * size**2, c=colours.tolist(), edgecolors="white", linewidths=0.7 * size, zorder=3)
    if problem.node_count <= MOST_LABELS:
        _draw_labels(axes, instance, points, away, size)

    width, height = points.max(axis=0)
    axes.set(xlim=(-_MARGIN, width + _MARGIN), ylim=(-_MARGIN, height + _MARGIN), aspect="equal")
    axes.set_axis_off()
    axes.title.set(**as_text(f"{instance.name:.50}: {_headline(instance, cover, result)}", 120))


def _curves(points: FloatArray, successor: IntArray, size: float) -> FloatArray:
    """The arc out of each node as a row of points. Those of a 2-cycle bow apart, and a loop is a small circle."""
    nodes = np.arange(len(points))
    along = (points[successor] - points)[:, None]
    bow = np.where(successor[successor] == nodes, 0.45, 0.0)[:, None, None] * _STEPS * (1 - _STEPS)
    curves = points[:, None] + _STEPS * along + bow * _turned(along)
    angle = 2 * np.pi * _STEPS
    curves[successor == nodes] += 0.03 * size * np.hstack([np.sin(angle), np.cos(angle) - 1])
    return curves


def _draw_arcs(axes: Axes, curves: FloatArray, colours: list[str], size: float) -> None:
    axes.add_collection(LineCollection(list(curves), colors=colours, linewidths=1.8 * size, zorder=2, gid="cover"))
    middle = len(_STEPS) // 2
    length = np.linalg.norm(np.diff(curves, axis=1), axis=2).sum(axis=1, keepdims=True)
    forward = _unit(curves[:, middle + 1] - curves[:, middle - 1]) * np.minimum(0.014 * size, length / 4)
    centre, side = curves[:, middle], 0.7 * _turned(forward)
    heads = np.stack([centre + forward, centre - forward + side, centre - forward - side], axis=1)
    axes.add_collection(PolyCollection(list(heads), facecolors=colours, linewidths=0, zorder=2))


def _draw_labels(axes: Axes, instance: Instance, points: FloatArray, away: FloatArray, size: float) -> None:
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for label, point, (x, y) in zip(instance.nodes, points, away, strict=True):
        axes.annotate(
            **as_text(label, LONGEST_LABEL),
            xy=point,
            xytext=(5 * size * x, 5 * size * y),
            textcoords="offset points",
            ha="left" if x > 0.38 else "right" if x < -0.38 else "center",
            va="bottom" if y > 0.38 else "top" if y < -0.38 else "center",
            fontsize=3 + 5.5 * size,
            path_effects=halo,
            zorder=4,
        )


def _away_from_arcs(points: FloatArray, successor: IntArray) -> FloatArray:
    """For each node, the direction in which its label is clear of its two arcs."""
    onward, back = _unit(points[successor] - points), _unit(points[np.argsort(successor)] - points)
    away = -(onward + back)
    is_straight = np.linalg.norm(away, axis=1, keepdims=True) < 1e-6
    away = np.where(is_straight, _turned(onward), away)
    return _unit(np.where(away.any(axis=1, keepdims=True), away, [0.0, 1.0]))


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _turned(vectors: FloatArray) -> FloatArray:
    """By a right angle."""
    return vectors[..., ::-1] * [1.0, -1.0]


def _headline(instance: Instance, cover: Cover | None, result: Result | None) -> str:
    """The cost is that of the drawn cover in this instance. A result's status is repeated only if they agree."""
    problem = instance.problem
    if cover is None or (price := problem.price(cover)) is None:
        sizes = f"{problem.node_count:,} nodes, {problem.arc_count:,} arcs"
        return sizes if result is None else f"{sizes}, no cover{'' if result.status == 'infeasible' else ' found'}"
    count, cost = len(problem.cycles(cover)), plain_number(price)
    text = f"{count:,} cycle{'' if count == 1 else 's'}, cost {number(cost)}"
    if result is None or result.objective is None:
        return text
    if number(result.objective) != number(cost):
        return f"{text} (the result says {number(result.objective)})"
    if result.status == "optimal":
        return f"{text}, optimal"
    return text if result.gap is None else f"{text}, gap {percent(result.gap)}"
