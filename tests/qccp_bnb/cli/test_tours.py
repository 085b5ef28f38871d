"""--tour and --no-u-turns in each command: none takes a tour problem for a cover problem."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import qccp_bnb
from bounds.methods import METHODS
from qccp_bnb.instances.restrictions import restricted
from tests.commands import run_command
from tests.enumeration import optimum
from tests.qccp_bnb.checker.test_cuts_and_tours import two_triangles

OPTIMA = {(): -2, ("--no-u-turns",): 0, ("--tour",): 2, ("--tour", "--no-u-turns"): 2}


def three_optima():
    """The two triangles, where a U-turn earns 1 at four of the nodes: three 2-cycles cost −2."""
    problem = two_triangles().problem
    is_u_turn = problem.reverse_arc[problem.transition_first] == problem.transition_second
    at_2_or_3 = (problem.transition_node == 2) | (problem.transition_node == 3)
    return replace(two_triangles(), problem=replace(problem, transition_cost=-1.0 * (is_u_turn & ~at_2_or_3)))


@pytest.fixture
def qccp(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    qccp_bnb.write(three_optima(), "i.json")
    return lambda command, *arguments: run_command(capsys, command, "i.json", *arguments, "--json", "--quiet")


@pytest.mark.parametrize("flags", OPTIMA)
def test_each_command_answers_the_question_of_the_flags(qccp, flags):
    best = OPTIMA[flags]
    rules = {"tour": "--tour" in flags, "no_u_turns": "--no-u-turns" in flags}
    assert optimum(restricted(three_optima(), **rules).problem) == best
    assert qccp("solve", *flags, "--output", "r.json", "--certificate", "c").json["objective"] == best
    assert qccp("baseline", *flags, "--threads", 1).json["objective"] == best
    for value in set(OPTIMA.values()):
        assert qccp("verify", *flags, f"--value={value}", "--threads", 1).json["confirmed"] == (value == best)
    for given in ((), flags):
        found = qccp("verify", "r.json", *given, "--certificate", "c", "--resolve", "--threads", 1).json
        assert found["proved"] and (found["checks"][0]["name"] == "options") == bool(flags)
    assert qccp("plot", "r.json", "--output", "p.svg").status == 0


@pytest.mark.parametrize(("made", "asked"), [((), "--tour"), ((), "--no-u-turns"), (("--no-u-turns",), "--tour")])
def test_a_flag_that_the_result_was_made_without_is_refused(qccp, made, asked):
    qccp("solve", *made, "--output", "r.json")
    for done in (qccp("verify", "r.json", asked), qccp("plot", "r.json", asked, "--output", "p.svg")):
        assert done.status == 2 and f"made without {asked}" in done.err


def test_cycles_with_no_options_are_judged_by_the_flags(qccp):
    Path("two.txt").write_text("0 1 2\n3 4 5\n")
    Path("one.json").write_text(json.dumps({"cycles": [[0, 1, 2, 3, 4, 5]]}))
    assert qccp("verify", "two.txt").status == 0
    assert "a tour is one cycle" in qccp("verify", "two.txt", "--tour").out
    assert "a tour is one cycle" in qccp("solve", "--start", "two.txt", "--tour").err
    assert qccp("verify", "one.json", "--resolve", "--tour", "--threads", 1).json["proved"]
    assert qccp("verify", "one.json", "--resolve", "--threads", 1).json["verdict"] == "refuted"


def test_a_recorded_option_must_be_true_or_false():
    with pytest.raises(qccp_bnb.InputError, match="options: tour"):
        qccp_bnb.verify(three_optima(), {"status": "infeasible", "options": {"tour": "no"}})


@pytest.mark.parametrize("method", METHODS)
def test_each_bound_holds_for_tours_and_gains_from_the_lost_u_turns(method):
    assert -1e-4 <= qccp_bnb.bound(three_optima(), method, tour=True).value <= 2


def test_bound_and_study_take_the_flags(qccp, unrendered_figures):
    assert qccp("bound", "--method", "lbb1").json["lbb1"]["value"] < -1
    assert qccp("bound", "--method", "lbb1", "--tour").json["lbb1"]["value"] > -1
    for flags in ((), ("--tour",)):  # in one folder, whose runs must not be taken for the other problem's
        runs = qccp("study", "--bounds", "lbb1,gl", "--out", "study", "--samples", 2, *flags).json["runs"]
        assert {(run["status"], run["objective"]) for run in runs} == {("optimal", OPTIMA[flags])}


def test_a_tour_problem_is_not_saved_as_a_cover_problem(tmp_path):
    with pytest.raises(qccp_bnb.InputError, match="--tour"):
        qccp_bnb.write(restricted(three_optima(), tour=True), tmp_path / "i.json")


def test_every_command_takes_the_flags_of_a_route(capsys, tmp_path, unrendered_figures):
    points, result = tmp_path / "points.csv", tmp_path / "result.json"
    points.write_text("lat,lon\n60,10\n60,10.1\n60.1,10.3\n60.1,10.3\n60.2,10.2\n60.15,10\n60.1,10.1\n")
    flags = "--turn-cost", 500, "--max-turn", 120, "--join", "nearest:4", "--first", 2, "--json", "--quiet"
    proof = "--certificate", tmp_path / "proof"
    best = run_command(capsys, "solve", points, *flags, *proof, "--output", result).json
    assert best["path"][0] == 2 and sorted(best["path"]) == list(range(1, 8))
    pricing = {"length_cost": 1, "turn_cost": 500, "max_turn": 120, "join": "nearest:4", "coordinates": "lat-lon"}
    assert best["options"] == pricing | {"path": True, "first": 2}
    assert run_command(capsys, "verify", points, result, *proof, "--json").json["proved"]
    assert run_command(capsys, "plot", points, result, "--output", tmp_path / "route.svg").status == 0
    assert run_command(capsys, "baseline", points, *flags).json["objective"] == best["objective"]
    assert 0 < run_command(capsys, "bound", points, *flags).json["lbb1"]["value"] <= best["objective"]
    study = run_command(
        capsys, "study", points, *flags, "--bounds", "lbb1", "--samples", 0, "--out", tmp_path / "s"
    )
    assert study.json["runs"][0]["objective"] == best["objective"]
