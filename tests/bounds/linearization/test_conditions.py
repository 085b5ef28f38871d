"""Each test of a condition agrees with the paper's definition, and its vector prices every cover."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bounds.deadline import Deadline
from bounds.linearization import equations
from bounds.linearization.equations import fit_sums
from bounds.linearization.exact import UndecidedError, rounding_tolerance
from bounds.linearization.weak_sum import incident_weak_sum
from bounds.problem import Problem
from qccp_bnb.generators import erdos_renyi, manhattan
from tests.bounds.linearization.definitions import (
    INCIDENT_TESTS,
    MATRIX_TESTS,
    TESTS,
    as_matrix,
    built_matrix,
    entries,
    mispricing,
    satisfies,
    with_costs,
)
from tests.random_problems import random_problem

seeds = st.integers(0, 2**32)

EXACT_DRAWS = {
    "small": lambda rng: float(rng.integers(-9, 10)),
    "huge": lambda rng: 1e9 + rng.integers(10),
    "enormous": lambda rng: 1e13 * rng.integers(3) + rng.integers(10),
    "tiny": lambda rng: rng.integers(-9, 10) * 2.0**-80,
    "vast": lambda rng: rng.integers(-9, 10) * 2.0**200,
}
ROUNDED_DRAWS = {
    "decimal": lambda rng: rng.integers(1, 100) / 10,
    "fractional": lambda rng: rng.uniform(-10, 10),
    "tiny": lambda rng: rng.uniform(0, 1e-6),
    "huge": lambda rng: 1e9 + rng.random(),
}


def small_problem(seed, **fixed):
    return random_problem(seed, "ties", **{"nodes": 2 + seed % 4, **fixed})


def built(condition, seed, draw):
    """A problem, and the matrix that replaces its costs: None for the conditions on transitions alone."""
    rng, problem = np.random.default_rng(seed), small_problem(seed, linear=False)
    matrix = built_matrix(condition, problem, lambda: draw(rng))
    if condition in INCIDENT_TESTS:
        return with_costs(problem, matrix), None
    matrix[rng.random(matrix.shape) < rng.choice([0, 0.05])] = np.inf
    return problem, matrix


def run(condition, problem, matrix, **options):
    return TESTS[condition](problem, *([] if matrix is None else [matrix]), **options)


def assert_supported(condition, found, graph, matrix):
    for e, f, terms in entries(condition, graph, matrix):
        assert sum(getattr(found, name)[index] for name, index in terms) == matrix[e, f]


@pytest.mark.parametrize("condition", TESTS)
@settings(max_examples=25)
@given(seeds, st.sampled_from(list(EXACT_DRAWS)))
def test_a_built_matrix_is_detected_and_priced_exactly(condition, seed, kind):
    problem, matrix = built(condition, seed, EXACT_DRAWS[kind])
    found = run(condition, problem, matrix)
    assert found.error == mispricing(found, problem, matrix) == 0
    assert_supported(condition, found, problem, as_matrix(problem) if matrix is None else matrix)


@pytest.mark.parametrize("condition", TESTS)
@settings(max_examples=20)
@given(seeds, st.sampled_from(list(ROUNDED_DRAWS)))
def test_rounded_costs_are_detected_and_the_error_is_honest(condition, seed, kind):
    problem, matrix = built(condition, seed, ROUNDED_DRAWS[kind])
    costs = problem.transition_cost if matrix is None else matrix
    found = run(condition, problem, matrix, tolerance=rounding_tolerance(costs))
    assert mispricing(found, problem, matrix) <= found.error <= 1e-12 * abs(costs[np.isfinite(costs)]).sum()


@pytest.mark.parametrize("condition", TESTS)
@settings(max_examples=25)
@given(seeds, st.sampled_from([(1e9, 1), (1e13, 1), (1e9 + 0.25, 0.25), (2.0**-20, 2.0**-50), (1, 1)]))
def test_a_perturbed_matrix_holds_only_if_the_perturbation_does(condition, seed, scales):
    """The matrices of a condition are a linear space, so the size of the rest must not matter."""
    size, step = scales
    problem, matrix = built(condition, seed, lambda rng: size * rng.integers(1, 4))
    full = as_matrix(problem) if matrix is None else matrix
    change = np.where(np.isfinite(full), 0.0, np.inf)
    places = np.argwhere(np.isfinite(full) & (full != 0))
    change[tuple(np.random.default_rng(seed).permutation(places)[:1].T)] = 1
    changed = full + step * change
    arguments = (with_costs(problem, changed), None) if matrix is None else (problem, changed)
    found = run(condition, *arguments, tolerance=rounding_tolerance(changed))
    assert (found is not None) == satisfies(condition, problem, change)


@pytest.mark.parametrize("condition", TESTS)
def test_instances_are_judged_as_the_definition_does(condition):
    """Sparse graphs with loops and forbidden transitions satisfy conditions by chance."""
    outcomes = set()
    for seed in range(80):
        problem = small_problem(seed, density=0.4 + seed % 7 / 10)
        found = TESTS[condition](problem)
        assert (found is not None) == satisfies(condition, problem, as_matrix(problem)), seed
        assert found is None or found.error == mispricing(found, problem) == 0
        outcomes.add(found is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize("condition", ["restricted", "generalized"])
@settings(max_examples=20)
@given(seeds)
def test_an_incident_weak_sum_satisfies_the_wider_conditions(condition, seed):
    problem, _ = built("incident", seed, EXACT_DRAWS["small"])
    assert mispricing(MATRIX_TESTS[condition](problem), problem) == 0


def test_each_condition_is_wider_than_the_one_before():
    rng, graph = np.random.default_rng(1), erdos_renyi(5, 1.0).problem
    assert TESTS["restricted"](graph, built_matrix("generalized", graph, lambda: rng.integers(99))) is None
    assert TESTS["gilmore-lawler"](graph, built_matrix("restricted", graph, lambda: rng.integers(99))) is None
    incident = with_costs(graph, built_matrix("incident", graph, lambda: rng.integers(99)))
    assert TESTS["row"](incident) is None and TESTS["column"](incident) is None


@pytest.mark.parametrize("big", [1e9, 1e15, 1e18, 1e100])
@pytest.mark.parametrize("small", [1, 0.1, 1e-6])
def test_a_big_m_hides_no_difference_among_the_other_costs(big, small):
    problem = erdos_renyi(5, 1.0).problem
    costs = np.where(problem.transition_first == 0, big, problem.transition_cost * small)
    for test in TESTS.values():
        assert test(replace(problem, transition_cost=costs), tolerance=rounding_tolerance(costs)) is None


def test_a_vector_that_floats_would_round_is_not_called_exact():
    loop = Problem.build(1, [0], [0], 1.0, [0], [0], 1e17)
    assert incident_weak_sum(loop) is None
    assert incident_weak_sum(loop, tolerance=1e-9).error == 1


def test_a_flaw_far_from_the_first_transitions_is_found():
    problem = manhattan((8, 8, 8)).problem
    b, c = np.random.default_rng(0).integers(100, size=(2, problem.arc_count))
    costs = 1e9 + b[problem.transition_first] + c[problem.transition_second]
    found = incident_weak_sum(replace(problem, transition_cost=costs.copy()))
    assert (found.b[problem.transition_first] + found.c[problem.transition_second] == costs).all()
    assert (found.vector == found.b + found.c).all()
    costs[-1] += 1
    assert incident_weak_sum(replace(problem, transition_cost=costs)) is None


@given(seeds)
def test_sums_are_fitted_on_long_paths_and_stars(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 200))
    i, j = rng.integers(count, size=(2, int(rng.integers(3 * count))))
    j[rng.random(len(j)) < rng.choice([0, 0.9])] = count - 1
    left, right = rng.integers(-99, 99, (2, count))
    assert not fit_sums(i, j, left[i] + right[j], count).residual.any()


def test_equations_are_solved_in_fractions_where_they_must_be():
    system = equations.Equations(0, Deadline())
    assert all(system.add([(first, 1), (second, 1)], 1) for first, second in [(0, 1), (1, 2), (0, 2)])
    assert system.solution(3).tolist() == [0.5, 0.5, 0.5]
    assert not system.add([(0, 1), (1, -1)], 1)


def test_a_test_that_runs_out_is_undecided_and_not_a_failure(monkeypatch):
    problem = erdos_renyi(5, 1.0, max_cost=1).problem
    for condition in ("restricted", "generalized", "gilmore-lawler"):
        with pytest.raises(UndecidedError, match="time limit"):
            TESTS[condition](problem, deadline=Deadline(0))
    monkeypatch.setattr(equations, "MOST_STEPS", 5)
    with pytest.raises(UndecidedError, match="steps"):
        TESTS["restricted"](problem)


@pytest.mark.parametrize("matrix", [np.zeros((2, 2)), np.full((6, 6), np.nan), np.full((6, 6), -np.inf)])
def test_a_matrix_must_fit_the_graph(matrix):
    with pytest.raises(ValueError, match="6 x 6"):
        TESTS["generalized"](erdos_renyi(3, 1.0).problem, matrix)
