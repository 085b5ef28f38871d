"""Instances whose ways have places: points with a turning circle, segments, and groups. See docs/ways.md."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bounds.problem import FloatArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.instances.groups import check_suits_groups, group_instance
from qccp_bnb.instances.ways import check_way_count, way_instance
from qccp_bnb.model.geometry.passages import Passages, ranks
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import SPHERE, Space, turn_angles
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import ProblemOptions
from qccp_bnb.model.ways.course import Course

HEADINGS = 16
WIDEST_ON_EARTH = 100_000
"""A radius in metres. Up to here, taking the ground beside a leg for flat changes its length by under 0.1%."""
_MOST_RADII = 1e100
"""In a coordinate. Their squares are then finite."""
_MOST_SPANS = 10_000
"""In a radius. A curve may then miss its end by a thousandth of the span of all points."""


def course_instance(
    points: PointSet,
    pricing: Pricing,
    options: ProblemOptions,
    notes: Notes,
    joined: tuple[IntArray, IntArray] | None,
) -> Instance:
    """The stops are the `lines` of the points, or else the points. Any `joined` pairs alone have legs.

    A line is entered at its first point and left at its last, and the other way round unless it is `one_way`. A
    line of one point is passed at any heading. Of the options, only those for ways are recorded here.
    """
    lines = [_without_repeats(line, pricing.space) for line in points.lines or points.coordinates[:, None]]
    _check_options(points, lines, pricing, options)
    has_headings = options.turn_radius is not None and any(len(line) == 1 for line in lines)
    headings = (options.headings or HEADINGS) if has_headings else 1
    counts = [headings if len(line) == 1 else 2 - (at in points.one_way) for at, line in enumerate(lines)]
    cure = f"use fewer --headings than {headings}, or fewer points" if headings > 1 else "split the work"
    check_way_count(sum(counts), cure)
    stop = np.repeat(np.arange(len(lines)), counts)
    passages = Passages.of(lines, stop, pricing, options.turn_radius)
    own_length, own_cost = _own_figures(points.labels, lines, pricing)
    if options.turn_radius and any(len(line) > 2 for line in lines):
        notes.add("--turn-radius shapes the legs between the lines, and not the corners within them")
    cost = passages.costs()
    if joined is not None:
        is_joined = np.eye(len(lines), dtype=bool)
        is_joined[joined] = True
        cost[~is_joined[np.ix_(stop, stop)]] = np.inf
    _close_antipodes(passages, cost, notes)
    has_choices = has_headings or not points.flight
    course = Course(points.groups or (_entries(stop, passages) if has_choices else ()), passages, own_length[stop])
    fields: dict[str, Any] = {"coordinates": points.coordinates, "pricing": pricing, "points": points}
    if points.groups:
        return group_instance(points.name, points.labels, cost, course, **fields)
    recorded = options.given("turn_radius") | ({"headings": headings} if has_headings else {})
    recorded |= {"segments": True} if points.lines and not points.one_way else {}
    ways = Ways.build(stop, cost, own_cost, passages.reverse)
    return way_instance(points.name, points.labels, ways, course, options=recorded, **fields)


def _check_options(points: PointSet, lines: list[FloatArray], pricing: Pricing, options: ProblemOptions) -> None:
    lone = [label for label, line in zip(points.labels, lines, strict=True) if len(line) == 1]
    if points.groups:
        check_suits_groups(options)
    elif options.cost is not None:
        raise InputError(f"--cost {options.cost} cannot price segments; use --length-cost and --turn-cost")
    if points.lines and options.joining[0] != "all":
        raise InputError("--join cannot be used with segments; leave it out")
    for label, given, line in zip(points.labels, points.lines, lines, strict=False):
        if len(line) == 1 < len(given):
            raise InputError(f"the segment {quoted(label)} has no length, and so no direction; remove it")
    if options.headings is not None and not lone:
        raise InputError("--headings is for points, and a segment has its own direction; leave it out")
    if lone and pricing.minds_turns:
        raise InputError(
            f"--turn-cost and --max-turn cannot be used where single points, such as {quoted(lone[0])}, are mixed "
            "with lines; use --turn-radius"
        )
    if (radius := options.turn_radius) is None:
        return
    if points.coordinates.shape[1] > 2:
        raise InputError(
            "--turn-radius is for the plane and the ground, and these points have a height; leave it out"
        )
    if pricing.space == SPHERE and radius > WIDEST_ON_EARTH:
        raise InputError(f"--turn-radius is in metres here, and may be at most {WIDEST_ON_EARTH:,}")
    if max(np.abs(line).max() for line in lines) * pricing.space.unit > _MOST_RADII * radius:
        raise InputError("--turn-radius is as good as 0 beside these coordinates; for straight legs, leave it out")
    corners = np.vstack(lines)
    if radius > _MOST_SPANS * (span := float(pricing.space.lengths(corners[:1], corners).max())) > 0:
        raise InputError(
            f"--turn-radius is over {_MOST_SPANS:,} times the span of the points, {span:g}, so that they are as "
            "good as one; are both in the same unit?"
        )


def _without_repeats(line: FloatArray, space: Space) -> FloatArray:
    """A point that comes twice in a row has no direction."""
    places = space.places(line)
    return line[np.append(True, (places[1:] != places[:-1]).any(axis=1))]


def _entries(stop: IntArray, passages: Passages) -> tuple[float | str, ...]:
    """What a result calls each way."""
    rank, count = ranks(stop)
    return tuple(
        360 * at / of if passages.radius and len(line) == 1 else "reverse" if at else "forward"
        for line, at, of in zip(passages.lines, rank.tolist(), count.tolist(), strict=True)
    )


def _own_figures(
    labels: Sequence[Label], lines: list[FloatArray], pricing: Pricing
) -> tuple[FloatArray, FloatArray]:
    """The length of each line, and what that and its corners cost."""
    corners, cuts = np.vstack(lines), np.cumsum([len(line) for line in lines])[:-1]
    back, onward = (pricing.spokes(corners, np.roll(corners, shift, axis=0)) for shift in (1, -1))
    lengths = np.array([math.fsum(own[:-1]) for own in np.split(onward.length, cuts)])
    turns = np.array([math.fsum(own[1:-1]) for own in np.split(pricing.turn_costs(back, onward), cuts)])
    if turns.max() == np.inf:
        sharpest = np.split(turn_angles(back.direction, onward.direction), cuts)[turns.argmax()][1:-1].max()
        raise InputError(
            f"the segment {quoted(labels[int(turns.argmax())])} has a corner of {math.degrees(sharpest):.6g}°, "
            "which is sharper than --max-turn; raise that, or split the segment there"
        )
    return lengths, pricing.length_cost * lengths + turns


def _close_antipodes(passages: Passages, cost: FloatArray, notes: Notes) -> None:
    if passages.pricing.space != SPHERE or not (passages.radius or passages.pricing.minds_turns):
        return
    from scipy.spatial import KDTree

    near = KDTree(SPHERE.embedded(passages.entry)).query_ball_point(-SPHERE.embedded(passages.exit), 1.0)
    for tail, heads in enumerate(near):
        if heads and (is_lost := SPHERE.is_ambiguous(passages.exit[tail], passages.entry[heads])).any():
            cost[tail, np.array(heads)[is_lost]] = np.inf
            notes.add(
                "legs between antipodes were left out, as they have no bearing; move one a little to have them"
            )
