"""Instances in which one node of each group is visited: the generalised TSP."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bounds.problem import FloatArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.closed_legs import without_closed
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import Distances
from qccp_bnb.instances.places import space_of
from qccp_bnb.instances.ways import check_way_count, way_instance
from qccp_bnb.model.geometry.passages import Passages
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import ProblemOptions, flag
from qccp_bnb.model.ways.course import Course
from qccp_bnb.model.ways.naming import WayNames


def group_instance(
    name: str, members: Sequence[Label], cost: FloatArray, naming: WayNames, **fields: Any
) -> Instance:
    """The entries of the naming are the groups. They, the costs and any `coordinates` are by member."""
    groups, stop = numbered_groups(naming.entries)
    if len(groups) == 1:  # staying at one member is then a tour
        np.fill_diagonal(cost, 0.0)
    if "coordinates" in fields:
        fields["coordinates"] = fields["coordinates"][np.unique(stop, return_index=True)[1]]
    return way_instance(name, groups, Ways.build(stop, cost), naming, members, **fields)


def numbered_groups(groups: Sequence[Label]) -> tuple[list[Label], IntArray]:
    """Each once, in the order in which they appear; and the place there of each that was given."""
    number = {group: at for at, group in enumerate(dict.fromkeys(groups))}
    return list(number), np.array([number[group] for group in groups])


def listed_groups(record: Distances, options: ReadOptions, notes: Notes) -> Instance:
    """Of a matrix of distances."""
    check_suits_groups(options)
    check_way_count(count := len(record.nodes), "use a smaller instance")
    lengths = np.where(np.eye(count, dtype=bool), 0.0, record.matrix)
    lengths, applied = without_closed(lengths, options.closed, notes, are_lengths=True)
    weight, is_leg = 1.0 if options.length_cost is None else options.length_cost, lengths < np.inf
    cost = np.where(is_leg, weight * np.where(is_leg, lengths, 0.0), np.inf)
    limits.checked_number(np.abs(cost[is_leg]).max())
    applied = options.given("cost", "length_cost", "turn_cost") | applied
    if record.points is None:
        return group_instance(record.name, record.nodes, cost, WayNames(record.groups), options=applied)
    places = record.points.coordinates
    pricing = Pricing(space=space_of(record.points, options.coordinates, notes), length_cost=weight)
    applied |= {"coordinates": "lat-lon"} if pricing.space == SPHERE else {}
    passages = Passages.of(list(places[:, None]), np.arange(count), pricing, None)
    course = Course(record.groups, passages, np.zeros(count), lengths)
    return group_instance(
        record.name, record.nodes, cost, course, options=applied, coordinates=places, pricing=pricing
    )


def check_suits_groups(options: ProblemOptions) -> None:
    """A result's `ways` has no room for a heading beside the group, and a turn depends on three members."""
    for name, value in options.given("turn_radius", "turn_cost", "max_turn", "cost").items():
        if (name, value) not in (("turn_cost", 0), ("cost", "tsplib")):
            raise InputError(
                f"{flag(name)} cannot be used with groups, whose routes pay for length alone; leave it out"
            )
