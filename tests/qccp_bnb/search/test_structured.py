"""Answers on instances with structure. Limits are in nodes, so that nothing here depends on the clock."""

import numpy as np
import pytest

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.formats.results import read_result
from qccp_bnb.generators.floor_plans import grid_instance
from qccp_bnb.search.expanders.ascent import expander
from qccp_bnb.search.tree import solver
from tests.commands import run_command
from tests.public_data import public_file


def test_a_floor_plan_is_proved_at_the_root(tmp_path):
    instance = generators.floor_plan(400, seed=1)
    result = qccp_bnb.solve(instance, threads=1, certificate=tmp_path / "proof")
    assert (result.status, result.search_nodes) == ("optimal", 1)
    assert result.objective == qccp_bnb.solve_baseline(instance, solver="highs").objective
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


@pytest.mark.parametrize(("number", "cover", "tour"), [(1, 124, 124), (3, 116, 118)])
def test_the_public_floor_plans(number, cover, tour):
    instance = grid_instance("floor", np.loadtxt(public_file(f"data/floors/final_grid{number}.txt"), np.int64))
    assert qccp_bnb.solve(instance, threads=1).objective == cover
    assert qccp_bnb.solve(instance, tour=True, threads=1).objective == tour


@pytest.mark.parametrize(
    ("instance", "options", "name"),
    [
        (generators.angle(30), {"tour": True}, "insertion"),
        (generators.nearest(300), {"no_u_turns": True}, "matching"),
        (generators.nearest(300), {}, "matching"),
    ],
)
def test_the_first_answer_comes_before_the_root(instance, options, name):
    first = qccp_bnb.solve(instance, threads=1, node_limit=0, **options).history[0]
    assert (first["found_by"], first["search_nodes"]) == (name, 0) and first["objective"] > 0


@pytest.mark.parametrize("threads", [1, 2])
def test_a_sparse_graph_gets_a_close_tour(threads):
    result = qccp_bnb.solve(generators.nearest(150, seed=1), tour=True, threads=threads, gap=0.06, node_limit=3000)
    assert result.gap <= 0.06 and len(result.cycles) == 1


def test_with_too_little_time_for_a_search_the_heuristics_answer(monkeypatch, tmp_path):
    instance = generators.angle(20)
    optimum = qccp_bnb.solve(instance, tour=True).objective
    monkeypatch.setattr(solver, "LARGE", 0)
    monkeypatch.setattr(solver, "SET_UP_WORK", 1e30)
    result = qccp_bnb.solve(instance, tour=True, time_limit=1e4, certificate=tmp_path / "proof")
    assert (result.status, result.stop_reason, result.method) == ("feasible", "time_limit", "heuristics")
    assert result.lower_bound <= optimum <= result.objective
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").confirmed


def test_a_dive_that_is_given_up_leaves_its_subproblem_open(hard, monkeypatch, tmp_path):
    """Each dive finds its deadline past, though the search goes on."""
    expand, turns = expander.AscentExpander.expand, iter(range(10**6))

    def sometimes_late(self, subproblem, incumbent, budget):
        late = budget._replace(deadline=type(budget.deadline)(0), nodes=3)
        return expand(self, subproblem, incumbent, late if next(turns) % 2 else budget)

    monkeypatch.setattr(expander, "MOST_LATE_CELLS", 0)
    monkeypatch.setattr(expander.AscentExpander, "expand", sometimes_late)
    result = qccp_bnb.solve(hard[0], threads=1, certificate=tmp_path / "proof")
    assert result.objective == hard[1].objective
    assert qccp_bnb.verify(hard[0], result, certificate=tmp_path / "proof").proved


def test_the_finder_is_shown_saved_and_resumed(tmp_path, capsys):
    path, saved, checkpoint = (tmp_path / name for name in ("floor.json", "result.json", "run.ck"))
    qccp_bnb.write(generators.floor_plan(200), path)
    run = run_command(capsys, "solve", path, "--node-limit", 1, "--output", saved, "--checkpoint", checkpoint)
    result = read_result(saved)
    assert result.found_by == result.history[-1]["found_by"] and f"found by    {result.found_by}" in run.out
    again = qccp_bnb.solve(qccp_bnb.read(path), resume=checkpoint, node_limit=0)
    assert again.found_by == result.found_by
    assert qccp_bnb.solve(qccp_bnb.read(path), start=qccp_bnb.solve(qccp_bnb.read(path))).found_by == "start"
