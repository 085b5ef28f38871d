"""No claim of the kinds "ways" and "multiples" proves more than enumeration does."""

import io
import json
import math
import struct
from fractions import Fraction

import numpy as np
import pytest

import qccp_bnb
from bounds.ways.graph import graph_of
from bounds.ways.problem import Ways
from qccp_bnb.checker import ways as checker
from qccp_bnb.checker.container import read_certificate
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.ways import steps
from qccp_bnb.model.walks.every_node import circuit_of
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.ways import expander
from qccp_bnb.search.ways.proof import BOUND, BRANCH, CLOSE, CUT, LEAF, OPEN, SPLIT
from tests.bounds.ways.samples import random_cut
from tests.qccp_bnb.checker.forgery import Proof
from tests.random_walks import torus, towns_by_multiples
from tests.random_ways import as_instance, optimum, random_ways

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def proved(subject, proof, limits=(0, ())):
    """The bound, for `Ways` or a `Circuit`."""
    claim = read_certificate(io.BytesIO(proof.to_bytes()))
    if isinstance(subject, Ways):
        given = checker.Ways(subject.stop, subject.cost, subject.own_cost, subject.reverse, *limits)
        return checker.check_ways(given, claim, None, lambda share: None).bound
    return checker.check_multiples(*subject, claim, lambda share: None).bound


def at_most(subject, proof):
    try:
        return proved(subject, proof)
    except RejectedError:
        return -math.inf


def written(threshold, constants, *steps, **members):
    claim = {"instance": "", "kind": "ways", "owner": 0, "step": 0, "constants": constants, "twins": []}
    return Proof([[0, list(steps)]], claim).claiming(threshold, **members)


def branch(column, most=0, more_first=1):
    return struct.pack("<BIII", BRANCH, column, most, more_first)


def solved(instance, path):
    qccp_bnb.solve(instance, threads=1, certificate=path)
    claim = read_certificate(io.BytesIO(data := path.read_bytes()))
    entries = json.loads(data[-8 - struct.unpack("<Q", data[-8:])[0] : -8])
    del entries["sections"]
    return Proof([[leaf, [b"".join(chunks)]] for leaf, chunks in claim.sections()], entries)


def mutated(proof, rng):
    proof = proof.claiming()
    section = proof.sections[rng.integers(len(proof.sections))]
    data = bytearray(section[1][0])
    at, way = rng.integers(len(data)), rng.integers(4)
    if way == 0:
        data[at:] = bytes([rng.choice([CLOSE, LEAF, OPEN])]) * rng.integers(1, 4)
    elif way == 1:
        del data[at : at + rng.choice([1, 4, 8])]
    else:
        data[at] = rng.choice([0, 1, 2, 127, 128, 255])
    section[1] = [bytes(data)]
    return proof


def test_a_proof_that_is_changed_never_excludes_the_optimum(path, monkeypatch):
    monkeypatch.setattr("qccp_bnb.solver._settings", lambda bound: Settings(heuristics=()))
    monkeypatch.setattr(expander, "ROOT_STALLS", -1)
    cases = [(as_instance(ways), ways, optimum(ways)) for ways in (random_ways(seed, 5, 2) for seed in range(12))]
    cases += [(each, circuit_of(each.streets), best) for each, best in towns_by_multiples(range(10))]
    rng, accepted = np.random.default_rng(0), 0
    for instance, subject, best in cases:
        if best is not None and (proof := solved(instance, path)).sections:
            assert best - 1e-10 * abs(best) - 1e-9 <= proved(subject, proof) <= best
            for threshold in (best, best + 1, Fraction(10) ** 200):
                assert at_most(subject, proof.claiming(threshold)) == -math.inf
            for _ in range(12):
                changed = mutated(proof, rng)
                assert at_most(subject, changed.claiming(best)) == -math.inf
                bound = at_most(subject, changed)
                assert bound <= best
                accepted += bound > -math.inf
    assert accepted > 10


def test_a_forged_tree_never_excludes_the_optimum():
    """Each is a path of true branchings and of bounds that are chosen at random. All its leaves claim too much."""
    rng, accepted = np.random.default_rng(0), 0
    for seed in range(150):
        ways = random_ways(seed, 3, 2, "ties")
        if (best := optimum(ways)) is None:
            continue
        graph, tree, leaves = graph_of(ways), [], 1
        for number in range(rng.integers(1, 5)):
            cut, size = random_cut(graph, rng), 1 << int(rng.choice([1, 3, 3, 59, 62]))
            values = np.append(rng.integers(-size, size, graph.end_count), rng.integers(size)).astype("<i8")
            tree.append(struct.pack("<BI", CUT, len(cut) // 4) + cut)
            tree.append(struct.pack("<BiII", BOUND, rng.integers(-8, 0), 1, number) + values.tobytes())
            split = struct.pack("<BII", SPLIT, 1, rng.integers(graph.passage_count))
            if way := rng.integers(3):
                tree, leaves = [*tree, split if way == 1 else branch(rng.integers(len(graph.cost)))], leaves + 1
        proof = written(best, graph.constants.tolist(), *tree, bytes([LEAF]) * leaves, twins=graph.twins)
        assert at_most(ways, proof) == -math.inf
        accepted += at_most(ways, proof.claiming(best - 2)) > -math.inf
    assert accepted > 10


SQUARE = Ways.build(np.arange(4), np.array([[0, 1, 9, 9], [1, 0, 9, 8], [9, 9, 0, 1], [9, 8, 1, 0]], float))
"""Its best tour costs 19, and its best cover 4."""


@pytest.mark.parametrize(
    "members",
    [{"twins": each} for each in ([[0, 1]], [[2, 3]], [[0]], [[0, 0]], [[0, 9]], [[0, "1"]], [[0, [1]]], [0])]
    + [{"step": each} for each in (2, -1, 2**63, 1.0, 2**53 + 1)]
    + [{"constants": each} for each in ([0.0] * 3, [0] * 4, [math.nan] * 4, [1e300] * 4, [[0.0]] * 4, [9.0] * 4)],
    ids=str,
)
def test_false_twins_steps_and_constants_are_rejected(members, path):
    proof = solved(as_instance(SQUARE), path)
    assert proved(SQUARE, proof) == 19
    with pytest.raises(RejectedError):
        proved(SQUARE, proof.claiming(**members).claiming(19 if "constants" in members else None))
    if "constants" not in members:
        with pytest.raises(RejectedError, match=r"twin|step|multiple"):
            proved(SQUARE, proof.claiming(**members))


def test_a_false_reversal_is_rejected():
    cost = SQUARE.cost + np.eye(4, k=1)
    with pytest.raises(RejectedError, match="not reversible"):
        proved(Ways(SQUARE.stop, cost, SQUARE.own_cost, SQUARE.reverse), written(18, [0.0] * 4))
    circuit = circuit_of(torus(2, 50).instance(revisit=True).streets)
    with pytest.raises(RejectedError, match="not reversible"):
        proved(circuit._replace(reverse=np.arange(8) ^ 1), written(18, []))


def test_a_tooth_in_which_a_cycle_may_stay_is_rejected():
    cut = struct.pack("<B9I", CUT, 8, 0, 0, 5, 0, 2, 0, 1, 4)
    with pytest.raises(RejectedError, match="may stay"):
        proved(SQUARE, written(5, [0.0] * 8, cut), (2, ()))


def test_a_leaf_of_several_cycles_is_refuted_unless_they_are_allowed():
    cost = np.full((4, 4), np.inf)
    cost[[0, 1, 2, 3], [1, 0, 3, 2]] = 1
    ways = Ways(np.arange(4), cost, np.zeros(4))
    bound = struct.pack("<BiI", BOUND, 0, 0)
    tree = [*(branch(leg) for leg in range(4, 8)), bytes([LEAF])]
    for tail in (3, 2, 1, 0):  # without a leg, its way cannot be left
        of_end = 100 * (np.arange(8) == tail)
        tree += [bound, of_end.astype("<i8").tobytes(), bytes([CLOSE])]
    proof = written(10, [0.0] * 8, *tree)
    assert proved(ways, proof) == proved(ways, proof, (2, (0,))) == math.inf
    with pytest.raises(RejectedError, match="not above the threshold"):
        proved(ways, proof, (2, ()))


def test_branches_cannot_fill_the_memory(monkeypatch):
    monkeypatch.setattr(steps, "MOST_WAITING_BYTES", 10_000)
    with pytest.raises(RejectedError, match="too deep"):
        proved(SQUARE, written(18, [0.0] * 4, branch(4) * 1000))
    with pytest.raises(RejectedError, match="step 2: more branches are left open"):
        proved(SQUARE, written(18, [0.0] * 4, (branch(4) + bytes([OPEN])) * 1000))
