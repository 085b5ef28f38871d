"""What a mission adds to its points: its ends, its blocks and its fences. See docs/missions.md."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bounds.problem import BoolArray, Cover, FloatArray, Problem
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.instances.courses import course_instance
from qccp_bnb.instances.listing import every_transition
from qccp_bnb.instances.ways import check_way_count
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.geometry.fences import crossings
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.itinerary import Visit, corner_degrees
from qccp_bnb.model.mission import Flight
from qccp_bnb.model.options import ProblemOptions, flag

_FENCE_NOTE = "left out for crossing the fence"
_TOUR_NOTE = "--tour counts a leg from the mission's end back to its start, and adds none to the mission"


def mission_shape(flight: Flight, asked: Mapping[str, Any]) -> tuple[Flight, dict[str, Any]]:
    """The flight that these options ask for, and the options with its ends, which they cannot change."""
    first, last = (str(asked[end]) if end in asked else None for end in ("first", "last"))
    ends = {end: stop.label for end, stop in (("first", flight.opening), ("last", flight.closing)) if stop.line}
    is_tour = asked.get("tour") or (last is not None and last == (first or str(ends.get("first"))))
    is_tour = is_tour or (flight.is_tour and not asked.get("path") and last is None)
    flight = flight.as_tour(bool(is_tour and flight.movable))
    others = {name: value for name, value in asked.items() if name not in ("tour", "path")}
    if is_tour and last is not None:
        others["first"] = others.pop("last")
    for end in ends.keys() & others.keys():
        if str(others[end]) != str(ends[end]):
            raise InputError(
                f"the mission {'starts' if end == 'first' else 'ends'} at item {ends[end]}, and only the order of "
                f"its waypoints can change; leave {flag(end)} {quoted(others[end])} out"
            )
    if flight.is_tour:
        return flight, others | {end: ends[end] for end in ends if end == "first"} | {"tour": True}
    return flight, others | ends | {"path": True}


def block_instance(points: PointSet, pricing: Pricing, options: ProblemOptions, notes: Notes) -> Instance | None:
    """None if the mission is just its points."""
    flight = points.flight
    assert flight
    if pricing.space != SPHERE:
        raise InputError("a mission is in latitude and longitude; leave --coordinates out")
    notes[:] = [note for note in notes if note != _TOUR_NOTE and not note.endswith(_FENCE_NOTE)]  # if priced afresh
    if flight.is_tour and flight.closing.line[-1:] != (flight.opening.line[:1] or None):
        notes.add(_TOUR_NOTE)
    if options.turn_radius:
        notes.add(
            "--turn-radius chooses the order, and adds no waypoint to the mission; the autopilot makes the turns"
        )
    lines = list(points.lines or points.coordinates[:, None])
    is_closed = _fenced_legs(flight, lines, notes) if flight.mission.fences else np.zeros((1, 1), np.bool_)
    if not points.lines and not is_closed.any():
        return None
    for name in options.given("cost", "join"):
        if options.given(name) != {"join": "all"}:
            raise InputError(f"{flag(name)} cannot be used where a mission has blocks or a fence; leave it out")
    if points.lines and pricing.max_turn is not None:
        notes.add("--max-turn holds between the blocks, and not within them")
    if pricing.minds_turns and not options.turn_radius and len(lines) > 1:
        problem = _with_turns(lines, is_closed, pricing, len(lines) - (not flight.is_tour))
        naming = _Blocks(lines)
        return Instance(
            points.name, points.labels, problem, points.coordinates, pricing=pricing, points=points, naming=naming
        )
    tail, head = np.nonzero(~is_closed)
    within = replace(pricing, max_turn=None) if len(lines) == 1 else pricing
    return course_instance(points, within, options, notes, (tail, head) if is_closed.any() else None)


def _fenced_legs(flight: Flight, lines: list[FloatArray], notes: Notes) -> BoolArray:
    """The mission's own legs stay, wherever they run."""
    check_way_count(len(lines), "split the mission, or take its fence out")
    exits, entries = (np.array([line[at] for line in lines]) for at in (-1, 0))
    is_closed, stops = crossings(exits, entries, flight.mission.fences), np.arange(len(lines))
    is_closed[stops, stops] = is_closed[stops, np.roll(stops, -1)] = False
    if is_closed.any():
        notes.add(f"{counted(int(is_closed.sum()), 'leg')} {_FENCE_NOTE}")
    return is_closed


def _with_turns(lines: list[FloatArray], is_closed: BoolArray, pricing: Pricing, leg_count: int) -> Problem:
    """A leg pays for turning out of a block and into one, and a transition for the turn at a lone waypoint.

    The ends of a path pay no transition, so what the blocks cost in themselves is shared among a route's legs.
    """
    if len(lines) > limits.MOST_POINTS:
        raise InputError(
            f"with blocks or a fence, turns are priced for up to {limits.MOST_POINTS} stops, and these are "
            f"{len(lines):,}; use --turn-radius in place of --turn-cost and --max-turn"
        )
    entry, second, last_but_one, last = (
        np.array([line[at if len(line) > 1 else 0] for line in lines]) for at in (0, 1, -2, -1)
    )
    is_block, lengths = np.array([len(line) > 1 for line in lines]), pricing.lengths(last[:, None], entry)
    tail, head = np.nonzero(~is_closed & ~np.eye(len(lines), dtype=bool) & (lengths > 0))
    out, back = pricing.spokes(last[tail], entry[head]), pricing.spokes(entry[head], last[tail])
    costs = pricing.length_cost * lengths[tail, head]
    costs += np.where(is_block[tail], pricing.turn_costs(pricing.spokes(last, last_but_one).at(tail), out), 0)
    costs += np.where(is_block[head], pricing.turn_costs(back, pricing.spokes(entry, second).at(head)), 0)
    costs += math.fsum(_own_cost(line, pricing) for line in lines) / leg_count
    arcs = np.flatnonzero(costs < np.inf)
    before, after = (arcs[each] for each in every_transition(len(lines), tail[arcs], head[arcs]))
    turns = np.zeros(len(before))
    for piece in np.array_split(np.flatnonzero(~is_block[head[before]]), len(lines)):
        turns[piece] = pricing.turn_costs(back.at(before[piece]), out.at(after[piece]))
    numbers = np.searchsorted(arcs, [before, after])
    return Problem.build(len(lines), tail[arcs], head[arcs], costs[arcs], numbers[0], numbers[1], turns)


def _own_cost(line: FloatArray, pricing: Pricing) -> float:
    turning = math.radians(math.fsum(corner_degrees(SPHERE, line, False)))
    return pricing.length_cost * _length(line) + pricing.turn_cost * turning


def _length(line: FloatArray) -> float:
    return math.fsum(SPHERE.lengths(line[:-1], line[1:]))


@dataclass(frozen=True)
class _Blocks:
    """The `Tracing` of a table whose nodes are these lines. As a `Naming` it adds nothing."""

    lines: Sequence[FloatArray]

    def cycles(self, instance: Instance, cover: Cover) -> ChosenCycles:
        return ChosenCycles(replace(instance, naming=None).cycles(cover))

    def cover(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> Cover:
        return replace(instance, naming=None).cover(cycles)

    def backdrop(self, instance: Instance) -> Sequence[FloatArray]:
        return self.lines

    def visits(self, instance: Instance, cover: Cover) -> list[list[Visit]]:
        assert instance.pricing
        pricing, is_closed, route = instance.pricing, instance.ends is None, instance.routes(cover)[0]
        start = route.index(instance.node_of(instance.listed_from)) if instance.listed_from is not None else 0
        route = [*route[start:], *route[:start]]
        lines = [self.lines[node] for node in route]
        degrees = corner_degrees(SPHERE, np.vstack(lines), is_closed)
        corners = np.split(degrees, np.cumsum([len(line) for line in lines])[:-1])
        if is_closed:  # the turn at the start is made on the return to it
            route, lines = [*route, route[0]], [*lines, lines[0][:1]]
            corners = [corners[0][1:], *corners[1:], corners[0][:1]]
        visits, total = [], 0.0
        for at, (node, line, turns) in enumerate(zip(route, lines, corners, strict=True)):
            leg = float(SPHERE.lengths(lines[at - 1][-1], line[0])) if at else None
            (place, *onward), length, turning = map(tuple, line.tolist()), _length(line), math.fsum(turns)
            costs = pricing.length_cost * ((leg or 0.0) + length), pricing.turn_cost * math.radians(turning)
            total += sum(costs)
            visit = Visit(
                instance.nodes[node], place, leg, turning, *costs, total, onward=onward, own_length=length
            )
            visits.append(visit._replace(sharpest_degrees=float(turns.max(initial=0))))
        return [visits]
