"""True proofs to forge from, and what a rejection looks like."""

import functools
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import qccp_bnb
from qccp_bnb.search.tree import branch_and_bound
from tests.enumeration import covers
from tests.qccp_bnb.checker.forgery import (
    Proof,
    solved,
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
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(branch_and_bound, "SHORTEST_DIVE", 1):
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


def assert_only_a_bound(found, optimum):
    """The steps are sound, but do not prove the claim."""
    assert (found.verdict, found.proved, found.epsilon) == ("not_decided", False, None)
    assert "proves the lower bound" in found.checks[-1].message and found.lower_bound <= optimum


def for_the_runner_up(case):
    """The proof, with the least threshold that would make the runner-up optimal."""
    step = Fraction(*map(int, case.proof.claim["step"]))
    return case.proof.claiming(case.runner_up_cost - (step if step >= 1 else Fraction(1, 10**15)))
