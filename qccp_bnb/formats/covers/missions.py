"""A route in a mission or in KML. A mission has no names, so its stops are known by their items or their places."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import missions
from qccp_bnb.formats.covers.lists import Cycles
from qccp_bnb.formats.maps import kml
from qccp_bnb.formats.missions import plan
from qccp_bnb.formats.missions.commands import MOVES, Command
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.names import stop_names
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.itinerary import Tracing
from qccp_bnb.model.mission import Flight, Item, Mission, without_stays
from qccp_bnb.support.text import one_line

_SAME_PLACE = 0.02
"""In metres. A vehicle holds degrees to seven decimals."""
_SAME_ITEM = np.array([0, 0, 0, 0, 1e-3, 1e-3, 1e-3, 1e-3, 2e-7, 2e-7, 1e-3])
"""For each number of `_rows`. A vehicle holds the other parameters as 32-bit floats."""


def read_flown(source: Source, instance: Instance) -> Cycles | None:
    """None if the file is neither."""
    if missions.recognises(source, ReadOptions()):
        cycles = _in_mission(missions.load(source), instance, source.notes)
    elif kml.recognises(source, ReadOptions()):
        cycles = _in_kml(source, instance)
    else:
        return None
    if not instance.points and isinstance(instance.naming, Tracing):
        source.notes.add("only the order of its stops was read, and they were joined in the cheapest way")
    return cycles


def _in_mission(mission: Mission, instance: Instance, notes: Notes) -> Cycles:
    items = mission.items
    if instance.flight:
        _compare_the_rest(mission, instance.flight, notes)
        return [_by_items(items, instance.flight)]
    return _by_places([[item.place for item in items if item.command in MOVES and item.place]], instance)


def _compare_the_rest(mission: Mission, flight: Flight, notes: Notes) -> None:
    """Raises InputError if the route passes home, and that has moved. What changes no length gets a note."""
    own, home = (each.home and each.home.place for each in (flight.mission, mission))
    if own and home and (apart := float(SPHERE.lengths(np.array(own), np.array(home)))) > _SAME_PLACE:
        moved = f"its home is {apart:,.6g} m from the instance's"
        if own in (*flight.opening.line, *flight.closing.line):
            raise InputError(f"{moved}, so it is another mission")
        notes.add(moved)
    lost = [] if mission.suffix == plan.SUFFIX else plan.only_in_a_plan(flight.mission)
    if (
        others := ["home"] * bool(own and not home)
        + lost
        + list(map(quoted, plan.differing_keys(flight.mission, mission)))
    ):
        notes.add(f"it differs from the instance in {listed(others)}; only the order of its items was read")


def _in_kml(source: Source, instance: Instance) -> Cycles:
    """By the names of its points, if they fit; or else by their places, or by its lines."""
    marks = list(kml.placemarks(kml.load(source)))
    routes = defaultdict(list)
    for mark in [mark for mark in marks if kml.is_own(mark.parent)] or marks:
        routes[mark.parent if kml.is_own(mark.parent) else None].append(mark)
    stops = [[point for mark in route for point in mark.points] for route in routes.values()]
    lines = [
        [point[1:3] for mark in route for _, line in mark.lines for point in line] for route in routes.values()
    ]
    if not any(stops) or (instance.points and instance.points.lines and not instance.flight and all(lines)):
        return _by_places(lines, instance)
    by_name = {name: label for label, name in stop_names(instance.labels, one_line).items()}
    names = [one_line(point.name) for route in stops for point in route]
    if by_name.keys() >= set(names) and len(set(names)) == len(names):
        return [[by_name[one_line(point.name)] for point in route] for route in stops]
    return _by_places([[point[1:3] for point in route] for route in stops], instance, is_track=False)


def _by_items(items: Sequence[Item], flight: Flight) -> list[Label]:
    """Raises InputError unless they are the mission's own, with its ends in place and its blocks whole."""
    own, rows, opening, closing = _rows(flight.mission.items), _rows(items), flight.opening, flight.closing

    def stands_at(at: int, span: range) -> bool:
        return 0 <= at <= len(rows) - len(span) and bool(_are_alike(rows[at : at + len(span)], own[span]).all())

    at, end = len(opening.items), len(rows) - len(closing.items)
    for start, stop, verb in ((0, opening, "start"), (end, closing, "end")):
        if end < at or not stands_at(start, stop.items):
            raise InputError(f"it does not {verb} with the same items as the instance, so it is another mission")
    firsts, used = own[[stop.items[0] for stop in flight.movable]], set()
    order = []
    while at < end:
        alike = (flight.movable[each] for each in np.flatnonzero(_are_alike(firsts, rows[at])))
        fitting = [stop for stop in alike if at + len(stop.items) <= end and stands_at(at, stop.items)]
        if not fitting:
            raise InputError(
                f"from item {items[at].number} on, it has no waypoint or block of the instance with the same "
                "commands and parameters, so it is another mission"
            )
        stop = min(fitting, key=lambda stop: (stop.label in used, -len(stop.items)))
        at += len(stop.items)
        used.add(stop.label)
        order.append(stop.label)
    labels = {stop.label for stop in flight.stops}
    ends = [[stop.label] if stop.line and stop.label in labels else [] for stop in (opening, closing)]
    return [*ends[0], *order, *ends[1]]


def _rows(items: Sequence[Item]) -> FloatArray:
    """A jump counts by how far it goes, and not by its target's number."""
    rows = np.array([(item.command, item.frame, item.continues, item.jump, *item.params) for item in items], float)
    rows = rows.reshape(len(items), len(_SAME_ITEM))
    rows[rows[:, 0] == Command.DO_JUMP, 4] = 0
    return rows


def _are_alike(rows: FloatArray, others: FloatArray) -> Any:
    return ((np.abs(rows - others) <= _SAME_ITEM) | (np.isnan(rows) & np.isnan(others))).all(axis=-1)


def _by_places(tracks: Sequence[Sequence[Sequence[float]]], instance: Instance, *, is_track: bool = True) -> Cycles:
    """Each stop comes where it is first passed. A segment has to be passed whole, which tells its way."""
    from scipy.spatial import KDTree

    if instance.space != SPHERE or instance.coordinates is None:
        raise InputError("its places are latitudes and longitudes, and the instance has none")
    if not all(tracks):
        raise InputError("it has no waypoints")
    ways = _ways(instance, is_track)
    tree = KDTree(SPHERE.embedded(np.array([line[0] for _, _, line in ways])))
    passes_others = is_track and isinstance(instance.naming, Tracing)
    taken: dict[Label, str] = {}
    cycles = []
    for track in tracks:
        order: list[Label] = []
        places, at = np.array(track, float), 0
        near = tree.query_ball_point(SPHERE.embedded(places), _SAME_PLACE, return_sorted=True)
        while at < len(places):
            fitting = [ways[way] for way in near[at] if _starts_with(places[at:], ways[way][2])]
            label, way, line = min(fitting, key=lambda each: each[0] in taken, default=(None, "", places[:1]))
            if fitting and not (passes_others and label in taken):
                is_return = (
                    label in taken and at == len(places) - 1 and any(order[:1] == [each[0]] for each in fitting)
                )
                order += [] if is_return else [label]
                taken.setdefault(label, way)
            elif not passes_others:
                raise InputError(f"no stop is at latitude {places[at, 1]:.10g} and longitude {places[at, 0]:.10g}")
            at += len(line)
        if passes_others and (last := instance.options.get("last")) in order:  # a walk may pass its end early
            order.append(order.pop(order.index(last)))
        cycles.append(order)
    if any(taken.values()):
        return ChosenCycles(cycles, {"ways": [taken[label] for label in cycles[0]]})
    return cycles


def _ways(instance: Instance, is_track: bool) -> list[tuple[Label, str, FloatArray]]:
    """Each stop's label, way and points. Of stops in one place, a path's start comes first, and its end last."""
    points = instance.points
    if points and points.lines and is_track and not instance.flight:
        lines = [np.array(without_stays(map(tuple, line.tolist()))) for line in points.lines]
        return [
            (label, way, line[::step])
            for label, line in zip(points.labels, lines, strict=True)
            for way, step in (("forward", 1), ("reverse", -1))
        ]
    assert instance.coordinates is not None
    labels, places = (points.labels, points.coordinates) if points else (instance.labels, instance.coordinates)
    ways = [(label, "", place[None]) for label, place in zip(labels, places, strict=False)]
    first, last = instance.options.get("first"), instance.options.get("last")
    return sorted(ways, key=lambda way: (way[0] == last) - (way[0] == first))


def _starts_with(places: FloatArray, line: FloatArray) -> bool:
    return len(places) >= len(line) and bool((SPHERE.lengths(places[: len(line)], line) <= _SAME_PLACE).all())
