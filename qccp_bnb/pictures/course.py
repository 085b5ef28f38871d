"""A route that follows curves, segments or streets."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bounds.problem import Cover, FloatArray
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import Tracing, track
from qccp_bnb.pictures.layout import draw_labels
from qccp_bnb.pictures.marks import MOST_LABELS, STEPS, draw_arrowheads, draw_dots, mark_ends, mark_size
from qccp_bnb.pictures.style import BLUE, VERMILION


def draw_course(axes: Axes, instance: Instance, tracing: Tracing, cover: Cover | None) -> FloatArray:
    """Legs are blue, and a stop's own line is red. Gives the width and the height of the drawing."""
    visits = [] if cover is None else tracing.visits(instance, cover)[0]
    stops = [visit for visit in visits[: len(visits) - (instance.ends is None)] if visit.place]
    backdrop, legs, own = _placed(
        instance,
        tracing.backdrop(instance),
        [[track([before])[-1], *visit.line, visit.place] for before, visit in pairwise(visits)],
        [[visit.place, *visit.onward] for visit in stops],
    )
    size, grey = mark_size(instance.stop_count), "0.85" if visits else "0.45"
    axes.add_collection(LineCollection([line for line in backdrop if len(line) > 1], colors=grey, linewidths=0.7))
    if dots := [line[0] for line in backdrop if len(line) == 1]:
        draw_dots(axes, np.array(dots), "0.7" if visits else "#444444", mark_size(len(dots)), zorder=1)
    segments = [line for line in own if len(line) > 1]
    for name, lines, colour, width in (
        ("cover", legs, BLUE, 1.0 if segments else 1.6),
        ("segments", segments, VERMILION, 2.0),
    ):
        if lines:
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=width * size, zorder=2, gid=name))
            draw_arrowheads(axes, np.array([_evenly(line) for line in lines]), [colour], size)
    if stops:
        starts = np.array([line[0] for line in own])
        draw_dots(axes, starts, VERMILION, size * (0.6 if segments else 1.0))
        if instance.ends:
            mark_ends(axes, own[0][0], own[-1][-1])
        if len(stops) <= MOST_LABELS:
            drawn = np.vstack([_evenly(line) for line in [*legs, *own]])
            draw_labels(axes, [visit.label for visit in stops], starts, drawn, size)
    return np.vstack([*backdrop, *legs, *own]).max(axis=0)


def _placed(instance: Instance, *layers: Sequence[object]) -> list[list[FloatArray]]:
    """The lines of each layer, on one map that spans 0 to 1 in the longer direction."""
    lines = [np.array(line, np.float64) for layer in layers for line in layer]
    points = instance.space.flattened(np.vstack(lines))
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)
    placed = iter(np.split(points, np.cumsum([len(line) for line in lines])[:-1]))
    return [[next(placed) for _ in layer] for layer in layers]


def _evenly(line: FloatArray) -> FloatArray:
    """Points at equal distances along it."""
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    return np.column_stack([np.interp(STEPS[:, 0] * along[-1], along, axis) for axis in line.T])
