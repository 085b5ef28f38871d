"""Seeded small instances with ways, and their optima by enumeration."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np

from bounds.ways.problem import Ways
from qccp_bnb import from_points
from qccp_bnb.instances.ways import way_instance
from qccp_bnb.model.ways.naming import WayNames
from qccp_bnb.search.ways.objective import Successors
from tests.random_problems import COST_KINDS

KINDS = {**COST_KINDS, "vast": lambda rng, size: rng.integers(0, 4, size) + 2.0**50 * rng.integers(0, 3, size)}


def random_ways(seed, stops=None, most=None, kind=None):
    """By turns directed, symmetric, and with ways that reverse each other. Some lack many legs."""
    rng = np.random.default_rng(seed)
    stops, most = stops or int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6])), most or int(rng.choice([1, 2, 2, 3]))
    stop = np.repeat(np.arange(stops), rng.integers(1, most + 1, stops) * (1 + (seed % 6 == 2)))
    count = len(stop)
    cost = KINDS[kind or list(KINDS)[rng.integers(len(KINDS))]](rng, (count, count))
    cost[rng.random(cost.shape) < rng.choice([0.0, 0.0, 0.3, 0.6])] = np.inf
    reverse = np.arange(count)
    for way in range(0, count - 1, 2) if seed % 3 == 2 else ():
        if stop[way] == stop[way + 1]:
            reverse[[way, way + 1]] = way + 1, way
    if seed % 3:
        cost = np.where(np.arange(count)[:, None] < reverse, cost, cost[np.ix_(reverse, reverse)].T)
    if seed % 5 == 0 and count == stops > 2:
        cost = np.where(np.eye(count), cost.min(), cost)[np.ix_(*[np.sort(rng.integers(0, count, count))] * 2)]
    return Ways.build(stop, cost, rng.integers(0, 5, stops) / 4 * (seed % 2), reverse)


def as_instance(ways, *, in_groups=False):
    numbers = tuple(range(len(ways.stop)))
    stops = [f"s{stop}" for stop in range(ways.stop_count)]
    return way_instance("ways", stops, ways, WayNames(numbers), numbers if in_groups else None)


def all_routes(ways):
    """Those that start at stop 0, whether or not they have all their legs."""
    for order in permutations(range(1, ways.stop_count)):
        yield from product(*(ways.of_stop[stop].tolist() for stop in (0, *order)))


def optimum(ways, is_path=False, is_allowed=lambda route: True):
    """None if there is no route."""
    cost = [[None if each == np.inf else Fraction(each) for each in row] for row in ways.cost.tolist()]
    routes = np.array(list(all_routes(ways)))
    if is_path:
        routes = np.vstack([np.roll(routes, shift, axis=1) for shift in range(ways.stop_count)])
    legs = ways.cost[routes, np.roll(routes, -1, axis=1)][:, : ways.stop_count - is_path]
    totals, slack = legs.sum(axis=1), 1e-13 * np.abs(legs).max(initial=0, where=legs < np.inf)
    prices, least = [], np.inf
    for at in np.argsort(totals).tolist():
        if totals[at] == np.inf or totals[at] > least + slack:
            break
        if is_allowed(route := routes[at].tolist()):
            least = min(least, totals[at])
            prices.append(sum(cost[a][b] for a, b in zip(route, route[1:] + route[: not is_path], strict=False)))
    return min(prices) + Fraction(ways.own_cost.sum()) if prices else None


def all_covers(ways, fewest=0, depots=()):
    """The legs of each route, as the ways that they leave and reach; or with `fewest`, of each cover."""
    if fewest:
        problem = Successors.of(ways, fewest, depots)
        covers = map(np.array, permutations(range(ways.stop_count)))
        return [(problem.tails(cover), cover) for cover in covers if problem.price(cover) is not None]
    routes = np.array(list(all_routes(ways)))
    onward = np.roll(routes, -1, axis=1)
    is_route = (ways.cost[routes, onward] < np.inf).all(axis=1)
    return list(zip(routes[is_route], onward[is_route], strict=True))


def with_a_turning_circle(count, seed=0):
    """Its LP has a gap, so that it takes a tree."""
    return from_points(np.random.default_rng(seed).uniform(0, 100, (count, 2)), turn_radius=25, headings=4)
