import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bounds.deadline import Deadline
from bounds.gilmore_lawler.node import GilmoreLawlerBound
from bounds.gilmore_lawler.subproblems import Subproblems
from bounds.node_bound import Node
from bounds.problem import Problem, consecutive_pairs
from tests.enumeration import covers
from tests.random_problems import problems, random_problem


def graph_covers(problem):
    """The covers by usable arcs, whatever their transitions."""
    first, second = consecutive_pairs(problem.node_count, problem.arc_tail, problem.arc_head)
    usable = problem.usable_arcs()
    cost = np.where(usable[first] & usable[second], 0.0, np.inf)
    free = Problem.build(problem.node_count, problem.arc_tail, problem.arc_head, 0.0, first, second, cost)
    return [cover.tolist() for cover, _ in covers(free)]


def enumerated_gl(problem):
    """z and v_GL from their definitions, exactly."""
    pairs = zip(problem.transition_first.tolist(), problem.transition_second.tolist(), strict=True)
    turn = dict(zip(pairs, map(Fraction, problem.transition_cost.tolist()), strict=True))
    head, z, all_covers = problem.arc_head.tolist(), {}, graph_covers(problem)
    runs = {(arc, cover[head[arc]], cover[head[cover[head[arc]]]]) for cover in all_covers for arc in cover}
    for before, arc, after in runs:
        if (before, arc) in turn and (arc, after) in turn:
            cost = Fraction(problem.arc_cost[arc]) + (turn[before, arc] + turn[arc, after]) / 2
            z[arc] = min(z.get(arc, cost), cost)
    totals = [sum(z[arc] for arc in cover) for cover in all_covers if z.keys() >= set(cover)]
    return z, min(totals, default=math.inf)


@settings(max_examples=80)
@given(problems())
def test_z_is_the_least_cost_beside_the_arc_in_any_cover(problem):
    z, finished = Subproblems(problem).solve(np.ones(problem.transition_count, np.bool_), Deadline())
    exact, _ = enumerated_gl(problem)
    assert finished
    assert set(np.flatnonzero(z < np.inf).tolist()) == set(exact)
    for arc, cost in exact.items():
        assert 0 <= cost - Fraction(z[arc]) <= 1e-15 * (abs(cost) + abs(problem.arc_cost[arc]))


@settings(max_examples=60)
@given(problems(), st.integers(0, 1000), st.booleans())
def test_each_node_gets_its_own_bound_whatever_came_before(problem, seed, warm):
    bound, rng = GilmoreLawlerBound(problem, warm=warm), np.random.default_rng(seed)
    for share in (0.7, 0.2, 0.9):
        node = Node(problem, rng.random(problem.transition_count) < share, math.inf, Deadline())
        found, (z, exact) = bound(node), enumerated_gl(node.problem)
        assert found.value <= exact
        assert found.value == pytest.approx(float(exact), abs=1e-11 * max(map(abs, z.values()), default=0))
        for cover, cost in covers(node.problem):
            assert found.arc_reduced_cost.min() >= 0
            assert Fraction(found.value) + Fraction(found.arc_reduced_cost[cover].max()) <= cost


@settings(max_examples=40)
@given(problems())
def test_an_expired_deadline_leaves_a_valid_bound(problem):
    node = Node(problem, np.ones(problem.transition_count, np.bool_), math.inf, Deadline(0))
    assert -math.inf < GilmoreLawlerBound(problem)(node).value <= enumerated_gl(problem)[1]


def test_a_warm_start_saves_iterations():
    problem = random_problem(1, "integer", nodes=25, density=0.5, loops=0, forbidden=0)
    root = Node(problem, np.ones(problem.transition_count, np.bool_), math.inf, Deadline())
    iterations = {}
    for warm in (True, False):
        bound = GilmoreLawlerBound(problem, warm=warm)
        arc = bound(root).arc_values.argmax()
        iterations[warm] = bound(replace(root, live=problem.transition_first != arc)).iterations
    assert iterations[True] < iterations[False] / 2
