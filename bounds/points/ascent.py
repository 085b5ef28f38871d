"""The smoothed ascent on the stored edges.

Each edge's cost is split into a price for either end, and each node takes its cheapest pair of half-edges, with the
turn between them. At a temperature it takes all pairs, the cheaper the more; prices then move until both ends use
an edge equally. A toll on top of the cost keeps an edge from being used more than once. Nothing here has to be
exact, as `multipliers` makes a true bound of any prices.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.sweeps import exp2
from bounds.compiling import LANES
from bounds.compiling.decorators import compiled, inlined, inner, kernel
from bounds.compiling.vectors import Vector, floats, load, maximum, minimum, store, total, where
from bounds.points.edges import Edges
from bounds.problem import FloatArray

STEP, MOMENTUM, LARGEST_PULL = 0.3, 0.8, 8.0
"""A price moves by the step times the pull, which is a logarithm of shares, and keeps some of its last move."""

_BARRED = 1e5
"""What a forbidden turn costs, in temperatures."""
_HALF_TURN = 2.0**31
"""Headings are 32-bit integers here, whose differences wrap round as angles do."""


class Prices(NamedTuple):
    """For each half-edge."""

    price: FloatArray
    move: FloatArray
    log_share: FloatArray


class _Node(NamedTuple):
    """One node's half-edges to points, padded to whole vectors. Costs are in temperatures, to the base 2."""

    price: NDArray[np.float32]
    heading: NDArray[np.int32]
    opposite: NDArray[np.int32]
    least: NDArray[np.float32]
    weight: NDArray[np.float32]
    """A half-edge's partners weigh `weight` × 2^−`least` together."""


@compiled
def find_shares(
    begin: int, end: int, edges: Edges, prices: Prices, turn_cost: float, sharpest: float, temperature: float
) -> None:
    """Fill in the logarithm of how often each of these nodes uses each of its half-edges."""
    room, scale = len(edges.start) + LANES, 1 / (math.log(2) * temperature)
    numbers, headings = np.zeros((3, room), np.float32), np.zeros((2, room), np.int32)
    node = _Node(numbers[0], headings[0], headings[1], numbers[1], numbers[2])
    slope, limit = scale * turn_cost * math.pi / _HALF_TURN, min(sharpest, 4.0) / math.pi * _HALF_TURN
    for via in range(begin, end):
        first, last = edges.start[via], edges.start[via + 1]
        cheapest = math.inf
        for half_edge in range(first, last):
            cheapest = min(cheapest, prices.price[half_edge])
        for half_edge in range(first, last):
            node.price[half_edge - first] = min(scale * (prices.price[half_edge] - cheapest), _BARRED)
            heading = int(edges.heading[half_edge] * (_HALF_TURN / math.pi))
            node.heading[half_edge - first], node.opposite[half_edge - first] = heading, heading + (1 << 31)
        if via == edges.point_count:
            for place in range(last - first):
                node.least[place], node.weight[place] = 0.0, 1.0
        else:
            has_end = edges.far[last - 1] == edges.point_count
            _weigh_partners(node, last - first - has_end, has_end, slope, limit)
        _share_out(node, last - first)
        for half_edge in range(first, last):
            prices.log_share[half_edge] = math.log(2) * node.least[half_edge - first]


@inner
def _weigh_partners(node: _Node, count: int, has_end: bool, slope: float, limit: float) -> None:
    """If the path may end here, the half-edge after the first `count` is the helper's."""
    ending = node.price[count] if has_end else np.float32(4 * _BARRED)
    for vector in range((count + LANES - 1) // LANES):
        opposite, least = load(node.opposite, vector), floats(ending)
        for partner in range(count):
            least = minimum(least, _with_turn(node, partner, opposite, slope, limit))
        weight = exp2(maximum(least - ending, -60.0))
        for partner in range(count):
            weight = weight + exp2(maximum(least - _with_turn(node, partner, opposite, slope, limit), -60.0))
        store(node.least, vector, least)
        store(node.weight, vector, weight)
    if has_end:
        lowest, together = np.float32(_BARRED), 0.0
        for partner in range(count):
            lowest = min(lowest, node.price[partner])
        for partner in range(count):
            together += np.exp2(lowest - node.price[partner])
        node.least[count], node.weight[count] = lowest, together


@inlined
def _with_turn(node: _Node, partner: int, opposite: Vector, slope: float, limit: float) -> Vector:
    turn = floats(opposite - node.heading[partner])
    turn = maximum(turn, 0.0 - turn)
    return where(turn > limit, floats(_BARRED), turn * slope) + node.price[partner]


@inner
def _share_out(node: _Node, count: int) -> None:
    """Leaves the binary logarithms of the shares, which add up to 2, in `least`."""
    vectors, best, weight = (count + LANES - 1) // LANES, np.float32(-8 * _BARRED), floats(0.0)
    for place in range(count):
        node.least[place] = np.log2(node.weight[place]) - node.least[place] - node.price[place]
        best = max(best, node.least[place])
    for place in range(count, vectors * LANES):
        node.least[place] = -8 * _BARRED
    for vector in range(vectors):
        weight = weight + exp2(maximum(load(node.least, vector) - best, -60.0))
    for vector in range(vectors):
        store(node.least, vector, load(node.least, vector) - best + (1 - np.log2(total(weight))))


@kernel
def move_prices(begin: int, end: int, edges: Edges, prices: Prices, temperature: float, has_tolls: bool) -> None:
    """Of the edges whose lower end is one of these nodes."""
    price, move, step = prices.price, prices.move, STEP * temperature
    for half_edge in range(edges.start[begin], edges.start[end]):
        mate = edges.mate[half_edge]
        if mate < half_edge:
            continue
        here, there = prices.log_share[half_edge], prices.log_share[mate]
        shift = MOMENTUM * move[half_edge] + step * min(max(here - there, -LARGEST_PULL), LARGEST_PULL)
        toll, rise = price[half_edge] + price[mate] - edges.cost[half_edge], 0.0
        if has_tolls:
            rise = MOMENTUM * move[mate] + step * max(here + there, -LARGEST_PULL)
        if not edges.is_forced[half_edge]:
            rise = max(rise, -toll)
        move[half_edge], move[mate] = shift, rise
        price[half_edge] += (rise + shift) / 2
        price[mate] += (rise - shift) / 2
