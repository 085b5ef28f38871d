import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from bounds.lbb import multipliers
from bounds.lbb.incident import lbb1, skew
from bounds.links import plain_links, split_links
from bounds.transition_model.lp import transition_rows
from tests.bounds.test_methods import level
from tests.enumeration import optimum
from tests.random_problems import MODERATE_KINDS, problems, random_problem


def assert_whole_lp_is_solved(problem):
    for method, links in ((lbb1, plain_links(problem)), (skew, split_links(problem))):
        matrix, sums = transition_rows(links)
        whole, result = linprog(links.cost, A_eq=matrix, b_eq=sums), method(problem)
        assert result.converged
        assert level(result) == pytest.approx(whole.fun if whole.success else math.inf, abs=1e-5)


@settings(max_examples=12)
@given(problems(MODERATE_KINDS, nodes=14, density=1), st.sampled_from([2.5, 1.0, 0.05]))
def test_sifting_solves_the_whole_lp_however_few_columns_it_starts_from(problem, columns):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(multipliers, "COLUMNS_A_ROW", columns)
        assert_whole_lp_is_solved(problem)


def test_a_misleading_ascent_only_costs_time(monkeypatch):
    def ascend(split, _):
        return np.zeros(len(split.arc)), np.random.default_rng(0).random(len(split.cost))

    monkeypatch.setattr(multipliers, "_ascend", ascend)
    assert_whole_lp_is_solved(random_problem(1, "integer", nodes=16, density=1, forbidden=0))


def test_with_no_time_for_the_lp_the_bound_is_that_of_the_ascent(monkeypatch):
    problem = random_problem(1, "integer", nodes=16, density=0.5, loops=0, forbidden=0, linear=False)
    exact = skew(problem).value
    monkeypatch.setattr(multipliers, "SECONDS_PER_COLUMN", math.inf)
    rough = skew(problem)
    assert not rough.converged and 0.98 * exact < rough.value <= exact


def test_no_cover_is_proved_where_loops_leave_zeros_in_the_matrix():
    problem = random_problem(126, "integer", nodes=5)
    assert (problem.arc_tail == problem.arc_head).any() and optimum(problem) is None
    assert lbb1(problem).infeasible and skew(problem).infeasible
