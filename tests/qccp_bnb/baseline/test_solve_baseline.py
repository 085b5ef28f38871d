import itertools
import json
import signal
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import highspy
import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model

import qccp_bnb
from bounds.problem import Problem
from qccp_bnb.baseline import run
from tests.commands import run_command, start_python
from tests.enumeration import optimum
from tests.public_data import authors_file, reference
from tests.random_problems import COST_KINDS, as_instance, problems, random_problem

SETTINGS = list(itertools.product(("cpsat", "highs"), ("glover", "transition")))
each_setting = pytest.mark.parametrize(("solver", "model"), SETTINGS)

EXAMPLE = {
    "nodes": ["a", "b", "c"],
    "arcs": [["a", "b"], ["b", "c", 2.5], ["c", "a"], ["b", "a"]],
    "transitions": [["a", "b", "c", 7], ["a", "b", "a", None]],
}


def hard_instance():
    return as_instance(random_problem(0, "integer", nodes=30, density=0.5, loops=0.0, forbidden=0.0))


def with_wide_costs(seed, largest):
    problem = random_problem(seed, "integer", nodes=5, density=0.9, linear=False)
    cost = np.random.default_rng(seed).integers(0, largest, problem.transition_count)
    return replace(problem, transition_cost=cost.astype(float))


def solved_by_highs(path):
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def assert_true_claims(problem, result):
    best, instance = optimum(problem), as_instance(problem)
    if best is None:
        assert (result.status, result.stop_reason, result.cycles) == ("infeasible", "proved", None)
        return
    cost = problem.price(instance.cover(result.cycles))
    assert result.objective == (cost if cost.denominator == 1 else float(cost))
    assert result.lower_bound <= max(best, float(best))
    if result.status == "optimal":
        assert cost - best <= result.tolerance and (result.tolerance == 0) == (result.note is None)
    else:
        assert (result.status, result.stop_reason) == ("feasible", "gap_limit") and "digits" in result.note


@each_setting
@settings(max_examples=25)
@given(problems([kind for kind in COST_KINDS if kind != "big-m"]))
def test_each_baseline_agrees_with_enumeration(solver, model, problem):
    result = qccp_bnb.solve_baseline(as_instance(problem), solver=solver, model=model, threads=1)
    assert_true_claims(problem, result)
    assert result.stop_reason == "proved"
    assert result.objective is None or result.objective == pytest.approx(float(optimum(problem)), rel=1e-7, abs=0)


@each_setting
@pytest.mark.parametrize("kind", ["huge", "tiny", "big-m"])
def test_costs_near_1e9_and_near_1e_minus_6(solver, model, kind):
    for seed in range(3):
        problem = random_problem(seed, kind, nodes=5, density=0.9)
        result = qccp_bnb.solve_baseline(as_instance(problem), solver=solver, model=model, threads=1)
        assert_true_claims(problem, result)
        assert result.objective == float(optimum(problem))
        assert kind == "tiny" or (result.status, result.tolerance) == ("optimal", 0)


@each_setting
@pytest.mark.parametrize("largest", [10**9, 2**32, 10**15])
def test_large_integers_are_solved_exactly(solver, model, largest):
    """CP-SAT's presolve overflows on about one in ten of these."""
    for seed in range(15 if solver == "cpsat" else 3):
        problem = with_wide_costs(seed, largest)
        result = qccp_bnb.solve_baseline(as_instance(problem), solver=solver, model=model, threads=1)
        assert result.objective == result.lower_bound == optimum(problem)


@each_setting
def test_what_rounding_leaves_open_is_not_called_optimal(solver, model, monkeypatch):
    monkeypatch.setitem(run.MOST_STEPS, (solver, model), 2.0)
    monkeypatch.setattr(run, "MOST_SOLVES", 1)
    problem = random_problem(2, "integer", nodes=6, density=1.0, forbidden=0.0)
    result = qccp_bnb.solve_baseline(as_instance(problem), solver=solver, model=model, threads=1)
    assert result.status == "feasible"
    assert_true_claims(problem, result)


def test_decimal_costs_are_scaled_and_not_rounded():
    problem = random_problem(4, "decimal", nodes=6, density=1.0)
    result = qccp_bnb.solve_baseline(as_instance(problem), solver="highs", model="glover", threads=1)
    assert result.status == "optimal" and result.tolerance < 1e-12


@each_setting
def test_no_cover_because_of_the_transitions_alone(solver, model):
    """Every arc of the triangle has a U-turn at both ends, but 2-cycles do not cover three nodes."""
    tail, head = np.nonzero(~np.eye(3, dtype=bool))
    back = [next(f for f in range(6) if (tail[f], head[f]) == (head[e], tail[e])) for e in range(6)]
    problem = Problem.build(3, tail, head, 0.0, np.arange(6), back, 1.0)
    result = qccp_bnb.solve_baseline(as_instance(problem), solver=solver, model=model)
    assert (result.status, result.lower_bound) == ("infeasible", None)


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_thread_counts_may_change_within_a_process(solver):
    problem = random_problem(1, "integer", nodes=7, density=1.0)
    for threads in (1, 2, 1, 3):
        assert qccp_bnb.solve_baseline(as_instance(problem), solver=solver, threads=threads).objective == optimum(
            problem
        )


@each_setting
@pytest.mark.parametrize("seconds", [0, 0.2])
def test_a_time_limit_leaves_only_true_claims(solver, model, seconds):
    instance = hard_instance()
    result = qccp_bnb.solve_baseline(instance, solver=solver, model=model, time_limit=seconds, threads=1)
    assert result.stop_reason == "time_limit" and result.status == ("feasible" if result.cycles else "unknown")
    assert result.cycles is None or result.lower_bound < result.objective


def test_cpsat_gets_no_time_limit_of_its_own(monkeypatch):
    """With one it ends as soon as it expects to overrun, which loses time and looks like a gap it cannot close."""
    solve, limits = cp_model.CpSolver.solve, []

    def watched(solver, *arguments):
        limits.append(solver.parameters.max_time_in_seconds)
        return solve(solver, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", watched)
    problem = random_problem(1, "integer", nodes=6, density=1.0)
    assert qccp_bnb.solve_baseline(as_instance(problem), time_limit=100, threads=1).objective == optimum(problem)
    assert limits == [float("inf")]


def test_a_model_too_large_is_a_memory_limit(monkeypatch):
    instance = hard_instance()
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100_000))
    result = qccp_bnb.solve_baseline(instance)
    assert (result.status, result.stop_reason) == ("unknown", "memory_limit") and "GB" in result.note


@pytest.mark.parametrize("model", ["glover", "transition"])
@pytest.mark.parametrize("kind", ["negative", "fractional", "huge"])
def test_another_solver_gets_the_optimum_from_the_written_model(tmp_path, model, kind):
    problem = random_problem(7, kind, nodes=5, density=1.0, loops=0.4, forbidden=0.1, linear=True)
    qccp_bnb.solve_baseline(as_instance(problem), model=model, time_limit=0, write_model=tmp_path / "m.mps")
    highs = solved_by_highs(tmp_path / "m.mps")
    assert abs(Fraction(highs.getInfo().objective_function_value) - optimum(problem)) < 1e-4
    columns = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    arcs = np.array(
        sorted([*map(int, name.split("_")[1:])] for name, value in columns if name[0] == "x" and value > 0.5)
    )
    assert problem.price(problem.find_arcs(arcs[:, 0], arcs[:, 1])) == optimum(problem)


@pytest.mark.parametrize(
    "arguments",
    [
        {"solver": "cplex"},
        {"model": None},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"threads": 0},
        {"threads": 1.5},
    ],
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(qccp_bnb.InputError, match=next(iter(arguments))):
        qccp_bnb.solve_baseline(as_instance(random_problem(1)), **arguments)


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_a_published_optimum(solver):
    result = qccp_bnb.solve_baseline(qccp_bnb.read(authors_file("MH_10")), solver=solver, threads=1)
    assert (result.status, result.objective) == ("optimal", reference("MH_10", "optimum"))


def test_the_command_prints_and_saves_one_result(tmp_path, capsys):
    (tmp_path / "i.json").write_text(json.dumps(EXAMPLE))
    files = "--output", tmp_path / "r.json", "--write-model", tmp_path / "m.mps"
    done = run_command(capsys, "baseline", tmp_path / "i.json", *files, "--json", "--quiet")
    assert (done.status, done.err) == (0, "")
    assert (done.json["objective"], done.json["gap"], done.json["cycles"]) == (9.5, 0, [["a", "b", "c"]])
    assert json.loads((tmp_path / "r.json").read_text()) == done.json
    assert (tmp_path / "m.mps").read_text().endswith("ENDATA\n")
    assert "a -> b -> c -> a" in run_command(capsys, "baseline", tmp_path / "i.json").out


@pytest.mark.parametrize("flag", ["--output", "--write-model"])
@pytest.mark.parametrize("target", ["i.json", "missing/file"])
def test_the_command_refuses_a_file_that_it_should_not_or_cannot_write(tmp_path, capsys, flag, target):
    (tmp_path / "i.json").write_text(json.dumps(EXAMPLE))
    done = run_command(capsys, "baseline", tmp_path / "i.json", flag, tmp_path / target)
    assert (done.status, done.out) == (2, "") and target in done.err


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_ctrl_c_gives_the_best_cover_so_far(solver):
    instance = hard_instance()

    def interrupt(entry):
        if entry["objective"] is not None and signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            signal.raise_signal(signal.SIGINT)

    result = qccp_bnb.solve_baseline(instance, solver=solver, model="glover", threads=1, progress=interrupt)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert instance.problem.price(instance.cover(result.cycles)) == result.objective > result.lower_bound


@pytest.mark.parametrize("order", [("highs", "cpsat"), ("cpsat", "highs")])
def test_highspy_and_or_tools_share_a_process_in_either_order(order):
    uses = {
        "highs": "import highspy; h = highspy.Highs(); h.silent(); h.minimize(h.addIntegral(1.5, 9));"
        "print(h.getObjectiveValue())",
        "cpsat": "from ortools.sat.python import cp_model as cp; m = cp.CpModel(); s = cp.CpSolver();"
        "m.minimize(m.new_int_var(2, 9, 'x')); s.solve(m); print(s.objective_value)",
    }
    out, err = start_python("-c", "\n".join(uses[name] for name in order)).communicate()
    assert out.split() == ["2.0", "2.0"], err
