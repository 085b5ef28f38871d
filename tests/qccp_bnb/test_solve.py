"""`solve` against enumeration, and facts about the problem that any solver must respect."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import qccp_bnb
from bounds.problem import Problem
from qccp_bnb.model.result import plain_number
from tests.enumeration import covers, optimum
from tests.public_data import authors_file, public_file, reference
from tests.random_problems import COST_KINDS, as_instance, made_reversible, problems, random_problem

BOUNDS = ["auto", "ascent", "cuts", "lbb1", "skew", "gl"]
WHOLE_KINDS = ("integer", "ties", "negative", "huge", "big-m")


def solve(problem, **options):
    return qccp_bnb.solve(as_instance(problem), **{"threads": 1, **options})


def assert_is_the_optimum(problem, result, best):
    if best is None:
        assert (result.status, result.objective, result.cycles) == ("infeasible", None, None)
        return
    price = problem.price(as_instance(problem).cover(result.cycles))
    assert (result.status, result.stop_reason, result.gap) == ("optimal", "proved", 0)
    assert result.objective == plain_number(price)
    assert 0 <= price - best <= Fraction(result.tolerance)
    costs = np.concatenate([problem.arc_cost, problem.transition_cost])
    assert result.tolerance <= (0 if (costs % 1 == 0).all() else 2e-12 * problem.node_count * np.abs(costs).max())
    assert result.root_bound <= best


@pytest.mark.parametrize("kind", COST_KINDS)
@pytest.mark.parametrize("bound", BOUNDS)
def test_every_bound_agrees_with_enumeration(bound, kind):
    first = 100 * list(COST_KINDS).index(kind) + 1000 * BOUNDS.index(bound)  # the bounds share most of the search
    for seed in range(first, first + 30):
        problem = random_problem(seed, kind)
        assert_is_the_optimum(problem, solve(problem, bound=bound, threads=1 + seed % 2), optimum(problem))


@pytest.mark.parametrize("kind", COST_KINDS)
@pytest.mark.parametrize("bound", ["ascent", "cuts"])
def test_the_search_of_reversible_costs_agrees_with_enumeration(bound, kind):
    for seed in range(30):
        problem = made_reversible(random_problem(seed, kind))
        assert_is_the_optimum(problem, solve(problem, bound=bound), optimum(problem))


@pytest.mark.parametrize("kind", COST_KINDS)
@pytest.mark.parametrize("bound", BOUNDS)
def test_tours_agree_with_enumeration(bound, kind):
    for seed in range(16):
        problem = random_problem(seed + 100 * list(COST_KINDS).index(kind), kind)
        problem = made_reversible(problem) if seed % 2 else problem
        tours = replace(problem, is_tour=True)
        result = solve(problem, bound=bound, tour=True)
        assert_is_the_optimum(tours, result, optimum(tours))
        assert result.options == {"tour": True}


@settings(max_examples=100)
@given(problem=problems())
def test_no_u_turns_forbids_two_cycles_and_nothing_else(problem):
    allowed = [cost for cover, cost in covers(problem) if 2 not in map(len, problem.cycles(cover))]
    assert_is_the_optimum(problem, solve(problem, no_u_turns=True), min(allowed, default=None))


@pytest.mark.parametrize(("reversible", "tour"), [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("kind", COST_KINDS)
def test_three_searches_agree_where_enumeration_cannot_go(kind, reversible, tour):
    for seed in range(2):
        problem = random_problem(seed, kind, nodes=14, density=0.5, forbidden=0.1 * seed, loops=0.2 * seed)
        problem = made_reversible(problem) if reversible else problem
        skew, *others = (solve(problem, bound=bound, tour=tour) for bound in ("skew", "ascent", "cuts"))
        for other in others:
            assert other.status == skew.status
            if other.status == "optimal":
                assert abs(other.objective - skew.objective) <= 2 * max(other.tolerance, skew.tolerance)


@settings(max_examples=40)
@given(problem=problems(WHOLE_KINDS, nodes=14, density=0.5))
def test_adding_a_constant_scaling_and_relabelling_do_what_they_should(problem):
    plain, count = solve(problem).objective, problem.node_count
    label = np.random.default_rng(0).permutation(count)
    transitions = problem.transition_first, problem.transition_second, problem.transition_cost
    relabelled = Problem.build(
        count, label[problem.arc_tail], label[problem.arc_head], problem.arc_cost, *transitions
    )
    assert solve(relabelled).objective == plain
    if plain is not None:
        shifted = replace(problem, transition_cost=problem.transition_cost - 1e12)
        assert solve(shifted).objective == plain - count * 10**12
        scale = 2.0**-70
        scaled = replace(
            problem, arc_cost=problem.arc_cost * scale, transition_cost=problem.transition_cost * scale
        )
        assert solve(scaled).objective == plain * scale


def test_one_thread_with_one_seed_searches_alike():
    instance = as_instance(random_problem(3, "integer", nodes=32, density=0.3, forbidden=0.0))
    first, second = (qccp_bnb.solve(instance, threads=1, seed=5) for _ in range(2))
    assert first.search_nodes > 100
    assert (first.search_nodes, first.cycles) == (second.search_nodes, second.cycles)


PUBLIC = {
    "auto": "ER_1 ER_2 ER_3 ER_4 ER_5 ER_6 ER_11 ER_12 ER_13 REL_1 REL_11 REL_21 REL_31 REL_41 REL_51 RER_1 RER_3 "
    "RER_5 RER_11 RER_13 MH_1 MH_2 MH_3 MH_4 MH_6 MH_8 MH_9 MH_10 MH_11 MH_12 MH_14 MH_15 MH_16 MH_18",
    "lbb1": "ER_1 ER_2 ER_11 MH_10",
    "skew": "ER_1 ER_2 ER_11 MH_10",
    "gl": "ER_1 MH_1",
}


@pytest.mark.parametrize(("bound", "name"), [(bound, name) for bound in PUBLIC for name in PUBLIC[bound].split()])
def test_the_public_optima(bound, name):
    result = qccp_bnb.solve(qccp_bnb.read(authors_file(name)), bound=bound, threads=1)
    assert (result.status, result.objective) == ("optimal", reference(name, "optimum"))
    if bound != "auto":
        assert result.root_bound == pytest.approx(reference(name, bound), abs=1e-3)


@pytest.mark.parametrize("cost", [0.0, 7.5])
@pytest.mark.parametrize("seed", range(15))
def test_equal_costs_ask_only_whether_there_is_a_tour(seed, cost):
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, "ties", nodes=int(rng.integers(13, 20)), density=0.45, loops=0.0, forbidden=0.3)
    problem = made_reversible(problem)
    equal = replace(problem, arc_cost=0 * problem.arc_cost, transition_cost=0 * problem.transition_cost + cost)
    result, priced = (qccp_bnb.solve(as_instance(each), tour=True, threads=1) for each in (equal, problem))
    assert result.status == priced.status and result.objective in (None, cost * problem.node_count)


def test_the_case_of_equal_costs():
    assert qccp_bnb.solve(qccp_bnb.read(public_file("cases/equal-costs.json")), tour=True, threads=1).objective == 0
