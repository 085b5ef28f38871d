"""Models for other solvers, and their solutions coming back."""

from dataclasses import replace

import highspy
import numpy as np
import pytest

import qccp_bnb
from qccp_bnb import InputError, verify, write_model
from qccp_bnb.formats.model_names import node_names
from qccp_bnb.instances.restrictions import restricted
from tests.commands import run_command
from tests.enumeration import optimum
from tests.fixings import random_fixings
from tests.qccp_bnb.baseline.test_solve_baseline import solved_by_highs
from tests.qccp_bnb.baseline.test_tours import two_triangles
from tests.random_problems import as_instance, made_reversible, random_problem

SHAPES = [{}, {"tour": True}, {"path": True}, {"no_u_turns": True}, {"first": 2, "last": 1}]
LABELS = ("Gare du Nord", "Gare_du_Nord", "Köln", "東京", "", 7, "7", "a:b <= 3\nEnd", "~end", "x" * 300, -1)

SQUARE = qccp_bnb.from_distances([[0, 1, 5, 2], [1, 0, 3, 5], [5, 3, 0, 4], [2, 5, 4, 0]], labels=list("abcd"))
ROUND = "x(a,b) 1\nx(a,d) 1\nx(b,c) 1\nx(c,d) 1\n"


def case(seed):
    problem = random_problem(seed, "negative", nodes=3 + seed % 5, density=0.9, loops=0.3, linear=True)
    instance = as_instance(made_reversible(problem) if seed % 2 else problem)
    fixings = random_fixings(instance, np.random.default_rng(seed), 1) if seed % 3 == 0 else {}
    return instance, SHAPES[seed // 2 % len(SHAPES)] | fixings


def assert_found(instance, options, solution):
    best, found = optimum(restricted(instance, **options).problem), verify(instance, solution, **options)
    if best is None:
        assert "there is no cover cannot be seen" in found.checks[-1].message
    else:
        assert found.confirmed and found.objective == best and "as the solver says" in found.checks[-1].message


@pytest.mark.parametrize("seed", range(20))
def test_highs_reaches_the_optimum_and_its_solution_is_accepted(seed, tmp_path):
    (instance, options), path = case(seed), tmp_path / ("model.lp", "model.mps")[seed // 10 % 2]
    assert write_model(instance, path, **options) == ("undirected" if seed % 2 else "transition")
    highs = solved_by_highs(path)
    for style in (0, 1, 4):  # raw, pretty and sparse
        assert highs.writeSolution(str(tmp_path / "model.sol"), style) == highspy.HighsStatus.kOk
        assert_found(instance, options, tmp_path / "model.sol")


def test_scip_reaches_the_optimum_and_its_solution_is_accepted(tmp_path):
    scip = pytest.importorskip("pyscipopt")
    for seed in (2, 5):
        (instance, options), path = case(seed), tmp_path / ("model.lp", "model.mps")[seed // 4]
        write_model(instance, path, **options)
        model = scip.Model()
        model.hideOutput()
        model.readProblem(str(path))
        model.optimize()
        model.writeBestSol(str(tmp_path / "model.sol"))
        assert_found(instance, options, tmp_path / "model.sol")


@pytest.mark.parametrize("model", ["transition", "glover", "undirected", "undirected-turns"])
def test_the_numbered_models_come_back_too_and_have_no_subtours(model, tmp_path):
    small = [made_reversible(random_problem(n, "negative", nodes=n, density=1.0, loops=1.0)) for n in (1, 2, 5)]
    cases = [(as_instance(each), {"tour": tour}) for each in small for tour in (False, True)]
    for instance, options in [*cases, (two_triangles(), {"tour": True})]:
        qccp_bnb.solve_baseline(instance, model=model, time_limit=0, write_model=tmp_path / "m.lp", **options)
        solved_by_highs(tmp_path / "m.lp").writeSolution(str(tmp_path / "m.sol"), 0)
        assert_found(instance, options, tmp_path / "m.sol")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_any_labels_give_names_that_differ_and_that_a_solver_takes(suffix, tmp_path):
    ring = qccp_bnb.from_distances(np.where(np.roll(np.eye(len(LABELS)), 1, axis=1), 1, np.inf))
    instance = replace(ring, nodes=LABELS, name="two\nlines")
    assert node_names(instance)[:7] == ["Gare_du_Nord~1", "Gare_du_Nord", "Koln", "_", "~5", "7~6", "7~7"]
    write_model(instance, tmp_path / f"model.{suffix}", first="Köln")
    assert "Gare_du_Nord~1 is Gare du Nord\n" in (tmp_path / f"model.{suffix}").read_text("ascii")
    solved_by_highs(tmp_path / f"model.{suffix}").writeSolution(str(tmp_path / "model.sol"), 0)
    assert verify(instance, tmp_path / "model.sol", first="Köln").objective == len(LABELS) - 1


@pytest.mark.parametrize(
    ("text", "verdict", "message"),
    [
        (f"# Solution for model qccp\n# Objective value = 1.0000000001e+01\n{ROUND}x(a,c) -0\n", "confirmed", "10"),
        (f"solution status: optimal solution found\nobjective value:   10\n{ROUND}", "confirmed", "solver says"),
        (ROUND.replace(" 1", " 0.9999999") + "x(a,c) 1e-09\n", "confirmed", "costs 10; no cost was claimed"),
        ("z(a,b) 1\nz(b,a) 1\nz(c,d) 1\nz(d,c) 1\n", "confirmed", "costs 10"),
        (f"=obj= 9\n{ROUND}", "refuted", "the cover costs 10, and the solver says 9"),
        (ROUND.replace("x(c,d) 1", "x(c,d) 0"), "refuted", "the number of edges that meet c is 1"),
        (ROUND.replace("x(c,d)", "x(d,c)"), "refuted", "the number of arcs that leave a is 2"),
        (ROUND.replace("x(c,d) 1", "x(c,d) 0.5"), "refuted", "x(c,d) is 0.5, and not 0 or 1"),
        (ROUND.replace("x(c,d) 1", "x(c,d) nan"), "refuted", "x(c,d) is nan"),
        ("x(a,b) 0\n", "refuted", "edges that meet a is 0"),
        ("solution status: infeasible\nno solution available\n", "not_decided", "--resolve"),
    ],
)
def test_a_solution_is_judged(text, verdict, message, tmp_path):
    (tmp_path / "model.sol").write_text(text)
    found = verify(SQUARE, tmp_path / "model.sol")
    assert found.verdict == verdict and message in found.checks[-1].message


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("no solution available\n", {}, "the solver found none"),
        ('{ "SolutionInfo": { "Status": 2}}', {}, "default style, as .sol"),
        ("objective value: 3\nC0 1\n", {}, "not one of ours"),
        (ROUND + "x(a,e) 0\n", {}, "line 5: in x.a,e., the instance has no node e"),
        (ROUND + "x(a,~end) 0\n", {}, "add the --path"),
        (ROUND, {"path": True}, "not the model of a path"),
        (ROUND + ROUND, {}, "line 5: x.a,b. has a second value"),
        (ROUND + "x(a,c) one\n", {}, "line 5: expected a number"),
        (ROUND + "x(a,c\n", {}, "line 5: expected a column"),
        (ROUND + "x(a) 1\n", {}, "no model of ours"),
        (f"Model status\nOptimal\n# Columns 9\n{ROUND}", {}, "cut short"),
    ],
)
def test_a_solution_that_cannot_be_read_is_bad_input(text, options, complaint, tmp_path):
    (tmp_path / "model.sol").write_text(text)
    with pytest.raises(InputError, match=complaint):
        verify(SQUARE, tmp_path / "model.sol", **options)


def test_subtours_are_refuted_and_labels_like_columns_are_labels(tmp_path):
    (solution := tmp_path / "model.sol").write_text("x(a,~end) 1\nx(~end,a) 1\nx(b,c) 1\nx(c,d) 1\nx(d,b) 1\n")
    assert "misses some nodes" in verify(SQUARE, solution, path=True).checks[-1].message
    solution.write_text("x_0_1 1 Columns d\n")
    assert verify(replace(SQUARE, nodes=("x_0_1", 1, "Columns", "d")), solution).objective == 10


def test_the_commands_write_a_model_and_take_its_solution(tmp_path, capsys):
    points = [tmp_path / "points.csv", "--length-cost", 1, "--tour"]
    points[0].write_text("name,x,y\na,0,0\nb,1,0\nc,0,1\nd,9,0\ne,9,2\nf,8,1\n")
    run = run_command(capsys, "convert", *points[:1], tmp_path / "model.txt", "--to", "lp", *points[1:], "--json")
    assert (run.json["format"], run.json["model"]) == ("lp", "undirected")
    solved_by_highs((tmp_path / "model.txt").rename(tmp_path / "model.lp")).writeSolution(
        str(tmp_path / "m.sol"), 0
    )
    ours = run_command(capsys, "solve", *points, "--start", tmp_path / "m.sol", "--json")
    theirs = run_command(capsys, "verify", points[0], tmp_path / "m.sol", *points[1:], "--json")
    assert theirs.status == 0 and theirs.json["objective"] == pytest.approx(ours.json["objective"])
    assert ours.json["found_by"] == "start"
    refused = run_command(capsys, "convert", points[0], tmp_path / "tour.json", *points[1:])
    assert refused.status == 2 and "no format says that a tour is sought" in refused.err
