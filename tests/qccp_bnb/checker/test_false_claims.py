"""A false claim is rejected however it is dressed."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from bounds.problem import Problem
from qccp_bnb.model.instance import fingerprint
from tests.enumeration import covers
from tests.qccp_bnb.checker.forgery import (
    BRANCH_ARC,
    BRANCH_LINK,
    CLOSE,
    MOVE,
    OPEN,
    RAY,
    SET,
    branch,
    judged,
    link_count,
    ratio,
    solved,
    vector,
    written,
)
from tests.qccp_bnb.checker.samples import (
    INFEASIBLE,
    NO_COVER_COSTS_MORE,
    assert_only_a_bound,
    assert_rejected,
    for_the_runner_up,
    sample,
)
from tests.random_problems import as_instance, random_problem


@pytest.mark.parametrize("bound", ["ascent", "lbb1"])
@pytest.mark.parametrize("kind", ["integer", "fractional", "decimal", "huge"])
def test_a_worse_cover_is_not_called_optimal(kind, bound, path):
    case = sample(kind, bound)
    assert judged(case.instance, case.result, case.proof, path).proved
    assert_only_a_bound(judged(case.instance, case.runner_up, case.proof, path), case.optimum)
    assert_rejected(judged(case.instance, case.runner_up, for_the_runner_up(case), path), "section")


@pytest.mark.parametrize("kind", ["integer", "fractional", "decimal"])
def test_a_false_step_does_not_bridge_the_gap(kind, path):
    """If all covers cost multiples of the runner-up's cost, none would lie between it and the threshold."""
    case = sample(kind)
    for step in (abs(case.runner_up_cost), case.runner_up_cost - case.optimum + 1, 10**30):
        forged = case.proof.claiming(step=ratio(step))
        assert_only_a_bound(judged(case.instance, case.runner_up, forged, path), case.optimum)


def test_with_whole_costs_no_epsilon_is_allowed(path):
    """The runner-up is within 1e-12 of the optimum, relatively."""
    problem = sample().instance.problem
    instance = as_instance(replace(problem, transition_cost=problem.transition_cost + 1e15))
    result, proof = solved(instance, path)
    assert_only_a_bound(judged(instance, sample().runner_up, proof, path), result.objective)


@pytest.mark.parametrize(("saving", "accepted"), [(0.9e-11, True), (1.1e-11, False)])
def test_a_cover_may_be_beaten_by_1e_minus_11_of_its_excess(saving, accepted, path):
    """Two loops, or a 2-cycle. The floor is 0, so the loops' excess is their cost."""
    costs = [0.5, 0.0, 0.0, 0.5 * (1 - saving)]
    instance = as_instance(Problem.build(2, [0, 1, 0, 1], [0, 1, 1, 0], 0.0, [0, 1, 3, 2], [0, 1, 2, 3], costs))
    tight = solved(instance, path)[1].claiming(
        Fraction(costs[3]) - Fraction(1, 2**60), step=ratio(2**-80), grid=-80
    )
    assert judged(instance, [[0], [1]], tight, path).proved == accepted


def test_a_feasible_problem_is_not_called_infeasible(path):
    case = sample()
    assert_only_a_bound(judged(case.instance, INFEASIBLE, case.proof, path), case.optimum)
    assert_rejected(judged(case.instance, INFEASIBLE, case.proof.claiming(NO_COVER_COSTS_MORE), path), "section")
    rng, links = np.random.default_rng(0), link_count(case.instance.problem)
    for size in (0, 5e-324, 1, 1e308):
        ray = vector(RAY, size * rng.uniform(-1, 1, links))
        forged = written(case.instance, NO_COVER_COSTS_MORE, (0, [ray]))
        assert_rejected(judged(case.instance, INFEASIBLE, forged, path), "the ray does not show")


def test_a_missing_branch(path):
    case = sample()
    without_steps, without_section = case.proof.claiming(), case.proof.claiming()
    del without_steps.sections[-1][1][-1]
    del without_section.sections[1:]
    for forged in (without_steps, without_section, written(case.instance, case.optimum - 1)):
        assert_rejected(judged(case.instance, case.result, forged, path), "a branch is missing")


def test_a_leaf_cannot_stand_for_its_sibling_or_be_continued_before_it_is_opened(path):
    """Two covers, at 0 and 2. The branch with the dearer one closes, and is offered for both."""
    instance = as_instance(
        Problem.build(2, [0, 1, 0, 1], [0, 1, 1, 0], 0.0, [0, 1, 2, 3], [0, 1, 3, 2], [1, 1, 0, 0])
    )
    split = (0, [branch(BRANCH_ARC, 0), OPEN, OPEN])
    for sections, words in [
        ([split, (1, [CLOSE]), (1, [CLOSE])], "no section continues leaf 2"),
        ([split, (1, [CLOSE]), (2, [CLOSE])], "does not pass the threshold"),
        ([split, (1, [CLOSE]), (2, [OPEN])], "a branch is missing"),
        ([(1, [CLOSE]), split], "no earlier step has opened"),
    ]:
        assert_rejected(judged(instance, [[0], [1]], written(instance, 1, *sections), path), words)


@pytest.mark.parametrize("bound", ["ascent", "lbb1"])
@pytest.mark.parametrize("size", [0, 100, 2.0**62, 1e308])
def test_changed_multipliers(bound, size, path):
    case, rng = sample("integer", bound), np.random.default_rng(0)
    forged, links = case.proof.claiming(), link_count(case.instance.problem)
    for _, steps in forged.sections:
        noise = vector(SET, size * rng.uniform(-1, 1, links))
        steps[:] = [noise if step[:1] in (SET, MOVE) else step for step in steps]
    assert_rejected(judged(case.instance, case.result, forged, path))


def test_the_proof_of_another_instance(path):
    case = sample()
    problem = case.instance.problem
    cheaper = problem.transition_cost.copy()
    cheaper[problem.cover_transitions(case.instance.cover(case.runner_up))] -= 100
    other = as_instance(replace(problem, transition_cost=cheaper))
    result, proof = solved(other, path)
    assert_rejected(judged(case.instance, case.result, proof, path), "another instance")
    cost = problem.price(other.cover(result.cycles))
    assert cost > case.optimum
    relabelled = proof.claiming(cost - 1, instance=fingerprint(case.instance))
    assert_rejected(judged(case.instance, result.cycles, relabelled, path), "section")


def test_a_proof_for_other_options(path):
    case = sample()
    assert_rejected(judged(case.instance, case.result, case.proof.claiming(options={"tour": True}), path), "tour")


@pytest.mark.parametrize("kind", [BRANCH_ARC, BRANCH_LINK])
def test_branching_to_the_end_proves_the_optimum_and_no_more(kind, path):
    """With no multipliers at all, so both sides of each branch are put to the test."""
    for seed in range(25):
        problem = random_problem(seed, "integer", nodes=3, density=0.8, loops=0.5, forbidden=0.0)
        instance, steps = as_instance(problem), [CLOSE]
        count = problem.arc_count if kind == BRANCH_ARC else link_count(problem)
        if count > 7:  # deeper than 2n + 2
            continue
        for index in range(count):
            steps = [branch(kind, index), *steps, *steps]
        ranked = sorted(covers(problem), key=lambda found: found[1])
        for cover, cost in ranked:
            found = judged(instance, instance.cycles(cover), written(instance, cost - 1, (0, steps)), path)
            assert found.proved == (cost == ranked[0][1])
