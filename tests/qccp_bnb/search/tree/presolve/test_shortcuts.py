"""Answers that need no search: no cover in the graph, and an incident weak sum."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb.instances.restrictions import restricted
from tests.enumeration import optimum
from tests.random_problems import as_instance, problems, random_problem


def as_weak_sum(problem, seed):
    before, after = np.random.default_rng(seed).integers(-50, 50, (2, problem.arc_count)).astype(float)
    return replace(problem, transition_cost=before[problem.transition_first] + after[problem.transition_second])


def test_a_graph_with_no_cover_names_the_nodes_that_are_short_of_arcs():
    left, right = np.mgrid[:20, 20:41].reshape(2, -1)
    tail, head = np.concatenate([left, right]), np.concatenate([right, left])
    problem = Problem.build(41, tail, head, 1.0, *consecutive_pairs(41, tail, head), 0.0)
    result = qccp_bnb.solve(as_instance(problem))
    assert (result.status, result.search_nodes, result.short_nodes) == ("infeasible", 0, list(range(20, 41)))
    assert "only 20" in result.note


def test_a_weak_sum_takes_one_assignment_problem():
    problem = as_weak_sum(random_problem(0, "integer", nodes=40, density=0.5, forbidden=0.0), 0)
    result = qccp_bnb.solve(as_instance(problem))
    assert (result.status, result.method, result.search_nodes) == ("optimal", "assignment", 1)


@settings(max_examples=150)
@given(problem=problems(("integer",)), seed=st.integers(0, 9), nudge=st.sampled_from([0, 0, -30]))
def test_forbidden_transitions_and_near_misses_do_not_fool_the_shortcut(problem, seed, nudge):
    problem = as_weak_sum(problem, seed)
    problem.transition_cost[-1:] += nudge
    assert qccp_bnb.solve(as_instance(problem), threads=1).objective == optimum(problem)


def test_a_graph_in_two_parts_has_a_cover_but_no_tour():
    tail, head = np.array([[0, 1, 2, 3, 4, 5, 6, 0], [1, 2, 0, 4, 5, 6, 3, 3]])
    instance = as_instance(Problem.build(7, tail, head, 1.0, *consecutive_pairs(7, tail, head), 0.0))
    result = qccp_bnb.solve(instance, tour=True)
    assert (result.status, result.search_nodes, result.short_nodes) == ("infeasible", 0, [0, 1, 2])
    assert qccp_bnb.solve(instance).objective == 7


@pytest.mark.parametrize("ends", [{"path": True}, {"first": 0}, {"last": 3}, {"first": 0, "last": 9}])
@pytest.mark.parametrize("seed", range(12))
def test_a_path_through_pieces_agrees_with_enumeration(seed, ends, tmp_path):
    """Three pieces, of which the first may lead to the others."""
    rng, piece = np.random.default_rng(seed), np.arange(10) % 3
    joined = (piece[:, None] == piece) | ((piece[:, None] < piece) & (rng.random((10, 10)) < seed % 3 / 8))
    tail, head = np.nonzero(joined & ~np.eye(10, dtype=bool))
    problem = Problem.build(10, tail, head, 1.0, *consecutive_pairs(10, tail, head), 0.0)
    instance = restricted(as_instance(problem), **ends)
    result = qccp_bnb.solve(instance, threads=1, certificate=tmp_path / "proof")
    assert result.objective == optimum(instance.problem) and (seed % 3 or result.search_nodes == 0)
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


@pytest.mark.parametrize("is_reversible", [True, False])
@pytest.mark.parametrize("side", [4, 12])
def test_two_islands_have_no_path_and_need_no_search(side, is_reversible, tmp_path):
    """The larger ones are so sparse that the path has two helpers."""
    cells = np.indices((side, side)).reshape(2, -1).T
    problem = qccp_bnb.from_points(np.vstack([cells, cells + 100]), join="unit").problem
    instance = as_instance(replace(problem, arc_cost=(1.0 - is_reversible) * problem.arc_tail))
    result = qccp_bnb.solve(instance, path=True, threads=1, node_limit=0, certificate=tmp_path / "proof")
    assert (result.status, len(result.short_nodes)) == ("infeasible", side * side)
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved
