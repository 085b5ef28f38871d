"""A route stop by stop: each leg's length, each turn, and the cost so far."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from bounds.problem import Cover, FloatArray, IntArray, exact_sum
from qccp_bnb.errors import InputError
from qccp_bnb.model.cycles import choices_of
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import Space, turn_angles
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import plain
from qccp_bnb.model.result import plain_number

Place: TypeAlias = tuple[float, ...]


class Visit(NamedTuple):
    """The leg is the one that leads here. What does not apply, or cannot be known, is None."""

    label: Label
    place: Place | None
    leg_length: float | None
    turn_degrees: float | None
    arc_cost: float
    transition_cost: float
    running_cost: float
    """Of all routes, up to and with the turn here. The last is the objective."""
    way: Any = None
    """Its entry of a result's `ways`."""
    line: Sequence[Place] = ()
    """The points that the leg passes, without its two ends. None of them, if it is straight."""
    onward: Sequence[Place] = ()
    """Where the stop is a segment: its points after `place`. A cycle's return to its start has none."""
    own_length: float = 0.0
    """Of that segment."""
    sharpest_degrees: float | None = None
    """Where `turn_degrees` is not one corner, but all the turning of the leg and the stop."""
    colour: Label | None = None
    """Of the leg. In a walk, that of each of its arcs, as text."""
    via: Sequence[Label] = ()
    """In a walk, the nodes that the leg passes."""
    stop_name: str | None = None
    """Its entry of a result's `stop_names`."""


@runtime_checkable
class Tracing(Protocol):
    """A `Naming` that knows where a route runs between its stops. Pictures and route files then follow that."""

    def visits(self, instance: Instance, cover: Cover) -> list[list[Visit]]:
        """As `itinerary` gives them, in the order of `cycles`. With ways, start from `way_visits`."""

    def backdrop(self, instance: Instance) -> Sequence[FloatArray]:
        """What a picture shows in grey, such as streets: lines, or lone points, as rows of coordinates."""


@runtime_checkable
class Walking(Protocol):
    """A `Naming` whose cycles may carry more than a cover holds: a walk need not take the shortest paths."""

    def traced(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> list[list[Visit]]: ...


class Route(NamedTuple):
    instance: Instance
    parts: list[list[Visit]]
    """The cycles, each of which ends with its start again; or the one path."""
    is_closed: bool

    @property
    def labels(self) -> tuple[Label, ...]:
        """The instance's; and then the ends of an open walk, which a fixing may put at nodes that are no stops."""
        return tuple(
            dict.fromkeys([*self.instance.labels, *(part[at].label for part in self.parts for at in (0, -1))])
        )

    def stops(self, part: list[Visit]) -> list[Visit]:
        return stops_of(part, self.is_closed)


def stops_of(visits: list[Visit], is_closed: bool) -> list[Visit]:
    """Each once. A cycle's start has the leg and the turn of the return to it."""
    return [visits[-1], *visits[1:-1]] if is_closed else visits


def cost_of(visits: list[Visit]) -> float:
    """Of one cycle, or of the path."""
    return plain_number(exact_sum(cost for visit in visits for cost in (visit.arc_cost, visit.transition_cost)))


def itinerary(instance: Instance, routes: Sequence[Sequence[Label]], *, is_closed: bool) -> list[list[Visit]]:
    """For each cycle, or for the one path. A cycle ends with its start again, where the turn there is counted.

    Where the routes carry choices, the instance must have their shape: `as_solved` gives it.
    """
    if isinstance(instance.naming, Walking):
        return instance.naming.traced(instance, routes)
    if isinstance(instance.naming, Tracing) or (instance.ways and instance.naming):
        cover = instance.cover(routes)
        start = next(route[0] for route in routes if len(route)) if is_closed else None
        return cover_visits(replace(instance, listed_from=start), cover)
    instance.numbered(routes, is_closed=is_closed)
    total, found, colouring = Fraction(0), [], instance.colouring
    legs = colouring.legs(instance, routes, is_closed=is_closed) if colouring else []
    for at, route in enumerate(filter(len, routes)):
        groups = [(node, list(labels)) for node, labels in groupby(route, instance.node_of)]
        if is_closed and len(groups) > 1 and groups[0][0] == groups[-1][0]:
            groups[0][1][:0] = groups.pop()[1]
        groups += [(groups[0][0], groups[0][1][:1])] if is_closed else []
        nodes = np.array([node for node, _ in groups])
        arcs, visits = legs[at] if colouring else instance.problem.find_arcs(nodes[:-1], nodes[1:]), []
        for (node, labels), figures in zip(groups, _figures(instance, nodes, arcs, is_closed), strict=True):
            place = None if instance.coordinates is None else tuple(instance.coordinates[node].tolist())
            total += Fraction(figures[2]) + Fraction(figures[3])
            visits.append(Visit(labels[0], place, *figures, plain_number(total)))
            visits += [Visit(label, place, 0.0, 0.0, 0.0, 0.0, plain_number(total)) for label in labels[1:]]
        for step, colour in enumerate(colouring.named(arcs) if colouring else (), 1):
            visits[step] = visits[step]._replace(colour=colour)
        found.append(visits)
    return found


def cover_visits(instance: Instance, cover: Cover) -> list[list[Visit]]:
    if isinstance(instance.naming, Tracing):
        return instance.naming.visits(instance, cover)
    if instance.ways and instance.naming:
        return [way_visits(instance, cover)[1]]
    return itinerary(instance, instance.cycles(cover), is_closed=instance.ends is None)


def way_visits(instance: Instance, cover: Cover) -> tuple[IntArray, list[Visit]]:
    """The way of each visit, and the visits with their costs but no geometry. A stop's own cost is paid as it is
    first reached."""
    assert instance.ways
    ways, cycles = instance.ways.ways, instance.cycles(cover)
    route, labels = instance.ways.route(cover)[: ways.stop_count], cycles[0]
    if instance.ends is None and instance.listed_from is not None:
        route = np.roll(route, -int((ways.stop[route] == instance.node_of(instance.listed_from)).argmax()))
    entries = choices_of(cycles).get("ways") or [None] * len(route)
    own = ways.own_cost[ways.stop[route]].tolist()
    if instance.ends is None:
        route, labels, entries, own = (
            np.append(route, route[0]),
            [*labels, labels[0]],
            [*entries, entries[0]],
            [*own, 0.0],
        )
    total, visits = Fraction(0), []
    legs = [0.0, *ways.cost[route[:-1], route[1:]].tolist()]
    for label, entry, leg, cost in zip(labels, entries, legs, own, strict=True):
        total += Fraction(leg) + Fraction(cost)
        visits.append(Visit(label, None, None, None, leg, cost, plain_number(total), entry))
    return route, visits


def track(visits: Iterable[Visit]) -> list[Place]:
    """Every point that is passed, in order."""
    return [point for each in visits if each.place for point in (*each.line, each.place, *each.onward)]


def totals(routes: list[list[Visit]]) -> dict[str, float]:
    """As fields of a `Result`."""
    visits = [visit for route in routes for visit in route]
    turns = [visit.turn_degrees or 0.0 for visit in visits]
    sharpest = [
        turn if visit.sharpest_degrees is None else visit.sharpest_degrees
        for visit, turn in zip(visits, turns, strict=True)
    ]
    return {
        "length": math.fsum(length for visit in visits for length in (visit.leg_length or 0.0, visit.own_length)),
        "turning_degrees": math.fsum(turns),
        "sharpest_turn_degrees": max(sharpest),
    }


def leg_by_leg(routes: list[list[Visit]], *, is_closed: bool) -> dict[str, Any]:
    """As fields of a `Result`, which has the leg that leaves each node, where a visit has the one that arrives."""
    legs = [[plain(visit.arc_cost) for visit in visits[1:]] for visits in routes]
    reloads = [[plain(visit.transition_cost) for visit in stops_of(visits, is_closed)] for visits in routes]
    return {
        "leg_costs": legs if is_closed else [*legs[0], None],
        "reload_costs": reloads if is_closed else reloads[0],
        "cycle_costs": list(map(cost_of, routes)),
    }


def _figures(
    instance: Instance, nodes: IntArray, arcs: IntArray, is_closed: bool
) -> list[tuple[float | None, float | None, float, float]]:
    """For each node the length and the turn, and what each costs. A cycle's first node is also its last."""
    problem, points = instance.problem, instance.coordinates
    following = np.roll(arcs, -1) if is_closed else arcs[1:]
    legs, turns = problem.costs_along(arcs, nodes[:-1], following) if (arcs >= 0).all() else np.full((2, 1), np.inf)
    if np.isinf(turns).any():
        raise InputError("the route uses an arc or a transition that this instance does not have")
    at_the_end = [0.0] * (len(arcs) - len(turns))
    lengths, angles = ([None] * len(nodes) for _ in range(2))
    if instance.arc_length is not None:
        lengths[1:] = instance.arc_length[arcs].tolist()
    elif points is not None:
        lengths[1:] = (instance.pricing or Pricing()).lengths(points[nodes[:-1]], points[nodes[1:]]).tolist()
    if points is not None:
        degrees = corner_degrees(instance.space, points[nodes[1:] if is_closed else nodes], is_closed).tolist()
        angles[1 : 1 + len(turns)] = degrees if is_closed else degrees[1:-1]
    costs = [0.0, *legs.tolist()], [0.0, *turns.tolist(), *at_the_end]
    return list(zip(lengths, angles, *costs, strict=True))


def corner_degrees(space: Space, points: FloatArray, is_closed: bool) -> FloatArray:
    """The turn at each point. Where a route stays in one place, its turn there is counted on arriving."""
    places = space.places(points)
    arrives = (places != np.roll(places, 1, axis=0)).any(axis=1)
    arrives[0] |= not is_closed
    corners = points[arrives]
    back, onward = (space.directions(corners, np.roll(corners, shift, axis=0)) for shift in (1, -1))
    turns = turn_angles(back, onward)
    if not is_closed:
        turns[[0, -1]] = 0.0
    degrees = np.zeros(len(points))
    degrees[arrives] = np.degrees(turns)
    return degrees
