"""A false claim is rejected however it is dressed, and a damaged file with a reason."""

import functools
import json
import struct
import tempfile
import tracemalloc
import zlib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pytest

import qccp_bnb
from bounds.problem import Problem
from qccp_bnb.formats.fingerprint import fingerprint
from qccp_bnb.search import driver
from tests.enumeration import covers
from tests.qccp_bnb.checker.forgery import (
    BRANCH_ARC,
    BRANCH_LINK,
    CLOSE,
    FIRST_LINE,
    MOVE,
    OPEN,
    RAY,
    SET,
    Proof,
    branch,
    framed,
    judged,
    link_count,
    move,
    ratio,
    solved,
    vector,
    written,
)
from tests.random_problems import as_instance, random_problem

INFEASIBLE = {"status": "infeasible"}
NO_COVER_COSTS_MORE = 10**12


class Sample(NamedTuple):
    instance: qccp_bnb.Instance
    result: qccp_bnb.Result
    proof: Proof
    optimum: Fraction
    runner_up: Any
    """The cycles of the cheapest cover that is not optimal."""
    runner_up_cost: Fraction


@functools.cache
def sample(kind="integer", bound="ascent"):
    """The first seeded problem whose proof branches, in several sections."""
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(driver, "SHORTEST_BURST", 1):
        for seed in range(200):
            instance = as_instance(random_problem(seed, kind, nodes=7, density=0.9, loops=0.1, forbidden=0.1))
            result, proof = solved(instance, Path(folder) / "proof", bound=bound)
            if result.search_nodes >= 6 and len(proof.sections) >= 3:
                ranked = sorted(covers(instance.problem), key=lambda found: found[1])
                cover, cost = next(found for found in ranked if found[1] > ranked[0][1] + Fraction(1, 10**6))
                return Sample(instance, result, proof, ranked[0][1], instance.cycles(cover), cost)
    raise AssertionError("no problem needed a search")


def assert_rejected(found, words=""):
    assert (found.verdict, found.proved, found.epsilon) == ("not_decided", False, None)
    message = next(check.message for check in found.checks if check.name == "certificate")
    assert message.startswith("the certificate is rejected") and words in message


def for_the_runner_up(case):
    """The proof, with the least threshold that would make the runner-up optimal."""
    step = Fraction(*map(int, case.proof.claim["step"]))
    return case.proof.claiming(case.runner_up_cost - (step if step >= 1 else Fraction(1, 10**15)))


@pytest.mark.parametrize("bound", ["ascent", "lbb1"])
@pytest.mark.parametrize("kind", ["integer", "fractional", "decimal", "huge"])
def test_a_worse_cover_is_not_called_optimal(kind, bound, path):
    case = sample(kind, bound)
    assert judged(case.instance, case.result, case.proof, path).proved
    assert_rejected(judged(case.instance, case.runner_up, case.proof, path), "room for a cover that is cheaper")
    assert_rejected(judged(case.instance, case.runner_up, for_the_runner_up(case), path), "section")


@pytest.mark.parametrize("kind", ["integer", "fractional", "decimal"])
def test_a_false_step_does_not_bridge_the_gap(kind, path):
    """If all covers cost multiples of the runner-up's cost, none would lie between it and the threshold."""
    case = sample(kind)
    for step in (abs(case.runner_up_cost), case.runner_up_cost - case.optimum + 1, 10**30):
        forged = case.proof.claiming(step=ratio(step))
        assert_rejected(judged(case.instance, case.runner_up, forged, path), "room for a cover")


def test_with_whole_costs_no_epsilon_is_allowed(path):
    """The runner-up is within 1e-12 of the optimum, relatively."""
    problem = sample().instance.problem
    instance = as_instance(replace(problem, transition_cost=problem.transition_cost + 1e15))
    assert_rejected(judged(instance, sample().runner_up, solved(instance, path)[1], path), "room for a cover")


@pytest.mark.parametrize(("gap", "accepted"), [(Fraction(9, 10**13), True), (Fraction(11, 10**13), False)])
def test_epsilon_is_at_most_1e_minus_12_of_the_cost(gap, accepted, path):
    instance = as_instance(Problem.build(1, [0], [0], 0.0, [0], [0], 0.5))
    proof = written(instance, (1 - gap) / 2).claiming(step=ratio(2**-80), grid=-80)
    assert judged(instance, [[0]], proof, path).proved == accepted


def test_a_feasible_problem_is_not_called_infeasible(path):
    case = sample()
    assert_rejected(judged(case.instance, INFEASIBLE, case.proof, path), "not that there is none")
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


def test_a_file_cut_off_anywhere(path):
    case = sample()
    data = case.proof.to_bytes()
    for length in {*range(0, len(data), 7), *range(60), *range(len(data) - 20, len(data))}:
        assert_rejected(judged(case.instance, case.result, data[:length], path))


def random_step(rng, problem):
    links, size = link_count(problem), rng.choice([0.0, 1.0, 30.0, 1e13, 1e18, 1e300])
    return [
        vector(SET, size * rng.uniform(-1, 1, links)),
        vector(RAY, rng.integers(-1, 2, links)),
        move(int(rng.choice([-1074, -20, 0, 3, 8, 40, 1023])), rng.integers(-9, 10, links) ** rng.choice([1, 10])),
        branch(BRANCH_ARC, rng.integers(problem.arc_count)),
        branch(BRANCH_LINK, rng.integers(links)),
        CLOSE,
        OPEN,
    ][rng.integers(7)]


def mutate_steps(rng, proof, problem):
    section = proof.sections[rng.integers(len(proof.sections))]
    steps, change = section[1], rng.integers(8)
    here, there = rng.integers(max(len(steps), 1), size=2)
    if change == 0:
        steps[here:there] = []
    elif change == 1:
        steps[here : here + 1] = [random_step(rng, problem)]
    elif change == 2:
        steps.insert(here, random_step(rng, problem))
    elif change == 3:
        steps[here:here] = [branch(BRANCH_LINK, rng.integers(link_count(problem))), CLOSE]
    elif change == 4 and steps:
        steps[here], steps[there] = steps[there], steps[here]
    elif change == 5 and steps:
        steps[here] = mutate_bytes(rng, steps[here])
    elif change == 6:
        section[0] = int(rng.integers(8))
    else:
        proof.claim["grid"] = int(rng.integers(-80, 20))


def mutate_bytes(rng, data):
    place, noise = rng.integers(max(len(data), 1)), rng.bytes(rng.choice([0, 1, 1, 1, 2, 8]))
    return data[:place] + noise + data[place + rng.choice([0, len(noise), len(noise), 5]) :]


@pytest.mark.parametrize(
    ("kind", "bound"), [("integer", "ascent"), ("ties", "lbb1"), ("fractional", "ascent"), ("huge", "skew")]
)
def test_whatever_is_accepted_after_changing_steps_is_true(kind, bound, path):
    case, rng, accepted = sample(kind, bound), np.random.default_rng(1), []
    claims = [
        (case.result, case.proof, True),
        (case.runner_up, for_the_runner_up(case), False),
        (INFEASIBLE, case.proof.claiming(NO_COVER_COSTS_MORE), False),
    ]
    for claim, proof, is_true in claims * 80:
        forged = proof.claiming()
        for _ in range(rng.integers(1, 4)):
            mutate_steps(rng, forged, case.instance.problem)
        if judged(case.instance, claim, forged, path).proved:
            accepted.append(is_true)
    assert set(accepted) == {True} and len(accepted) < 80


def test_whatever_is_accepted_after_changing_bytes_is_true(path):
    case, rng, messages = sample(), np.random.default_rng(2), set()
    claims = [
        (case.result, case.proof.to_bytes(), True),
        (case.runner_up, for_the_runner_up(case).to_bytes(), False),
    ]
    for claim, data, is_true in claims * 700:
        try:
            found = judged(case.instance, claim, mutate_bytes(rng, data), path)
        except qccp_bnb.InputError as error:
            assert "upgrade" in str(error)
            continue
        assert is_true or not found.proved
        messages.add(found.checks[-1].message)
    assert len(messages) > 10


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


def damaged_steps(links):
    return {
        "no step of kind 0": [b"\0"],
        "no step of kind 200": [b"\xc8"],
        "no link 4294967295": [branch(BRANCH_LINK, 2**32 - 1)],
        f"no arc {links - 1}": [branch(BRANCH_ARC, links - 1)],
        "not a finite number": [vector(SET, np.full(links, np.nan))],
        "exponent 32767": [move(32767, np.ones(links))],
        "longer than 5 bytes": [move(0, np.full(links, 2**40))],
        "breaks off": [move(0, np.ones(links))[:-1]],
        "limit of 2n + 2": [branch(BRANCH_LINK, 0)] * 100_000,
        "after the end": [OPEN, OPEN],
        "more leaves are open": [branch(BRANCH_ARC, 0), OPEN] * 100_000,
    }


def test_damaged_steps_are_named(path):
    case = sample()
    for words, steps in damaged_steps(link_count(case.instance.problem)).items():
        forged = written(case.instance, NO_COVER_COSTS_MORE, (0, steps), (1, [CLOSE]))
        forged.sections[1:] *= words != "more leaves are open"
        assert_rejected(judged(case.instance, INFEASIBLE, forged, path), words)


@pytest.mark.parametrize(
    "member",
    [
        {"threshold": ["1", "0"]},
        {"threshold": ["-" + "9" * 900, "1"]},
        {"threshold": ["9" * 9000, "1"]},
        {"threshold": [1, 1]},
        {"step": ["0", "1"]},
        {"step": ["-1", "1"]},
        {"step": ["1"]},
        {"grid": 10**30},
        {"grid": 1.5},
        {"grid": True},
        {"options": None},
        {"undirected": 1},
        {"instance": 7},
        {"sections": 10**18},
        {"sections": -1},
    ],
)
def test_a_damaged_claim_is_named(member, path):
    case = sample()
    forged = Proof(case.proof.sections, {**case.proof.claim, **member})
    assert_rejected(judged(case.instance, case.result, forged, path), next(iter(member)))


@pytest.mark.parametrize("claim", [b"", b"[]", b"null", b"[" * 60_000, b"\xff\xfe\xfd", b"{}" + b" " * 70_000])
def test_a_claim_that_is_none(claim, path):
    assert_rejected(judged(sample().instance, sample().result, framed([], claim), path), "damaged")


def test_no_length_in_the_file_decides_the_memory(path):
    case = sample()
    claim = json.dumps({**case.proof.claim, "sections": 1}).encode()
    long_section = FIRST_LINE + struct.pack("<QQ", 0, 2**63) + framed([], claim)[len(FIRST_LINE) :]
    files = {
        "no step of kind 0": framed([(0, zlib.compress(bytes(30_000_000), 1))], claim),
        "runs past its end": long_section,
        "breaks off": framed([(0, zlib.compress(CLOSE)[:-2])], claim),
        "longer than its content": framed([(0, zlib.compress(CLOSE) + b"x")], claim),
        "does not end with a claim": FIRST_LINE + struct.pack("<Q", 2**63),
    }
    assert judged(case.instance, case.result, case.proof, path).proved  # loads the kernels
    tracemalloc.start()
    try:
        for words, data in files.items():
            assert_rejected(judged(case.instance, case.result, data, path), words)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()
