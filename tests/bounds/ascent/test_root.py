import pytest
from hypothesis import given, settings

import qccp_bnb
from bounds.ascent.root import ascent_bound
from bounds.costs.constants import take_out_constants
from bounds.deadline import Deadline
from bounds.lbb.incident import skew
from tests.enumeration import optimum
from tests.public_data import authors_file, reference
from tests.random_problems import problems, random_problem


@settings(max_examples=150)
@given(problem=problems())
def test_it_is_at_most_the_optimum(problem):
    found, best = ascent_bound(problem), optimum(problem)
    assert found.converged
    assert best is None if found.infeasible else best is None or found.value <= best


@pytest.mark.parametrize("name", ["ER_1", "ER_5", "ER_12", "MH_10", "MH_18"])
def test_it_approaches_the_skew_bound_from_below(name):
    value, skew = ascent_bound(qccp_bnb.read(authors_file(name)).problem).value, reference(name, "skew")
    assert skew * (1 - 1e-3) <= value <= skew + 1e-4


def test_it_gives_a_bound_with_no_time_at_all():
    problem = random_problem(1, "integer", nodes=7, density=1.0)
    found = ascent_bound(problem, deadline=Deadline(0))
    assert not found.converged
    assert found.value <= optimum(problem)


@pytest.mark.parametrize("seed", [25, 187])
def test_it_cools_far_enough_where_most_costs_are_huge_penalties(seed):
    problem, _ = take_out_constants(random_problem(seed, "big-m", nodes=13))
    assert ascent_bound(problem).value == pytest.approx(skew(problem).value, rel=1e-3)
