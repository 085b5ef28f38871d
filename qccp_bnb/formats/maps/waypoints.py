"""What GeoJSON and GPX share: places that may have names and heights."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.places import HEIGHTS_CURE, without_closing_point
from qccp_bnb.formats.source import Source, quoted
from qccp_bnb.geometry.point_set import PointSet
from qccp_bnb.instance import Label

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Waypoint(NamedTuple):
    name: str | None
    x: float
    y: float
    has_height: bool


def waypoint_set(source: Source, waypoints: Sequence[Waypoint], *, are_degrees: bool = True) -> PointSet:
    """Names are the labels if each point has its own. Otherwise the points are numbered from 1."""
    if not waypoints:
        raise InputError("there are no points")
    limits.check_count(len(waypoints), "points", limits.MOST_NODES)
    if any(point.has_height for point in waypoints):
        source.notes.ignored(["each point's height"], HEIGHTS_CURE)
    labels = tuple(point.name or number for number, point in enumerate(waypoints, 1))
    places = np.array([(point.x, point.y) for point in waypoints], np.float64)
    points = without_closing_point(PointSet(source.name, labels, places, are_degrees), source.notes)
    names = [point.name for point in waypoints[: len(points.labels)]]
    return replace(points, labels=tuple(_labels(names, source.notes)))


def as_labels(names: Sequence[str]) -> list[Label]:
    """Integers if all of them are, as in a table."""
    return list(map(int, names)) if all(map(_INTEGER.fullmatch, names)) else list(names)


def _labels(names: Sequence[str | None], notes: Notes) -> list[Label]:
    given = [name for name in names if name]
    if len(set(given)) == len(names):
        return as_labels(given)
    if given:
        name, count = Counter(given).most_common(1)[0]
        why = f"the name {quoted(name)} repeats" if count > 1 else "some points have no name"
        notes.add(f"{why}, so the points were numbered from 1, in their order; give each its own name to keep them")
    return list(range(1, len(names) + 1))
