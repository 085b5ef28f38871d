"""Sequential exchanges of a few legs, as in Lin and Kernighan's search, with the passages as they are.

Place p of a route has two *ports*, 2p to enter and 2p + 1 to leave. An exchange is a list of ports in which legs
are dropped and added by turns. It is extended while it has gained, and whether it leaves one cycle is asked only
once it would pay. So it needs no reversal, and serves directed costs too. Where none pays, the most promising is
made all the same, and the search goes on from there (Helsgaun, 2000).
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import inlined, inner
from bounds.problem import FloatArray, IntArray
from qccp_bnb.search.ways.route import WAITING, WORK, Costs, Route, leg_cost, take, wake


class Exchange(NamedTuple):
    breadth: IntArray
    """How many legs are tried at each depth."""
    links: int
    """The most exchanges in a chain."""
    least_gain: float
    port: IntArray
    across: IntArray
    """For each entry of `port`, that at the other end of its stretch of the route."""
    gain: FloatArray
    choice: IntArray
    tried: IntArray
    promising: IntArray
    """The ports of the exchange that has gained most before its last leg is added."""
    joined: IntArray
    """The stops of the legs that the chain has added, pair by pair. It drops none of those."""
    before: IntArray
    """The route before the chain."""


def new_exchange(breadth: tuple[int, ...], links: int, least_gain: float, stops: int) -> Exchange:
    size = 2 * len(breadth) + 2
    port, across, choice, tried, promising = np.zeros((5, size), np.int64)
    lists = promising, np.zeros(links * size, np.int64), np.zeros(stops, np.int64)
    return Exchange(np.array(breadth), links, least_gain, port, across, np.zeros(size), choice, tried, *lists)


@inner
def improve(costs: Costs, route: Route, exchange: Exchange, most_work: int) -> bool:
    """Until no stop is waiting. Returns whether anything has changed."""
    has_changed = False
    while route.counters[WAITING] and route.counters[WORK] < most_work:
        route.counters[WAITING] -= 1
        stop = route.waiting[route.counters[WAITING]]
        route.is_waiting[stop] = False
        for side in range(2):
            if _chain(costs, route, exchange, 2 * route.place[stop] + side):
                has_changed = True
                break
    return has_changed


@inner
def _chain(costs: Costs, route: Route, exchange: Exchange, start: int) -> bool:
    """It starts by dropping the leg at this port. Returns whether it has paid; if not, the route is as it was."""
    port, joined, count = exchange.port, exchange.joined, 0
    exchange.gain[0] = _between(costs, _end(costs, route, _mate(route, start)), _end(costs, route, start))
    for link in range(exchange.links):
        size = _search(costs, route, exchange, start, count, link + 1 < exchange.links)
        if not size:
            break
        for at in range(len(route.way) if size < 0 and not link else 0):
            exchange.before[at] = route.way[at]
        for index in range(1, abs(size) - 1):
            joined[count], count = costs.stop[route.way[port[index] >> 1]], count + 1
        first, last = costs.stop[route.way[port[0] >> 1]], costs.stop[route.way[port[abs(size) - 1] >> 1]]
        start = _apply(costs, route, exchange, abs(size))
        if size > 0:
            for index in range(count):
                wake(route, joined[index])
            wake(route, first)
            wake(route, last)
            return True
    if count:
        take(costs, route, exchange.before)
    return False


@inlined
def _mate(route: Route, port: int) -> int:
    """At the other end of its leg."""
    last = 2 * len(route.way) - 1
    return (0 if port == last else port + 1) if port & 1 else (port - 1 if port else last)


@inlined
def _end(costs: Costs, route: Route, port: int) -> int:
    return route.way[port >> 1] if port & 1 else costs.entry[route.way[port >> 1]]


@inlined
def _between(costs: Costs, one: int, other: int) -> float:
    cost = leg_cost(costs, min(one, other), costs.entered[max(one, other)])
    return cost - costs.potential[one] - costs.potential[other]


@inner
def _search(costs: Costs, route: Route, exchange: Exchange, start: int, added: int, may_go_on: bool) -> int:
    """The number of ports in the first exchange that pays; or less that in the most promising; or 0."""
    port, gain, choice, tried = exchange.port, exchange.gain, exchange.choice, exchange.tried
    is_directed, width, depth, work = len(costs.entered) > len(costs.entry), costs.near.shape[1], 0, 0
    port[0], port[1], choice[0], tried[0] = _mate(route, start), start, 0, 0
    home, most, size = _end(costs, route, port[0]), 0.0, 0
    while depth >= 0:
        loose = port[2 * depth + 1]
        near, at, side = _end(costs, route, loose), choice[depth] >> 1, choice[depth] & 1
        if at == width or tried[depth] == exchange.breadth[depth] or costs.near[near, at] < 0:
            depth -= 1
            continue
        choice[depth], work = choice[depth] + 1, work + 8
        stop = costs.stop_of_end[costs.near[near, at]]
        joined, cost = 2 * route.place[stop] + side, costs.near_cost[near, at]
        far = _end(costs, route, joined)
        if far != costs.near[near, at]:
            if not costs.has_choice[stop] or (is_directed and side == loose & 1):
                continue
            cost = _between(costs, near, far)
        freed, is_new = _mate(route, joined), cost < gain[depth]
        for index in range(2 * depth + 2 if is_new else 0):
            is_new &= port[index] != joined
        other = costs.stop[route.way[freed >> 1]]
        for index in range(added if is_new else 0):
            is_new &= exchange.joined[index] != stop or exchange.joined[index ^ 1] != other
        if not is_new:
            continue
        tried[depth], work = tried[depth] + 1, work + 40
        port[2 * depth + 2], port[2 * depth + 3], last = joined, freed, _end(costs, route, freed)
        gain[depth + 1] = gain[depth] - cost + _between(costs, far, last)
        pays = gain[depth + 1] - _between(costs, last, home) > exchange.least_gain
        promises = may_go_on and depth + 1 == len(exchange.breadth) and gain[depth + 1] > most
        work += 12 * depth * depth * (pays or promises)
        if (pays or promises) and _is_one_cycle(exchange, 2 * depth + 4, 2 * len(route.way)):
            if pays:
                route.counters[WORK] += work
                return 2 * depth + 4
            most, size = gain[depth + 1], 2 * depth + 4
            for index in range(size):
                exchange.promising[index] = port[index]
        if depth + 1 < len(exchange.breadth):
            depth += 1
            choice[depth] = tried[depth] = 0
    route.counters[WORK] += work + 30
    for index in range(size):
        port[index] = exchange.promising[index]
    gain[0] = most
    return -size if size and _is_one_cycle(exchange, size, 2 * len(route.way)) else 0


@inlined
def _partner(index: int, size: int) -> int:
    """The entry to which a new leg leads."""
    return (index + 1 if index < size - 1 else 0) if index & 1 else (index - 1 if index else size - 1)


@inner
def _is_one_cycle(exchange: Exchange, size: int, ports: int) -> bool:
    port, across = exchange.port, exchange.across
    for index in range(size):
        if not port[index] & 1:
            least, nearest = ports, 0
            for other in range(size):
                ahead = port[other] - port[index] + ports * (port[other] <= port[index])
                if ahead < least:
                    least, nearest = ahead, other
            across[index], across[nearest] = nearest, index
    index, count = _partner(across[0], size), 2
    while index:
        index, count = _partner(across[index], size), count + 2
    return count == size


@inner
def _apply(costs: Costs, route: Route, exchange: Exchange, size: int) -> int:
    """Returns what its last port has become."""
    port, count, filled = exchange.port, len(route.way), 0
    index = size - 1 if port[0] & 1 else 0
    for _ in range(size // 2):
        at, last = port[index] >> 1, port[exchange.across[index]] >> 1
        step = -1 if port[index] & 1 else 1
        for _ in range((last - at) * step % count + 1):
            route.spare[filled], filled = route.way[at] if step > 0 else costs.entry[route.way[at]], filled + 1
            at = 0 if at + step == count else count - 1 if at + step < 0 else at + step
        index = _partner(exchange.across[index], size)
    route.counters[WORK] += 2 * count
    take(costs, route, route.spare)
    return 0 if port[0] & 1 else 2 * count - 1
