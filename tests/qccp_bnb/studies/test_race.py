"""The race: every bound reaches the optimum, under rules that are the same for all."""

import json
import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds import memory
from bounds.costs.constants import take_out_constants
from bounds.gilmore_lawler.node import GilmoreLawlerBound
from bounds.node_bound import Evaluation
from qccp_bnb import generators
from qccp_bnb.generators import erdos_renyi
from qccp_bnb.model.methods import METHODS
from tests.enumeration import optimum
from tests.random_problems import as_instance, problems, random_problem


def check_runs(study, problem):
    best = optimum(problem)
    assert [run.bound for run in study.runs] == study.bounds
    for run in study.runs:
        assert run.valid and run.stop_reason == "proved", run
        if best is None:
            assert run.status == run.optimum_status == "infeasible" and run.root_gap is None
        else:
            assert run.status == "optimal" and run.objective == pytest.approx(float(best), rel=1e-11, abs=0)
            assert run.search_nodes == 0 or (run.root_bound <= best and run.root_gap >= 0)


@settings(max_examples=40)
@given(problems(), st.booleans(), st.sampled_from(["best", "rounded"]))
def test_each_race_ends_at_the_enumerated_optimum(problem, extras, start):
    bounds = "lbb1,skew,gl,ascent" if extras else "lbb1,skew,gl"
    study = qccp_bnb.study(as_instance(problem), bounds, extras=extras, start=start, samples=0)
    check_runs(study, problem)
    assert len({run.start_objective for run in study.runs}) == 1


@pytest.mark.parametrize(("seed", "kind"), [(3, "integer"), (1, "fractional"), (2, "big-m")])
def test_every_method_of_the_bound_command_drives_a_search_from_its_own_root_bound(seed, kind):
    problem = random_problem(seed, kind, nodes=5, density=0.9, loops=0.3, forbidden=0.2, linear=True)
    instance = as_instance(problem)
    study = qccp_bnb.study(instance, "all", start="rounded", samples=1, depths=2, sample_from="gl")
    assert study.bounds == list(METHODS)
    check_runs(study, problem)
    assert len(study.nodes) == 2 * len(METHODS) and all(row.valid for row in study.nodes)
    for run in (run for run in study.runs if not run.is_own_search):
        assert run.root_bound == pytest.approx(qccp_bnb.bound(instance, run.bound).value, rel=1e-4), run.bound


def test_only_the_value_of_a_bound_counts_unless_extras_are_allowed(branching):
    def value_alone(problem):
        full = GilmoreLawlerBound(problem)
        return lambda node: full(node).value

    def laborious(problem):
        full = GilmoreLawlerBound(problem)
        return lambda node: replace(full(node), iterations=10**6)

    def nodes(**options):
        study = qccp_bnb.study(branching, ["gl", value_alone, laborious], start="rounded", samples=0, **options)
        return [run.search_nodes for run in study.runs]

    plain, with_extras = nodes(), nodes(extras=True)
    assert plain[0] == plain[1] == plain[2] == with_extras[1] > with_extras[0] == with_extras[2]


def test_with_extras_the_ascent_runs_its_compiled_search(branching):
    (compiled,), (wrapped,) = (
        qccp_bnb.study(branching, "ascent", samples=0, extras=extras).runs for extras in (True, False)
    )
    assert compiled.bound_seconds is None and 0 < wrapped.bound_seconds < wrapped.seconds
    assert compiled.objective == wrapped.objective


def test_our_own_searches_race_beside_a_bound_that_is_named_by_its_file(branching, tmp_path):
    (tmp_path / "mine.py").write_text("def by_depth(problem):\n    return lambda node: -node.depth\n")
    options = {"samples": 1, "depths": 2, "node_limit": 200, "out": tmp_path / "out", "figures": False}
    bounds = ["auto", "cuts", f"{tmp_path}/mine.py:by_depth"]
    study = qccp_bnb.study(branching, ",".join(bounds), **options)
    assert [(run.bound, run.is_own_search) for run in study.runs] == list(
        zip(bounds, [True, True, False], strict=True)
    )
    assert [run.status for run in study.runs[:2]] == ["optimal"] * 2 and all(
        run.cpu_seconds > 0 for run in study.runs
    )
    assert all(row.valid for row in study.runs + study.nodes)
    root, deep = study.nodes[-2:]
    assert root.value - deep.value == pytest.approx(deep.depth) and deep.depth > 0
    assert qccp_bnb.study(branching, bounds, **options).steps_run == 0


def test_the_history_closes_in_on_the_optimum_from_the_starting_cover(branching):
    study = qccp_bnb.study(branching, "gl", start="rounded", samples=0)
    (run,), history = study.runs, study.history
    lower, upper = [row.lower_bound for row in history], [row.objective for row in history]
    assert lower == sorted(lower) and upper == sorted(upper, reverse=True)
    assert upper[0] == run.start_objective > upper[-1] == lower[-1] == run.optimum
    assert run.root_gap == pytest.approx(1 - run.root_bound / run.optimum)
    assert run.seconds_per_node == pytest.approx(run.seconds / run.search_nodes) and run.iterations > 0


def test_a_run_that_hits_a_limit_is_marked(branching):
    (run,) = qccp_bnb.study(branching, "gl", node_limit=3, samples=0).runs
    assert (run.stop_reason, run.search_nodes, run.limited) == ("node_limit", 3, True) and run.gap > 0

    study = qccp_bnb.study(branching, "gl,lbb2", time_limit=0)
    assert [(run.stop_reason, run.optimum_status) for run in study.runs] == [("time_limit", "unknown")] * 2
    assert "did not finish" in study.notes[0]


def test_a_model_that_does_not_fit_is_marked_and_the_study_goes_on(branching, monkeypatch):
    qccp_bnb.bound(erdos_renyi(4, 1.0), "rlt1")
    monkeypatch.setattr(memory, "BYTES_PER_NONZERO", 1e15)
    study = qccp_bnb.study(branching, "rlt1,lbb1", samples=1, depths=1)
    assert [run.stop_reason for run in study.runs] == ["memory_limit", "proved"]
    assert [row.stop_reason for row in study.nodes] == ["memory_limit", "finished"]
    assert "GB" in study.notes[0]


@pytest.mark.parametrize("answer", [1e6, math.inf])
def test_a_bound_above_the_optimum_is_exposed(branching, answer):
    study = qccp_bnb.study(branching, {"wrong": lambda problem: lambda node: answer, "right": "skew"}, samples=1)
    assert [run.valid for run in study.runs] == [False, True]
    assert {row.bound for row in study.nodes if not row.valid} == {"wrong"}
    assert [note for note in study.notes if "not a lower bound" in note] == [study.notes[0]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"bounds": "lbb1,lbb9"}, "no bound 'lbb9'"),
        ({"bounds": []}, "bounds: expected at least one"),
        ({"bounds": [3]}, "bounds: expected names"),
        ({"bounds": lambda problem: lambda node: "high"}, "must return a number"),
        ({"bounds": lambda problem: lambda node: Evaluation(value=math.nan)}, "must return a number"),
        ({"instances": []}, "instances: expected at least one"),
        ({"instances": [None]}, "instances: expected instances"),
        ({"instances": "no such file"}, "no such file"),
        ({"time_limit": -1}, "time_limit"),
        ({"node_limit": 1.5}, "node_limit"),
        ({"samples": -1}, "samples"),
        ({"depths": 0}, "depths"),
        ({"start": "optimal"}, "best, rounded"),
        ({"sample_from": "x"}, "sample_from"),
        ({"extras": "no"}, "extras"),
        ({"out": ""}, "out"),
    ],
)
def test_bad_arguments_are_named(branching, arguments, cause):
    with pytest.raises(qccp_bnb.InputError, match=cause):
        qccp_bnb.study(**{"instances": branching, **arguments})


def right_at_the_root_only(problem):
    return lambda node: 0.0 if node.live.all() else 1e9


@pytest.mark.parametrize("samples", [0, 2])
def test_a_bound_that_is_wrong_below_the_root_has_no_valid_race(branching, samples):
    study = qccp_bnb.study(branching, [right_at_the_root_only, "skew"], samples=samples)
    assert [run.valid for run in study.runs] == [False, True]


def test_a_bound_that_only_the_sample_catches_has_no_valid_race(branching):
    (run,) = qccp_bnb.study(branching, right_at_the_root_only, samples=2, node_limit=1).runs
    assert not run.valid


@pytest.mark.parametrize("answer", [np.float64(0), np.float32(0), np.int64(0), Evaluation(value=np.float32(0))])
def test_a_bound_may_return_a_number_of_numpy(branching, answer, tmp_path, no_figures):
    mine = {"mine": partial(constant_bound, answer=answer)}
    study = qccp_bnb.study(branching, mine, out=tmp_path, samples=1, node_limit=3)
    assert json.loads(json.dumps(study.to_json()))["runs"][0]["valid"] is True


def constant_bound(problem, answer):
    return lambda node: answer


def numpy_bound(problem):
    return lambda node: node.problem.transition_cost.min()


def test_the_runs_of_such_a_bound_are_kept(branching, tmp_path, no_figures):
    runs = [qccp_bnb.study(branching, numpy_bound, out=tmp_path, samples=1, node_limit=3) for _ in range(2)]
    assert runs[1].steps_kept == runs[0].steps_run


@pytest.mark.parametrize(
    "bound",
    [
        partial(constant_bound, answer=1e9),
        partial(constant_bound, answer=math.inf),
        right_at_the_root_only,
        lambda problem: lambda node: Evaluation(value=0.0, arc_reduced_cost=np.full(problem.arc_count, 1e9)),
    ],
)
def test_solve_refuses_a_bound_above_a_cover(branching, bound):
    with pytest.raises(qccp_bnb.InputError, match=r"invalid.*holds a cover of"):
        qccp_bnb.solve(branching, bound=bound, threads=1)


def test_solve_refuses_a_root_bound_above_a_cover_that_is_found_later():
    instance = generators.erdos_renyi(18, 0.45, seed=0)
    first, best = (qccp_bnb.solve(instance, threads=1, node_limit=limit).objective for limit in (0, None))
    offset = float(take_out_constants(instance.problem)[1])
    assert best + 1 < first - 2
    with pytest.raises(qccp_bnb.InputError, match="invalid"):
        qccp_bnb.solve(instance, bound=partial(constant_bound, answer=first - 2 - offset), threads=1)
