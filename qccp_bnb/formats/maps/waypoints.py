"""What GeoJSON and GPX share: places that may have names and heights."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.maps.crs import in_declared_system
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.numerals import INTEGER_LABEL
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import HEIGHTS_CURE, without_closing_point
from qccp_bnb.formats.source import Source
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Label

SEGMENTS_CURE = "with --segments, each line is driven whole"
REPEATS_CURE = "each is visited once, unless you add --labels exact"


class Waypoint(NamedTuple):
    name: str | None
    x: float
    y: float
    has_height: bool


def waypoint_set(
    source: Source, waypoints: Sequence[Waypoint], options: ReadOptions, crs: str | None = None
) -> PointSet:
    """Names are the labels if each point has its own. Otherwise the points are numbered from 1."""
    places = _places(waypoints, source.notes)
    labels = tuple(point.name or number for number, point in enumerate(waypoints, 1))
    points = without_closing_point(PointSet(source.name, labels, places, True), source.notes)
    kept = list(range(len(points.labels)))
    if options.labels != "exact":
        kept = _without_repeats(waypoints[: len(kept)], source.notes)
    source.applied |= options.given("labels") if options.labels == "exact" else {}
    names = [waypoints[at].name for at in kept]
    listed = replace(points, labels=tuple(range(1, len(points.labels) + 1)))
    points = replace(points, labels=tuple(own_labels(names, source.notes)), coordinates=places[kept])
    if crs is not None:
        points = in_declared_system(points, crs, options.coordinates, source.notes)
        listed = in_declared_system(listed, crs, options.coordinates, Notes())
    return replace(points, with_repeats=listed) if len(kept) < len(listed.labels) else points


def every_waypoint(
    source: Source, waypoints: Sequence[Waypoint], labels: Sequence[Label], options: ReadOptions, crs: str | None
) -> PointSet:
    """None is dropped, wherever it is."""
    points = PointSet(source.name, tuple(labels), _places(waypoints, source.notes), True)
    return points if crs is None else in_declared_system(points, crs, options.coordinates, source.notes)


def segment_set(
    source: Source,
    lines: Sequence[tuple[str | None, Sequence[Waypoint]]],
    options: ReadOptions,
    crs: str | None = None,
) -> PointSet:
    """Each line is its name and its points. They are labelled as waypoints are."""
    if not lines:
        raise InputError("--segments needs lines, and there are none; leave it out to read points")
    labels, sizes = own_labels([name for name, _ in lines], source.notes, "lines"), [len(line) for _, line in lines]
    if min(sizes) < 2:
        raise InputError(
            f"the segment {quoted(labels[sizes.index(min(sizes))])} needs two points or more; remove it"
        )
    of_point = [label for label, size in zip(labels, sizes, strict=True) for _ in range(size)]
    corners = every_waypoint(source, [point for _, line in lines for point in line], of_point, options, crs)
    return corners.as_lines(labels, sizes)


def _places(waypoints: Sequence[Waypoint], notes: Notes) -> FloatArray:
    if not waypoints:
        raise InputError("there are no points")
    limits.check_count(len(waypoints), "points", limits.MOST_NODES)
    if any(point.has_height for point in waypoints):
        notes.ignored(["each point's height"], HEIGHTS_CURE)
    return np.array([(point.x, point.y) for point in waypoints], np.float64)


def as_labels(names: Sequence[str]) -> list[Label]:
    """Integers if all of them are, as in a table."""
    return list(map(int, names)) if all(map(INTEGER_LABEL.fullmatch, names)) else list(names)


def _without_repeats(waypoints: Sequence[Waypoint], notes: Notes) -> list[int]:
    """The places in the list of those to keep. Routes that share a point each list it, by its name."""
    first: dict[tuple[str | None, float, float], int] = {}
    kept = [at for at, point in enumerate(waypoints) if first.setdefault(point[:3], at) == at]
    names = {name for name, _, _ in first if name}
    if len(kept) == len(waypoints) or len(names) < len(kept):
        return list(range(len(waypoints)))
    again = waypoints[min(set(range(len(waypoints))).difference(kept))].name
    notes.add(
        f"{counted(len(waypoints) - len(kept), 'point')} listed again with the same name and place, starting with "
        f"{quoted(again)}; {REPEATS_CURE}"
    )
    return kept


def own_labels(names: Sequence[str | None], notes: Notes, things: str = "points") -> list[Label]:
    given = [name for name in names if name]
    if len(set(given)) == len(names):
        return as_labels(given)
    if given:
        name, count = Counter(given).most_common(1)[0]
        why = f"the name {quoted(name)} repeats" if count > 1 else f"some {things} have no name"
        notes.add(
            f"{why}, so the {things} were numbered from 1, in their order; give each its own name to keep them"
        )
    return list(range(1, len(names) + 1))
