"""A damaged certificate is rejected with a reason, and no change to one gets a false claim accepted."""

import json
import struct
import tracemalloc
import zlib

import numpy as np
import pytest

import qccp_bnb
from tests.qccp_bnb.checker.forgery import (
    BRANCH_ARC,
    BRANCH_LINK,
    CLOSE,
    FIRST_LINE,
    OPEN,
    SET,
    Proof,
    branch,
    framed,
    judged,
    link_count,
    move,
    vector,
    written,
)
from tests.qccp_bnb.checker.mutations import mutate_bytes, mutate_steps
from tests.qccp_bnb.checker.samples import (
    INFEASIBLE,
    NO_COVER_COSTS_MORE,
    assert_rejected,
    for_the_runner_up,
    sample,
)


def test_a_file_cut_off_anywhere(path):
    case = sample()
    data = case.proof.to_bytes()
    for length in {*range(0, len(data), 7), *range(60), *range(len(data) - 20, len(data))}:
        assert_rejected(judged(case.instance, case.result, data[:length], path))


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
