"""Cuts, undirected links and disconnected branches lose no cover, and forged ones are rejected."""

import itertools
import struct
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bounds.links import is_reversible
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb.checker.connection import is_cut_off
from qccp_bnb.checker.cuts import check_cuts, discount
from qccp_bnb.checker.model import build_model, cover_costs
from qccp_bnb.checker.reading import RejectedError, Steps
from qccp_bnb.checker.tightening import INT64_ROOM
from qccp_bnb.instances.restrictions import restricted
from tests.enumeration import covers
from tests.qccp_bnb.checker.forgery import (
    BRANCH_ARC,
    BRANCH_LINK,
    CLOSE,
    CUTS,
    DISCONNECTED,
    KEEP,
    WEIGH,
    branch,
    cuts,
    judged,
    link_count,
    move,
    solved,
    written,
)
from tests.qccp_bnb.checker.mutations import mutate_steps
from tests.qccp_bnb.checker.samples import (
    INFEASIBLE,
    NO_COVER_COSTS_MORE,
    assert_rejected,
)
from tests.qccp_bnb.checker.test_soundness import modelled, seeds, transitions_of
from tests.random_problems import (
    as_instance,
    made_reversible,
    problems,
    random_limits,
    random_multigraph,
    random_problem,
)


def two_triangles():
    """Complete, on six nodes. The best cover is two triangles at 0, and the best tour costs 2."""
    tail, head = np.nonzero(1 - np.eye(6))
    crossing = (tail // 3 != head // 3).astype(float)
    return as_instance(Problem.build(6, tail, head, crossing, *consecutive_pairs(6, tail, head), 0.0))


def read_cuts(graph, *listed):
    return Steps(iter([cuts(*listed, step=KEEP)[1:]])).cuts(len(graph.arc), 4)


def random_cut(rng, graph):
    """About half are valid."""
    if rng.random() < 0.3:
        end = rng.integers(len(graph.end_node))
        beside = [np.flatnonzero(graph.end_node == graph.end_node[each]) for each in (end, end ^ 1)]
        one = rng.choice(beside[0])
        closing = beside[1][graph.end_node[beside[1] ^ 1] == graph.end_node[one ^ 1]]
        return (
            1.0,
            2,
            [end, end ^ 1, one, rng.choice(closing if len(closing) and rng.random() < 0.8 else beside[1])],
        )
    if rng.random() < 0.4:
        return 1.0, True, rng.integers(graph.node_count, size=rng.integers(graph.node_count // 2 + 2)).tolist()
    ends = np.repeat(2 * rng.integers(len(graph.arc), size=rng.integers(1, 5)), 2)
    ends = (ends + rng.integers(2, size=len(ends)))[int(rng.random() < 0.2) :]
    ends = ends[np.argsort(graph.end_node[ends])] if rng.random() < 0.8 else rng.permutation(ends)
    return 1.0, False, (2 * ends + rng.integers(2, size=len(ends))).tolist()


@settings(max_examples=120)
@given(problems(kinds=["ties"]), seeds, st.booleans(), st.booleans())
def test_every_cover_meets_each_cut_that_is_accepted(problem, seed, undirected, is_tour):
    check_random_cuts(replace(modelled(problem, undirected)[0], is_tour=is_tour), seed, undirected)


def test_so_does_every_cover_of_a_multigraph_within_its_limits():
    for seed in range(90):
        problem = random_multigraph(seed, "ties", nodes=6, reversible=seed % 2)
        check_random_cuts(replace(problem, **random_limits(seed, 6)), seed, bool(seed % 2))


def check_random_cuts(problem, seed, undirected):
    rng, graph = np.random.default_rng(seed), build_model(problem, undirected).graph
    found = [transitions_of(problem, graph, cover) for cover, _ in itertools.islice(covers(problem), 100)]
    live = np.arange(len(graph.node))
    for _ in range(20 * bool(found)):
        pair = read_cuts(graph, random_cut(rng, graph), random_cut(rng, graph))
        try:
            check_cuts(graph, pair)
        except RejectedError:
            continue
        cost = 0 * live
        threshold = discount(graph, cost, 0, INT64_ROOM, live, pair, rng.integers(-2, 9, 2))
        assert cost[np.array(found)].sum(axis=1).max() <= threshold


@pytest.mark.parametrize(("weight", "count"), [(INT64_ROOM + 1, 1), (2**63 - 1, 1), (INT64_ROOM, 16)])
@pytest.mark.parametrize("cut", [(1.0, True, [0]), (1.0, False, [1, 2])])
def test_weights_that_would_wrap_around_are_refused(weight, count, cut):
    graph = build_model(replace(two_triangles().problem, is_tour=True), False).graph
    live, listed = np.arange(len(graph.node)), read_cuts(graph, *[cut] * count)
    with pytest.raises(OverflowError):
        discount(graph, 0 * live, 0, INT64_ROOM, live, listed, np.full(count, weight))


FORGED_CUTS = [
    ("negative weight", cuts((-1.0, False, [1, 2]))),
    ("not a finite number", cuts((np.nan, False, [1, 2]))),
    ("odd number of flips", cuts((1.0, False, []))),
    ("odd number of flips", cuts((1.0, False, [0, 2]))),
    ("odd number of flips", cuts((1.0, False, [1, 3]))),
    ("even number of times", cuts((1.0, False, [1]))),
    ("even number of times", cuts((1.0, False, [1, 4]))),
    ("even number of times", cuts((1.0, False, [1]), (1.0, False, [1]))),
    ("does not have", cuts((1.0, False, [241, 242]))),
    ("does not have", cuts((1.0, True, [6]))),
    ("at least one", cuts((1.0, True, []))),
    ("different nodes", cuts((1.0, True, [1, 1]))),
    ("fewer than half", cuts((1.0, True, [0, 2, 4]))),
    ("no cut of kind 4", cuts((1.0, 4, [1, 2]), step=KEEP)),
    ("negative weight", cuts((-1.0, 0, [1, 2]), step=KEEP)),
    ("between three nodes", cuts((1.0, 2, [0, 1, 2]), step=KEEP)),
    ("between three nodes", cuts((1.0, 2, [0, 1, 0, 1]), step=KEEP)),
    ("none are kept", move(0, [1], WEIGH)),
    ("do not add up", CUTS + struct.pack("<IIdII", 1, 1, 1.0, 4, 0)),
    ("the steps end", CUTS + struct.pack("<II", 1000, 1000)),
]


@pytest.mark.parametrize(("words", "step"), FORGED_CUTS)
def test_a_forged_cut_is_named(words, step, path):
    instance = restricted(two_triangles(), tour=True)
    assert_rejected(judged(instance, INFEASIBLE, written(instance, 100, (0, [step, CLOSE])), path), words)


@pytest.mark.parametrize("counts", [(2**32 - 1, 0), (0, 2**32 - 1), (2**31, 2**31), (1, 10**6)])
def test_no_count_of_cuts_decides_the_memory(counts, path):
    instance = two_triangles()
    data = written(instance, 100, (0, [CUTS + struct.pack("<II", *counts), bytes(10_000_000)])).to_bytes()
    assert_rejected(judged(instance, INFEASIBLE, data, path), "than the limit")  # loads the kernels
    tracemalloc.start()
    try:
        judged(instance, INFEASIBLE, data, path)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("bound", ["ascent", "cuts"])
def test_the_proof_of_a_tour_does_not_pass_for_covers(bound, path):
    """With no U-turns the two problems have the same arrays, and so the same fingerprint."""
    plain = two_triangles()
    instance = as_instance(restricted(plain, no_u_turns=True).problem)
    result, proof = solved(plain, path, bound=bound, tour=True)
    assert result.objective == 2 and judged(instance, result, proof, path).proved
    assert_rejected(judged(instance, result.cycles, proof, path), "tour")
    assert_rejected(judged(instance, result.cycles, proof.claiming(options={}), path), "tour")


def test_a_weight_that_has_become_negative_proves_nothing(path):
    instance = restricted(as_instance(random_problem(0, "integer", nodes=5, density=1.0, forbidden=0.0)), tour=True)
    slack = cuts((0.0, 0, [1, 3, 0, 2, 1, 2]), step=KEEP)  # each cover has 3, where it needs 1
    steps = [slack, move(30, [-(10**6)], WEIGH), move(0, [0] * link_count(instance.problem)), CLOSE]
    found = judged(instance, INFEASIBLE, written(instance, NO_COVER_COSTS_MORE, (0, steps)), path)
    assert_rejected(found, "does not pass")


def test_steps_for_tours_are_refused_for_covers(path):
    instance = two_triangles()
    for words, steps in (("only for tours", [cuts((1.0, True, [0])), CLOSE]), ("only tours", [DISCONNECTED])):
        assert_rejected(judged(instance, INFEASIBLE, written(instance, 100, (0, steps)), path), words)


def test_the_proof_for_covers_does_not_make_a_tour_of_two_cycles(path):
    instance = restricted(two_triangles(), no_u_turns=True)
    result, proof = solved(instance, path)
    tours = restricted(instance, tour=True)
    assert judged(tours, result.cycles, proof.claiming(options={"tour": True}), path).verdict == "refuted"
    with pytest.raises(RejectedError, match="no tour"):
        cover_costs(tours.problem, instance.cover(result.cycles))


def test_the_proof_with_no_u_turns_does_not_pass_with_them(path):
    instance = two_triangles()
    result, proof = solved(instance, path, no_u_turns=True)
    assert_rejected(judged(instance, result.cycles, proof, path), "no_u_turns")
    assert_rejected(judged(instance, result.cycles, proof.claiming(options={}), path), "another instance")


@pytest.mark.parametrize("undirected", [False, True])
def test_a_connected_branch_is_not_closed(undirected, path):
    instance = restricted(two_triangles(), tour=True)
    forged = written(instance, NO_COVER_COSTS_MORE, (0, [DISCONNECTED])).claiming(undirected=undirected)
    assert_rejected(judged(instance, INFEASIBLE, forged, path), "it is connected")


@settings(max_examples=100)
@given(problems(kinds=["ties"]), st.booleans(), seeds)
def test_the_transitions_of_a_cover_are_cut_off_just_if_it_has_a_subtour(problem, undirected, seed):
    problem = modelled(problem, undirected)[0]
    limited = replace(problem, **(random_limits(seed, problem.node_count) if seed % 4 else {"is_tour": True}))
    model = build_model(limited, undirected)
    for cover, _ in itertools.islice(covers(problem), 30):
        live = np.sort(transitions_of(problem, model.graph, cover))
        assert is_cut_off(model.graph, live) == (limited.price(cover) is None)


@settings(max_examples=100)
@given(problems(), seeds)
def test_one_change_to_a_reversible_problem_forbids_undirected_links(problem, seed):
    rng, problem = np.random.default_rng(seed), made_reversible(problem)

    def nudged(cost):
        return np.where(np.arange(len(cost)) == rng.integers(len(cost) + 1), np.nextafter(cost, np.inf), cost)

    for changed in (
        replace(problem, arc_cost=nudged(problem.arc_cost)),
        replace(problem, transition_cost=nudged(problem.transition_cost)),
        problem.restrict(nudged(problem.transition_cost) == problem.transition_cost),
        random_problem(seed),
    ):
        try:
            accepted = build_model(changed, True).graph.undirected
        except RejectedError:
            accepted = False
        assert accepted == is_reversible(changed)


def test_a_false_undirected_is_named(path):
    instance = as_instance(random_problem(0, "integer", nodes=5, density=1.0))
    result, proof = solved(instance, path)
    assert_rejected(judged(instance, result, proof.claiming(undirected=True), path), "the same in reverse")


@pytest.mark.parametrize("kind", [BRANCH_ARC, BRANCH_LINK])
def test_undirected_branching_proves_the_optimum_and_no_more(kind, path):
    for seed in range(15):
        problem = made_reversible(random_problem(seed, "integer", nodes=3, density=0.9, loops=0.7, forbidden=0.0))
        instance, steps = as_instance(problem), [CLOSE]
        count = problem.arc_count if kind == BRANCH_ARC else link_count(problem, undirected=True)
        # Seven settle the cover, and more would pass the limit of 2n + 2.
        for index in range(count)[:7] if kind == BRANCH_ARC else range(count)[-7:]:
            steps = [branch(kind, index), *steps, *steps]
        ranked = sorted(covers(problem), key=lambda found: found[1])
        for cover, cost in ranked:
            proof = written(instance, cost - 1, (0, steps)).claiming(undirected=True)
            assert judged(instance, instance.cycles(cover), proof, path).proved == (cost == ranked[0][1])


@pytest.mark.parametrize("bound", ["ascent", "cuts"])
def test_no_change_to_the_proof_of_a_tour_makes_a_worse_one_optimal(bound, path):
    instance, rng = restricted(two_triangles(), tour=True), np.random.default_rng(0)
    proof = solved(instance, path, bound=bound)[1].claiming(3)
    for _ in range(150):
        forged = proof.claiming()
        mutate_steps(rng, forged, instance.problem)
        assert_rejected(judged(instance, [[0, 3, 1, 2, 4, 5]], forged, path))
