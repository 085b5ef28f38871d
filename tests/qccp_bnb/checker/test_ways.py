"""No certificate on ways or on a walk proves more than is true."""

import io
import json
import struct
import zlib
from fractions import Fraction

import numpy as np
import pytest

import qccp_bnb
from qccp_bnb.checker.container import read_certificate
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.ways import Ways, check_ways
from qccp_bnb.search.ways import expander
from qccp_bnb.verification.walk_checks import of_multiples
from tests.qccp_bnb.checker.mutations import mutate_bytes
from tests.random_ways import as_instance, optimum, random_ways


class Proof:
    def __init__(self, instance, path):
        self.instance, self.result = instance, qccp_bnb.solve(instance, threads=1, certificate=path)
        data = path.read_bytes()
        self.claim = json.loads(data[-8 - int.from_bytes(data[-8:], "little") : -8])
        self.sections = [(leaf, b"".join(chunks)) for leaf, chunks in read_certificate(io.BytesIO(data)).sections()]

    def bound(self, steps=None, **changes):
        packed = [(leaf, zlib.compress(each)) for leaf, each in steps or self.sections]
        text = json.dumps(self.claim | changes).encode()
        body = b"".join(struct.pack("<QQ", leaf, len(each)) + each for leaf, each in packed)
        claim = read_certificate(io.BytesIO(b"qccp-certificate 3\n" + body + text + struct.pack("<Q", len(text))))
        if claim.kind == "multiples":
            return of_multiples(self.instance.streets, claim, lambda share: None).bound
        ways = self.instance.ways.searched
        return check_ways(
            Ways(ways.stop, ways.cost, ways.own_cost, ways.reverse, 0, ()), claim, None, lambda share: None
        ).bound


def ratio(value):
    return [str(value.numerator), str(value.denominator)]


def test_no_change_to_the_steps_proves_that_the_optimum_is_exceeded(tmp_path, monkeypatch):
    monkeypatch.setattr(expander, "ROOT_STALLS", 0)
    rng, cells = np.random.default_rng(0), [(x, y) for x in range(4) for y in range(3) if (x, y) != (1, 1)]
    lawn = qccp_bnb.from_points([*cells, (4, 0)], join="unit", length_cost=1, revisit=True)
    kinds = set()
    for instance in [lawn, *(as_instance(random_ways(seed, stops=6, most=3, kind="integer")) for seed in range(6))]:
        proof = Proof(instance, tmp_path / "proof")
        if proof.result.objective is None or not proof.sections:
            continue
        best = Fraction(proof.result.objective)
        kinds.add(proof.claim["kind"])
        assert proof.bound() == best
        for change in range(60):
            sections, at = list(proof.sections), rng.integers(len(proof.sections))
            sections[at] = sections[at][0], mutate_bytes(rng, sections[at][1]) if change else sections[at][1]
            with pytest.raises(RejectedError):
                proof.bound(sections, threshold=ratio(best))
    assert kinds == {"ways", "multiples"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"twins": [[0, 1]]}, "no twins"),
        ({"twins": [[0, 0]]}, "listed twice"),
        ({"twins": [list(range(6))]}, "some of the stops"),
        ({"step": 7}, "multiple of 7"),
        ({"constants": [0.0]}, "number of constants"),
        ({"sections": 99}, "sections"),
    ],
)
def test_a_false_premise_is_rejected(changes, words, tmp_path):
    ways = random_ways(3, stops=6, most=1, kind="integer")
    proof = Proof(as_instance(ways), tmp_path / "proof")
    assert proof.bound() == optimum(ways)
    with pytest.raises(RejectedError, match=words):
        proof.bound(**changes)


def test_other_constants_prove_nothing_false(tmp_path):
    ways = random_ways(3, stops=6, most=1, kind="integer")
    proof = Proof(as_instance(ways), tmp_path / "proof")
    for shift in (1.0, -1.0, 1e18):
        with pytest.raises(RejectedError):
            proof.bound(
                constants=[each + shift for each in proof.claim["constants"]], threshold=ratio(optimum(ways))
            )
