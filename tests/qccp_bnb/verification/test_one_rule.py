"""The search, the checker, `verify` and the baseline keep one rule, whatever constant the costs sit under."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds.costs.tolerance import TOLERANCE, Tolerance
from bounds.problem import Problem
from qccp_bnb.checker import optimality
from qccp_bnb.checker.model import floor_of
from qccp_bnb.model.result import plain_number
from tests.commands import run_command
from tests.enumeration import covers
from tests.public_data import public_file
from tests.random_problems import as_instance, made_reversible, problems, random_problem


def under_a_constant(seed, step, constant, place):
    """Costs of up to 40 steps, and the constant on top of some of them that every cover pays."""
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, "integer", nodes=6, density=0.9, loops=0.0, forbidden=0.05, linear=True)
    drawn = (rng.uniform(0, 40, len(each)) for each in (problem.arc_cost, problem.transition_cost))
    arcs, turns = (np.floor(each) * step if step else each for each in drawn)
    problem = replace(problem, arc_cost=arcs, transition_cost=turns)
    if place == "both ways":
        problem = made_reversible(problem)
    tail, head = problem.arc_tail, problem.arc_head
    on_arcs = {"arcs out": tail == 2, "all arcs": True, "both ways": (tail == 2) | (head == 2)}.get(place, False)
    on_turns = {"one node": problem.transition_node == 0, "all nodes": True}.get(place, False)
    return replace(
        problem,
        arc_cost=problem.arc_cost + constant * on_arcs,
        transition_cost=problem.transition_cost + constant * on_turns,
    )


shifted_problems = st.builds(
    under_a_constant,
    st.integers(0, 2**32),
    st.sampled_from([1.0, 0.25, 0.1, 0.01, None]),
    st.sampled_from([0.0, 0.1, 1e3, 1e6, 1e9, 1e13, 1e15, -1e9, -1e15]),
    st.sampled_from(["one node", "all nodes", "arcs out", "all arcs", "both ways"]),
)


def best_and_next(problem):
    """The optimum, and the cheapest cover that it beats by more than the tolerance. Either may be None."""
    rule, ranked = Tolerance(problem), sorted(covers(problem), key=lambda found: found[1])
    beaten = (found for found in ranked if found[1] - ranked[0][1] > rule.at(found[1]))
    return next(iter(ranked), None), next(beaten, None)


def claim_of(instance, cover, cost):
    return {"status": "optimal", "objective": plain_number(cost), "cycles": instance.cycles(cover)}


@settings(max_examples=200)
@given(st.one_of(problems(), shifted_problems))
def test_the_checker_has_the_same_rule(problem):
    rule = Tolerance(problem)
    assert (optimality.TOLERANCE, *floor_of(problem)) == (TOLERANCE, rule.floor, rule.is_whole)
    costs = [cost for _, cost in covers(problem)]
    assert all(cost >= rule.floor for cost in costs)
    assert not rule.is_whole or all((cost - costs[0]).denominator == 1 for cost in costs)


@pytest.mark.parametrize("place", ["one node", "all nodes", "arcs out", "all arcs"])
@pytest.mark.parametrize(("step", "constant"), [(0.25, 1e15), (0.25, -1e13), (1.0, 0.5), (1.0, -100.25)])
def test_a_constant_on_a_node_changes_no_tolerance(place, step, constant):
    plain, shifted = (under_a_constant(1, step, each, place) for each in (0.0, constant))
    cover, cost = next(covers(plain))
    assert Tolerance(plain).at(cost) == Tolerance(shifted).at(shifted.price(cover)) < 1e-8
    assert (Tolerance(plain).at(cost) == 0) == (step == 1)


@settings(max_examples=150)
@given(problem=shifted_problems)
def test_a_certificate_confirms_the_optimum_and_no_worse_cover(problem, tmp_path_factory):
    instance, proof = as_instance(problem), tmp_path_factory.getbasetemp() / "one-rule.cert"
    best, worse = best_and_next(problem)
    result = qccp_bnb.solve(instance, threads=1, certificate=proof)
    if best is None:
        return
    found = problem.price(instance.cover(result.cycles))
    assert found - best[1] <= result.tolerance <= Tolerance(problem).at(found) * (1 + Fraction(1, 2**50))
    for claim in (result, claim_of(instance, *best)):
        assert qccp_bnb.verify(instance, claim, certificate=proof, value=plain_number(best[1])).proved
    added_in_floats = sum(problem.folded_cost[problem.cover_transitions(best[0])].tolist())
    assert qccp_bnb.verify(instance, result, certificate=proof, value=added_in_floats).verdict != "refuted"
    if worse:
        assert not qccp_bnb.verify(instance, claim_of(instance, *worse), certificate=proof)
        if worse[1] - best[1] > 1e-4 and (worse[1].denominator == 1 or float(worse[1]) != float(found)):
            assert not qccp_bnb.verify(instance, result, certificate=proof, value=plain_number(worse[1]))


@settings(max_examples=40)
@given(problem=shifted_problems)
def test_resolving_confirms_the_optimum_and_no_worse_cover(problem):
    instance, (best, worse) = as_instance(problem), best_and_next(problem)
    if best:
        assert qccp_bnb.verify(
            instance, claim_of(instance, *best), resolve=True, value=plain_number(best[1]), threads=1
        )
    if worse:
        found = qccp_bnb.verify(instance, claim_of(instance, *worse), resolve=True, threads=1)
        assert found.verdict == "refuted" or (found.verdict == "not_decided" and worse[1] - best[1] < 0.3)


@settings(max_examples=25)
@given(problem=shifted_problems)
def test_the_baseline_calls_optimal_only_what_the_rule_does(problem):
    instance, (best, _) = as_instance(problem), best_and_next(problem)
    result = qccp_bnb.solve_baseline(instance, solver="highs", threads=1)
    if result.status == "optimal":
        found = problem.price(instance.cover(result.cycles))
        assert found - best[1] <= result.tolerance <= Tolerance(problem).at(found) * (1 + Fraction(1, 2**50))
    assert best is None or (
        result.lower_bound <= max(best[1], float(best[1])) and qccp_bnb.verify(instance, result)
    )


def two_covers(first, second):
    """Two loops, or a 2-cycle, with these transition costs."""
    return as_instance(
        Problem.build(2, [0, 1, 0, 1], [0, 1, 1, 0], 0.0, [0, 1, 3, 2], [0, 1, 2, 3], first + second)
    )


def test_a_cover_that_ties_as_its_costs_were_written_is_not_refuted():
    instance = two_covers([1e9 + 0.1, 1e9 + 0.2], [1e9 + 0.3, 1e9])
    found = [qccp_bnb.verify(instance, cycles, resolve=True).verdict for cycles in ([[0], [1]], [[0, 1]])]
    assert sorted(found) == ["confirmed", "not_decided"]


@pytest.mark.parametrize(
    ("costs", "written", "verdict"),
    [
        ([100 + 2**0.5, 100.0], 201.4142136, "confirmed"),
        ([100 + 2**0.5, 100.0], 201.41421, "refuted"),
        ([1e9 + 2**0.5, 100.0], 1000000101, "refuted"),
        ([1e17, 1.0], 1e17, "confirmed"),
        ([1e17, 1.0], 10**17, "not_decided"),
        ([1e15, 1.0], 10**15, "refuted"),
        ([1e13 + 0.25, 0.5], 1e13 + 0.752, "not_decided"),
    ],
)
def test_a_written_cost_may_be_rounded_only_where_that_hides_nothing(costs, written, verdict):
    instance = two_covers(costs, [costs[0] - 1, costs[1] + 3])
    assert qccp_bnb.verify(instance, {"cycles": [[0], [1]], "objective": written}).verdict == verdict


def test_a_huge_penalty_that_is_paid_does_not_blur_the_step():
    instance = two_covers([1e9, 0.25], [0.0, 2e9])
    assert qccp_bnb.verify(instance, {"cycles": [[0], [1]], "objective": 1e9 + 0.5}).verdict == "refuted"


def test_the_big_constant_cases(tmp_path, capsys):
    instance, worse = (public_file(f"cases/big-constant{end}.json") for end in ("", "-worse"))
    result, proof = tmp_path / "result.json", ("--certificate", tmp_path / "proof")
    assert run_command(capsys, "solve", instance, "--output", result, *proof).status == 0
    assert run_command(capsys, "verify", instance, result, *proof, "--value", 10000000000024).status == 0
    assert run_command(capsys, "verify", instance, result, *proof, "--value", 10000000000034).status == 1
    for value in ((), ("--value", 10000000000024), ("--value", 10000000000034)):
        found = run_command(capsys, "verify", instance, worse, *proof, *value, "--json").json
        assert not found["confirmed"]
        assert not value or found["checks"][-1]["verdict"] == "refuted"
