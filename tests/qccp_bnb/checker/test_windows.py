"""The checker's rule for local cuts, and searches that use them."""

import itertools
import struct

import numpy as np
import pytest

import qccp_bnb
from bounds.ascent.windows import BIAS, term_code
from qccp_bnb import generators
from qccp_bnb.checker.cuts import check_cuts
from qccp_bnb.checker.model import build_model
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.tightening import INT64_ROOM
from qccp_bnb.checker.windows import discount_windows
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.search.checkpoint.container import read_container
from qccp_bnb.search.tree import iterative_deepening, local_roots
from tests.enumeration import covers, optimum
from tests.qccp_bnb.checker.forgery import KEEP, solved
from tests.qccp_bnb.checker.test_cuts_and_tours import read_cuts, two_triangles
from tests.qccp_bnb.checker.test_soundness import modelled, transitions_of
from tests.random_problems import COST_KINDS, as_instance, made_reversible, random_problem


def local_cut(links, rhs, terms):
    return 1.0, 3, [len(links), rhs + BIAS, *links, *(term_code(*term) for term in terms)]


def is_accepted(graph, cut):
    try:
        check_cuts(graph, read_cuts(graph, cut))
    except RejectedError:
        return False
    return True


@pytest.mark.parametrize("undirected", [False, True])
def test_every_cover_meets_the_strongest_cut_that_is_accepted(undirected):
    tight = 0
    for seed in range(100):
        problem = modelled(random_problem(seed, "ties", nodes=5, density=0.9), undirected)[0]
        rng, graph = np.random.default_rng(seed), build_model(problem, undirected).graph
        links = rng.permutation(np.flatnonzero(graph.end_node[::2] != graph.end_node[1::2]))[:6].tolist()
        node = graph.end_node.reshape(-1, 2)[links].ravel()
        pairs = itertools.combinations_with_replacement(range(len(node)), 2)
        terms = [(one, other, int(rng.integers(-3, 4))) for other, one in pairs if node[one] == node[other]]
        rhs = next(rhs for rhs in range(1, -200, -1) if is_accepted(graph, local_cut(links, rhs, terms)))
        live, listed = np.arange(len(graph.node)), read_cuts(graph, local_cut(links, rhs, terms))
        for discount, kind in ((discount_windows, np.int64), (discount_windows.py_func, object)):
            cost = np.zeros(len(live), kind)
            threshold = discount(graph, cost, 0, INT64_ROOM, live, listed, np.array([5], kind))
            spare = [threshold - cost[transitions_of(problem, graph, cover)].sum() for cover, _ in covers(problem)]
            assert threshold == -5 * rhs and min(spare, default=0) >= 0
        tight += 0 in spare
    assert tight > 3


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_forgetting_links_gives_the_least_of_all_patterns(seed, undirected):
    problem = modelled(random_problem(seed, "ties", nodes=9, density=0.5, loops=0), undirected)[0]
    rng, graph = np.random.default_rng(seed), build_model(problem, undirected).graph
    links = np.sort(rng.permutation(len(graph.arc))[:13])
    node = graph.end_node.reshape(-1, 2)[links].ravel()
    pairs = itertools.combinations_with_replacement(range(len(node)), 2)
    terms = [(one, other, int(rng.integers(-9, 9))) for other, one in pairs if node[one] == node[other]]
    used = np.arange(1 << len(links))[:, None] >> np.arange(len(node)) // 2 & 1
    side = node if undirected else 2 * node + np.arange(len(node)) % 2
    used = used[(used @ np.eye(18, dtype=int)[side]).max(axis=1) <= 1 + undirected]
    least = int(sum(factor * used[:, one] * used[:, other] for one, other, factor in terms).min())
    assert is_accepted(graph, local_cut(links.tolist(), least, terms))
    assert not is_accepted(graph, local_cut(links.tolist(), least + 1, terms))


def test_one_that_has_passed_does_not_vouch_for_another():
    graph, known = build_model(two_triangles().problem, False).graph, set()
    true, false = (local_cut([0], rhs, [(0, 0, 2)]) for rhs in (0, 1))
    check_cuts(graph, read_cuts(graph, true), known)
    for _ in range(2):
        with pytest.raises(RejectedError):
            check_cuts(graph, read_cuts(graph, true, false), known)
    assert len(known) == 1


@pytest.mark.parametrize(
    "members",
    [
        [],
        [1, BIAS],
        [33, BIAS, *range(33)],
        [1, BIAS, 60],
        [2, BIAS, 0, 0],
        [1, 2 * BIAS, 0],
        [1, BIAS + 1, 0],
        [1, BIAS, 0, term_code(1, 0, 2)],
        [1, BIAS, 0, term_code(2, 2, 2)],
        [1, BIAS, 0, term_code(0, 0, BIAS)],
        [1, BIAS, 0, term_code(0, 0, 2), term_code(0, 0, 2)],
        [1, BIAS, 0, term_code(0, 0, -2)],
    ],
)
def test_one_that_is_malformed_or_false_is_rejected(members):
    graph = build_model(two_triangles().problem, False).graph
    assert is_accepted(graph, local_cut([0], 0, [(0, 0, 2)])) and not is_accepted(graph, (1.0, 3, members))


def test_a_weight_that_would_wrap_around_is_refused():
    graph = build_model(two_triangles().problem, False).graph
    live, listed = np.arange(len(graph.node)), read_cuts(graph, local_cut([0], 0, [(0, 0, 1000)]))
    with pytest.raises(OverflowError):
        discount_windows(graph, 0 * live, 0, INT64_ROOM, live, listed, np.array([2**55]))


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(local_roots, "LOCAL_WORK", 0)


@pytest.fixture
def thorough(at_once, monkeypatch):
    """A second root, and iterations under a low cutoff, as in a long search."""
    monkeypatch.setattr(local_roots, "THOROUGH_AFTER", 0)
    monkeypatch.setattr(local_roots, "THOROUGH_FORECAST", 0)
    monkeypatch.setattr(local_roots, "LEAST_GAIN", -1)
    monkeypatch.setattr(iterative_deepening, "AIMING_AFTER", 0)


def has_local_cuts(proof):
    steps = (step for _, steps in proof.sections for step in steps if step[:1] == KEEP)
    counts = ((step, struct.unpack_from("<I", step, 1)[0]) for step in steps)
    return any(3 in np.frombuffer(step, "<u4", count, 9 + 8 * count) % 16 for step, count in counts)


@pytest.mark.usefixtures("at_once")
@pytest.mark.parametrize("kind", COST_KINDS)
def test_a_search_with_them_agrees_with_enumeration_and_is_certified(kind, path):
    with_them = 0
    for seed in range(8):
        problem = random_problem(seed, kind, nodes=8, density=0.8)
        instance = as_instance(made_reversible(problem) if seed % 2 else problem)
        instance = restricted(instance, tour=seed % 4 > 1, no_u_turns=True)
        result, proof = solved(instance, path, bound="cuts", threads=1 + seed % 3 // 2)
        assert qccp_bnb.verify(instance, result, certificate=path).proved
        if (best := optimum(instance.problem)) is not None:
            assert 0 <= instance.problem.price(instance.cover(result.cycles)) - best <= result.tolerance
        with_them += has_local_cuts(proof)
    assert with_them


def test_they_come_once_the_tree_is_large_close_much_of_its_gap_and_are_resumed(tmp_path, monkeypatch):
    instance, files = generators.angle(45, seed=1), {"resume": tmp_path / "ck", "certificate": tmp_path / "proof"}
    monkeypatch.setattr(local_roots, "LOCAL_WORK", 10**12)
    plain = qccp_bnb.solve(instance, tour=True, threads=1)
    monkeypatch.setattr(local_roots, "LOCAL_WORK", 100_000)
    first = qccp_bnb.solve(instance, tour=True, threads=1, node_limit=5, checkpoint=tmp_path / "ck", **files)
    assert read_container(tmp_path / "ck")[0]["hints"]["local_cuts"] == [1, 1]
    assert qccp_bnb.verify(instance, first, certificate=tmp_path / "proof").confirmed
    result = qccp_bnb.solve(instance, tour=True, threads=2, **files)
    assert (
        result.objective == plain.objective
        and qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved
    )
    assert result.objective - result.root_bound < 0.75 * (plain.objective - plain.root_bound)


def test_a_second_root_and_low_cutoffs_change_no_verdict(thorough, path, monkeypatch):
    instance, roots, adopt = generators.angle(45, seed=1), [], local_roots.LocalRoots.adopt
    monkeypatch.setattr(local_roots.LocalRoots, "adopt", lambda self: roots.append(self) or adopt(self))
    result = qccp_bnb.solve(instance, tour=True, threads=1, certificate=path)
    assert len(roots) == 2 and qccp_bnb.verify(instance, result, certificate=path).proved
    monkeypatch.setattr(local_roots, "LOCAL_WORK", 10**12)
    assert result.objective == qccp_bnb.solve(instance, tour=True, threads=1).objective
