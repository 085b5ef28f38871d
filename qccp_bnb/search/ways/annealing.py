"""Iterated local search on ways. Each round disturbs the route, chooses ways afresh, and exchanges legs.

Either stops are removed in short strings and put back where they are cheapest (Christiaens and Vanden
Berghe, 2020; for groups, Smith and Imeson, 2017). Or three stretches swap their order, which no sequential
exchange can undo.
"""

import math
from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import inlined, inner, kernel
from bounds.problem import FloatArray, IntArray
from qccp_bnb.search.ways.exchanges import Exchange, improve
from qccp_bnb.search.ways.route import (
    WORK,
    Costs,
    Route,
    any_stop,
    below,
    choose_ways,
    leg_cost,
    take,
    total_cost,
    wake,
)

BLINK = 20
"""One place in `BLINK` is passed over, so that the same stops need not go back in the same way."""

REVERSING = 3
"""One swap in so many."""

WANDER = 6
"""The steps from neighbour to neighbour between the places at which stretches are cut."""


class Chain(NamedTuple):
    current: IntArray
    best: IntArray
    totals: FloatArray
    """Of those two."""
    following: IntArray
    before: IntArray
    way_of: IntArray
    """By stop, while some are removed. Those have the way -1."""
    removed: IntArray
    longest_string: int
    places: int


def new_chain(way: IntArray, most_removed: int, longest_string: int, places: int) -> Chain:
    following, before, way_of = np.zeros((3, len(way)), np.int64)
    removed = np.zeros(most_removed, np.int64)
    return Chain(
        way.copy(), way.copy(), np.full(2, np.inf), following, before, way_of, removed, longest_string, places
    )


@kernel
def anneal(
    costs: Costs, route: Route, exchange: Exchange, chain: Chain, temperature: float, reinserting: int, work: int
) -> None:
    """For about so much work. So many in a hundred rounds are `reinserting`. The first only descends."""
    count, limit = len(route.way), route.counters[WORK] + work
    while route.counters[WORK] < limit:
        if chain.totals[0] < math.inf and count > 2:
            if count < 8 or below(route, 100) < reinserting:
                _reinsert(costs, route, chain, _remove(costs, route, chain))
            else:
                _swap_stretches(costs, route, chain.removed)
        for _ in range(3):
            if len(costs.stop) > count:
                choose_ways(costs, route)
            if count < 3 or not improve(costs, route, exchange, limit + 4 * work) or len(costs.stop) == count:
                break
        total = total_cost(costs, route)
        route.counters[WORK] += 300 + count
        if total <= chain.totals[0] - temperature * math.log((below(route, 1 << 30) + 1) / (1 << 30)):
            is_best = total < chain.totals[1]
            chain.totals[0], chain.totals[1] = total, min(total, chain.totals[1])
            for at in range(count):
                chain.current[at] = route.way[at]
            for at in range(count if is_best else 0):
                chain.best[at] = route.way[at]
        else:
            take(costs, route, chain.current)


@inner
def _swap_stretches(costs: Costs, route: Route, cut: IntArray) -> None:
    """A double bridge: A B C D becomes A D C B. Where costs are directed, no exchange reverses a stretch, so this
    may."""
    count, stop, found = len(route.way), any_stop(route), 0
    while found < 4:
        for _ in range(WANDER):
            other = costs.beside[stop, below(route, costs.beside.shape[1])]
            stop = other if other >= 0 else below(route, count)
        at, index = route.place[stop], 0
        while index < found:
            at, index = ((at + 1) % count, 0) if cut[index] == at else (at, index + 1)
        while index and cut[index - 1] > at:
            cut[index], index = cut[index - 1], index - 1
        cut[index], found = at, found + 1
    for at in range(count):
        route.spare[at] = route.way[at]
    is_reversed, filled = len(costs.entered) > len(costs.entry) and not below(route, REVERSING), cut[0]
    start, size = (cut[3], count + cut[0] - cut[3]) if below(route, 2) else (cut[0], cut[3] - cut[0])
    for at in range(size if is_reversed else 0):
        route.spare[(start + at) % count] = route.way[(start + size - 1 - at) % count]
        route.is_free[costs.stop[route.way[(start + at) % count]]] = True
    for stretch in range(-1 if is_reversed else 2, -1, -1):
        for at in range(cut[stretch], cut[stretch + 1]):
            route.spare[filled], filled = route.way[at], filled + 1
    for index in range(4):
        wake(route, costs.stop[route.way[cut[index]]])
        wake(route, costs.stop[route.way[(cut[index] + count - 1) % count]])
    take(costs, route, route.spare)


@inner
def _remove(costs: Costs, route: Route, chain: Chain) -> int:
    """Strings through a stop and its neighbours. Returns how many stops they have."""
    count, earlier = len(route.way), costs.stop[route.way[len(route.way) - 1]]
    for way in route.way:
        stop = costs.stop[way]
        chain.way_of[stop], chain.before[stop], chain.following[earlier], earlier = way, earlier, stop, stop
    seed, wanted, size = any_stop(route), 1 + below(route, min(len(chain.removed), count - 1)), 0
    for index in range(-1, costs.beside.shape[1]):
        stop = seed if index < 0 else costs.beside[seed, index]
        if stop < 0 or chain.way_of[stop] < 0 or size == wanted:
            continue
        length = 1 + below(route, min(chain.longest_string, wanted - size))
        for _ in range(below(route, length)):
            stop = chain.before[stop]
        for _ in range(length):
            earlier, later, at = chain.before[stop], chain.following[stop], below(route, size + 1)
            chain.following[earlier], chain.before[later], chain.way_of[stop] = later, earlier, -1
            chain.removed[size] = chain.removed[at]
            chain.removed[at], size, stop = stop, size + 1, later
            wake(route, earlier)
            wake(route, later)
    return size


@inner
def _reinsert(costs: Costs, route: Route, chain: Chain, size: int) -> None:
    count, way_of = len(route.way), chain.way_of
    for index in range(size):
        stop, least, best_place = chain.removed[index], math.inf, 0
        for option in range(2 * min(costs.beside.shape[1], chain.places) + 1):
            if option:
                earlier = costs.beside[stop, (option - 1) >> 1]
                if earlier < 0 or way_of[earlier] < 0 or not below(route, BLINK):
                    continue
                earlier = chain.before[earlier] if option & 1 else earlier
            else:
                earlier = chain.before[stop]
                while way_of[earlier] < 0:
                    earlier = chain.before[earlier]
            added = _insertion(costs, route, chain, stop, earlier, False)
            if added < least:
                least, best_place = added, earlier
        _insertion(costs, route, chain, stop, best_place, True)
        later = chain.following[best_place]
        chain.following[best_place] = chain.before[later] = stop
        chain.before[stop], chain.following[stop] = best_place, later
        wake(route, stop)
    stop = 0
    for at in range(count):
        route.spare[at], stop = way_of[stop], chain.following[stop]
    route.counters[WORK] += 5 * count
    take(costs, route, route.spare)


@inlined
def _insertion(costs: Costs, route: Route, chain: Chain, stop: int, earlier: int, is_made: bool) -> float:
    """What the stop adds after that one, if it and both neighbours take their best ways. If it `is_made`, they
    do."""
    way_of, later, low, high = (
        chain.way_of,
        chain.following[earlier],
        costs.first_way[stop],
        costs.first_way[stop + 1],
    )
    first, last = way_of[chain.before[earlier]], way_of[chain.following[later]]
    saved = leg_cost(costs, first, way_of[earlier]) + leg_cost(costs, way_of[earlier], way_of[later])
    saved, least = saved + leg_cost(costs, way_of[later], last), math.inf
    for at in range(low, high):
        way, into, onward, tail, head = costs.ways[at], math.inf, math.inf, 0, 0
        for index in range(costs.first_way[earlier], costs.first_way[earlier + 1]):
            through = leg_cost(costs, first, costs.ways[index]) + leg_cost(costs, costs.ways[index], way)
            into, tail = min(into, through), costs.ways[index] if is_made and through < into else tail
        for index in range(costs.first_way[later], costs.first_way[later + 1]):
            through = leg_cost(costs, way, costs.ways[index]) + leg_cost(costs, costs.ways[index], last)
            onward, head = min(onward, through), costs.ways[index] if is_made and through < onward else head
        if is_made and into + onward < least:
            way_of[stop], way_of[earlier], way_of[later] = way, tail, head
        least = min(least, into + onward)
    route.counters[WORK] += 30 + 4 * (high - low) * (costs.first_way[later + 1] - costs.first_way[later])
    return least - saved
