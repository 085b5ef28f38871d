"""Local search on ways always holds one way of each stop, and knows what they cost."""

import numpy as np
import pytest

from bounds.ways.relaxation import Point
from qccp_bnb.search.ways import heuristics
from qccp_bnb.search.ways.annealing import anneal, new_chain
from qccp_bnb.search.ways.candidates import greedy_route
from qccp_bnb.search.ways.exchanges import new_exchange
from qccp_bnb.search.ways.objective import Successors, WayObjective
from qccp_bnb.search.ways.route import new_route
from tests.random_ways import optimum, random_ways


def annealed(ways, seed, work):
    objective, rng = WayObjective(Successors.of(ways)), np.random.default_rng(seed)
    (guide, costs), graph = heuristics.LocalSearch(objective).plain, objective.graph
    columns = np.flatnonzero(rng.random(len(graph.cost)) < 0.2).astype(np.int32)
    start = greedy_route(objective, guide, Point(columns, rng.random(len(columns))) if seed % 2 else None, rng)
    breadth, links = (heuristics.REVERSIBLE, heuristics.DIRECTED)[ways.reverse is None]
    route, chain = new_route(costs, start, seed), new_chain(start, 25, 10, 6)
    exchange = new_exchange(breadth, links, 1e-9 * costs.penalty, len(start))
    for heat in (1.0, 0.01, 0.0):
        anneal(costs, route, exchange, chain, heat * costs.penalty, 50, work)
        for each in (start, route.way, chain.current, chain.best):
            assert sorted(ways.stop[each]) == list(range(ways.stop_count))
    return chain


def test_every_route_is_true_and_rightly_priced():
    priced = 0
    for seed in range(90):
        ways = random_ways(seed, stops=[1, 2, 3, 4, 7, 8, 9, 17, 40, 11][seed % 10])
        chain = annealed(ways, seed, 300_000)
        if (price := ways.price(chain.best)) is not None:
            assert chain.totals[1] == pytest.approx(float(price) - ways.own_cost.sum())
            priced += 1
    assert priced > 60


def test_small_optima_are_found():
    for seed in range(12):
        ways = random_ways(seed, stops=5, most=2, kind="integer")
        assert ways.price(annealed(ways, seed, 300_000).best) == optimum(ways)
