"""Annealing by ruin and recreate (after Christiaens and Vanden Berghe, 2020), and by exchanges of two legs.

A step looks only at a few nodes and their candidates. Only an exchange that is accepted walks along the route.
"""

import math
from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled, inner, kernel
from bounds.problem import BoolArray, FloatArray, IntArray
from qccp_bnb.search.points.route import (
    BACK,
    LEG,
    NEXT,
    ONWARD,
    PREVIOUS,
    TURN,
    Costs,
    Route,
    begin_step,
    below,
    bend,
    breach,
    direction,
    held,
    join,
    leg,
    rise,
    save,
    turn,
    undo,
)

MOST_STRINGS, LONGEST_STRING = 5, 5
"""Of nodes that one step takes out. Longer steps leave deeper traps, and fewer are accepted."""

EXCHANGES_A_STEP = 32
"""Tries. They alone change which way strands join, and those that are accepted take much of the time."""

DEAR_WEIGHT = 30
"""A dear node is so many times likelier to begin a step than another, up to a quarter of all steps."""


class Moves(NamedTuple):
    candidates: IntArray
    """For each node, those that it may be put beside."""
    shortest_cycle: int
    may_split: bool
    """Whether a cycle may become two."""
    dear: IntArray
    """Nodes that pay far more than most: for a forbidden turn, or for a leg to another cluster."""
    is_depot: BoolArray
    """By node; or empty, if a cycle needs none."""


@compiled
def anneal(costs: Costs, route: Route, moves: Moves, temperature: float, steps: int) -> None:
    out, count = np.empty(MOST_STRINGS * LONGEST_STRING, np.int64), len(route.links)
    # A detour saves nothing, unless it eases a turn or mends a fixing.
    hope = math.inf if costs.most_bend < 2 or len(costs.fixings) else 0.0
    for _ in range(steps):
        node = below(route, count)
        if below(route, count) < min(DEAR_WEIGHT * len(moves.dear), count // 4):
            node = moves.dear[below(route, len(moves.dear))]
            _exchange(costs, route, moves, node, moves.dear[below(route, len(moves.dear))], temperature)
        begin_step(route)
        size, anchor = _ruin(costs, route, moves, node, out)
        room = _allowance(route, temperature) - rise(route)
        while size and room >= -hope:
            place = below(route, size)
            room -= _insert(costs, route, moves, out[place], anchor)
            out[place], size = out[size - 1], size - 1
        if size or room < 0:
            undo(route)
        for _ in range(EXCHANGES_A_STEP):
            _exchange(costs, route, moves, node, _candidate(route, moves, node), temperature)
            node = route.links[node, NEXT]


@kernel
def insert_all(costs: Costs, route: Route, moves: Moves, order: IntArray, placed: int) -> None:
    """A first route: each node of `order` after the first `placed` goes where it adds least."""
    points: FloatArray = costs.points
    for done in range(placed, len(order)):
        node, nearest, least = order[done], order[0], math.inf
        for other in order[: done if node < len(points) else 0]:
            if other < len(points):
                x, y = points[other, 0] - points[node, 0], points[other, 1] - points[node, 1]
                distance = x * x + y * y + (points[other, 2] - points[node, 2]) ** 2
                if distance < least:
                    nearest, least = other, distance
        begin_step(route)
        _insert(costs, route, moves, node, nearest)


@inner
def _allowance(route: Route, temperature: float) -> float:
    return -temperature * math.log((below(route, 1 << 30) + 1) / (1 << 30))


@inner
def _candidate(route: Route, moves: Moves, node: int) -> int:
    """The earlier the likelier."""
    return moves.candidates[node, below(route, 1 + below(route, moves.candidates.shape[1]))]


@inner
def _ruin(costs: Costs, route: Route, moves: Moves, seed: int, out: IntArray) -> tuple[int, int]:
    """Take out strings through the seed and some of its candidates. Returns how many nodes, and one that stays.
    A node that is out pays nothing."""
    links, size, anchor = route.links, 0, seed
    for string in range(1 + below(route, MOST_STRINGS)):
        node = _candidate(route, moves, seed) if string else seed
        if links[node, NEXT] < 0:
            continue
        length = 1 + below(route, LONGEST_STRING)
        for _ in range(below(route, length)):
            node = links[node, PREVIOUS]
        before, ahead, others = links[node, PREVIOUS], links[node, NEXT], 1
        while ahead != node and others < length + moves.shortest_cycle:
            ahead, others = links[ahead, NEXT], others + 1
        length = _up_to_a_depot(route, moves, node, min(length, others - moves.shortest_cycle))
        if moves.may_split and size and ahead == node and links[anchor, NEXT] >= 0:
            for _ in range(others):  # a short cycle goes as a whole, unless the anchor is in it
                ahead, length = links[ahead, NEXT], length if ahead != anchor else -1
            length = others if length >= 0 and others <= LONGEST_STRING else 0
        for _ in range(length):
            save(route, node)
            out[size], size, following = node, size + 1, links[node, NEXT]
            route.figures[node, LEG] = route.figures[node, TURN] = 0.0
            links[node, NEXT], node = -1, following
        if length > 0 and links[before, NEXT] >= 0:
            save(route, before)
            save(route, node)
            join(costs, route, before, node)
            bend(costs, route, before)
            bend(costs, route, node)
            anchor = before
    return size, anchor


@inner
def _up_to_a_depot(route: Route, moves: Moves, node: int, length: int) -> int:
    """How much of a string comes before its first depot."""
    for place in range(length if len(moves.is_depot) else 0):
        if moves.is_depot[node]:
            return place
        node = route.links[node, NEXT]
    return length


@inner
def _may_close(route: Route, moves: Moves, first: int, last: int, other: int) -> bool:
    """Whether the nodes from `first` to `last` may be a cycle; or lead to `other`, and so will not be one."""
    node, size, has_depot = first, 0, not len(moves.is_depot)
    while node != other:
        size, has_depot = size + 1, has_depot or moves.is_depot[node]
        if node == last or (has_depot and size >= moves.shortest_cycle):
            return has_depot and size >= moves.shortest_cycle
        node = route.links[node, NEXT]
    return True


@inner
def _insert(costs: Costs, route: Route, moves: Moves, node: int, anchor: int) -> float:
    """Where it adds least, on either side of the anchor or of a candidate. Returns what it adds."""
    links, figures = route.links, route.figures
    best, least = anchor, math.inf
    for place in range(moves.candidates.shape[1] + 1):
        other = moves.candidates[node, place] if place < moves.candidates.shape[1] else anchor
        if links[other, NEXT] < 0:
            continue
        towards, first_leg = direction(costs, other, node), leg(costs, other, node)
        for side in range(2):
            beyond, tail = links[other, side], links[other, PREVIOUS] if side == PREVIOUS else other
            here, there = (ONWARD, BACK) if side == PREVIOUS else (BACK, ONWARD)
            added = first_leg - figures[tail, LEG] - figures[other, TURN] - figures[beyond, TURN]
            added += turn(costs, other, held(route, other, here), towards) + leg(costs, beyond, node)
            if added < least:
                added += turn(costs, beyond, held(route, beyond, there), direction(costs, beyond, node))
            if added < least:
                added += turn(costs, node, direction(costs, node, other), direction(costs, node, beyond))
            if added < least and len(costs.fixings):
                added += breach(costs, other, links[other, 1 - side], node) + breach(costs, node, other, beyond)
                added += breach(costs, beyond, links[beyond, side], node)
            if added < least:
                best, least = tail, added
    after = links[best, NEXT]
    for changed in (best, node, after):
        save(route, changed)
    join(costs, route, best, node)
    join(costs, route, node, after)
    for changed in (best, node, after):
        bend(costs, route, changed)
    return least


@inner
def _exchange(costs: Costs, route: Route, moves: Moves, a: int, c: int, temperature: float) -> None:
    """Try to join a and c in place of a leg of each, and to join the two nodes that this leaves."""
    links = route.links
    if below(route, 2):
        a, c = links[a, PREVIOUS], links[c, PREVIOUS]
    is_split = moves.may_split and below(route, 2) == 1
    c = links[c, PREVIOUS] if is_split else c
    b, d = links[a, NEXT], links[c, NEXT]
    if a == c or b == c or d == a:
        return
    with_a, with_b = (d, c) if is_split else (c, d)
    if is_split and moves.shortest_cycle > 2 and (links[d, NEXT] == a or links[b, NEXT] == c):
        return
    added = leg(costs, a, with_a) + leg(costs, b, with_b) - route.figures[a, LEG] - route.figures[c, LEG]
    ends = (
        (a, BACK, with_a),
        (b, ONWARD, with_b),
        (c, BACK, b if is_split else a),
        (d, ONWARD, a if is_split else b),
    )
    for node, kept, other in ends:
        added += (
            turn(costs, node, held(route, node, kept), direction(costs, node, other)) - route.figures[node, TURN]
        )
        added += breach(costs, node, links[node, PREVIOUS if kept == BACK else NEXT], other)
    if added > 20 * temperature or added > _allowance(route, temperature):
        return
    if is_split and not (_may_close(route, moves, d, a, c) and _may_close(route, moves, b, c, a)):
        return
    if is_split:
        join(costs, route, a, d)
        join(costs, route, c, b)
    else:
        _reconnect(costs, route, a, b, c, d)
    for node in (a, b, c, d):
        bend(costs, route, node)


@inner
def _reconnect(costs: Costs, route: Route, a: int, b: int, c: int, d: int) -> None:
    """Replace a → b and c → d by a – c and b – d, and turn the shorter part round. They may be in two cycles."""
    links, figures, one, other = route.links, route.figures, b, d
    while one != a and one != c and other != a and other != c:
        one, other = links[one, NEXT], links[other, NEXT]
    if one != a and one != c:
        a, b, c, d, one = c, d, a, b, other
    node, carried = b, 0.0
    while True:
        following = links[node, NEXT]
        links[node, NEXT], links[node, PREVIOUS] = links[node, PREVIOUS], following
        figures[node, LEG], carried = carried, figures[node, LEG]
        for axis in range(3):
            onward, back = ONWARD + axis, BACK + axis
            figures[node, onward], figures[node, back] = figures[node, back], figures[node, onward]
        if node == one:
            break
        node = following
    join(costs, route, a if one == c else c, one)
    join(costs, route, b, d)
