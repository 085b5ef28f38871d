from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from bounds.costs.constants import take_out_constants
from bounds.deadline import Deadline
from bounds.gilmore_lawler.subproblems import greatest_row_costs
from bounds.problem import Problem, consecutive_pairs
from tests.enumeration import covers
from tests.random_problems import problems


@settings(max_examples=60)
@given(problems(nodes=6))
def test_q_max_is_the_greatest_row_cost_of_a_cover_without_the_arc(problem):
    problem, _ = take_out_constants(problem)
    count, tail, head = problem.arc_count, problem.arc_tail, problem.arc_head
    q = np.zeros((count, count))
    q[problem.transition_first, problem.transition_second] = problem.transition_cost
    np.fill_diagonal(q, 0.0)
    usable = np.arange(count) % 7 != 3
    symmetric = (q + q.T) / 2 * np.outer(usable, usable)
    graph = Problem.build(6, tail, head, 0.0, *consecutive_pairs(6, tail, head), 0.0)
    chosen = [cover for cover, _ in covers(graph) if usable[cover].all()]

    found = greatest_row_costs(problem, sparse.csr_array(symmetric), usable, np.full(count, np.inf), Deadline())
    for arc, row in enumerate(symmetric):
        entries = {tuple(row[cover][row[cover] > 0]) for cover in chosen if arc not in cover}
        exact = max((sum(map(Fraction, costs)) for costs in entries), default=0)
        assert exact <= Fraction(found[arc]) and found[arc] == pytest.approx(float(exact), rel=1e-15, abs=0)
