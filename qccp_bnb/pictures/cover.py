"""A cover on its graph, with one colour a cycle or a carrier; or a path, with its ends marked."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from bounds.problem import Cover, FloatArray, IntArray
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import Tracing
from qccp_bnb.model.result import Result, plain_number
from qccp_bnb.pictures.course import draw_course
from qccp_bnb.pictures.layout import draw_labels, own_arc_count, own_arcs, positions
from qccp_bnb.pictures.marks import (
    MOST_LABELS,
    STEPS,
    draw_arrowheads,
    draw_dots,
    draw_legend,
    mark_ends,
    mark_size,
    turned,
    unit,
)
from qccp_bnb.pictures.style import as_text, cycle_colour
from qccp_bnb.support.text import number, percent

MOST_GREY_ARCS = 20_000
MOST_NODES_AVOIDED = 3000
"""Looking for nodes under the arcs takes time that grows with the square of their number."""
MOST_IN_LEGEND = 20
_MARGIN = 0.08
_GREY = "#444444"


def draw_cover(axes: Axes, instance: Instance, cover: Cover | None, result: Result | None) -> None:
    if isinstance(instance.naming, Tracing) and instance.coordinates is not None:
        width, height = draw_course(axes, instance, instance.naming, cover)
    else:
        width, height = _draw_graph(axes, instance, cover)
    axes.set(xlim=(-_MARGIN, width + _MARGIN), ylim=(-_MARGIN, height + _MARGIN), aspect="equal")
    axes.set_axis_off()
    axes.title.set(**as_text(f"{instance.name:.50}: {_headline(instance, cover, result)}", 120))


def _draw_graph(axes: Axes, instance: Instance, cover: Cover | None) -> FloatArray:
    """Gives the width and the height of the drawing."""
    count, arc_count = instance.stop_count, own_arc_count(instance)
    if instance.colouring:  # parallel arcs are drawn as one
        arc_count = int((instance.problem.parallel_rank[:arc_count] == 0).sum())
    routes = None if cover is None else instance.routes(cover)
    points = positions(instance, routes)
    size = mark_size(count)
    is_complete = arc_count >= count * (count - 1) > 12
    is_placed = cover is None or instance.coordinates is not None
    if is_placed and not is_complete and arc_count <= MOST_GREY_ARCS:
        grey = "0.8" if cover is None else "0.88"
        axes.add_collection(LineCollection(list(points[own_arcs(instance)]), colors=grey, linewidths=0.7))

    colours, drawn = np.full(count, _GREY), points
    if routes is not None:
        successor, has_arc = np.arange(count), np.ones(count, np.bool_)
        for place, route in enumerate(routes):
            colours[route], successor[route] = cycle_colour(place), np.roll(route, -1)
        if instance.ends:
            start, end = routes[0][0], routes[0][-1]
            successor[end], has_arc[end] = end, False
            mark_ends(axes, points[start], points[end])
        curves = _curves(points, successor, size)[has_arc]
        own = colours[has_arc].tolist()
        if instance.colouring and cover is not None:
            own, colours[:] = _by_carrier(axes, instance, cover), _GREY
        axes.add_collection(LineCollection(list(curves), colors=own, linewidths=1.8 * size, zorder=2, gid="cover"))
        draw_arrowheads(axes, curves, own, size)
        drawn = np.vstack([curves.reshape(-1, 2), points[~has_arc]])
    draw_dots(axes, points, colours.tolist(), size)
    if count <= MOST_LABELS:
        labels = [", ".join(map(str, instance.named([node]))) for node in range(count)]
        for member in instance.cycles(cover)[0] if instance.members and cover is not None else ():
            labels[instance.node_of(member)] = str(member)
        draw_labels(axes, labels, points, drawn, size)
    return points.max(axis=0)


def _by_carrier(axes: Axes, instance: Instance, cover: Cover) -> list[str]:
    """The ink of each leg, in the order of their tails, and a legend. A carrier has the same in every plan."""
    assert instance.colouring
    routes, names = instance.cycles(cover), instance.colouring.names
    arcs = np.concatenate(instance.colouring.legs(instance, routes, is_closed=instance.ends is None))
    carriers = instance.colouring.of_arc[arcs[np.argsort(instance.problem.arc_tail[arcs])]]
    shown = np.unique(carriers).tolist()[:MOST_IN_LEGEND]
    draw_legend(axes, [(names[each], Line2D([], [], color=cycle_colour(each), linewidth=1.8)) for each in shown])
    return list(map(cycle_colour, carriers.tolist()))


def _curves(points: FloatArray, successor: IntArray, size: float) -> FloatArray:
    """The arc out of each node as a row of points.

    Those of a 2-cycle bow apart, one that would run through another node bows past it, and a loop is a circle.
    """
    nodes = np.arange(len(points))
    along = (points[successor] - points)[:, None]
    bow = np.where(successor[successor] == nodes, 0.11, 0.0)[:, None, None] * turned(along)
    if len(points) <= MOST_NODES_AVOIDED:
        crossing = np.array([_runs_through(points, tail, head) for tail, head in enumerate(successor)])
        bow[crossing] = 0.35 / np.sqrt(len(points)) * turned(unit(along[crossing]))
    curves = points[:, None] + STEPS * along + bow * (1 - np.abs(2 * STEPS - 1) ** 2.5)
    angle = 2 * np.pi * STEPS
    curves[successor == nodes] += 0.03 * size * np.hstack([np.sin(angle), np.cos(angle) - 1])
    return curves


def _runs_through(points: FloatArray, tail: int, head: int) -> bool:
    along, offsets = points[head] - points[tail], points - points[tail]
    is_between = (offsets @ along > 1e-9) & (offsets @ along < along @ along - 1e-9)
    return bool((is_between & (np.abs(offsets @ turned(along)) < 1e-9)).any())


def _headline(instance: Instance, cover: Cover | None, result: Result | None) -> str:
    """The cost is that of the drawn cover in this instance. A result's status is repeated only if they agree."""
    problem = instance.problem
    if cover is None or (price := problem.price(cover)) is None:
        sizes = f"{len(instance.labels):,} nodes, {own_arc_count(instance):,} arcs"
        if instance.ways and instance.naming:
            sizes = f"{instance.stop_count:,} stops, {len(instance.ways.ways.stop):,} ways"
        return sizes if result is None else f"{sizes}, no cover{'' if result.status == 'infeasible' else ' found'}"
    count, cost = len(problem.cycles(cover)), plain_number(price)
    shape = "a path" if instance.ends else f"{count:,} cycle{'' if count == 1 else 's'}"
    text = f"{shape}, cost {number(cost)}"
    if result is None or result.objective is None:
        return text
    if number(result.objective) != number(cost):
        return f"{text} (the result says {number(result.objective)})"
    if result.status == "optimal":
        return f"{text}, optimal"
    return text if result.gap is None else f"{text}, gap {percent(result.gap)}"
