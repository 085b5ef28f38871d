import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bounds.costs.constants import cost_ceiling, float_above, take_out_constants
from bounds.lagrangian import lagrangian, proves_empty, tighten
from bounds.links import plain_links, split_links
from bounds.problem import Problem
from tests.enumeration import covers, optimum
from tests.random_problems import problems


def random_multipliers(problem, links, seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([0.0, 0.1, 1.0, 1e6]) * np.abs(problem.transition_cost).max(initial=1.0)
    return rng.normal(size=len(links.arc)) * size


@pytest.mark.parametrize("make_links", [plain_links, split_links])
@settings(max_examples=150)
@given(problem=problems(), seed=st.integers(0, 99))
def test_any_multipliers_and_reduced_costs_stay_below_every_cover(make_links, problem, seed):
    problem, _ = take_out_constants(problem)
    links, reduced = make_links(problem), np.empty(problem.transition_count)
    live = np.ones(problem.transition_count, np.bool_)
    bound = lagrangian(links, live, random_multipliers(problem, links, seed), reduced)
    for cover, cost in covers(problem):
        assert Fraction(bound) + sum(map(Fraction, reduced[problem.cover_transitions(cover)])) <= cost


@settings(max_examples=300)
@given(problem=problems(), seed=st.integers(0, 99))
def test_reduced_cost_fixing_keeps_every_cover_that_meets_the_cutoff(problem, seed):
    problem, _ = take_out_constants(problem)
    ranked = sorted(covers(problem), key=lambda pair: pair[1])[: 1 + seed % 3]
    cutoff = float_above(ranked[-1][1]) if ranked else math.inf
    links, live = split_links(problem), np.ones(problem.transition_count, np.bool_)
    bound = tighten(links, live, random_multipliers(problem, links, seed), cutoff, np.empty(len(live)))
    for cover, cost in ranked:
        assert bound <= cost
        assert live[problem.cover_transitions(cover)].all()


@settings(max_examples=150)
@given(problem=problems(), seed=st.integers(0, 99))
def test_no_ray_proves_a_problem_with_a_cover_empty(problem, seed):
    links = split_links(problem)
    if proves_empty(links, np.ones(problem.transition_count, np.bool_), random_multipliers(problem, links, seed)):
        assert not list(covers(problem))


@settings(max_examples=200)
@given(problem=problems())
def test_taking_constants_out_leaves_no_negative_cost_and_never_raises_a_cover(problem):
    reduced, offset = take_out_constants(problem)
    assert (reduced.folded_cost >= 0).all()
    largest = Fraction(np.abs(np.concatenate([problem.arc_cost, problem.transition_cost])).max(initial=0.0))
    for (_, cost), (_, lowered) in zip(covers(problem), covers(reduced), strict=True):
        assert 0 <= cost - (offset + lowered) <= largest * problem.node_count / 2**48
        assert lowered < cost_ceiling(reduced)


@pytest.mark.parametrize("seed", range(20))
def test_a_bound_is_true_where_huge_costs_cancel_against_rounded_multipliers(seed):
    """A ring has one cover. Its costs are the multipliers' differences, as floats, so each node's sum is 0."""
    multipliers, nodes = np.random.default_rng(seed).uniform(-1, 1, 5) * 10.0 ** np.arange(0, 15, 3), np.arange(5)
    after = (nodes + 1) % 5
    problem = Problem.build(5, nodes, after, 0.0, nodes, after, multipliers[after] - multipliers)
    assert lagrangian(split_links(problem), np.ones(5, np.bool_), multipliers, np.empty(5)) <= optimum(problem)
