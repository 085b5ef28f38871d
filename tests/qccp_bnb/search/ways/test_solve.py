"""The solver for ways against enumeration, with its certificates checked."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import qccp_bnb
from bounds.ways.problem import Ways
from qccp_bnb.instances import networks
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.instances.ways import matrix_instance
from qccp_bnb.model.instance import fingerprint
from qccp_bnb.model.ways.tables import ways_of
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.ways import expander, solver
from tests import enumeration
from tests.random_ways import as_instance, optimum, random_ways, with_a_turning_circle

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(params=["as it is", "by the tree alone", "by branching"])
def manner(request, monkeypatch):
    if request.param != "as it is":
        monkeypatch.setattr("qccp_bnb.solver._settings", lambda bound: Settings(heuristics=()))
    if request.param == "by branching":
        monkeypatch.setattr(expander, "ROOT_STALLS", -1)
        monkeypatch.setattr(expander, "NODE_STALLS", -1)
    return request.param_index


def assert_solved(instance, best, proof, **options):
    result = qccp_bnb.solve(instance, threads=1, certificate=proof, **options)
    assert (result.method, result.status) == ("ways", "infeasible" if best is None else "optimal")
    found = qccp_bnb.verify(instance, result, certificate=proof)
    assert found.proved, found.checks
    if best is not None:
        assert abs(result.objective - float(best)) <= result.tolerance + 2e-16 * abs(best)
        assert result.root_bound is None or result.root_bound <= best
    return result


def test_tours_agree_with_enumeration(manner, tmp_path):
    for seed in range(36):
        ways = random_ways(seed)
        assert_solved(as_instance(ways), optimum(ways), tmp_path / "proof")


def test_no_route_is_proved_though_the_least_legs_are_dearer_than_any_route_could_be(tmp_path):
    cost = np.full((5, 5), np.inf)
    cost[1:, 0] = cost[0, 1] = 1000
    assert_solved(as_instance(Ways.build(np.arange(5), cost)), None, tmp_path / "proof")


def test_no_cycle_is_longer_than_all_stops(tmp_path):
    instance = matrix_instance("", range(20), np.random.default_rng(0).random((20, 20)))
    assert_solved(instance, None, tmp_path / "proof", min_cycle=21, node_limit=5)


def test_paths_and_fixings_agree_with_enumeration(tmp_path):
    for seed in range(44):
        rng, in_groups = np.random.default_rng(seed), seed % 4 == 0
        ways = random_ways(seed, stops=int(rng.integers(3, 6)))
        instance, place = (
            as_instance(ways, in_groups=in_groups),
            np.arange(len(ways.stop)) if in_groups else ways.stop,
        )

        def some(count, rng=rng, ways=ways, place=place):
            return tuple(
                int(place[rng.choice(ways.of_stop[stop])]) for stop in rng.permutation(ways.stop_count)[:count]
            )

        is_path = rng.random() < 0.6
        first, last = (end if is_path and rng.random() < 0.5 else None for end in some(2))
        fix, forbid = ([some(rng.integers(2, 4)) for _ in range(rng.integers(count))] for count in (3, 4))
        is_leg = {(place[a], place[b]) for a, b in np.argwhere(ways.cost < np.inf)}
        fix, forbid = ([walk for walk in walks if is_leg.issuperset(pairwise(walk))] for walks in (fix, forbid))

        def is_allowed(route, given=(instance.ways.ways, place, is_path, first, last, fix, forbid)):
            ways, place, is_path, first, last, fix, forbid = given
            places = place[route].tolist()
            around = places if is_path else places + places[:2]
            used = {tuple(around[at : at + length]) for length in (2, 3) for at in range(len(around))}
            used |= {walk[::-1] for walk in used if ways.reverse is not None}
            has_ends = first in (None, places[0]) and last in (None, places[-1])
            return has_ends and used.issuperset(fix) and used.isdisjoint(forbid)

        named = instance.places
        options = {
            "path": is_path,
            "first": first if first is None else named[first],
            "last": last if last is None else named[last],
        }
        options |= {
            key: [[named[at] for at in walk] for walk in walks] for key, walks in (("fix", fix), ("forbid", forbid))
        }
        best = optimum(ways, is_path, is_allowed)
        result = assert_solved(instance, best, tmp_path / "proof", **options)
        if best is not None:
            table = restricted(instance, **options).tabulated()
            assert table.problem.price(table.cover([result.path or result.cycles[0]])) - best <= result.tolerance


SHAPES = [
    {},
    {"no_u_turns": True},
    {"min_cycle": 3},
    {"depots": [0, 1]},
    {"tour": True},
    {"tour": True, "fix": [(0, 1)], "forbid": [(2, 3, 4)]},
    {"path": True},
    {"first": 2},
    {"last": 1, "forbid": [(0, 1)]},
    {"first": 3, "last": 0},
]


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_a_large_matrix_is_the_table_that_it_would_have_been(shape, manner, tmp_path, monkeypatch):
    """So certificates and checkpoints of that table stay valid."""
    for seed in range(2):
        cost = np.random.default_rng(seed).integers(-5, 30, (6, 6))
        cost = cost + cost.T * (seed % 2)
        table = restricted(qccp_bnb.from_distances(cost), **shape)
        with monkeypatch.context() as patch:
            patch.setattr(networks, "FEW_TRANSITIONS", 0)
            patch.setattr(networks, "TRANSITIONS_A_CELL", 0)
            instance = qccp_bnb.from_distances(cost)
        assert not instance.is_tabulated and table.is_tabulated
        assert fingerprint(restricted(instance, **shape).tabulated()) == fingerprint(table)
        assert_solved(instance, enumeration.optimum(table.problem), tmp_path / "proof", **shape)


@pytest.mark.parametrize("shape", SHAPES[4:], ids=str)
def test_a_table_whose_transitions_are_free_is_solved_as_ways(shape, tmp_path, monkeypatch):
    monkeypatch.setattr("qccp_bnb.reductions.MOST_UNCOMPILED_NODES", 0)
    for seed in range(4):
        rng = np.random.default_rng(seed)
        cost = np.where(rng.random((6, 6)) < 0.2, np.inf, rng.integers(1, 30, (6, 6)))
        cost[[0, 2, 3], [1, 3, 4]] = 7
        instance = qccp_bnb.from_distances(np.minimum(cost, cost.T) if seed % 2 else cost)
        assert_solved(
            instance, enumeration.optimum(restricted(instance, **shape).problem), tmp_path / "proof", **shape
        )


def test_a_table_that_forbids_or_prices_a_transition_is_not():
    instance = qccp_bnb.from_distances(np.random.default_rng(0).integers(1, 30, (13, 13)))
    problem, is_other = instance.problem, np.arange(instance.problem.transition_count) != 5
    assert ways_of(restricted(instance, tour=True)) and not ways_of(instance)
    for changed in (problem.restrict(is_other), replace(problem, transition_cost=1.0 * ~is_other)):
        assert not ways_of(restricted(replace(instance, problem=changed), tour=True))


def test_a_huge_reward_that_no_route_earns_does_not_widen_the_tolerance(tmp_path):
    cost = np.random.default_rng(0).uniform(1, 9, (6, 6))
    cost[0, 1], cost[1] = -1e13, np.inf  # way 1 cannot be left, so its stop takes way 2
    ways = Ways.build(np.array([0, 1, 1, 2, 3, 4]), cost)
    assert assert_solved(as_instance(ways), optimum(ways), tmp_path / "proof").tolerance < 1e-9


def test_a_root_keeps_its_share_whatever_the_heuristics_have_earned(monkeypatch):
    shares, finish = [], solver.WaySolver._finish_dive

    def watched(own, dive, expansion):
        finish(own, dive, expansion)
        shares.append(own.standing().tree_work / own.standing().work)

    monkeypatch.setattr(solver, "SHORTEST_DIVE", 20_000_000)
    monkeypatch.setattr(solver.WaySolver, "_proof_is_out_of_reach", lambda *_: True)
    monkeypatch.setattr(solver.WaySolver, "_finish_dive", watched)
    qccp_bnb.solve(with_a_turning_circle(25), threads=1, node_limit=1)
    assert len(shares) > 1 and min(shares) > 0.75 * solver.ROOT_SHARE
