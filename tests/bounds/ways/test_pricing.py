"""The bound of any multipliers, and the graph's costs, against enumeration."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from bounds.deadline import Deadline
from bounds.ways.cuts import row_of
from bounds.ways.graph import graph_of
from bounds.ways.pricing import Multipliers, price
from bounds.ways.problem import Ways
from bounds.ways.relaxation import Relaxation
from bounds.ways.twins import twins_of
from tests.bounds.ways.samples import random_cut, route_uses, samples
from tests.random_ways import optimum, random_ways

KINDS = ["tours", "covers", "walks"]


def exact_costs(graph, uses):
    """With one denominator, as fractions are slow."""
    costs = list(map(Fraction, graph.cost.tolist()))
    scale = max(each.denominator for each in costs)
    return np.array(uses, object) @ np.array([int(each * scale) for each in costs], object), Fraction(1, scale)


def random_multipliers(graph, rng):
    exponent, size = math.frexp(graph.cost.max() or 1.0)[1] - 30, 1 << int(rng.integers(24, 30))
    cuts = [random_cut(graph, rng) for _ in range(3)]
    described = map(np.array, zip(*(row_of(graph, cut) for cut in cuts), strict=True))
    return Multipliers(
        exponent, rng.integers(-size, size, graph.end_count), rng.integers(1, size, 3), cuts, *described
    )


def limits_around(graph, uses, rng):
    """Which these uses keep."""
    columns = rng.integers(len(uses), size=3).tolist()
    return {at: [(0, int(uses[at])), (int(uses[at]), graph.most)][rng.integers(2)] for at in columns}


@pytest.mark.parametrize("kind", KINDS)
def test_any_multipliers_give_a_bound_and_true_reduced_costs(kind):
    rng = np.random.default_rng(0)
    for graph, uses in samples(kind):
        costs, unit = exact_costs(graph, uses)
        for one in uses[rng.integers(len(uses), size=8)]:
            multipliers, limits = random_multipliers(graph, rng), limits_around(graph, one, rng)
            is_live = (one > 0) | (rng.random(len(one)) < 0.9)
            is_kept = ~uses[:, ~is_live].any(axis=1)
            for column, (low, high) in limits.items():
                is_kept &= (low <= uses[:, column]) & (uses[:, column] <= high)
            live = np.flatnonzero(is_live).astype(np.int32)
            bound, reduced, _ = price(graph, live, limits, multipliers, rng.choice([0.0, math.inf]))
            rises = np.where(uses[is_kept][:, live] > 0, reduced, 0).max(axis=1).clip(0)
            for cost, rise in zip(costs[is_kept][:40], rises.tolist(), strict=False):
                assert bound + rise * Fraction(2) ** multipliers.exponent <= cost * unit


def test_the_duals_give_the_value_of_the_lp_though_passages_are_ruled_out():
    rng, solved = np.random.default_rng(0), 0
    for graph, uses in samples("walks"):
        every = np.arange(len(graph.cost), dtype=np.int32)
        lp = Relaxation(graph, float(graph.cost @ uses[0]))
        lp.add_columns(every)
        for one in uses[:4]:
            limits = dict.fromkeys(np.flatnonzero(one[: graph.passage_count] == 0).tolist(), (0, 0))
            lp.restrict(every, limits := limits | {rng.integers(graph.passage_count).item(): (0, 0)})
            outcome, objective = lp.iterate(1000, math.inf, Deadline())
            lp.read()
            if outcome == "optimal":
                assert price(graph, every, limits, lp.multipliers(), math.inf).bound == pytest.approx(objective)
                solved += 1
            else:
                assert price(graph, every, limits, lp.ray(2**16 * lp.cutoff), math.inf).bound > lp.cutoff
    assert solved > 10


def test_the_columns_keep_a_best_route_though_twins_are_ordered():
    with_twins = 0
    for seed in range(0, 150, 5):
        ways = random_ways(seed, stops=5, most=1)
        graph, best = graph_of(ways), optimum(ways)
        uses = route_uses(ways, graph)
        assert bool(uses) == (best is not None)
        if uses:
            costs, unit = exact_costs(graph, uses)
            assert 0 <= best - graph.offset - costs.min() * unit <= 1e-14 * np.abs(graph.constants).sum()
            with_twins += bool(graph.twins)
    assert with_twins > 8


def test_twins_are_alike_in_both_directions_and_alone_at_their_stops():
    place = np.array([0, 3, 3, 7, 3, 9])
    ways = Ways.build(np.arange(6), np.abs(place[:, None] - place).astype(float))
    assert twins_of(ways) == [[1, 2, 4]]
    assert twins_of(replace(ways, stop=np.array([0, 1, 2, 3, 4, 4]))) == [[1, 2]]
    for leg in ((0, 1), (1, 0)):
        cost = ways.cost.copy()
        cost[leg] += 1
        assert twins_of(replace(ways, cost=cost)) == [[2, 4]]
    assert twins_of(Ways.build(np.arange(4), np.ones((4, 4)))) == []
