from fractions import Fraction

import pytest
from hypothesis import given, settings

from bounds.costs.step import cost_step, exact_step
from bounds.problem import Problem
from tests.enumeration import covers
from tests.random_problems import problems


def loops_costing(costs):
    nodes = list(range(len(costs)))
    return Problem.build(len(nodes), nodes, nodes, 0.0, nodes, nodes, costs)


@pytest.mark.parametrize("find", [exact_step, cost_step])
@settings(max_examples=150)
@given(problem=problems())
def test_every_cover_costs_a_multiple_of_the_step_within_the_noise(find, problem):
    found = find(problem)
    for _, cost in covers(problem):
        assert abs(cost - round(cost / found.step) * found.step) <= found.noise
        assert found.round_up(cost - found.step / 3) <= cost


@pytest.mark.parametrize(
    ("costs", "step"), [([6, -15, 0], 3), ([0.5, 0.75], 0.25), ([0.3, 0.7], 0.1), ([2e-6, 5e-6], 1e-6), ([0], 1)]
)
def test_the_step_is_the_one_a_person_would_name(costs, step):
    assert float(cost_step(loops_costing(costs)).step) == pytest.approx(step, rel=1e-12)


def test_a_bound_rises_to_the_next_multiple():
    assert cost_step(loops_costing([5, 10])).round_up(Fraction(101, 10)) == 15
