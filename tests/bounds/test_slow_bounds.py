"""Glover's bound, RLT1 and column generation, against enumeration and against the paper's LPs written out."""

import itertools
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import qccp_bnb
from bounds.column_generation import column_generation, heuristic
from bounds.column_generation.pricing import ExactPricing
from bounds.deadline import Deadline
from bounds.glover import glover_bound
from bounds.links import split_links
from bounds.memory import ModelTooLargeError
from bounds.problem import Problem, consecutive_pairs
from bounds.rlt import rlt1
from tests.bounds.test_methods import ExpiresAfter
from tests.enumeration import covers, optimum
from tests.public_data import authors_file, reference
from tests.random_problems import MODERATE_KINDS, problems, random_problem

METHODS = {"milp": glover_bound, "rlt1": rlt1, "cg": column_generation}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def cost_matrix(problem):
    """Q, with infinity for a forbidden transition."""
    matrix = np.where(problem.arc_head[:, None] == problem.arc_tail, np.inf, 0.0)
    matrix[problem.transition_first, problem.transition_second] = problem.transition_cost
    return matrix + np.diag(problem.arc_cost)


def cover_rows(problem):
    nodes = np.arange(problem.node_count)[:, None]
    return np.vstack([problem.arc_tail == nodes, problem.arc_head == nodes]).astype(float)


def literal_glover(problem):
    count, matrix = problem.arc_count, cost_matrix(problem)
    symmetric = (matrix + matrix.T) / 2
    points = np.array([np.isin(np.arange(count), cover) for cover, _ in covers(problem)], float)
    row_costs = points @ symmetric
    least = np.array([min(row_costs[points[:, arc] == 1, arc], default=0) for arc in range(count)])
    greatest = np.array([max(row_costs[points[:, arc] == 0, arc], default=0) for arc in range(count)])
    rows = np.block([[np.diag(least), -np.eye(count)], [symmetric + np.diag(greatest), -np.eye(count)]])
    equations = np.hstack([cover_rows(problem), np.zeros((2 * problem.node_count, count))])
    limits, ones = np.append(np.zeros(count), greatest), np.ones(len(equations))
    bounds = [(0, 1)] * count + [(None, None)] * count
    return linprog(np.repeat([0, 1], count), rows, limits, equations, ones, bounds).fun


def literal_rlt1(problem):
    """y is a full matrix, with x on its diagonal."""
    count, matrix, sums = problem.arc_count, cost_matrix(problem), cover_rows(problem)
    identity = np.eye(count * count)
    x = identity[:: count + 1]
    transposed = identity[np.arange(count * count).reshape(count, count).T.ravel()]
    products = np.kron(np.eye(count), sums) - np.repeat(x, len(sums), axis=0)
    equations = np.vstack([sums @ x, products, identity - transposed])
    right = np.arange(len(equations)) < len(sums)
    bounds = [(0, 0 if cost == np.inf else None) for cost in matrix.ravel()]
    return linprog(np.where(matrix < np.inf, matrix, 0).ravel(), A_eq=equations, b_eq=right, bounds=bounds).fun


def allowed_cycles(problem):
    """Yield (nodes, cost)."""
    matrix = cost_matrix(problem)
    number = {ends: arc for arc, ends in enumerate(zip(problem.arc_tail, problem.arc_head, strict=True))}
    for nodes in nx.simple_cycles(nx.DiGraph(list(number))):
        arcs = [number[ends] for ends in itertools.pairwise([*nodes, nodes[0]])]
        if (cost := matrix[np.ix_(arcs, arcs)].sum()) < np.inf:
            yield nodes, cost


def literal_master(problem):
    cycles = list(allowed_cycles(problem))
    if not cycles:
        return None
    rows = np.array([np.isin(np.arange(problem.node_count), nodes) for nodes, _ in cycles], float).T
    return linprog([cost for _, cost in cycles], A_eq=rows, b_eq=np.ones(len(rows))).fun


def assert_value(result, expected):
    assert result.converged
    assert result.infeasible if expected is None else result.value == pytest.approx(expected, abs=1e-4)


@each_method
@settings(max_examples=70)
@given(problems(), st.sampled_from([1.0, 1.0, 0.7, 0.4]))
def test_a_bound_is_at_most_the_optimum_of_any_subproblem(method, problem, share):
    problem = problem.restrict(np.random.default_rng(0).random(problem.transition_count) < share)
    reported = []
    result, best = method(problem, progress=reported.append), optimum(problem)
    assert result.converged
    assert result.infeasible == (result.value is None)
    if best is not None:
        assert max([result.value, *reported]) <= best
        assert list(result.iterates) == sorted(result.iterates) and result.iterates[-1] == result.value
        assert reported == sorted(reported) and reported[-1] >= result.value


@each_method
def test_a_run_that_is_cut_at_any_point_gives_a_bound(method):
    problem = random_problem(3, "negative", nodes=7, density=1.0, forbidden=0.1)
    results = [
        method(problem, deadline=ExpiresAfter(looks)) for looks in (0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 10**9)
    ]
    assert max(result.value for result in results) <= optimum(problem)
    assert not results[0].converged and results[-1].converged
    assert all(result.value == pytest.approx(results[-1].value) for result in results if result.converged)


@settings(max_examples=25)
@given(problems(MODERATE_KINDS, nodes=5, density=1.0, loops=0.0, forbidden=0.0))
def test_glover_is_the_papers_lp(problem):
    assert_value(glover_bound(problem), literal_glover(problem))


@settings(max_examples=25)
@given(problems(MODERATE_KINDS, nodes=6, density=0.6))
def test_rlt1_is_the_lp_with_all_products(problem):
    assert_value(rlt1(problem), literal_rlt1(problem))


def test_rlt1_loses_nothing_by_leaving_out_distant_components():
    rng = np.random.default_rng(1)
    layer = np.arange(10) // 2
    tail, head = np.nonzero((layer[:, None] + 1) % 5 == layer)
    first, second = consecutive_pairs(10, tail, head)
    for _ in range(4):
        problem = Problem.build(10, tail, head, 0.0, first, second, rng.integers(0, 20, len(first)))
        assert_value(rlt1(problem), literal_rlt1(problem))


@settings(max_examples=50)
@given(problems(MODERATE_KINDS))
def test_column_generation_is_the_lp_over_all_cycles(problem):
    result, expected = column_generation(problem), literal_master(problem)
    if result.infeasible:
        assert optimum(problem) is None
    else:
        assert_value(result, expected)


@pytest.mark.parametrize("seed", range(4))
def test_cp_sat_finds_the_columns_that_the_heuristic_misses(seed, monkeypatch):
    monkeypatch.setattr(heuristic.BeamSearch, "cycles", lambda *_, **__: [])
    problem = random_problem(seed, "integer", nodes=7, density=0.7, loops=0.0, forbidden=0.0)
    assert_value(column_generation(problem), literal_master(problem))


@settings(max_examples=25)
@given(problems(("integer", "ties"), nodes=6, density=0.9, linear=False), st.integers(0, 2**32))
def test_pricing_finds_a_negative_cycle_exactly_if_there_is_one(problem, seed):
    links = split_links(problem)
    prices = np.random.default_rng(seed).uniform(0, 0.4, problem.node_count) * problem.transition_cost.max()
    exists = any(cost < prices[nodes].sum() - 1e-5 for nodes, cost in allowed_cycles(problem))
    priced = ExactPricing(links).price(prices, 1e-7, Deadline())
    guessed = heuristic.BeamSearch(links).cycles(prices, 1e-7, Deadline(), thorough=True)
    assert bool(priced.cycles) == bool(guessed) == exists != priced.proved
    assert all(links.cost[cycle].sum() < prices[problem.transition_node[cycle]].sum() for cycle in guessed)
    assert all(priced.bound <= cost for _, cost in covers(problem))


@each_method
@pytest.mark.parametrize(("factor", "offset"), [(1e-200, 0), (2.0**-20, 0), (1e100, 0), (1, 1e9), (1, -1e9)])
def test_scaling_and_shifting_the_costs_does_the_same_to_the_bound(method, factor, offset):
    problem = random_problem(5, "integer", nodes=7, density=0.9, loops=0.0, forbidden=0.1, linear=False)
    changed = method(replace(problem, transition_cost=problem.transition_cost * factor + offset))
    restored = (Fraction(changed.value) - 7 * Fraction(offset)) / Fraction(factor)
    assert changed.converged and float(restored) == pytest.approx(method(problem).value, rel=1e-5)


@each_method
def test_a_model_that_does_not_fit_is_refused_with_its_size(method, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1000))
    with pytest.raises(ModelTooLargeError, match="columns"):
        method(random_problem(1, nodes=6, density=1.0))


@pytest.mark.parametrize(
    ("quantity", "name"),
    [("milp", name) for name in ("ER_1", "ER_2", "ER_11", "ER_13", "MH_1", "MH_8", "MH_10")]
    + [("rlt1", name) for name in ("ER_1", "MH_1", "MH_2")]
    + [("cg", name) for name in ("ER_1", "ER_2", "MH_1", "MH_2", "MH_10")],
)
def test_the_published_values(quantity, name):
    result, expected = METHODS[quantity](qccp_bnb.read(authors_file(name)).problem), reference(name, quantity)
    assert result.converged
    assert (np.ceil(result.value) if expected.is_integer() else result.value) == pytest.approx(expected, abs=1e-3)


def test_column_generation_converges_where_the_papers_did_not():
    result = column_generation(qccp_bnb.read(authors_file("ER_11")).problem)
    assert result.converged and reference("ER_11", "lbb1") < result.value < reference("ER_11", "optimum")
