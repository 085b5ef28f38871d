"""The bound that any multipliers give, in integers, and the reduced costs of the columns."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled
from bounds.problem import FloatArray, IntArray
from bounds.ways.bits import bit_count
from bounds.ways.cuts import Cut, Masks
from bounds.ways.graph import Graph, Indexes, Limits, places

ROOM = 1 << 61
"""No cost counts for more units, and no column's multipliers add up to more."""


class Multipliers(NamedTuple):
    """In units of 2**exponent."""

    exponent: int
    of_end: IntArray
    weight: IntArray
    """Of each cut; all are positive. The rest describes those cuts, a row each."""
    cuts: list[Cut]
    masks: Masks
    of_passage: NDArray[np.int8]
    rhs: IntArray


class Priced(NamedTuple):
    bound: Fraction | float
    """Without the graph's offset. The only float is infinity."""
    reduced: IntArray
    """Of each live column, in the multipliers' units. One that is above the slack may be too low."""
    work: int


def price(graph: Graph, live: Indexes, limits: Limits, multipliers: Multipliers, slack: float) -> Priced:
    """Each stop takes its cheapest passage, and each column is used as often as pays. `live` is in rising order."""
    exponent, of_end, weight = multipliers[:3]
    passages = graph.passages_among(live)
    enough = int(min(max(math.ldexp(min(slack, math.ldexp(1.0, min(exponent + 62, 1023))), -exponent), 0.0), ROOM))
    masks = np.ascontiguousarray(multipliers.masks.T)
    columns = graph.one, graph.other, graph.cost
    reduced, work = _reduced_costs(*columns, live, len(passages), -exponent, of_end, masks, weight, enough)
    at = places(live, np.array(list(limits), np.int32))
    at = at[at >= 0]
    if len(legs := at[at >= len(passages)]):
        used = live[legs]
        reduced[legs] = _reduced_costs(*columns, used, 0, -exponent, of_end, masks, weight, 2 * ROOM)[0]
    own, stop = reduced[: len(passages)], graph.stop[passages]
    own += _weighted(weight, multipliers.of_passage)[passages]
    least = np.full(graph.stop_count, 2 * ROOM + 1)
    is_allowed = ~np.isin(passages, [column for column, (_, high) in limits.items() if not high])
    np.minimum.at(least, stop[is_allowed], own[is_allowed])
    if least.max() > 2 * ROOM:
        return Priced(math.inf, reduced, work)
    if graph.most > 1:
        least[
            graph.stop[[column for column, (low, _) in limits.items() if low and column < graph.passage_count]]
        ] = 0
        least = np.maximum(least, 0)
    own -= least[stop]
    total = _sum(least) - sum(map(int.__mul__, weight.tolist(), multipliers.rhs.tolist()))
    total += graph.most * _sum(reduced[reduced < 0])
    for place, column, value in zip(at.tolist(), live[at].tolist(), reduced[at].tolist(), strict=True):
        low, high = limits[column]
        total += value * (low if value > 0 else high - graph.most)
        reduced[place] *= not low  # it is in use already, and cannot be fixed to 0
    return Priced(total * Fraction(2) ** exponent, reduced, work + 10 * multipliers.masks.size // 8)


def _sum(values: IntArray) -> int:
    return (int((values >> 31).sum()) << 31) + int((values & (1 << 31) - 1).sum())


@compiled
def _weighted(weight: IntArray, rows: NDArray[np.int8]) -> IntArray:
    total = np.zeros(rows.shape[1], np.int64)
    for row in range(len(weight)):
        for column in range(len(total)):
            total[column] += weight[row] * rows[row, column]
    return total


@compiled
def _reduced_costs(
    one: Indexes,
    other: Indexes,
    cost: FloatArray,
    live: Indexes,
    passages: int,
    shift: int,
    of_end: IntArray,
    masks: Masks,
    weight: IntArray,
    enough: int,
) -> tuple[IntArray, int]:
    """Cuts only add to a leg, so one that is dear `enough` needs no more of them. Passages get theirs later."""
    reduced, own = np.empty(len(live), np.int64), np.empty(len(weight), np.int64)
    half, rest = 2.0 ** (shift >> 1), 2.0 ** (shift - (shift >> 1))
    listed, count, work = -1, 0, 0
    for at in range(len(live)):
        near, far = one[live[at]], other[live[at]]
        value = np.int64(math.floor(max(min(cost[live[at]] * half * rest, ROOM), -ROOM)))
        value += of_end[near] + of_end[far] if at < passages else -of_end[near] - of_end[far]
        if at >= passages and value <= enough:
            if near != listed:
                listed, count, work = near, 0, work + len(weight)
                for cut in range(len(weight)):
                    own[count] = cut
                    count += masks[near, cut] != 0
            for place in range(count):
                mine, its = np.int64(masks[near, own[place]]), np.int64(masks[far, own[place]])
                value += weight[own[place]] * ((bit_count(mine & its) + ((mine | its) & 1)) >> 1)
            work += 2 * count
        reduced[at] = value
    return reduced, work + 8 * len(live)


@compiled
def cheapest_legs(
    one: Indexes, other: Indexes, legs: Indexes, value: FloatArray, group: IntArray, count: int
) -> IntArray:
    """For each end, the places in `legs` of so many of its own, in rising order of value; or -1. No two of them
    lead to ends of one group."""
    best, key = np.full((len(group), count), -1), np.full((len(group), count), math.inf)
    leads_to = np.full((len(group), count), -1)
    for at in range(len(legs)):
        for side in range(2):
            near, far = (one[legs[at]], other[legs[at]]) if side else (other[legs[at]], one[legs[at]])
            if value[at] >= key[near, count - 1]:
                continue
            place = 0
            while place < count - 1 and leads_to[near, place] != group[far]:
                place += 1
            if value[at] >= key[near, place]:
                continue
            while place and key[near, place - 1] > value[at]:
                best[near, place], key[near, place] = best[near, place - 1], key[near, place - 1]
                leads_to[near, place], place = leads_to[near, place - 1], place - 1
            best[near, place], key[near, place], leads_to[near, place] = at, value[at], group[far]
    return best
