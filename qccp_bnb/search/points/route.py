"""A route as linked lists, with its costs worked out from the coordinates, and changes that can be undone.

The costs are close and not exact, and what is forbidden has a penalty. The `Rule` prices a route that is kept.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from bounds.compiling.decorators import inlined, inner, kernel
from bounds.problem import FloatArray, IntArray

EUCLIDEAN, MANHATTAN, MAXIMUM, ARC = range(4)

PENALTY = 4.0
"""For a forbidden turn or a wrong end. It is more than a detour to anywhere costs."""

NEXT, PREVIOUS, STAMP = range(3)
"""The columns of `Route.links`. A node that is out of the route has -1 for its next."""
ONWARD, BACK, LEG, TURN = 0, 3, 6, 7
"""The columns of `Route.figures`: unit vectors to the next and the previous node, and two costs."""

Direction: TypeAlias = tuple[float, float, float]


class Costs(NamedTuple):
    points: FloatArray
    """For each, three coordinates for directions and three for lengths. A path's helper is the node after them."""
    is_round: bool
    norm: int
    scale: float
    rounding: float
    per_length: float
    per_radian: float
    most_bend: float
    """1 − cos of the sharpest turn that is allowed."""
    blurred_bend: FloatArray
    """The same at each point, with the slack that the rounding of its coordinates earns."""
    penalty: FloatArray
    """For a sharper one at each node: `PENALTY`, but while a route is hot less, or more where it will not yield."""
    minds_turns: bool
    one_end: int
    other_end: int
    """Those of a path that are given, or -1."""
    fixings: IntArray
    """Rows of two neighbours, the second -1 for any, and whether a node must lie between them, or must not."""
    fixing_start: IntArray
    """The rows of node v are those from `fixing_start[v]` up to `fixing_start[v + 1]`."""


class Route(NamedTuple):
    links: IntArray
    figures: FloatArray
    saved_links: IntArray
    saved_figures: FloatArray
    """The rows of the nodes that the step in hand has changed, with the node in place of its stamp."""
    counters: IntArray
    """The number of the step, how many rows are saved, and the state of the random numbers."""


STEP, SAVED, RANDOM = range(3)


def route_of(costs: Costs, successor: IntArray, seed: int) -> Route:
    count = len(successor)
    links, saved_links = np.zeros((2, count, 3), np.int64)
    links[:, NEXT] = successor
    counters = np.array([0, 0, np.random.default_rng(seed).integers(1 << 62)])
    route = Route(links, np.zeros((count, 8)), saved_links, np.zeros((count, 8)), counters)
    _measure(costs, route)
    return route


def cost_of(route: Route) -> float:
    return float(route.figures[:, LEG:].sum())


@kernel
def _measure(costs: Costs, route: Route) -> None:
    for node in range(len(route.links)):
        if route.links[node, NEXT] >= 0:
            join(costs, route, node, route.links[node, NEXT])
    for node in range(len(route.links)):
        if route.links[node, NEXT] >= 0:
            bend(costs, route, node)


@inlined
def leg(costs: Costs, tail: int, head: int) -> float:
    points = costs.points
    if max(tail, head) == len(points):
        return -PENALTY if min(tail, head) == costs.one_end or min(tail, head) == costs.other_end else 0.0
    if costs.per_length == 0:
        return 0.0
    x, y, z = (
        points[head, 3] - points[tail, 3],
        points[head, 4] - points[tail, 4],
        points[head, 5] - points[tail, 5],
    )
    length = math.sqrt(x * x + y * y + z * z)
    if costs.norm == ARC:
        length = 2 * math.asin(min(length / 2, 1.0)) if length > 0.01 else length
    elif costs.norm != EUCLIDEAN:
        length = abs(x) + abs(y) + abs(z) if costs.norm == MANHATTAN else max(abs(x), abs(y), abs(z))
    length *= costs.scale
    return costs.per_length * (np.floor(length + costs.rounding) if costs.rounding else length)


@inlined
def direction(costs: Costs, tail: int, head: int) -> Direction:
    """A unit vector; or NaN where turns are free, as they are beside the helper."""
    points = costs.points
    if not costs.minds_turns or max(tail, head) == len(points):
        return math.nan, math.nan, math.nan
    x, y, z = (
        points[head, 0] - points[tail, 0],
        points[head, 1] - points[tail, 1],
        points[head, 2] - points[tail, 2],
    )
    if costs.is_round:
        up = x * points[tail, 0] + y * points[tail, 1] + z * points[tail, 2]
        x, y, z = x - up * points[tail, 0], y - up * points[tail, 1], z - up * points[tail, 2]
        if up < -1 and x * x + y * y + z * z < 1e-23:
            return 9.0, 9.0, 9.0  # to the antipode: too long for any turn to be allowed
    shrinking = 1 / math.sqrt(x * x + y * y + z * z + 1e-300)
    return x * shrinking, y * shrinking, z * shrinking


@inlined
def held(route: Route, node: int, column: int) -> Direction:
    return route.figures[node, column], route.figures[node, column + 1], route.figures[node, column + 2]


@inlined
def turn(costs: Costs, node: int, back: Direction, onward: Direction) -> float:
    """The arccosine is that of Abramowitz and Stegun, 4.4.45, and within 7e-5."""
    x, y, z = back[0] + onward[0], back[1] + onward[1], back[2] + onward[2]
    bent = (x * x + y * y + z * z) / 2
    if not bent > 0:
        return 0.0
    rest = abs(min(bent, 2 - bent))
    cosine = abs(1 - min(bent, 2.0))
    angle = math.sqrt(rest) * (1.5707288 + cosine * (-0.2121144 + cosine * (0.0742610 - cosine * 0.0187293)))
    cost = costs.per_radian * (angle if bent <= 1 else abs(math.pi - angle))
    is_too_sharp = bent > costs.most_bend and bent > costs.blurred_bend[node]
    return cost + costs.penalty[node] * (1 + bent - costs.most_bend) if is_too_sharp else cost


@inlined
def breach(costs: Costs, node: int, one: int, other: int) -> float:
    """The penalty for the fixings that a node breaks between these two. It outweighs a turn that is too sharp."""
    total = 0.0
    if len(costs.fixings):
        for row in range(costs.fixing_start[node], costs.fixing_start[node + 1]):
            a, b = costs.fixings[row, 0], costs.fixings[row, 1]
            is_between = (one == a and (b < 0 or other == b)) or (other == a and (b < 0 or one == b))
            if is_between != (costs.fixings[row, 2] == 1):
                total += 4 * max(PENALTY, costs.penalty[node])
    return total


@inner
def join(costs: Costs, route: Route, tail: int, head: int) -> None:
    """The turns at both ends are left to `bend`."""
    figures = route.figures
    route.links[tail, NEXT], route.links[head, PREVIOUS] = head, tail
    figures[tail, LEG] = leg(costs, tail, head)
    x, y, z = direction(costs, tail, head)
    figures[tail, ONWARD], figures[tail, ONWARD + 1], figures[tail, ONWARD + 2] = x, y, z
    x, y, z = direction(costs, head, tail) if costs.is_round else (-x, -y, -z)
    figures[head, BACK], figures[head, BACK + 1], figures[head, BACK + 2] = x, y, z


@inlined
def bend(costs: Costs, route: Route, node: int) -> None:
    route.figures[node, TURN] = turn(costs, node, held(route, node, BACK), held(route, node, ONWARD))
    route.figures[node, TURN] += breach(costs, node, route.links[node, PREVIOUS], route.links[node, NEXT])


@inner
def begin_step(route: Route) -> None:
    route.counters[STEP] += 1
    route.counters[SAVED] = 0


@inlined
def save(route: Route, node: int) -> None:
    """Before a node is changed."""
    links, row = route.links, route.counters[SAVED]
    if links[node, STAMP] != route.counters[STEP]:
        links[node, STAMP], route.counters[SAVED] = route.counters[STEP], row + 1
        saved = route.saved_links
        saved[row, NEXT], saved[row, PREVIOUS], saved[row, STAMP] = links[node, NEXT], links[node, PREVIOUS], node
        for column in range(8):
            route.saved_figures[row, column] = route.figures[node, column]


@inner
def rise(route: Route) -> float:
    """What the step has added to the cost so far."""
    total, now, before = 0.0, route.figures, route.saved_figures
    for row in range(route.counters[SAVED]):
        node = route.saved_links[row, STAMP]
        total += now[node, LEG] + now[node, TURN] - before[row, LEG] - before[row, TURN]
    return total


@inner
def undo(route: Route) -> None:
    saved = route.saved_links
    for row in range(route.counters[SAVED]):
        node = saved[row, STAMP]
        route.links[node, NEXT], route.links[node, PREVIOUS] = saved[row, NEXT], saved[row, PREVIOUS]
        for column in range(8):
            route.figures[node, column] = route.saved_figures[row, column]


@inlined
def below(route: Route, count: int) -> int:
    """A random number, by Knuth's 64-bit congruence."""
    state = np.uint64(route.counters[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    route.counters[RANDOM] = np.int64(state)
    return np.int64(state >> np.uint64(33)) * count >> 31  # type: ignore[return-value]
