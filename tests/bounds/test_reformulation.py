import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import qccp_bnb
from bounds.costs.constants import take_out_constants
from bounds.gilmore_lawler.forms import gl
from bounds.gilmore_lawler.reformulated import rgl, rgl_sym
from bounds.lbb.conditions import CONDITIONS
from bounds.lbb.incident import lbb1
from bounds.lbb.reformulated import rbb
from bounds.reformulation import StoppingRule
from tests.bounds.test_methods import ExpiresAfter, check_result, level, priced_covers
from tests.public_data import authors_file, reference
from tests.random_problems import MODERATE_KINDS, problems, random_problem

ONE_STEP = StoppingRule(max_iterations=1)
DENSE = random_problem(2, "integer", nodes=8, density=1, loops=0, forbidden=0, linear=False)


@settings(max_examples=25)
@given(problems(nodes=5), st.booleans())
def test_algorithm_1_is_right_with_any_condition_and_any_kind_of_solution(problem, interior):
    priced, options = priced_covers(problem), {"interior": interior, "stop": StoppingRule(max_iterations=4)}
    results = [rbb(problem, condition=condition, **options) for condition in CONDITIONS]
    for result in [*results, rgl(problem, **options), rgl_sym(problem, **options)]:
        check_result(problem, result, priced)


@settings(max_examples=25)
@given(problems(MODERATE_KINDS, nodes=6))
def test_the_search_for_eta_finds_what_the_lp_of_the_paper_does(problem):
    by_lp = rbb(problem, condition="gilmore-lawler", stop=ONE_STEP)
    assert level(rgl(problem, stop=ONE_STEP)) == pytest.approx(level(by_lp), abs=1e-3)


def paper_step(problem, q, condition, eta):
    """r_k for the matrix q: max 1ᵀy with [Uᵀ, Vᵀ]y ≤ p and p in τ(Q^η), one inequality at a time."""
    tail, head, arcs, nodes = problem.arc_tail, problem.arc_head, range(len(q)), range(problem.node_count)
    rows = []
    for e, f in itertools.product(arcs, arcs):
        if condition == "gilmore-lawler":
            terms = [("B", e, tail[f]), ("C", e, head[f])] + [("t", e)] * (e == f)
        else:
            terms = [("b", e), ("c", f)] * int(head[e] == tail[f])
        rows.append(({**dict.fromkeys(terms, 1), "eta": q[f, e] - q[e, f]}, q[f, e]))
    for e in arcs:
        p = (
            [("t", e), *itertools.product("BC", [e], nodes)]
            if condition == "gilmore-lawler"
            else [("b", e), ("c", e)]
        )
        rows.append(({("out", tail[e]): 1, ("in", head[e]): 1, **dict.fromkeys(p, -1)}, 0))
    names = list(dict.fromkeys(name for row, _ in rows for name in row))
    objective = [-(name[0] in ("out", "in")) for name in names]
    limits = [eta if name == "eta" else (None, None) for name in names]
    matrix = [[row.get(name, 0) for name in names] for row, _ in rows]
    return -linprog(objective, matrix, [side for _, side in rows], bounds=limits).fun


@pytest.mark.parametrize(
    ("method", "condition", "eta"),
    [(rgl, "gilmore-lawler", (0, 1)), (rgl_sym, "gilmore-lawler", (0.5, 0.5)), (rbb, "incident-weak-sum", (0, 1))],
    ids=["rgl", "rgl-sym", "rbb"],
)
@settings(max_examples=6)
@given(problems(MODERATE_KINDS, nodes=5, density=1, loops=0, forbidden=0, linear=False), st.booleans())
def test_each_step_gains_what_the_lp_of_the_paper_does_on_the_last_residual(
    method, condition, eta, problem, interior
):
    problem, _ = take_out_constants(problem)
    q, total = np.zeros((problem.arc_count,) * 2), 0.0
    q[problem.transition_first, problem.transition_second] = problem.transition_cost
    for steps in (1, 2, 3):
        result = method(problem, interior=interior, stop=StoppingRule(max_iterations=steps))
        if result.converged:
            break
        assert result.value == pytest.approx(total + paper_step(problem, q, condition, eta), abs=1e-3)
        if len(result.iterates) < steps or result.value <= total + 1e-3:
            break
        q, total = result.residual.toarray(), result.value


def test_a_first_step_that_ties_with_lbb1_keeps_its_own_residual():
    problem = random_problem(0, "ties", nodes=5, density=1, loops=0, forbidden=0, linear=False)
    assert rbb(problem, stop=ONE_STEP).value == rbb(problem, stop=StoppingRule(max_iterations=2)).iterates[0]


@settings(max_examples=25)
@given(problems(MODERATE_KINDS), st.integers(0, 6))
def test_the_vector_of_rgl_is_constant_also_if_the_run_is_cut_short(problem, looks):
    result = rgl(problem, deadline=ExpiresAfter(looks))
    for cover, _ in priced_covers(problem):
        assert result.vector[cover].sum() == pytest.approx(result.value, abs=1e-9)


@settings(max_examples=25)
@given(problems(MODERATE_KINDS), st.integers(1, 4))
def test_each_vector_of_rgl_has_the_constant_value_property(problem, steps):
    for method in (rgl, rgl_sym):
        result = method(problem, stop=StoppingRule(max_iterations=steps))
        for cover, _ in priced_covers(problem):
            assert result.vector[cover].sum() == pytest.approx(result.value, abs=1e-9)
            assert result.residual.min() >= 0


def test_reformulating_gains_and_gains_most_from_interior_solutions():
    start = gl(DENSE).value
    assert rgl_sym(DENSE).iterates[0] == pytest.approx(start)
    for method in (rgl, rgl_sym):
        assert start + 1 < method(DENSE, interior=False).value < method(DENSE).value - 1
    assert rbb(DENSE).value > lbb1(DENSE).value + 0.1


def test_a_negative_first_step_is_no_reason_to_stop():
    lowered = rgl(replace(DENSE, transition_cost=DENSE.transition_cost - 1000))
    assert lowered.iterates[0] < 0
    assert np.array(lowered.iterates) + 8000 == pytest.approx(rgl(DENSE).iterates)


def test_a_bound_that_rises_past_every_cover_shows_that_there_is_none():
    problem = random_problem(1239, nodes=5)
    assert not priced_covers(problem) and not gl(problem).infeasible
    assert rgl(problem).infeasible and rgl_sym(problem).infeasible


def test_the_stopping_rule_is_kept():
    few, coarse = rgl(DENSE, stop=StoppingRule(max_iterations=3)), rgl(DENSE, stop=StoppingRule(tolerance=0.01))
    assert (len(few.iterates), few.converged, coarse.converged) == (3, False, True)
    assert len(coarse.iterates) < len(rgl(DENSE).iterates)
    for wrong in ({"tolerance": 0}, {"max_iterations": 0}):
        with pytest.raises(ValueError, match="must be"):
            StoppingRule(**wrong)


@pytest.mark.parametrize(("instance", "steps"), [("ER_1", 200), ("MH_1", 20), ("MH_10", 60)])
def test_rgl_reaches_the_values_of_the_paper(instance, steps):
    result = rgl(qccp_bnb.read(authors_file(instance)).problem, stop=StoppingRule(max_iterations=steps))
    assert reference(instance, "rgl") - 1e-6 <= result.value <= reference(instance, "rlt1") + 1e-3
