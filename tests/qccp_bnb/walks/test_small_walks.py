"""Walks on small graphs, against dynamic programming."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import qccp_bnb
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.walks.legs import Legs
from qccp_bnb.verification.walk_checks import check_legs
from tests.qccp_bnb.walks.towns import Town


def posed(seed):
    town = Town(seed, 0.1 if seed % 2 else 1)
    stops, shape = town.question()
    return town, stops, shape, restricted(town.instance(stops=stops), **shape)


def unwatched(share):
    pass


@pytest.mark.parametrize("seed", range(60))
def test_the_cheapest_walk_is_found_and_proved(seed, tmp_path):
    town, stops, shape, instance = posed(seed)
    assert instance.fixings.either_way or not (town.is_two_way and instance.fixings)
    optimum = town.optimum(stops, **shape, either_way=instance.fixings.either_way)
    result = qccp_bnb.solve(instance, threads=1, certificate=tmp_path / "proof")
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal" and result.gap == 0
        assert result.objective == (pytest.approx(float(optimum), rel=1e-14) if seed % 2 else optimum)
        passed = iter(result.walk)
        assert all(stop in passed for stop in result.path or result.cycles[0])
    assert qccp_bnb.verify(town.instance(stops=stops), result, certificate=tmp_path / "proof").proved


def random_walks(instance, count=30):
    graph, draw = instance.streets.graph, np.random.default_rng(0)
    for _ in range(count if graph.arc_count else 0):
        arcs = [draw.integers(graph.arc_count)]
        while len(arcs) < 12 and len(onward := graph.transition_second[graph.transition_first == arcs[-1]]):
            if instance.ends or arcs[0] in onward:
                yield np.array(arcs)
            arcs.append(draw.choice(onward))


def test_every_walk_has_a_route_that_costs_no_more():
    routes = 0
    for seed in range(25):
        instance = posed(seed)[-1]
        streets, ways, legs = instance.streets, instance.ways.searched, instance.naming.legs
        for arcs in random_walks(instance, 3):
            if (route := streets.route(arcs)) is not None:
                price = ways.price(np.append(route, [len(streets.ways)] * streets.is_open).astype(int))
                shortest = streets.price(legs.arcs(route))
                assert price <= shortest <= min(streets.price(arcs), price * (1 + Fraction(1, 10**13))) + 1e-15
                routes += 1
    assert routes > 100


def test_the_checker_takes_no_leg_that_is_too_dear_or_missing():
    forged = 0
    for seed in range(0, 24, 2):
        instance = posed(seed)[-1]
        streets, ways = instance.streets, instance.ways.searched
        check_legs(streets, ways, unwatched)
        needed = slice(len(streets.ways) + 1)  # and not a second helper, for the walk run backwards
        is_leg = ways.cost[needed, needed] < np.inf
        for leg in np.argwhere(is_leg & is_leg.any(axis=0)[:, None]):
            for dearer in (np.nextafter(ways.cost[*leg], np.inf), np.inf, np.nan):
                cost = ways.cost.copy()
                cost[*leg] = dearer
                with pytest.raises(RejectedError, match="shortest path"):
                    check_legs(streets, replace(ways, cost=cost), unwatched)
                forged += 1
    assert forged > 100


def test_the_checker_misses_a_way():
    instance = Town(6).instance(revisit=True)
    streets, ways = instance.streets, instance.ways.searched
    lost = next(each[0] for each in ways.of_stop if len(each) > 1)
    kept = np.delete(np.arange(len(ways.stop)), lost)
    vars(streets)["ways"] = [streets.ways[way] for way in kept]
    with pytest.raises(RejectedError, match="way to a stop is missing"):
        check_legs(streets, replace(ways, stop=ways.stop[kept], cost=ways.cost[np.ix_(kept, kept)]), unwatched)


def test_the_checker_takes_one_way_for_all_only_where_turns_are_free():
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    instance = qccp_bnb.from_points(square, join="unit", length_cost=1, stops=[0, 2], turns=[(1, 2, 1, 5)])
    assert instance.ways.ways.stop.tolist() == [0, 1, 1]
    streets = replace(instance.streets)
    vars(streets)["has_free_turns"] = np.ones(4, np.bool_)
    with pytest.raises(RejectedError, match="way to a stop is missing"):
        check_legs(streets, Legs(streets).ways, unwatched)


@pytest.mark.parametrize("shape", [{}, {"path": True}, {"first": 3}, {"last": 3}, {"first": 4, "last": 3}])
def test_with_free_turns_on_two_way_streets_a_walk_is_a_symmetric_tsp(shape, tmp_path):
    points = np.random.default_rng(1).random((14, 2))
    walk = qccp_bnb.from_points(points, length_cost=1, revisit=True)
    assert walk.ways.ways.reverse.tolist() == list(range(14))
    result = qccp_bnb.solve(walk, threads=1, certificate=tmp_path / "proof", **shape)
    tour = qccp_bnb.solve(qccp_bnb.from_points(points, length_cost=1), threads=1, **shape or {"tour": True})
    assert result.objective == pytest.approx(tour.objective, rel=1e-12)
    assert qccp_bnb.verify(walk, result, certificate=tmp_path / "proof").proved


def test_a_proof_about_forged_distances_is_rejected(tmp_path):
    instance = qccp_bnb.from_points([(0, 0), (1, 0), (2, 0), (1, 1)], join="unit", length_cost=1, stops=[0, 2, 3])
    instance.ways.ways.cost[:] += 1
    result = qccp_bnb.solve(instance, threads=1, certificate=tmp_path / "proof")
    verification = qccp_bnb.verify(
        instance, {"status": "optimal", "walk": result.walk}, certificate=tmp_path / "proof"
    )
    assert verification.verdict == "not_decided" and "shortest path" in verification.checks[-1].message
