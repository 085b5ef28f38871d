"""Instances whose ways have places: points with a turning circle, segments, and groups. See docs/ways.md."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import FloatArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.instances.ways import check_way_count, way_instance
from qccp_bnb.model.geometry.passages import Passages
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import SPHERE, Space, turn_angles
from qccp_bnb.model.geometry.trigonometry import sine_and_cosine
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import ProblemOptions, flag
from qccp_bnb.model.ways.course import Course
from qccp_bnb.model.ways.naming import WayNames

HEADINGS = 16
WIDEST_ON_EARTH = 100_000
"""A radius in metres. Up to here, taking the ground beside a leg for flat changes its length by under 0.1%."""
_MOST_RADII = 1e100
"""In a coordinate. Their squares are then finite."""


def course_instance(
    points: PointSet,
    pricing: Pricing,
    options: ProblemOptions,
    notes: Notes,
    joined: tuple[IntArray, IntArray] | None,
) -> Instance:
    """The stops are the `lines` of the points, or else the points. `joined` are the pairs that have legs, if not
    all.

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
    passages, entries = _passages(lines, stop, pricing, options.turn_radius)
    own_length, own_cost = _own_figures(points.labels, lines, pricing)
    if options.turn_radius and any(len(line) > 2 for line in lines):
        notes.add("--turn-radius shapes the legs between the lines, and not the corners within them")
    cost = passages.costs()
    if joined is not None:
        is_joined = np.eye(len(lines), dtype=bool)
        is_joined[joined] = True
        cost[~is_joined[np.ix_(stop, stop)]] = np.inf
    _close_antipodes(passages, cost, notes)
    course = Course(entries, passages, own_length[stop])
    fields: dict[str, Any] = {"coordinates": points.coordinates, "pricing": pricing, "points": points}
    if points.groups:
        return group_instance(points.name, points.labels, points.groups, cost, course, **fields)
    recorded = options.given("turn_radius") | ({"headings": headings} if has_headings else {})
    recorded |= {"segments": True} if points.lines and not points.one_way else {}
    ways = Ways.build(stop, cost, own_cost, passages.reverse)
    return way_instance(points.name, points.labels, ways, course, options=recorded, **fields)


def group_instance(
    name: str,
    members: Sequence[Label],
    groups: Sequence[Label],
    cost: FloatArray,
    course: Course | None,
    **fields: Any,
) -> Instance:
    """One member of each group is visited. `cost`, and any `coordinates` among the `fields`, are by member."""
    number = {group: at for at, group in enumerate(dict.fromkeys(groups))}
    stop = np.array([number[group] for group in groups])
    if len(number) == 1:  # staying at one member is then a tour
        np.fill_diagonal(cost, 0.0)
    if fields.get("coordinates") is not None:
        fields["coordinates"] = fields["coordinates"][np.unique(stop, return_index=True)[1]]
    naming = replace(course, entries=tuple(groups)) if course else WayNames(tuple(groups))
    return way_instance(name, list(number), Ways.build(stop, cost), naming, members, **fields)


def listed_course(places: FloatArray, pricing: Pricing, lengths: FloatArray) -> Course:
    """For points whose legs have lengths of their own."""
    passages, entries = _passages(list(places[:, None]), np.arange(len(places)), pricing, None)
    return Course(entries, passages, np.zeros(len(places)), lengths)


def check_suits_groups(options: ProblemOptions) -> None:
    """A result's `ways` has no room for a heading beside the group, and a turn depends on three members."""
    for name, value in options.given("turn_radius", "turn_cost", "max_turn", "cost").items():
        if (name, value) not in (("turn_cost", 0), ("cost", "tsplib")):
            raise InputError(
                f"{flag(name)} cannot be used with groups, whose routes pay for length alone; leave it out"
            )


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


def _without_repeats(line: FloatArray, space: Space) -> FloatArray:
    """A point that comes twice in a row has no direction."""
    places = space.places(line)
    return line[np.append(True, (places[1:] != places[:-1]).any(axis=1))]


def _passages(
    lines: list[FloatArray], stop: IntArray, pricing: Pricing, radius: float | None
) -> tuple[Passages, tuple[Any, ...]]:
    """With each way's entry of a result. A line's ways are forward and then reverse, and a point's its headings."""
    counts, rank = np.bincount(stop)[stop], np.arange(len(stop)) - np.searchsorted(stop, stop)
    own = [lines[at][:: -1 if is_later else 1] for at, is_later in zip(stop.tolist(), rank.tolist(), strict=True)]
    entry, second, last_but_one, exit = (
        np.array([line[at if len(line) > 1 else 0] for line in own]) for at in (0, 1, -2, -1)
    )
    ahead, behind = pricing.spokes(entry, second), pricing.spokes(exit, last_but_one)
    is_point, degrees = np.array([len(line) == 1 for line in own]), 360 * rank / counts
    entries: list[Any] = ["reverse" if each else "forward" for each in rank]
    if radius is not None:
        ahead.direction[is_point] = np.column_stack(sine_and_cosine(degrees[is_point])[::-1])
        behind.direction[is_point] = -ahead.direction[is_point]
        entries = [float(degrees[way]) if is_point[way] else name for way, name in enumerate(entries)]
    has_reverse = (counts % 2 == 0) | (is_point & (radius is None))
    reverse = np.arange(len(stop)) - rank + (rank + counts // 2) % counts if has_reverse.all() else None
    return Passages(pricing, radius, own, entry, exit, ahead, behind, reverse), tuple(entries)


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
            f"the segment {quoted(labels[int(turns.argmax())])} has a corner of {math.degrees(sharpest):.6g}°, which is "
            "sharper than --max-turn; raise that, or split the segment there"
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
