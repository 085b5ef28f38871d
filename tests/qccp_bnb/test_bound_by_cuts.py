"""`bound --method cuts`."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds.deadline import Deadline
from qccp_bnb import generators
from qccp_bnb.bounding import cuts
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.rule import RuledProblem
from qccp_bnb.reductions.core import Core
from tests.commands import run_command
from tests.enumeration import covers, optimum
from tests.qccp_bnb.search.points.samples import sample
from tests.random_problems import as_instance, made_reversible, problems


def check(result, problem):
    least = optimum(problem)
    assert least is None or (not result.infeasible and result.value <= least)
    assert list(result.iterates) == sorted(result.iterates)


@settings(max_examples=30)
@given(problems(), st.booleans(), st.booleans(), st.sampled_from([None, 0]))
def test_it_is_at_most_the_optimum(problem, is_tour, is_reversible, seconds):
    problem = made_reversible(problem) if is_reversible else problem
    instance = restricted(as_instance(problem), tour=is_tour)
    result = qccp_bnb.bound(instance, "cuts", time_limit=seconds)
    check(result, instance.problem)
    assert result.converged or seconds == 0


@settings(max_examples=15)
@given(problems(nodes=6, density=1.0, forbidden=0.0, loops=0.0), st.booleans(), st.booleans())
def test_so_it_is_with_the_worst_cover_or_none_to_start_from(problem, is_reversible, has_cover):
    problem = made_reversible(problem) if is_reversible else problem
    worst = problem.cycles(max(covers(problem), key=lambda priced: priced[1])[0])
    found = qccp_bnb.Result(status="unknown", stop_reason="node_limit", cycles=worst if has_cover else None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cuts, "run_search", lambda *_: found)
        check(cuts.cuts_bound(problem), problem)


def test_local_cuts_raise_it_above_the_root_of_a_search():
    instance, reported = generators.erdos_renyi(20, 0.5), []
    solved = qccp_bnb.solve(instance, bound="cuts", threads=1)
    result = cuts.cuts_bound(instance.problem, progress=reported.append)
    assert 1.01 * result.iterates[1] < result.value <= solved.objective and solved.root_bound < result.value
    assert result.converged and reported == list(result.iterates)
    cancelled = Deadline()
    assert not cuts.cuts_bound(
        instance.problem, deadline=cancelled, progress=lambda _: cancelled.cancel()
    ).converged


@pytest.mark.parametrize("shape", [{"tour": True}, {"path": True}])
def test_it_rules_out_subtours(shape):
    points = [(x + far, y) for far in (0, 100, 200) for x, y in ((0, 0), (3, 0), (0, 4))]
    instance = qccp_bnb.from_points(points, length_cost=1)
    skew, by_cuts = (qccp_bnb.bound(instance, method, **shape).value for method in ("skew", "cuts"))
    assert skew < 50 and 0.99 < by_cuts / qccp_bnb.solve(instance, **shape).objective <= 1


@pytest.mark.parametrize("seed", range(0, 66, 5))
def test_costs_that_are_a_rule_need_no_table(seed, monkeypatch):
    ruled, stored = sample(seed)
    monkeypatch.delattr(RuledProblem, "tabulated")
    check(qccp_bnb.bound(ruled, "cuts"), stored.problem)


def test_without_room_for_a_core_the_bound_on_all_pairs_stays(monkeypatch):
    ruled, stored = sample(0, 8)
    monkeypatch.setattr(Core, "_fits", lambda *_, **__: False)
    reported = []
    with pytest.raises(ValueError, match="only the bound on all pairs"):
        cuts.cuts_bound_of_points(ruled, progress=reported.append)
    assert 0 < reported[-1] <= optimum(stored.problem)


def test_on_many_points_sdp_is_refused_and_cuts_answers(capsys, tmp_path, monkeypatch):
    (tmp_path / "many.csv").write_text("x,y\n" + "".join(f"{at},{at**2 % 151}\n" for at in range(150)))
    monkeypatch.delattr(RuledProblem, "tabulated")
    flags = "--turn-cost", 9, "--method", "sdp,cuts", "--time-limit", 0, "--json"
    entries = run_command(capsys, "bound", tmp_path / "many.csv", *flags).json
    assert "at most 3,000 arcs" in entries["sdp"]["refused"] and entries["cuts"]["value"] >= 0
