"""What the readers of points share."""

from dataclasses import replace

from bounds.problem import FloatArray
from qccp_bnb.errors import quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.model.geometry.point_set import PointSet

HEIGHTS_CURE = "places are on the surface of the Earth"
CLOSING_NOTE = "the last point, "


def is_ring(places: FloatArray) -> bool:
    """An outline or a route often ends with its first point again."""
    return len(places) > 2 and bool((places[0] == places[-1]).all())


def without_closing_point(points: PointSet, notes: Notes) -> PointSet:
    if not is_ring(points.coordinates):
        return points
    first, last = points.labels[0], points.labels[-1]
    cure = "" if first == last else "; it is kept where --first or --last names it"
    notes.add(f"{CLOSING_NOTE}{quoted(last)}, repeats the first, {quoted(first)}, and was dropped{cure}")
    return replace(points, labels=points.labels[:-1], coordinates=points.coordinates[:-1], closing=last)
