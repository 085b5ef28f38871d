"""A route of ways in compiled code, and the shortest path that chooses its ways afresh."""

import math
from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import inlined, inner
from bounds.problem import BoolArray, FloatArray, IntArray


class Costs(NamedTuple):
    matrix: FloatArray
    penalty: float
    """A leg that does not exist costs at least this, and counts for at most twice as much."""
    stop: IntArray
    ways: IntArray
    first_way: IntArray
    """The ways of stop s are `ways[first_way[s] : first_way[s + 1]]`."""
    entry: IntArray
    """The end by which each way is entered. Way v is left by end v."""
    entered: IntArray
    """The way that each end enters."""
    stop_of_end: IntArray
    has_choice: BoolArray
    """Whether a stop has several passages."""
    potential: FloatArray
    """Of each end. Less those, a leg's cost says better how good it is."""
    near: IntArray
    near_cost: FloatArray
    """The ends that each end is likely to be joined to, or -1; and those legs' costs, less the potentials."""
    beside: IntArray
    """The stops that each stop is likely to be next to, or -1."""


class Route(NamedTuple):
    way: IntArray
    """In order."""
    place: IntArray
    """Of each stop."""
    spare: IntArray
    waiting: IntArray
    is_waiting: BoolArray
    """A stack of the stops at which an exchange may gain."""
    is_free: BoolArray
    """By stop: whether its way is to be chosen afresh."""
    counters: IntArray
    distance: FloatArray
    came_from: IntArray
    """By way."""


WAITING, WORK, RANDOM, STRANDED = range(4)
"""The counters. The last is a stop whose next leg does not exist, or -1."""

REACH = 2
"""So many stops on either side of a change are free to take another way."""


def new_route(costs: Costs, way: IntArray, seed: int) -> Route:
    """With every stop waiting and free."""
    count, ways = len(way), len(costs.stop)
    flags, counters = np.ones((2, count), np.bool_), np.array([count, 0, seed, -1])
    lists = way.copy(), np.argsort(costs.stop[way]), way.copy(), np.arange(count)
    return Route(*lists, flags[0], flags[1], counters, np.zeros(ways), np.zeros(ways, np.int64))


@inlined
def leg_cost(costs: Costs, way: int, following: int) -> float:
    return min(costs.matrix[way, following], 2 * costs.penalty)


@inlined
def below(route: Route, count: int) -> int:
    """A random number, by a linear congruence."""
    route.counters[RANDOM] = route.counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return (((route.counters[RANDOM] >> 33) & 0x7FFFFFFF) * count) >> 31


@inlined
def any_stop(route: Route) -> int:
    """At which to disturb the route: where it lacks a leg, if it does."""
    return route.counters[STRANDED] if route.counters[STRANDED] >= 0 else below(route, len(route.way))


@inlined
def wake(route: Route, stop: int) -> None:
    route.is_free[stop] = True
    if not route.is_waiting[stop]:
        route.is_waiting[stop], route.waiting[route.counters[WAITING]] = True, stop
        route.counters[WAITING] += 1


@inner
def take(costs: Costs, route: Route, ways: IntArray) -> None:
    for at in range(len(ways)):
        route.way[at], route.place[costs.stop[ways[at]]] = ways[at], at
    route.counters[WORK] += len(ways)


@inner
def total_cost(costs: Costs, route: Route) -> float:
    total, earlier = 0.0, route.way[len(route.way) - 1]
    route.counters[STRANDED] = -1
    for way in route.way:
        total += leg_cost(costs, earlier, way)
        if costs.matrix[earlier, way] >= costs.penalty and (route.counters[STRANDED] < 0 or below(route, 2)):
            route.counters[STRANDED] = costs.stop[earlier]
        earlier = way
    route.counters[WORK] += 4 * len(route.way)
    return total


@inner
def choose_ways(costs: Costs, route: Route) -> None:
    """Along each stretch near free stops, between two that keep their ways. A stop that changes is woken."""
    count, is_open = len(route.way), route.spare
    for at in range(count):
        is_open[at] = 0
    for stop in range(count):
        if route.is_free[stop]:
            route.is_free[stop] = False
            for step in range(-REACH, REACH + 1):
                is_open[(route.place[stop] + step) % count] = 1
    anchor = below(route, count)
    for _ in range(count):
        anchor = (anchor + is_open[anchor]) % count
    is_open[anchor], start = 0, anchor
    for at in range(anchor + 1, anchor + count + 1):
        if not is_open[at - count if at >= count else at]:
            if at > start + 1:
                _shortest_path(costs, route, start, at)
            start = at
    route.counters[WORK] += 5 * count


@inner
def _shortest_path(costs: Costs, route: Route, start: int, end: int) -> None:
    count, distance, came_from = len(route.way), route.distance, route.came_from
    first, last = route.way[start % count], route.way[end % count]
    low = high = 0
    for at in range(start + 1, end + 1):
        stop = costs.stop[route.way[at % count]]
        for index in range(costs.first_way[stop], costs.first_way[stop + 1]):
            way, least, best = costs.ways[index], math.inf, first
            if at == end and way != last:
                continue
            for earlier in range(low, high):
                through = distance[costs.ways[earlier]] + leg_cost(costs, costs.ways[earlier], way)
                if through < least:
                    least, best = through, costs.ways[earlier]
            distance[way], came_from[way] = least if high else leg_cost(costs, first, way), best
            route.counters[WORK] += 8 + 3 * (high - low)
        low, high = costs.first_way[stop], costs.first_way[stop + 1]
    way = last
    for at in range(end - 1, start, -1):
        way = came_from[way]
        if way != route.way[at % count]:
            route.way[at % count] = way
            wake(route, costs.stop[way])
            route.is_free[costs.stop[way]] = False
