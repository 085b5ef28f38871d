"""The legs that local search looks at, and a first route made of them."""

from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray, IntArray
from bounds.ways.graph import Indexes
from bounds.ways.pricing import cheapest_legs
from bounds.ways.relaxation import Point
from qccp_bnb.search.ways.objective import WayObjective
from qccp_bnb.search.ways.route import Costs

NEAR, BESIDE = 6, 10
"""For each end, and each stop."""


class Guide(NamedTuple):
    """What a bound says of the legs."""

    legs: Indexes
    """The likeliest few of each end."""
    reduced: FloatArray
    """Of those."""
    potential: FloatArray
    """Of each end, in the graph's costs."""


def guide_from(objective: WayObjective, legs: Indexes, reduced: FloatArray, potential: FloatArray) -> Guide:
    graph = objective.graph
    places = np.unique(cheapest_legs(graph.one, graph.other, legs, reduced, graph.stop_of_end, BESIDE))
    return Guide(legs[places[places >= 0]], reduced[places[places >= 0]], potential)


def plain_guide(objective: WayObjective) -> Guide:
    graph = objective.graph
    legs = np.arange(graph.passage_count, len(graph.cost), dtype=np.int32)
    return guide_from(objective, legs, graph.cost[graph.passage_count :], np.zeros(graph.end_count))


def costs_for(objective: WayObjective, guide: Guide) -> Costs:
    graph, ways, entry = objective.graph, objective.problem.ways, objective.entry
    one, other, stop_of_end, legs = graph.one, graph.other, graph.stop_of_end, np.append(guide.legs, 0)
    has_choice, entered = np.bincount(graph.stop) > 1, np.zeros(graph.end_count, np.int64)
    entered[entry] = np.arange(len(entry))
    side = stop_of_end + graph.stop_count * (np.arange(graph.end_count) >= len(entry))
    potential = graph.constants[side] + guide.potential

    group = np.where(has_choice[stop_of_end], graph.end_count + stop_of_end, np.arange(graph.end_count))
    places, ends = cheapest_legs(one, other, guide.legs, guide.reduced, group, NEAR), np.arange(graph.end_count)
    near = np.where(places < 0, -1, one[legs[places]] + other[legs[places]] - ends[:, None])
    near_cost = graph.cost[legs[places]] - guide.potential[:, None] - guide.potential[near]

    tails, heads = (stop_of_end[each[guide.legs]].astype(np.int32) for each in (one, other))
    stops, every = np.arange(graph.stop_count), np.arange(len(tails), dtype=np.int32)
    places = cheapest_legs(tails, heads, every, guide.reduced, stops, BESIDE)
    beside = np.where(places < 0, -1, np.append(tails + heads, 0)[places] - stops[:, None])

    by_stop = np.concatenate(ways.of_stop)
    first_way = np.append(0, np.cumsum(np.bincount(ways.stop)))
    by_end = entry, entered, stop_of_end, has_choice, potential, near, near_cost
    return Costs(ways.cost, objective.penalty, ways.stop, by_stop, first_way, *by_end, beside)


def bridged(costs: Costs) -> FloatArray:
    """The matrix, in which a missing leg is dearer the more steps its stops are apart. That draws its ends
    together."""
    from scipy import sparse
    from scipy.sparse.csgraph import shortest_path

    tail, at = np.nonzero(costs.beside >= 0)
    pairs, count = np.array([tail, costs.beside[tail, at]], np.int32), len(costs.beside)
    steps = shortest_path(
        sparse.csr_array((np.ones(len(tail)), pairs), (count, count)), directed=False, unweighted=True
    )
    penalties = costs.penalty * (1 + steps / steps.max(where=steps < np.inf, initial=1.0))
    return np.minimum(costs.matrix, penalties[np.ix_(costs.stop, costs.stop)])


def greedy_route(objective: WayObjective, guide: Guide, point: Point | None, rng: np.random.Generator) -> IntArray:
    """Takes the legs that a solution uses most, and then the likeliest, while they make paths. The nearest path
    comes next. The ways are yet to be chosen."""
    graph, ways = objective.graph, objective.problem.ways
    legs = guide.legs[np.argsort(guide.reduced, kind="stable")]
    if point is not None:
        used = point.columns[np.argsort(0.1 * rng.random(len(point.values)) - point.values)]
        legs = np.append(used[used >= graph.passage_count], legs)
    paths, is_directed = _paths(objective, legs), graph.end_count > len(ways.stop)
    paths += [] if is_directed else [path[::-1] for path in paths]
    starts, stops = np.array([path[0] for path in paths]), list(paths[0])
    is_left = np.ones(ways.stop_count, np.bool_)
    is_left[stops] = False
    while len(left := np.flatnonzero(is_left[starts])):
        distance = np.full(ways.stop_count, np.inf)
        np.minimum.at(distance, ways.stop, ways.cost[ways.of_stop[stops[-1]]].min(axis=0))
        stops += (path := paths[left[distance[starts[left]].argmin()]])
        is_left[path] = False
    return np.array([ways.of_stop[stop][0] for stop in stops])


def _paths(objective: WayObjective, legs: Indexes) -> list[list[int]]:
    graph, count, stop = objective.graph, objective.graph.stop_count, objective.graph.stop_of_end.tolist()
    room = np.ones(graph.end_count, np.int64)
    room[np.flatnonzero(objective.entry == np.arange(len(objective.entry)))] = 2
    is_directed, room_left = graph.end_count > len(objective.entry), room.tolist()
    far_end, beside, leads_on = list(range(count)), [list[int]() for _ in range(count)], [False] * count
    is_reached = [False] * count
    for one, other in zip(graph.one[legs].tolist(), graph.other[legs].tolist(), strict=True):
        tail, head = stop[one], stop[other]
        is_full = (
            leads_on[tail] or is_reached[head] if is_directed else max(len(beside[tail]), len(beside[head])) == 2
        )
        if not is_full and room_left[one] and room_left[other] and far_end[tail] != head:
            first, last = far_end[tail], far_end[head]
            far_end[first], far_end[last], leads_on[tail], is_reached[head] = last, first, True, True
            room_left[one], room_left[other] = room_left[one] - 1, room_left[other] - 1
            beside[tail].append(head)
            beside[head].append(tail)
    paths = []
    for start in range(count):
        if not is_reached[start] if is_directed else len(beside[start]) < 2 and start <= far_end[start]:
            paths.append(path := [start])
            while path[-1] != far_end[start]:
                path.append(next(each for each in beside[path[-1]] if len(path) == 1 or each != path[-2]))
    return paths
