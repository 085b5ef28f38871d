"""The undirected model, in both of its forms, against enumeration."""

from fractions import Fraction

import pytest

import qccp_bnb
from qccp_bnb.instances.restrictions import restricted
from tests.enumeration import optimum
from tests.qccp_bnb.baseline.test_solve_baseline import assert_true_claims, solved_by_highs
from tests.qccp_bnb.checker.test_cuts_and_tours import two_triangles
from tests.random_problems import COST_KINDS, as_instance, made_reversible, random_problem

each_form = pytest.mark.parametrize("model", ["undirected", "undirected-turns"])


@each_form
@pytest.mark.parametrize("solver", ["cpsat", "highs"])
@pytest.mark.parametrize("rule", [{}, {"tour": True}])
def test_it_agrees_with_enumeration(model, solver, rule):
    problems = [random_problem(seed, kind) for seed, kind in enumerate(2 * list(COST_KINDS))]
    problems += [random_problem(0, "integer", nodes=n, density=1.0, loops=1.0) for n in (1, 2)]
    for instance in [two_triangles(), *map(as_instance, map(made_reversible, problems))]:
        result = qccp_bnb.solve_baseline(instance, solver=solver, model=model, threads=1, **rule)
        assert_true_claims(restricted(instance, **rule).problem, result)


@each_form
def test_the_written_model_has_the_same_optimum(model, tmp_path):
    problem = made_reversible(random_problem(3, "negative", nodes=6, density=1.0, loops=0.3, linear=True))
    qccp_bnb.solve_baseline(as_instance(problem), model=model, time_limit=0, write_model=tmp_path / "m.mps")
    highs = solved_by_highs(tmp_path / "m.mps")
    assert abs(Fraction(highs.getInfo().objective_function_value) - optimum(problem)) < 1e-4


@each_form
def test_what_it_cannot_do_is_named(model):
    with pytest.raises(ValueError, match="a reverse of the same cost"):
        qccp_bnb.solve_baseline(as_instance(random_problem(0, "integer", nodes=5)), model=model)
