"""What coordinates mean: a plane or the Earth, and points that are in one place."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.places import degree_headings
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import FLAT, SPHERE, Space
from qccp_bnb.model.instance import Label

DEGREES_CURE = "add --coordinates lat-lon, and otherwise --coordinates plane"
_LEAST_DEGREES_FROM_ORIGIN = 5.0
"""Nearer to (0, 0) there is mostly sea, and every made-up example."""
TWINS_NOTE = "they are visited together, as one stop with one turn"


def space_of(points: PointSet, coordinates: str | None, notes: Notes) -> Space:
    """`coordinates` is the option, which overrules the source."""
    if not (points.are_degrees if coordinates is None else coordinates == "lat-lon"):
        if coordinates is None:
            note_degrees(points.coordinates[:, :2], points.headings, notes)
        return FLAT
    if points.coordinates.shape[1] > 2:
        raise InputError(
            "latitude and longitude have no third coordinate; leave it out, or leave out --coordinates"
        )
    for axis, what, most in ((1, "latitude", 90), (0, "longitude", 360)):
        if (is_outside := np.abs(points.coordinates[:, axis]) > most).any():
            at = int(is_outside.argmax())
            could_be_exchanged = np.abs(points.coordinates).max(axis=0, initial=0) <= [90, 360]
            cure = "are the two exchanged?" if could_be_exchanged.all() else "if it is not, add --coordinates plane"
            raise InputError(
                f"the point {quoted(points.labels[at])} has the {what} {points.coordinates[at, axis]:.10g}, which "
                f"should be in degrees from -{most} to {most}; {cure}"
            )
    return SPHERE


def with_closing_point(points: PointSet) -> PointSet:
    places = np.vstack([points.coordinates, points.coordinates[:1]])
    return replace(points, labels=(*points.labels, points.closing), coordinates=places, closing=None)


def merged_twins(
    points: PointSet, pricing: Pricing, notes: Notes
) -> tuple[list[int], dict[int, tuple[Label, ...]]]:
    """The points that become nodes, and `Instance.twins`.

    A leg of no length has no direction, and a route that took one could turn for nothing. So where turns count,
    the points in one place are one node. Elsewhere each is its own, as in any TSP.
    """
    if not pricing.minds_turns:
        return list(range(len(points.labels))), {}
    together: dict[tuple[float, ...], list[int]] = {}
    for point, place in enumerate(pricing.space.places(points.coordinates).tolist()):
        together.setdefault((*place, points.labels[point] == points.apart), []).append(point)
    groups = list(together.values())
    shared = {node: [points.labels[at] for at in group] for node, group in enumerate(groups) if len(group) > 1}
    if shared:
        others = f", as are those in {len(shared) - 1:,} more" if len(shared) > 1 else ""
        notes.add(
            f"the points {listed(list(map(quoted, next(iter(shared.values())))))} are in one place{others}; "
            + TWINS_NOTE
        )
    return [group[0] for group in groups], {node: tuple(labels[1:]) for node, labels in shared.items()}


def check_directions(labels: Sequence[Label], places: FloatArray, tail: IntArray, head: IntArray) -> None:
    """An arc between two nodes in one place has no direction, and so no turning angle."""
    still = (places[tail] == places[head]).all(axis=1)
    if still.any():
        i, j = tail[still.argmax()], head[still.argmax()]
        if i == j:
            raise InputError(f"the loop at {quoted(labels[i])} has no direction, and so no angle; remove it")
        raise InputError(
            f"the points {quoted(labels[i])} and {quoted(labels[j])} are both at ({places[i, 0]:g}, "
            f"{places[i, 1]:g}), so the arc between them has no direction; remove or move one"
        )


def note_degrees(points: FloatArray, headings: Sequence[str], notes: Notes) -> None:
    """`headings` are those of the two coordinates, if they have any."""
    if degree_headings(headings):
        doubt = "by their headings the coordinates are latitude and longitude"
    elif len(points) and _look_like_degrees(points):
        doubt = "the coordinates look like latitude and longitude"
    else:
        return
    notes.add(f"{doubt}, and were read as a plane, which distorts angles and lengths; if they are, {DEGREES_CURE}")


def _look_like_degrees(points: FloatArray) -> bool:
    """In range and finer than tenths; and either in a patch away from the origin, or all round the globe."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.abs(points).max(axis=0)
    is_fine = np.abs(points - points.round(1)) > 1e-5
    if reach.max() > 180 or reach.min() > 90 or is_fine.mean() <= 0.5:
        return False
    from_origin, side = np.hypot(*np.clip(0, low, high)), (high - low).max()
    return bool(from_origin > max(side / 2, _LEAST_DEGREES_FROM_ORIGIN) or side > 180)
