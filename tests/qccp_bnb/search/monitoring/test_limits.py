"""Whatever ends a search early, its cover is a cover and its bound is true."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds.deadline import Deadline
from qccp_bnb.reductions import run_search
from qccp_bnb.search.monitoring import memory
from qccp_bnb.search.monitoring.limits import Limits
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.tree import branch_and_bound
from tests.enumeration import optimum
from tests.random_problems import as_instance, problems, random_problem


@pytest.mark.parametrize("bound", ["ascent", "skew", "gl"])
@settings(max_examples=60)
@given(problem=problems(nodes=7), node_limit=st.integers(0, 5))
def test_a_node_limit_leaves_the_optimum_between_bound_and_cover(bound, problem, node_limit):
    result = qccp_bnb.solve(as_instance(problem), bound=bound, node_limit=node_limit, threads=1)
    best = optimum(problem)
    assert result.search_nodes <= node_limit
    if best is None:
        assert result.status in ("infeasible", "unknown")
    elif result.status != "optimal":
        assert result.stop_reason == "node_limit"
        assert result.lower_bound <= best
        assert result.objective is None or result.objective >= float(best)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"node_limit": 60}, "node_limit"), ({"gap": 0.6}, "gap_limit"), ({"time_limit": 0}, "time_limit")],
)
def test_each_limit_says_that_it_ended_the_search(hard, limit, reason, threads):
    instance, solved = hard
    result = qccp_bnb.solve(instance, threads=threads, **limit)
    assert result.stop_reason == reason
    assert result.lower_bound <= solved.objective
    assert result.search_nodes <= limit.get("node_limit", result.search_nodes)
    assert reason != "gap_limit" or (result.status == "feasible" and result.gap <= 0.6)


def test_the_history_closes_in_on_the_optimum_from_both_sides(hard):
    _, solved = hard
    bounds = [entry["lower_bound"] for entry in solved.history]
    objectives = [entry["objective"] for entry in solved.history if entry["objective"] is not None]
    assert bounds == sorted(bounds) and objectives == sorted(objectives, reverse=True)
    assert bounds[0] < bounds[-1] == objectives[-1] == solved.objective


def test_a_start_is_kept_when_there_is_no_time_to_beat_it(hard):
    instance, solved = hard
    for start in (solved, solved.cycles):
        result = qccp_bnb.solve(instance, start=start, time_limit=0)
        assert (result.status, result.objective) == ("feasible", solved.objective)


def test_a_start_that_is_no_cover_is_refused(hard):
    instance, solved = hard
    with pytest.raises(qccp_bnb.InputError, match="not a cover to start from"):
        qccp_bnb.solve(instance, start=[solved.cycles[0][:-1], *solved.cycles[1:]])


def test_short_dives_and_a_full_queue_change_nothing(hard, monkeypatch):
    instance, solved = hard
    monkeypatch.setattr(branch_and_bound, "SHORTEST_DIVE", 1)
    monkeypatch.setattr(branch_and_bound, "DIVE_SHARE", 0.001)
    monkeypatch.setattr(memory, "QUEUE_BYTES", 50_000)
    result = qccp_bnb.solve(instance, threads=2)
    assert (result.status, result.objective) == ("optimal", solved.objective)


@pytest.mark.parametrize(
    "bad",
    [{"bound": "lbb9"}, {"gap": -1}, {"gap": float("nan")}, {"node_limit": 1.5}, {"threads": 0}, {"seed": -1}],
)
def test_a_bad_argument_is_named(hard, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        qccp_bnb.solve(hard[0], **bad)


def test_a_cover_that_pays_a_huge_penalty_is_left_behind_before_the_search_begins():
    instance = as_instance(random_problem(1, "big-m", nodes=20, density=0.5))
    rounded, searched = (
        run_search(instance, Settings(name="ascent", node_bound=None, heuristics=names), Limits(Deadline(), 2))
        for names in (("rounding",), ("rounding", "low cutoff"))
    )
    assert (rounded.objective or 1e10) > 1e9 > searched.objective and searched.found_by == "low cutoff"
