"""The baselines' models for tours, against enumeration and against the search."""

from dataclasses import replace
from fractions import Fraction

import pytest

import qccp_bnb
from qccp_bnb.instances.restrictions import restricted
from tests.enumeration import optimum
from tests.public_data import public_file
from tests.qccp_bnb.baseline.test_solve_baseline import assert_true_claims, each_setting, solved_by_highs
from tests.qccp_bnb.checker.test_cuts_and_tours import two_triangles
from tests.random_problems import COST_KINDS, as_instance, random_problem


@each_setting
@pytest.mark.parametrize("rule", ["tour", "no_u_turns"])
def test_each_baseline_agrees_with_enumeration(solver, model, rule):
    instances = [as_instance(random_problem(seed, kind)) for seed, kind in enumerate(COST_KINDS)]
    instances += [as_instance(random_problem(0, "integer", nodes=n, density=1.0, loops=1.0)) for n in (1, 2)]
    for instance in [two_triangles(), *instances]:
        result = qccp_bnb.solve_baseline(instance, solver=solver, model=model, threads=1, **{rule: True})
        assert result.options == {rule: True}
        assert_true_claims(restricted(instance, **{rule: True}).problem, result)


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_loops_and_2_cycles_that_are_still_allowed_are_no_part_of_a_tour(solver):
    for seed in range(10):
        problem = replace(random_problem(seed, "integer", nodes=4, density=0.7, loops=0.8), is_tour=True)
        assert_true_claims(problem, qccp_bnb.solve_baseline(as_instance(problem), solver=solver, threads=1))


@pytest.mark.parametrize("model", ["glover", "transition"])
def test_the_written_model_is_for_tours(model, tmp_path):
    small = [random_problem(n, "negative", nodes=n, density=1.0, loops=1.0, forbidden=0.0) for n in (1, 2, 3, 6)]
    for instance in [two_triangles(), *map(as_instance, small)]:
        qccp_bnb.solve_baseline(instance, model=model, tour=True, time_limit=0, write_model=tmp_path / "m.mps")
        highs = solved_by_highs(tmp_path / "m.mps")
        best = optimum(replace(instance.problem, is_tour=True))
        assert abs(Fraction(highs.getInfo().objective_function_value) - best) < 1e-4


@pytest.mark.parametrize("name", ["bma2_10", "rel_10_1_5_5_0"])
def test_the_search_agrees_with_the_circuit_constraint(name):
    instance = qccp_bnb.read(public_file(f"data/aqtsp/{name}.aqtsp"))
    ours, theirs = (solver(instance, tour=True, threads=1) for solver in (qccp_bnb.solve, qccp_bnb.solve_baseline))
    assert (ours.status, ours.objective, len(ours.cycles)) == ("optimal", theirs.objective, 1)
    assert theirs.status == "optimal"
