"""A multiplier c(e) for each half-edge, such that c(e) + c(f) is at most the cost of the turn between e and f.

A route then costs at least the sum over its edges of their cost and their two multipliers: a linear problem.
A candidate edge has multipliers of its own. Any other takes that of the *sector* of the compass in which it lies.

For any numbers g, the conjugate g*(e) is the least of turn(e, f) − g(f) over all f. Then c = (g + g*) / 2 will do.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled, inner
from bounds.points.edges import Edges
from bounds.problem import FloatArray

OVERLAP = 4e-5
"""In radians, how far a sector reaches into the next. So a heading need not be exact to be given a sector."""

_LIMIT_SLACK = 1e-11
"""In radians, for the rounding of headings."""


@compiled
def find_multipliers(
    begin: int, end: int, edges: Edges, turn_cost: float, sharpest: float, multiplier: FloatArray, floor: FloatArray
) -> None:
    """Turn any numbers into multipliers that leave little unused. Each node's `floor` is the most by which they
    could all have been raised, which is negative if they were too high; none ends lower than it would so."""
    upper, lower = np.empty(len(edges.start)), np.empty(len(edges.start))
    for via in range(begin, end):
        first, count = edges.start[via], edges.start[via + 1] - edges.start[via]
        own = multiplier[first : first + count]
        _conjugate(edges, via, turn_cost, sharpest, own, upper)
        room = math.inf
        for place in range(count):
            room = min(room, (upper[place] - own[place]) / 2)
        floor[via] = room = room if room < math.inf else 0.0
        for place in range(count):
            upper[place] = upper[place] - room if upper[place] < math.inf else own[place] + room
        _conjugate(edges, via, turn_cost, sharpest, upper, lower)
        for place in range(count):
            own[place] = (upper[place] + lower[place]) / 2 if lower[place] < math.inf else upper[place]


@inner
def _conjugate(
    edges: Edges, via: int, turn_cost: float, sharpest: float, given: FloatArray, out: FloatArray
) -> None:
    first, count = edges.start[via], edges.start[via + 1] - edges.start[via]
    has_end = edges.far[first + count - 1] == edges.point_count
    count -= has_end
    heading, highest = edges.heading[first : first + count], -math.inf
    for place in range(count):
        out[place], highest = -given[count] if has_end else math.inf, max(highest, given[place])
    if has_end:
        out[count] = -highest
    for partner in range(count):
        if via == edges.point_count:
            out[partner] = -highest
            continue
        towards, value = heading[partner], given[partner]
        for place in range(count):
            turn = abs(abs(heading[place] - towards) - math.pi)
            cost = turn_cost * turn - value if turn <= sharpest + _LIMIT_SLACK else math.inf
            out[place] = cost if cost < out[place] else out[place]


@compiled
def fill_sectors(
    begin: int,
    end: int,
    edges: Edges,
    turn_cost: float,
    sharpest: float,
    multiplier: FloatArray,
    sectors: NDArray[np.float32],
    coarse: NDArray[np.float32],
) -> None:
    """Multipliers for the sectors that agree with each other, and with the candidate edges. Sector k has its middle
    at the heading 2πk / count. One more column has the least of them, for an edge whose heading is not known.
    `coarse` has the least of each run of so many sectors that it takes them all, and the same last column."""
    count = sectors.shape[1] - 1
    width = 2 * math.pi / count
    reach = int(min((sharpest + 2 * OVERLAP) / width, count // 2))
    upper, lower, scratch = np.empty(count), np.empty(count), np.empty(2 * count)
    for via in range(begin, end):
        ceiling = math.inf
        for sector in range(count):
            upper[sector] = -math.inf
        for half_edge in range(edges.start[via], edges.start[via + 1]):
            if edges.far[half_edge] == edges.point_count:
                ceiling = -multiplier[half_edge]
            else:
                sector = int(edges.heading[half_edge] / width + count + 0.5) & (count - 1)
                upper[sector] = max(upper[sector], multiplier[half_edge])
        _conjugate_sectors(upper, turn_cost * width, reach, scratch)
        highest = -math.inf
        for sector in range(count):
            highest = max(highest, upper[sector] if upper[sector] < math.inf else -math.inf)
        for sector in range(count):
            upper[sector] = lower[sector] = min(upper[sector], highest, ceiling)
        _conjugate_sectors(lower, turn_cost * width, reach, scratch)
        row, least, run = sectors[via], np.float32(math.inf), count // (coarse.shape[1] - 1)
        for sector in range(count):
            value = (upper[sector] + lower[sector]) / 2
            value = (value if value < upper[sector] else upper[sector]) - 2 * OVERLAP * turn_cost
            row[sector] = value - (abs(value) * 2.0**-23 + 1e-37)  # so that it is rounded down
        for place in range(coarse.shape[1] - 1):
            of_run = row[place * run]
            for value in row[place * run : (place + 1) * run]:
                of_run = value if value < of_run else of_run
            coarse[via, place], least = of_run, min(least, of_run)
        row[count] = coarse[via, -1] = least


@inner
def _conjugate_sectors(values: FloatArray, per_sector: float, reach: int, scratch: FloatArray) -> None:
    """In place. Sectors j > 0 from opposite make a turn of at least j − 1 sectors, allowed up to `reach`."""
    count = len(values)
    for sector in range(count):
        scratch[sector] = -values[(sector + count // 2) & (count - 1)]
    for sector in range(count):
        values[sector] = scratch[sector]
    _spread(values, 1, 0.0, scratch)
    if reach == count // 2:
        _spread_all_round(values, per_sector, scratch)
        return
    done = 0
    while done < reach:
        step = min(done + 1, reach - done)
        _spread(values, step, step * per_sector, scratch)
        done += step


@inner
def _spread_all_round(values: FloatArray, per_sector: float, scratch: FloatArray) -> None:
    """By a running minimum in each direction, whose last value comes round to the start."""
    count, rising, falling, down = len(values), math.inf, math.inf, scratch[len(values) :]
    for sector in range(count):
        high = count - 1 - sector
        one, other = values[sector] - per_sector * sector, values[high] + per_sector * high
        rising, falling = one if one < rising else rising, other if other < falling else falling
        scratch[sector], down[high] = rising, falling
    rising, falling = rising + per_sector * count, falling + per_sector * count
    for sector in range(count):
        one = (scratch[sector] if scratch[sector] < rising else rising) + per_sector * sector
        other = (down[sector] if down[sector] < falling else falling) - per_sector * sector
        values[sector] = one if one < other else other


@inner
def _spread(values: FloatArray, step: int, cost: float, scratch: FloatArray) -> None:
    count = len(values)
    again, ahead, behind = scratch[count:], scratch[step:], scratch[count - step :]
    for sector in range(count):
        scratch[sector] = values[sector] + cost
    for sector in range(count):
        again[sector] = values[sector] + cost
    for sector in range(count):
        other = ahead[sector] if ahead[sector] < behind[sector] else behind[sector]
        values[sector] = other if other < values[sector] else values[sector]
