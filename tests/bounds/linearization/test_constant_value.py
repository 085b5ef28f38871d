"""The constant value property of vectors and of Q, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bounds.gilmore_lawler.reformulated import rgl
from bounds.linearization import constant_value as module
from bounds.linearization.constant_value import constant_value, vector_constant_value
from bounds.linearization.exact import UndecidedError
from bounds.linearization.report import linearize
from bounds.linearization.weak_sum import incident_weak_sum
from qccp_bnb.generators import erdos_renyi, manhattan
from tests.bounds.linearization.definitions import graph_covers, mispricing, total
from tests.enumeration import covers
from tests.random_problems import problems, random_problem

seeds = st.integers(0, 2**32)


@given(seeds, st.sampled_from([1, 1e9, 2.0**-60]))
def test_a_tail_term_plus_a_head_term_is_constant(seed, size):
    """Uᵀμ + Vᵀλ, the form of every step of RGL in the paper's theorem on the constant value property."""
    problem = random_problem(seed, nodes=5)
    mu, lam = size * np.random.default_rng(seed).integers(-9, 10, (2, 5))
    found = vector_constant_value(problem, mu[problem.arc_tail] + lam[problem.arc_head])
    assert found.value == (total([mu, lam]) if graph_covers(problem) else None)


@pytest.mark.parametrize("seed", range(3))
def test_the_vector_of_rgl_is_constant(seed):
    problem = erdos_renyi(5, 1.0, seed=seed).problem
    bound = rgl(problem)
    assert vector_constant_value(problem, bound.vector, tolerance=1e-9).value == pytest.approx(bound.value)


def test_a_vector_is_constant_exactly_if_all_covers_agree():
    outcomes = set()
    for seed in range(200):
        problem = random_problem(seed, nodes=5, density=0.5)
        vector = 1e9 + (np.random.default_rng(seed).random(problem.arc_count) < 0.2)
        values = {total(vector[cover]) for cover in graph_covers(problem)}
        assert (vector_constant_value(problem, vector) is not None) == (len(values) <= 1)
        outcomes.add(min(len(values), 2))
    assert outcomes == {0, 1, 2}


@pytest.mark.parametrize("samples", [0, module.SAMPLED_COVERS])
def test_q_is_constant_exactly_if_all_allowed_covers_agree(samples, monkeypatch):
    monkeypatch.setattr(module, "SAMPLED_COVERS", samples)
    outcomes = set()
    for seed in range(200):
        problem = random_problem(seed, nodes=1 + seed % 6, linear=False)
        rare = np.random.default_rng(seed).random(problem.transition_count) < 0.03
        problem = replace(problem, transition_cost=1e9 + rare)
        values = {cost for _, cost in covers(problem)}
        found = constant_value(problem, incident_weak_sum(problem))
        assert (found is not None) == (len(values) <= 1)
        if found:
            assert values <= {found.value} and found.error == mispricing(found, problem) == 0
        outcomes.add(min(len(values), 2))
    assert outcomes == {0, 1, 2}


def test_enumeration_finds_a_constant_that_no_other_condition_explains():
    """The two U-turns of a 2-cycle are paid together, so opposite costs on them cancel."""
    problem = erdos_renyi(6, 1.0).problem
    first, second = problem.transition_first, problem.transition_second
    skew = np.sign(first - second) * (problem.reverse_arc[first] == second)
    report = linearize(replace(problem, transition_cost=3.0 + skew))
    assert list(report.holds) == ["constant-value"]
    assert report.holds["constant-value"].value == 18 and set(report.linearization.vector) == {3}


def test_a_large_instance_is_settled_by_its_vector_or_by_two_covers_or_not_at_all(monkeypatch):
    monkeypatch.setattr(module, "MOST_ENUMERATION_STEPS", 1000)
    flat = manhattan((6, 6, 6), min_cost=2, max_cost=2).problem
    assert constant_value(flat, incident_weak_sum(flat)).value == 432
    assert constant_value(manhattan((6, 6, 6)).problem) is None
    with pytest.raises(UndecidedError):
        constant_value(flat)


@settings(max_examples=150)
@given(problems())
def test_every_vector_of_a_report_prices_every_cover(problem):
    report = linearize(problem)
    assert not report.undecided
    for found in set(report.holds.values()):
        if hasattr(found, "vector"):
            assert mispricing(found, problem) <= found.error
