"""Searches on ways that need a tree, or the heuristics' time."""

import itertools

import numpy as np
import pytest

import qccp_bnb
from bounds.deadline import Deadline
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.walks.every_node import circuit_of
from qccp_bnb.search.checkpoint.container import read_container
from qccp_bnb.search.heuristics.interface import SearchView
from qccp_bnb.search.ways import expander, solver, walks
from qccp_bnb.search.ways.heuristics import LocalSearch
from qccp_bnb.search.ways.objective import Successors, WayObjective
from tests.qccp_bnb.reductions.test_combinations import run
from tests.random_ways import optimum, random_ways


def waypoints():
    return qccp_bnb.from_points(np.random.default_rng(3).uniform(0, 200, (11, 2)), turn_radius=40, headings=6)


@pytest.mark.parametrize("threads", [1, 2])
def test_open_nodes_are_saved_and_each_slice_has_its_certificate(threads, tmp_path, monkeypatch):
    best = qccp_bnb.solve(waypoints(), threads=1).objective
    monkeypatch.setattr(expander, "ROOT_STALLS", -1)
    monkeypatch.setattr(expander, "NODE_STALLS", -1)
    monkeypatch.setattr(solver, "SHORTEST_DIVE", 10_000_000)
    results = list(run(waypoints(), tmp_path, in_slices=True, threads=threads, certificate=tmp_path / "proof"))
    bounds = [result.lower_bound for result in results]
    assert len(results) > 2 and bounds == sorted(bounds) and results[-1].objective == pytest.approx(best, rel=1e-11)
    assert read_container(tmp_path / "saved")[0]["kind"] == "ways"


def test_a_limit_of_no_time_still_gives_a_route_and_a_checked_bound(tmp_path):
    result = qccp_bnb.solve(waypoints(), threads=1, time_limit=0, certificate=tmp_path / "proof")
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert qccp_bnb.verify(waypoints(), result, certificate=tmp_path / "proof").confirmed


def test_local_search_gives_only_routes_and_mostly_the_best():
    hits = []
    for seed in range(30):
        ways = random_ways(seed, kind="integer")
        problem, best = Successors.of(ways), optimum(ways)
        steps = LocalSearch(WayObjective(problem)).first_route(
            SearchView(problem, Deadline()), np.random.default_rng(0)
        )
        cover = list(steps)[-1].cover
        assert sorted(ways.stop[cover]) == list(range(ways.stop_count))
        hits.append(problem.price(cover) == best)
    assert sum(hits) >= 27


@pytest.mark.parametrize("shape", [{}, {"first": 0}], ids=str)
def test_windows_improve_a_walk(shape, monkeypatch):
    monkeypatch.setattr(walks, "FIRST_WINDOW", 15)
    monkeypatch.setattr(walks, "LARGEST_WHOLE", 0)
    cells = [(x, y) for x in range(8) for y in range(6) if (x * x + y) % 11]
    instance = restricted(
        qccp_bnb.from_points(cells, join="unit", length_cost=1, turn_cost=8, revisit=True), **shape
    )
    problem, rng = Successors.of(instance.ways.searched), np.random.default_rng(0)
    objective = walks.WalkObjective(problem, instance.naming.legs, circuit_of(instance.streets))
    route = instance.ways.cheapest(problem.ways.of_stop)
    view = SearchView(problem, Deadline(), problem.of_route(route))
    prices = [problem.price(view.best)]
    for step in itertools.islice(walks.diving(objective, view, rng), 60):
        if step.cover is not None:
            view.best = step.cover
            prices.append(problem.price(step.cover))
    assert len(prices) > 1 and prices == sorted(prices, reverse=True)
