"""How often each point uses each of its half-edges, at a temperature.

Sixteen points of like degree make a group, with one point in each lane of a vector. A group's first vector holds
the half-edges to a path's helper, beside which a turn is free. The others follow in the order of their lines.

A turn costs in proportion to its angle. So the smoothed minimum over a half-edge's partners is a running one, taken
once in each direction round the point, and the work follows the degree. Under a turn limit it follows its square.
"""

import math
from typing import NamedTuple

from bounds.ascent.blocks import Float32Array
from bounds.ascent.sweeps import exp2, log2
from bounds.compiling import LANES
from bounds.compiling.decorators import inlined, inner, kernel
from bounds.compiling.vectors import Vector, floats, load, maximum, minimum, store, where
from bounds.problem import IntArray

BARRED = 1e6
"""What a forbidden turn or an empty slot costs, in temperatures."""

_LIMIT_SLACK = 1e-6
"""In radians, for headings in single precision."""


class Slots(NamedTuple):
    """Costs are in temperatures, to the base 2."""

    group_start: IntArray
    line: Float32Array
    side: Float32Array
    """The heading is the first, which is under π, plus π times the second. Straight on is to the other side."""
    price: Float32Array
    partners: Float32Array
    """The smoothed minimum of a partner's price and the turn to it."""
    log_share: Float32Array


@kernel
def find_shares(begin: int, end: int, slots: Slots, slope: float, sharpest: float, has_ends: bool) -> None:
    """Of these groups. A radian costs `slope`, and a point's shares add up to 2."""
    for group in range(begin, end):
        first, stop = slots.group_start[group], slots.group_start[group + 1]
        if sharpest < math.pi:
            _by_pairs(slots, first + 1, stop, slope, sharpest + _LIMIT_SLACK)
        else:
            _by_running(slots, first + 1, stop, slope)
        ending, of_ending = load(slots.price, first), floats(BARRED)
        for vector in range(first + 1, stop if has_ends else 0):
            store(slots.partners, vector, _smoothed(load(slots.partners, vector), ending))
            of_ending = _smoothed(of_ending, load(slots.price, vector))
        store(slots.partners, first, of_ending)
        _share_out(slots, first, stop)


@inner
def stop_of(slots: Slots, groups: int) -> int:
    """The vectors in so many groups. The half-edges of a path's helper count as one more."""
    return slots.group_start[groups] if groups < len(slots.group_start) else len(slots.price) // LANES


@inner
def _by_running(slots: Slots, first: int, stop: int, slope: float) -> None:
    """Each side has a running minimum over the lines so far, upwards and downwards. What is left at the end of one
    side comes round to the start of the other."""
    up_0 = up_1 = down_0 = down_1 = floats(BARRED)
    for low in range(first, stop):
        high = stop - 1 - (low - first)
        up_0, up_1 = _pass(slots, low, -slope, up_0, up_1, slots.partners)
        down_0, down_1 = _pass(slots, high, slope, down_0, down_1, slots.log_share)
    for vector in range(first, stop):
        is_0, along = load(slots.side, vector) == 0.0, load(slots.line, vector) * slope
        up, down = load(slots.partners, vector) + along, load(slots.log_share, vector) - along
        round_up = where(is_0, up_0, up_1) + (along + slope * math.pi)
        round_down = where(is_0, down_0, down_1) - (along - slope * math.pi)
        least = minimum(minimum(up, down), minimum(round_up, round_down))
        weight = (
            _weight(least - up) + _weight(least - down) + _weight(least - round_up) + _weight(least - round_down)
        )
        store(slots.partners, vector, least - log2(weight))


@inlined
def _pass(
    slots: Slots, vector: int, slope: float, on_0: Vector, on_1: Vector, seen: Float32Array
) -> tuple[Vector, Vector]:
    """Note the minimum of the other side, and join that of one's own."""
    is_0 = load(slots.side, vector) == 0.0
    store(seen, vector, where(is_0, on_1, on_0))
    joined = _smoothed(where(is_0, on_0, on_1), load(slots.price, vector) + load(slots.line, vector) * slope)
    return where(is_0, joined, on_0), where(is_0, on_1, joined)


@inner
def _by_pairs(slots: Slots, first: int, stop: int, slope: float, sharpest: float) -> None:
    for vector in range(first, stop):
        least, weight = floats(4 * BARRED), floats(0.0)
        for partner in range(first, stop):
            least = minimum(least, _with_turn(slots, vector, partner, slope, sharpest))
        for partner in range(first, stop):
            weight = weight + _weight(least - _with_turn(slots, vector, partner, slope, sharpest))
        store(slots.partners, vector, least - log2(weight))


@inlined
def _with_turn(slots: Slots, vector: int, partner: int, slope: float, sharpest: float) -> Vector:
    apart = load(slots.line, vector) - load(slots.line, partner)
    apart = maximum(apart, 0.0 - apart)
    turn = where(load(slots.side, vector) == load(slots.side, partner), math.pi - apart, apart)
    return where(turn > sharpest, floats(BARRED), turn * slope) + load(slots.price, partner)


@inner
def _share_out(slots: Slots, first: int, stop: int) -> None:
    least, weight = floats(8 * BARRED), floats(0.0)
    for vector in range(first, stop):
        store(slots.partners, vector, load(slots.partners, vector) + load(slots.price, vector))
        least = minimum(least, load(slots.partners, vector))
    for vector in range(first, stop):
        weight = weight + _weight(least - load(slots.partners, vector))
    for_two = 1.0 - log2(weight)
    for vector in range(first, stop):
        store(slots.log_share, vector, least - load(slots.partners, vector) + for_two)


@inlined
def _smoothed(one: Vector, other: Vector) -> Vector:
    least = minimum(one, other)
    return least - log2(1.0 + _weight(least - maximum(one, other)))


@inlined
def _weight(power: Vector) -> Vector:
    return exp2(maximum(power, -60.0))
