from dataclasses import replace

import numpy as np
import pytest

import qccp_bnb
from bounds.costs.parity import find_parity
from qccp_bnb import generators
from qccp_bnb.search.objective import Objective
from tests.enumeration import covers, optimum
from tests.random_problems import as_instance, made_reversible, random_problem


def with_parity(seed, step=1.0, arc_cost=0.0):
    """Reversible, with costs that follow marks on the edges and a parity at each node."""
    problem, rng = (
        made_reversible(random_problem(seed, "negative", nodes=6, linear=False)),
        np.random.default_rng(seed),
    )
    marks = rng.integers(2, size=(6, 6))
    marked = (marks + marks.T)[problem.arc_tail, problem.arc_head]
    odd = (
        marked[problem.transition_first]
        + marked[problem.transition_second]
        + rng.integers(2, size=6)[problem.transition_node]
    )
    cost = step * (2 * (problem.transition_cost // 8) + odd % 2)
    return replace(problem, transition_cost=cost, arc_cost=np.full(problem.arc_count, arc_cost))


@pytest.mark.parametrize("planted", [False, True])
def test_every_cover_has_the_parity_that_is_found(planted):
    found = set()
    for seed in range(80):
        problem = with_parity(seed) if planted else random_problem(seed, "ties", linear=False)
        if parity := find_parity(problem, 1.0):
            assert all(cost % 2 == parity.is_odd for _, cost in covers(problem))
        found.add(parity and parity.is_odd)
    assert found >= {False, True}


@pytest.mark.parametrize(("step", "arc_cost"), [(1.0, 0.0), (1571.0, 7.0), (0.375, 0.1), (2.0**60, -3.0)])
def test_a_doubled_step_loses_no_optimum_and_is_certified(step, arc_cost, tmp_path):
    for seed in range(12):
        instance = as_instance(problem := with_parity(seed, step, arc_cost))
        result = qccp_bnb.solve(instance, bound="ascent", threads=1, certificate=tmp_path / "proof")
        assert (result.cycles and problem.price(instance.cover(result.cycles))) == optimum(problem)
        assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


@pytest.mark.parametrize("quarter_turn", [1.0, 1571.0, np.pi / 2])
def test_a_walk_on_a_grid_turns_an_even_number_of_times_whatever_a_turn_and_a_move_cost(quarter_turn):
    problem = generators.floor_plan(60).problem
    problem = replace(
        problem, transition_cost=quarter_turn * problem.transition_cost, arc_cost=problem.arc_cost + 0.3
    )
    assert Objective(problem).reversible().least_saving == 2 * quarter_turn
