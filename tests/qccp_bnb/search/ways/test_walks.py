"""Walks through every node, by whole multiples of the transitions."""

from itertools import islice

import numpy as np
import pytest

import qccp_bnb
from bounds.deadline import Deadline
from bounds.ways.diving import Window, as_point, dive
from bounds.ways.multiples import trails
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.walks.every_node import circuit_of
from qccp_bnb.search.heuristics.interface import SearchView
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.ways.objective import Successors
from qccp_bnb.search.ways.walks import WalkObjective, diving
from tests.qccp_bnb.search.ways.test_solve import assert_solved, manner  # noqa: F401
from tests.qccp_bnb.walks.towns import Town
from tests.random_walks import lawn, torus, towns_by_multiples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def objective_of(instance):
    return WalkObjective(Successors.of(instance.ways.searched), instance.naming.legs, circuit_of(instance.streets))


def finished(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def test_walks_agree_with_dynamic_programming(manner, tmp_path):  # noqa: F811
    kinds = set()
    seeds = range(12 * (manner + 1), 12 * (manner + 2))
    for instance, best in towns_by_multiples(seeds, 0.1 if manner == 1 else 1):
        assert_solved(instance, best, tmp_path / "proof")
        assert b'"kind": "multiples"' in (tmp_path / "proof").read_bytes()
        circuit = circuit_of(instance.streets)
        kinds.add((circuit.reverse is None, circuit.once is None))
    assert len(kinds) == 4


def test_round_trips_that_pass_each_node_twice_are_no_walk(tmp_path, monkeypatch):
    monkeypatch.setattr("qccp_bnb.solver._settings", lambda bound: Settings(heuristics=()))
    town = torus(2, 50)
    assert_solved(town.instance(revisit=True), town.optimum(town.nodes), tmp_path / "proof")
    assert_solved(torus(4, None).instance(revisit=True), None, tmp_path / "proof", node_limit=50)


def test_an_open_walk_of_one_arc_beside_a_round_trip_gives_a_route():
    town = Town(0)
    town.nodes, town.arcs = [0, 1, 2, 3], [(i, j, 0, 1) for i in range(4) for j in range(4) if i != j]
    town.turn = dict.fromkeys(np.ndindex(4, 4, 4), 1)
    objective = objective_of(restricted(town.instance(revisit=True), path=True))
    graph, (problem, reverse, _) = objective.graph, objective.circuit
    uses = np.zeros(len(graph.cost), np.int64)
    for nodes in (np.array([4, 5, 0, 1]), np.array([2, 3])):
        arcs = problem.find_arcs(nodes, np.roll(nodes, -1))
        for is_leg, others in ((True, arcs), (False, np.roll(arcs, -1))):
            for low, high in np.sort([arcs, reverse[others]], axis=0).T:
                uses += (
                    (graph.one == low)
                    & (graph.other == high)
                    & ((np.arange(len(uses)) >= graph.passage_count) == is_leg)
                )
    assert len(trails(graph, *as_point(uses)[:1], uses[uses > 0])) == 2
    assert objective.problem.price(objective.cover(as_point(uses))) is not None


@pytest.mark.parametrize("shape", [{}, {"first": 0}], ids=str)
def test_diving_and_its_windows_give_true_walks(shape):
    objective, rng = objective_of(lawn(10, **shape)), np.random.default_rng(0)
    graph, problem = objective.graph, objective.problem
    assert 75 < graph.stop_count < 95
    order = np.append(np.arange(len(objective.paths.streets.stops)), [problem.node_count - 1] * bool(shape))
    first = problem.of_route(np.array([problem.ways.of_stop[int(stop)][-1 if stop == 0 else 0] for stop in order]))
    uses = objective.uses(first)
    assert graph.cost @ uses == pytest.approx(float(problem.price(first)))
    for _ in range(3):
        window, cost = Window(graph, uses, objective.around(25, rng)), graph.cost @ uses
        if (found := finished(dive(window.graph, cost * (1 + 1e-9), rng, Deadline()))) is not None:
            uses = window.whole_uses(found)
            assert len(trails(graph, np.flatnonzero(uses), uses[uses > 0])) == 1
            assert problem.price(objective.cover(as_point(uses))) <= graph.cost @ uses + 1e-9 <= cost + 1e-6
    assert graph.cost @ uses < problem.price(first) - 1

    view = SearchView(problem, Deadline())
    view.best = first
    covers = [step.cover for step in islice(diving(objective, view, rng), 30) if step.cover is not None]
    prices = [problem.price(cover) for cover in covers]
    assert prices and max(prices) < problem.price(first) / 2


def test_a_lawn_gets_a_walk_and_a_bound_that_check(tmp_path):
    result = qccp_bnb.solve(instance := lawn(7), threads=1, node_limit=2, certificate=tmp_path / "proof")
    assert result.gap < 0.1 and qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").confirmed
