"""The shares of the bound's ascent, and the routes that softassign makes of them."""

import numpy as np
import pytest
from scipy.special import softmax

from bounds.deadline import Deadline
from bounds.parallel import serial
from bounds.points.ascent import Sweeps, move_prices
from bounds.points.edges import edges_between
from bounds.points.relaxation import ascend
from qccp_bnb import solve, verify
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.reductions.core import Core
from qccp_bnb.search.heuristics.cooling import Cooling
from qccp_bnb.search.points import local_search, solver
from qccp_bnb.search.points.model import Scaled
from qccp_bnb.search.points.route import cost_of
from qccp_bnb.search.points.softassign import FIRST_GAIN, LAST_GAIN, Guide
from qccp_bnb.search.points.strands import cycle_through
from tests.qccp_bnb.search.points.samples import SHAPES, many

ANGLE = {"length_cost": 0, "turn_cost": 1}


@pytest.mark.parametrize("seed", range(8))
def test_the_running_minima_give_the_shares_of_all_pairs(seed):
    random, limit = np.random.default_rng(seed), {"max_turn": 170} if seed % 2 else {}
    model = Scaled(restricted(many(101, seed, **ANGLE, **limit), **SHAPES[seed // 2 + 1]).rule).model
    edges = edges_between(model, *random.integers(101, size=(2, 1500)))
    price, temperature = random.uniform(0, 0.1, len(edges.far)), 0.02
    sweeps = Sweeps(model, edges, price, temperature, serial)
    sweeps.sweep(move_prices, True)
    for node in range(model.node_count):
        own = slice(*edges.start[node : node + 2])
        turn = np.abs(np.abs(edges.heading[own, None] - edges.heading[own]) - np.pi)
        cost = np.where(turn <= model.sharpest, model.turn_cost * turn, np.inf)
        is_free = np.maximum(edges.far[own], node) == 101
        cost[is_free] = cost[:, is_free] = 0.0
        if node < 101:
            cost[is_free, is_free] = np.inf
        share = 2 * softmax(-(cost + price[own, None] + price[own]) / temperature).sum(axis=1)
        np.testing.assert_allclose(np.exp2(sweeps.slots.log_share[sweeps.slot[own]]), share, rtol=0.05, atol=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_any_edges_make_one_cycle_that_has_the_first(seed):
    costs, random = Scaled(many(101, **ANGLE).rule).costs, np.random.default_rng(seed)
    one, other = np.triu_indices(101, 1)
    chosen = random.permutation(len(one))[: 3 + seed**2]
    successor = cycle_through(costs, 101, one[chosen], other[chosen])
    node, walk = one[chosen[0]], []
    while node not in walk:
        walk.append(node)
        node = successor[node]
    assert node == walk[0] and sorted(walk) == np.flatnonzero(successor >= 0).tolist()
    assert other[chosen[0]] in (walk[1], walk[-1])


def test_it_beats_annealing_on_equal_work():
    scaled = Scaled(restricted(many(900, **ANGLE), tour=True).rule)
    local, nearest, steps = local_search.LocalSearch(scaled, 0, 1, serial), scaled.nearest(40), 40_000
    *_, dual = ascend(scaled.model, np.indices(nearest.shape)[0].ravel(), nearest.ravel(), 0.04, serial, Deadline())
    local.take_candidates(dual.cheapest(local.width, serial).far)
    list(local.cool(local.best, steps, np.inf))
    annealed = cost_of(local.best)
    local.take_guide(Guide(dual.solution, dual.value))
    making = local._softassign(Cooling(0.7 * local_search.STEP_WORK * steps, FIRST_GAIN, LAST_GAIN))
    with pytest.raises(StopIteration) as end:
        while True:
            next(making)
    list(local.cool(end.value.value, steps // 4, np.inf))
    assert dual.value < cost_of(local.best) < 0.95 * annealed


@pytest.mark.parametrize(
    "options", [{"tour": True, "fix": [(0, 1)], "forbid": [(2, 3)]}, {"threads": 2}, {"first": 2, "last": 1}]
)
def test_it_works_with_every_shape_and_option(options, tmp_path, monkeypatch):
    routes, softassign = [], local_search.LocalSearch._softassign

    def watched(self, gains):
        routes.append((yield from softassign(self, gains)))
        return routes[-1]

    monkeypatch.setattr(local_search.LocalSearch, "_softassign", watched)
    monkeypatch.setattr(local_search, "SOFT_POINTS", 100)
    monkeypatch.setattr(local_search, "FIRST_STEPS", 5)
    monkeypatch.setattr(Core, "_fits", lambda *_, **__: False)
    instance = many(120, **ANGLE, max_turn=170 if "first" in options else None)
    result = solve(instance, **{"threads": 1, **options}, node_limit=2, certificate=tmp_path / "proof")
    assert len(routes[-1].links) >= 120 and result.gap < 0.3
    assert verify(instance, result, certificate=tmp_path / "proof").confirmed


def test_with_no_time_for_all_pairs_it_runs_on_an_estimate_which_is_no_bound(monkeypatch, tmp_path):
    monkeypatch.setattr(solver, "PAIR_WORK", 10**9)
    instance = many(400, **ANGLE)
    result = solve(instance, tour=True, threads=1, time_limit=0.5, certificate=tmp_path / "proof")
    assert "too short to bound all pairs of 400 points" in result.note and result.lower_bound == 0
    assert verify(instance, result, certificate=tmp_path / "proof").confirmed
