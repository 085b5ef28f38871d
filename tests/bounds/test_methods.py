"""What holds for every bound of the table, and the paper's theorems that compare them."""

import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds import memory
from bounds.deadline import Deadline
from bounds.lbb.program import Formulation
from bounds.linear_cover import HallSet, any_cover
from bounds.methods import METHODS, bound_method
from bounds.problem import Problem
from tests.commands import PROJECT, start_python
from tests.enumeration import covers, optimum
from tests.public_data import authors_file, reference
from tests.random_problems import MODERATE_KINDS, problems, random_problem

LINEARIZATIONS = [
    *("lbb1", "lbb2", "lbb3", "skew", "lbb2-skew", "lbb3-skew", "rbb"),
    *("gl", "gl-compact", "gl-lbb", "rgl", "rgl-sym", "rlt1"),
]
QUICK = [name for name in METHODS if name not in ("milp", "cg")]
"""Those two have the same tests in test_slow_bounds.py."""
ORDER = [
    ("lbb1", "lbb2", "lbb3", "lbb3-skew", "rlt1"),
    ("lbb1", "skew", "lbb2-skew", "lbb3-skew"),
    ("lbb2", "lbb2-skew"),
    ("lbb1", "rbb", "skew", "rlt1"),
    ("gl", "gl-compact", "gl-lbb", "gl"),
    ("skew", "sdp"),
    ("gl", "milp"),
    ("ascent", "skew", "cg"),
    ("gl", "rgl", "rlt1"),
    ("gl", "rgl-sym", "rlt1"),
]


class ExpiresAfter(Deadline):
    """Expires once it has been looked at so often, which cuts a run short at a repeatable place."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return math.inf if self.looks >= 0 else 0.0


def level(result):
    return math.inf if result.infeasible else result.value


def check_result(problem, result, priced):
    if result.infeasible:
        assert not priced and result.value is None
        return
    assert [*result.iterates, result.value] == sorted([*result.iterates, result.value])
    if not priced:
        return
    assert result.value <= priced[0][1]
    if result.vector is not None:
        chosen, costs = np.array([cover for cover, _ in priced]), np.array([float(cost) for _, cost in priced])
        linear = result.vector[chosen].sum(axis=1)
        rest = result.residual.toarray()[chosen[:, :, None], chosen[:, None, :]].sum(axis=(1, 2))
        noise = 1e-11 * np.abs(np.concatenate([problem.transition_cost, problem.arc_cost])).max()
        assert linear.min() >= result.value - noise and rest.min() >= -noise
        assert np.abs(linear + rest - costs).max() <= noise


def priced_covers(problem):
    """The cheapest covers, in order, and a sample of the rest."""
    ranked = sorted(covers(problem), key=lambda priced: priced[1])
    return ranked[:20] + ranked[20::20]


@settings(max_examples=30)
@given(problems())
def test_each_bound_is_at_most_the_optimum_and_its_vector_and_residual_price_every_cover(problem):
    priced = priced_covers(problem)
    for name in QUICK:
        result = bound_method(name)(problem)
        assert result.converged, name
        assert result.infeasible or result.vector is not None or name not in LINEARIZATIONS
        check_result(problem, result, priced)


@settings(max_examples=40)
@given(problems(nodes=5), st.integers(0, 25))
def test_a_run_that_is_cut_short_anywhere_is_still_right(problem, looks):
    priced = priced_covers(problem)
    for name in QUICK:
        reported = []
        result = bound_method(name)(problem, deadline=ExpiresAfter(looks), progress=reported.append)
        check_result(problem, result, priced)
        assert reported == sorted(reported)
        assert all(value <= cost for value in reported[-1:] for _, cost in priced)


@settings(max_examples=20)
@given(problems(MODERATE_KINDS, nodes=6))
def test_the_bounds_are_in_the_order_that_the_paper_proves(problem):
    value = {name: level(bound_method(name)(problem)) for name in set(itertools.chain(*ORDER))}
    for chain in ORDER:
        for weaker, stronger in itertools.pairwise(chain):
            assert value[weaker] <= value[stronger] + 1e-5, (weaker, stronger)


@settings(max_examples=25)
@given(problems(nodes=5, density=1.0), st.integers(0, 1000))
def test_every_method_copes_with_a_subproblem(problem, seed):
    rng = np.random.default_rng(seed)
    kept = rng.random(problem.arc_count) < 0.8
    live = kept[problem.transition_first] & kept[problem.transition_second]
    subproblem = problem.restrict(live & (rng.random(len(live)) < 0.6))
    priced = priced_covers(subproblem)
    for name in QUICK:
        check_result(subproblem, bound_method(name)(subproblem), priced)


@pytest.mark.parametrize("name", METHODS)
def test_a_graph_without_arcs_has_no_cover(name):
    result = bound_method(name)(Problem.build(2, [], [], 0.0, [], [], 0.0))
    assert (result.infeasible, result.value, result.converged) == (True, None, True)


@pytest.mark.parametrize("name", [*LINEARIZATIONS, "cg", "ascent", "sdp"])
def test_no_cover_is_shown_where_only_the_transitions_are_at_fault(name):
    problem = random_problem(0, "integer", nodes=5, density=0.8, loops=0, forbidden=0.5)
    assert optimum(problem) is None
    assert not isinstance(any_cover(problem, problem.usable_arcs()), HallSet)
    assert bound_method(name)(problem).infeasible


@pytest.mark.parametrize("name", ["lbb1", "skew", "lbb2", "lbb3", "gl", "gl-compact", "gl-lbb"])
def test_the_size_of_the_costs_does_not_weaken_a_bound(name):
    method, problem = bound_method(name), random_problem(3, "integer", nodes=6, density=1, loops=0, forbidden=0)
    cost, plain = problem.transition_cost, method(problem).value
    tiny = replace(problem, transition_cost=cost * 1e-9, arc_cost=problem.arc_cost * 1e-9)
    assert method(tiny).value == pytest.approx(plain * 1e-9, rel=1e-7, abs=0)
    assert method(replace(problem, transition_cost=cost + 1e9)).value - 6e9 == pytest.approx(plain, abs=1e-4)

    # Most transitions are as good as forbidden, so that the typical cost says nothing of those that count.
    dear = np.random.default_rng(0).random(len(cost)) < 0.7
    dear[problem.cover_transitions(next(covers(problem))[0])] = False
    moderate, huge = (method(replace(problem, transition_cost=cost + dear * size)).value for size in (1e5, 1e13))
    assert huge == pytest.approx(moderate, rel=1e-3)


@pytest.mark.parametrize("name", [name for name in (*LINEARIZATIONS, "sdp") if name != "gl"])
def test_a_model_that_does_not_fit_is_refused_with_its_size(name, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=1000))
    with pytest.raises(memory.ModelTooLargeError, match=r"\d+ (rows|x).*GB"):
        bound_method(name)(random_problem(0, nodes=6, density=1, forbidden=0))


@pytest.mark.parametrize("instance", ["ER_1", "ER_2", "ER_7", "ER_11", "MH_1", "MH_8", "MH_10", "REL_1", "RER_1"])
def test_the_reference_values(instance):
    problem = qccp_bnb.read(authors_file(instance)).problem
    for name in ("lbb1", "skew", "gl"):
        assert bound_method(name)(problem).value == pytest.approx(reference(instance, name), abs=1e-4)


@pytest.mark.parametrize(
    ("slow", "quick"),
    [("lbb2", "lbb1"), ("lbb3-skew", "skew"), ("rbb", "lbb1"), ("gl-compact", "gl"), ("gl-lbb", "gl")],
)
def test_without_time_for_its_own_lp_a_bound_falls_back_on_a_quick_one(slow, quick, monkeypatch):
    problem = random_problem(0, "integer", nodes=7, density=1, forbidden=0)
    monkeypatch.setattr(Formulation, "require_memory", lambda *_: 10**15)
    result = bound_method(slow)(problem, deadline=Deadline(1000))
    assert not result.converged
    assert result.value == bound_method(quick)(problem).value


def test_the_limit_of_a_container_counts_as_the_memory(tmp_path, monkeypatch):
    (tmp_path / "job" / "step").mkdir(parents=True)
    (tmp_path / "own").write_text("0::/job/step\n")
    for group, limit in (("job", 5000), ("job/step", "max")):
        (tmp_path / group / "memory.max").write_text(f"{limit}\n")
        (tmp_path / group / "memory.current").write_text("4000\n")
        (tmp_path / group / "memory.stat").write_text("anon 3500\nactive_file 200\ninactive_file 300\n")
    monkeypatch.setattr(memory, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_CONTROL_GROUP", tmp_path / "own")
    memory.require_bytes("A model", 1500)
    with pytest.raises(memory.ModelTooLargeError):
        memory.require_bytes("A model", 1501)


@pytest.mark.parametrize("group", ["memory/docker/abc", "memory"], ids=["on the host", "in the container"])
def test_so_does_the_limit_of_a_control_group_of_version_1(group, tmp_path, monkeypatch):
    (tmp_path / group).mkdir(parents=True)
    (tmp_path / "own").write_text("5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n")
    (tmp_path / group / "memory.limit_in_bytes").write_text("5000\n")
    (tmp_path / group / "memory.usage_in_bytes").write_text("4000\n")
    (tmp_path / group / "memory.stat").write_text("active_file 1\ntotal_active_file 200\ntotal_inactive_file 300\n")
    monkeypatch.setattr(memory, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_CONTROL_GROUP", tmp_path / "own")
    memory.require_bytes("A model", 1500)
    with pytest.raises(memory.ModelTooLargeError):
        memory.require_bytes("A model", 1501)


def test_the_manual_has_a_row_for_each_bound_with_its_function():
    rows = [line for line in (PROJECT / "docs" / "bounds.md").read_text().splitlines() if line.startswith("| `")]
    for name, method in METHODS.items():
        function = method.function.removeprefix("bounds.")
        assert any(row.startswith(f"| `{name}` |") and f"`{function}`" in row for row in rows), name


def test_only_column_generation_loads_or_tools():
    script = (
        "import sys; from bounds.methods import METHODS, bound_method\n"
        "assert 'numpy' not in sys.modules\n"
        "for name in METHODS.keys() - {'cg'}: bound_method(name)\n"
        "assert 'ortools' not in sys.modules"
    )
    process = start_python("-c", script)
    _, errors = process.communicate()
    assert process.returncode == 0, errors


def test_an_unknown_name_is_answered_with_the_known_ones():
    with pytest.raises(ValueError, match="'lbb4'; choose from lbb1, "):
        bound_method("lbb4")
