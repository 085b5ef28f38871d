"""Symmetric product matrices."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bounds.linearization.exact import rounding_tolerance
from bounds.linearization.product import symmetric_product
from bounds.linearization.report import linearize
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb.generators import erdos_renyi
from tests.bounds.linearization.definitions import graph_covers
from tests.enumeration import optimum
from tests.random_problems import random_problem


def test_the_optimum_is_given_exactly_where_the_sum_keeps_its_sign():
    outcomes = set()
    for seed in range(150):
        problem = random_problem(seed, nodes=4)
        a = np.random.default_rng(seed).integers(-9, 10, problem.arc_count) + seed % 19 - 9
        sums = [a[cover].sum() for cover in graph_covers(problem)]
        found = symmetric_product(problem, 2 * np.outer(a, a))
        assert np.allclose(np.outer(found.a, found.a), 2 * np.outer(a, a))
        one_sign = bool(sums) and min(sums) * max(sums) >= 0
        assert found.optimum == (2 * min(np.square(sums)) if one_sign else None)
        assert found.cover is None or 2 * a[found.cover].sum() ** 2 == found.optimum
        outcomes.add(one_sign)
    assert outcomes == {True, False}


@given(st.integers(0, 2**32), st.sampled_from([1, 10**5, 10**7]))
def test_a_change_of_one_spoils_a_product_of_any_size(seed, size):
    rng, problem = np.random.default_rng(seed), erdos_renyi(4, 1.0).problem
    a = size + rng.integers(9, size=12)
    matrix = np.outer(a, a).astype(float)
    assert symmetric_product(problem, matrix) and not symmetric_product(problem, -matrix)
    matrix[tuple(rng.integers(12, size=2))] += 1
    assert symmetric_product(problem, matrix, tolerance=rounding_tolerance(matrix)) is None


def test_a_rounded_product_is_detected():
    a = np.random.default_rng(0).uniform(0.1, 3, 12)
    matrix = np.outer(a, a)
    found = symmetric_product(erdos_renyi(4, 1.0).problem, matrix, tolerance=rounding_tolerance(matrix))
    assert np.allclose(found.a, a)


def test_an_instance_that_is_a_product_need_not_be_linearizable():
    graph = erdos_renyi(6, 1.0).problem
    a = np.zeros(graph.arc_count)
    a[[0, graph.reverse_arc[0]]] = 2, 3
    first, second = consecutive_pairs(6, graph.arc_tail, graph.arc_head)
    problem = Problem.build(6, graph.arc_tail, graph.arc_head, a * a, first, second, a[first] * a[second])
    report = linearize(problem)
    assert list(report.holds) == ["symmetric-product"] and report.linearization is None
    assert report.holds["symmetric-product"].optimum == optimum(problem)
    assert symmetric_product(problem.restrict(np.arange(problem.transition_count) != 70)) is None
