"""A graph that falls apart is solved component by component, and all that is said is of the whole."""

import functools
import json
import signal
import struct
from fractions import Fraction

import numpy as np
import pytest

import qccp_bnb
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb import generators
from qccp_bnb.reductions import components
from qccp_bnb.search.monitoring import history
from tests.enumeration import optimum
from tests.qccp_bnb.checker.forgery import judged
from tests.random_problems import COST_KINDS, made_reversible, random_problem, side_by_side


@pytest.fixture(scope="module")
def hard():
    """An instance in three components, and its optimum."""
    instances = [generators.erdos_renyi(22, 0.4, seed=seed) for seed in range(3)]
    best = sum(qccp_bnb.solve(each, threads=1).objective for each in instances)
    return side_by_side([each.problem for each in instances], bridges=2), best


def claim_in(path):
    data = path.read_bytes()
    end = len(data) - 8 - struct.unpack("<Q", data[-8:])[0]
    return data[:end], json.loads(data[end:-8])


def with_claim(body, claim):
    text = json.dumps(claim).encode()
    return body + text + struct.pack("<Q", len(text))


@pytest.mark.usefixtures("always_split")
@pytest.mark.parametrize("kind", COST_KINDS)
def test_the_optimum_is_the_sum_of_the_parts_and_each_limit_leaves_a_certified_bound(kind, tmp_path):
    path, split = tmp_path / "proof", 0
    for seed, limit in enumerate((None, None, None, 1, 3)):
        pieces = [random_problem(3 * seed + place, kind, nodes=5, density=0.8) for place in range(3)]
        pieces[0] = made_reversible(pieces[0])
        instance, optima = side_by_side(pieces, seed, bridges=seed % 2), [optimum(each) for each in pieces]
        result = qccp_bnb.solve(instance, threads=1, node_limit=limit, certificate=path)
        found = qccp_bnb.verify(instance, result, certificate=path)
        assert found.confirmed and found.proved == (result.stop_reason == "proved"), found.checks
        split += claim_in(path)[1]["kind"] == "components"
        if None in optima:
            assert result.status == "infeasible" or (limit and result.status == "unknown")
        elif found.proved:
            assert 0 <= instance.problem.price(instance.cover(result.cycles)) - sum(optima) <= result.tolerance
        else:
            assert limit and result.lower_bound <= found.lower_bound <= sum(optima)
    assert split >= 3 and list(tmp_path.iterdir()) == [path]


@pytest.mark.usefixtures("always_split")
def test_one_part_with_no_cover_is_the_whole_proof(tmp_path):
    tail, head = np.nonzero(~np.eye(5, dtype=np.bool_))
    first, second = consecutive_pairs(5, tail, head)
    only_pairs = Problem.build(5, tail, head, 0, first, second, np.where(tail[first] == head[second], 1, np.inf))
    instance = side_by_side([random_problem(1, "integer", nodes=7, density=1, forbidden=0), only_pairs])
    result = qccp_bnb.solve(instance, threads=1, certificate=(path := tmp_path / "proof"))
    assert (result.status, result.objective, result.lower_bound, result.cycles) == ("infeasible", None, None, None)
    assert None in claim_in(path)[1]["claims"] and qccp_bnb.verify(instance, result, certificate=path).proved


def test_the_nodes_of_the_parts_add_up_and_do_not_multiply(hard):
    instance, best = hard
    result = qccp_bnb.solve(instance, threads=1, node_limit=3000)
    assert (result.status, result.objective, result.lower_bound) == ("optimal", best, best)
    assert all((entry["lower_bound"] or 0) <= best <= (entry["objective"] or best) for entry in result.history)


def test_the_gap_limit_is_that_of_the_whole(hard):
    result = qccp_bnb.solve(hard[0], threads=1, gap=0.1)
    assert result.stop_reason == "gap_limit" and 0 < result.gap <= 0.1
    assert result.lower_bound <= hard[1] <= result.objective


def test_an_interrupt_keeps_the_cover_and_leaves_no_file(hard, tmp_path, monkeypatch):
    def interrupt(entry):
        if entry["search_nodes"] > 2 * components.SHORT_NODES and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    monkeypatch.setattr(history, "PROGRESS_SECONDS", 0.0)
    result = qccp_bnb.solve(hard[0], threads=1, certificate=tmp_path / "proof", progress=interrupt)
    assert result.stop_reason == "interrupted" and result.lower_bound <= hard[1] <= result.objective
    assert "no certificate" in result.note and not list(tmp_path.iterdir())


def test_false_parts_are_rejected(hard, tmp_path):
    instance, path = hard[0], tmp_path / "proof"
    result = qccp_bnb.solve(instance, threads=1, certificate=path)
    body, claim = claim_in(path)
    number, claims = np.array(claim["group"]), claim["claims"]
    assert len(claims) == 3 and judged(instance, result, with_claim(body, claim), path).proved
    nested = functools.reduce(
        lambda inner, _: {"kind": "components", "group": [0] * len(number), "claims": [inner]}, range(40), claim
    )
    for change, reason in [
        ({"group": (2 - number).tolist()}, "leads back"),
        ({"group": (number + 1).tolist()}, "not those"),
        ({"group": number[1:].tolist()}, "not those"),
        ({"claims": [None, *claims[1:]]}, "has no claim"),
        ({"claims": claims[1:]}, "not those"),
        ({"claims": claims[::-1]}, "rejected"),
        ({"claims": [{"kind": "floor"}, *claims[1:]]}, "not that the cover is optimal"),
        ({"claims": [{"kind": "points"}, *claims[1:]]}, "no claim of kind"),
        ({"claims": [-1, *claims[1:]]}, 'no valid "kind"'),
        (nested, 'no valid "kind"'),
    ]:
        forged = with_claim(body, claim | change)
        found = judged(instance, result, forged, path)
        assert found.verdict == "not_decided" and reason in found.checks[-1].message
    worse = qccp_bnb.solve(instance, threads=1, node_limit=1)
    assert Fraction(worse.objective) > hard[1]
    for false in (worse.cycles, {"status": "infeasible"}):
        assert not judged(instance, false, with_claim(body, claim), path).proved
