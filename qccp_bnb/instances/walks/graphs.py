"""Graphs as a walk needs them: with parallel arcs, the transitions at loops, and the bends of streets."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bounds.problem import FloatArray, Problem
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.maps.crs import in_declared_system
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.python_values import finite
from qccp_bnb.formats.records import Listing
from qccp_bnb.instances.listing import every_transition, listed_transitions
from qccp_bnb.instances.networks import network_pricing
from qccp_bnb.instances.pricing import check_costs, recorded_pricing
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.spaces import SPHERE, Space
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import WEIGHTS, ProblemOptions
from qccp_bnb.model.walks.shapes import outer_points

_LINE = re.compile(r"(?is)\s*LINESTRING\s*(?:ZM|Z|M)?\s*\((.*)\)\s*")


class Street(NamedTuple):
    """One direction of it."""

    tail: int
    head: int
    weight: float | None
    """Infinity if it is closed. None, in all streets, for their lengths."""
    geometry: Any = None
    """Well-known text, or a Shapely line. It may run either way."""
    colour: int = 0
    is_backward: bool = False
    """Whether it is the second direction of an undirected edge, which only matters to a loop."""

    def both_ways(self) -> list["Street"]:
        return [self, self._replace(tail=self.head, head=self.tail, is_backward=True)]


def listed_graph(listing: Listing) -> Instance:
    first, second, cost = listed_transitions(listing, Notes())  # its note is about covers
    if listing.colouring and listing.reloads is not None:
        cost = cost + listing.reloads[listing.colouring.of_arc[first], listing.colouring.of_arc[second]]
    is_open = listing.arc_cost < np.inf
    order = np.lexsort([second, first, listing.head[first]])
    order = order[(is_open[first] & is_open[second] & (cost < np.inf))[order]]
    arcs = listing.tail[is_open], listing.head[is_open], listing.arc_cost[is_open]
    number = np.cumsum(is_open) - 1
    problem = Problem(len(listing.nodes), *arcs, number[first[order]], number[second[order]], cost[order])
    naming = listing.colouring and replace(listing.colouring, of_arc=listing.colouring.of_arc[is_open])
    return Instance(
        listing.name, tuple(listing.nodes), problem, listing.coordinates, dict(listing.options), naming=naming
    )


def street_graph(
    name: str,
    nodes: Sequence[Label],
    streets: Sequence[Street],
    points: PointSet | None,
    crs: str | None,
    options: ProblemOptions,
    notes: Notes,
    colours: Sequence[Label] = (),
    reloads: FloatArray | None = None,
) -> Instance:
    """Priced as by `network_instance`, but a turn is between the last stretch of one street and the first of the
    next. `colours` has their names, if they count, and `reloads[s, t]` is added for going on from s by t."""
    options, has_weights = replace(options, join=None), any(street.weight is not None for street in streets)
    pricing = network_pricing(points, options, notes, has_weights=has_weights or not streets)
    places = None if points is None else points.coordinates
    lines = [None] * len(streets) if places is None else _lines(nodes, streets, places, pricing.space, crs, notes)
    kept, lost = [], dict[str, list[Street]]()
    for street, line in zip(streets, lines, strict=True):
        if street.weight == np.inf:
            lost.setdefault("its cost is infinite", []).append(street)
        elif line is None and street.tail == street.head and pricing.minds_turns:
            lost.setdefault("a loop with no geometry has no direction to turn from", []).append(street)
        elif line is not None or street.tail != street.head or not street.is_backward:
            kept.append((street, line))
    for why, (street, *others) in lost.items():
        ends = f"{quoted(nodes[street.tail])} to {quoted(nodes[street.head])}"
        notes.add(f"{counted(len(others) + 1, 'arc')} left out, starting with one from {ends}: {why}")

    kept.sort(key=lambda each: each[0][:2])
    lines = [line for _, line in kept]
    tail, head = (np.array([street[end] for street, _ in kept], np.int64) for end in (0, 1))
    first, second = every_transition(len(nodes), tail, head)
    lengths, turn_costs = np.array([street.weight or 0.0 for street, _ in kept]), np.zeros(len(first))
    if places is not None:
        spans = pricing.lengths(places[tail], places[head])
        for arc, line in enumerate(lines if pricing.formula or not has_weights else ()):
            spans[arc] = spans[arc] if line is None else np.cumsum(pricing.lengths(line[:-1], line[1:]))[-1]
        lengths = lengths if has_weights else spans
        if pricing.minds_turns:
            is_straight = np.array([line is None for line in lines], np.bool_)
            spots = pricing.space.places(places)
            is_still = is_straight & (spots[tail] == spots[head]).all(axis=1)
            for arc in np.flatnonzero(is_still)[:1]:
                ends = f"{quoted(nodes[tail[arc]])} to {quoted(nodes[head[arc]])}"
                notes.add(
                    f"{counted(int(is_still.sum()), 'arc')} given no direction, starting with one from {ends}, as "
                    "the ends are in one place; a turn into or out of one is free, and has no limit"
                )
            start, after, before, end = outer_points(places, tail, head, lines)
            back, onward = (
                pricing.spokes(*each)._replace(length=spans) for each in ((end, before), (start, after))
            )
            turn_costs = pricing.turn_costs(back.at(first), onward.at(second))
            turn_costs[is_still[first] | is_still[second]] = 0.0
    colour = np.array([street.colour for street, _ in kept], np.int64)
    if reloads is not None:
        turn_costs = turn_costs + reloads[colour[first], colour[second]]
    arc_costs = lengths if pricing.formula and has_weights else pricing.length_cost * lengths
    check_costs(np.abs(arc_costs), turn_costs)
    problem = Problem(len(nodes), tail, head, arc_costs, first, second, turn_costs).restrict(turn_costs < np.inf)
    graph = Instance(name, tuple(nodes), problem, places, options.given("cost", *WEIGHTS), arc_length=lengths)
    graph = replace(graph, naming=Colouring(tuple(colours), colour) if colours else None)
    if not colours or any(line is not None for line in lines):  # else parallel arcs are carriers
        graph = replace(graph, arc_lines=lines)
    return graph if places is None else replace(graph, options=recorded_pricing(options, pricing), pricing=pricing)


def _lines(
    nodes: Sequence[Label],
    streets: Sequence[Street],
    places: FloatArray,
    space: Space,
    crs: str | None,
    notes: Notes,
) -> list[FloatArray | None]:
    """In the coordinates of the nodes, and each from its tail."""
    lines: list[FloatArray | None] = [None] * len(streets)
    given: dict[int, FloatArray] = {}
    for at, street in enumerate(streets):
        with located(f"the geometry of the edge from {quoted(nodes[street.tail])} to {quoted(nodes[street.head])}"):
            given |= {} if street.geometry is None else {at: _points(street.geometry)}
    if not given:
        return lines
    every = np.vstack(list(given.values()))
    if crs and space == SPHERE:
        corners = PointSet("", ("of an edge's geometry",) * len(every), every)
        every = in_declared_system(corners, crs, "lat-lon", Notes()).coordinates
    strays = []
    for at, line in zip(
        given, np.split(every, np.cumsum([len(each) for each in given.values()])[:-1]), strict=True
    ):
        street = streets[at]
        line = line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
        there, back = (np.abs(line[ends] - places[list(street[:2]), :2]).max() for ends in ([0, -1], [-1, 0]))
        if len(line) < 2 or places.shape[1] > 2 or min(there, back) > np.ptp(line, axis=0).max():
            strays.append(street)
        else:
            lines[at] = line[::-1] if back < there or (back == there and street.is_backward) else line
    if strays:
        ends = f"{quoted(nodes[strays[0].tail])} to {quoted(nodes[strays[0].head])}"
        notes.add(
            f"{counted(len(strays), 'arc')} taken to be straight, starting with one from {ends}, as its geometry "
            "does not lead from the one's coordinates to the other's"
        )
    return lines


def _points(geometry: Any) -> FloatArray:
    if hasattr(geometry, "geom_type") and geometry.geom_type == "LineString":
        rows = [list(map(finite, point[:2])) for point in geometry.coords]
    else:
        found = _LINE.fullmatch(geometry) if isinstance(geometry, str) else None
        rows = [list(map(parse_numeral, point.split()[:2])) for point in found[1].split(",")] if found else []
    if len(rows) < 2 or any(len(row) < 2 for row in rows):
        raise InputError(f"expected a line such as LINESTRING (0 0, 3 4), not {quoted(geometry)}")
    return np.array(rows, np.float64)
