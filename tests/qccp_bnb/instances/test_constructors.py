"""Instances from Python's own objects, and the way back to NetworkX."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from qccp_bnb import InputError, from_arcs, from_networkx, from_points, solve, to_networkx, verify
from qccp_bnb.formats import limits
from qccp_bnb.generators import angle
from tests.enumeration import optimum
from tests.qccp_bnb.formats.samples import costs, labelled_costs
from tests.random_problems import problems

TRIANGLE = [("a", "b"), ("b", "c"), ("c", "a")]


@settings(max_examples=40)
@given(problems())
def test_a_digraph_with_a_cost_function_gives_its_problem(problem):
    n, arcs, turns = costs(problem)
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_weighted_edges_from((*arc, cost) for arc, cost in arcs.items())
    assert costs(from_networkx(graph, lambda *path: turns.get(path), arc_cost="weight").problem) == (n, arcs, turns)


@settings(max_examples=40)
@given(problems(loops=0.0))
def test_q_gives_its_problem_dense_or_sparse(problem):
    q = np.where(problem.arc_head[:, None] == problem.arc_tail, np.inf, 0.0) + np.diag(problem.arc_cost)
    q[problem.transition_first, problem.transition_second] = problem.transition_cost
    arcs = np.column_stack([problem.arc_tail, problem.arc_head])
    for kind in (np.array, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix, sparse.lil_array):
        assert costs(from_arcs(arcs, kind(q), nodes=range(problem.node_count)).problem) == costs(problem)


def test_the_diagonal_of_q_is_a_loops_whole_cost_and_can_forbid_an_arc():
    arcs = [(0, 0), (1, 1), (0, 1), (1, 0)]
    assert optimum(from_arcs(arcs, np.diag([3, 4, 1, 1])).problem) == 2
    assert optimum(from_arcs(arcs, np.diag([3, 4, np.inf, 1])).problem) == 7


def test_repeated_sparse_entries_add_up_and_stored_zeros_are_none():
    q = sparse.coo_array(([2.0, 3.0, 0.0], ([0, 0, 0], [1, 1, 2])), (3, 3))
    assert optimum(from_arcs(TRIANGLE, q).problem) == 5 and q.nnz == 3


def test_any_labels_make_the_round_trip():
    labels = [(0, 1), frozenset("x"), True, 2.5, object()]
    graph = nx.relabel_nodes(nx.cycle_graph(5), dict(enumerate(labels)))
    nx.set_node_attributes(graph, {label: (at, at**2) for at, label in enumerate(labels)}, "pos")
    instance = from_networkx(graph, lambda i, j, k: Fraction(1, 4), arc_cost=lambda tail, head, data: 2)
    result = solve(instance)
    cover = to_networkx(result, instance)
    assert result.objective == 11.25 and verify(instance, result).confirmed
    assert set(cover) == set(labels) and all(graph.has_edge(*arc) for arc in cover.edges)
    assert cover.size("cost") + sum(cost for _, cost in cover.nodes("transition_cost")) == cover.graph["objective"]
    assert cover.nodes[2.5] == {"cycle": 0, "transition_cost": 0.25, "pos": (3, 9)}


def test_cycles_are_numbered_in_the_graph():
    assert set(to_networkx([["a"], ["b", "c"]]).edges(data="cycle")) == {
        ("a", "a", 0),
        ("b", "c", 1),
        ("c", "b", 1),
    }


@pytest.mark.parametrize("cost", ["angle", "angle-distance"])
def test_a_complete_graph_with_positions_is_a_point_set(cost):
    points, graph = angle(7).coordinates, nx.complete_graph(7, nx.MultiGraph)
    nx.set_node_attributes(graph, dict(enumerate(points)), "at")
    assert labelled_costs(from_networkx(graph, cost, position="at")) == labelled_costs(from_points(points, cost))


def test_numpy_labels_become_pythons():
    assert {type(label) for label in from_points(np.eye(2), labels=np.array([4, 5])).nodes} == {int}


def _q(row, column, value):
    q = [[0] * 3 for _ in range(3)]
    q[row][column] = value
    return q


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_arcs(TRIANGLE, _q(0, 2, 5)), r"q\[0, 2\] is 5, but arc 2 \('c', 'a'\) does not follow.*q\.T"),
        (lambda: from_arcs([*TRIANGLE[:2], "ca"], _q(0, 1, 5)), "arc 2: expected"),
        (lambda: from_arcs(TRIANGLE, sparse.csr_array(np.ones((3, 3)))), r"q\[0, 2\].*make it 0"),
        (lambda: from_arcs(TRIANGLE, np.array(_q(0, 1, math.nan))), r"q\[0, 1\]: NaN"),
        (lambda: from_arcs(TRIANGLE, np.array(_q(0, 1, -math.inf))), "infinite"),
        (lambda: from_arcs(TRIANGLE, np.array(_q(0, 1, 2**53 + 1))), "too many digits"),
        (lambda: from_arcs(TRIANGLE, _q(0, 1, "5")), "expected a number"),
        (lambda: from_arcs(TRIANGLE, np.eye(3) * 1j), "real numbers"),
        (lambda: from_arcs(TRIANGLE, np.eye(2)), "expected 3 x 3"),
        (lambda: from_arcs([*TRIANGLE, ("a", "b")], np.eye(4)), "arc 3 is also arc 0"),
        (lambda: from_arcs(TRIANGLE, np.eye(3), nodes=["a", "b"]), "no node 'c'"),
        (lambda: from_arcs([([], 1)], [[0]]), "hashable"),
        (lambda: from_arcs([], []), "no nodes"),
        (lambda: from_points([(0, 0), (1, 2, 3)]), r"the point 1: expected \(x, y\)"),
        (lambda: from_points([(0, 0), (1, math.inf)]), "infinite"),
        (lambda: from_points({"a": (1, 2), "b": (1, 2, 3)}), r"'b': expected \(x, y\)"),
        (lambda: from_points(np.eye(2), labels=["a", "a"]), "given twice"),
        (lambda: from_points(np.eye(2), "length"), "cost: expected one of"),
        (lambda: from_points(np.broadcast_to(0.0, (10**9, 2))), "more than the limit"),
        (lambda: from_points([]), "no points"),
        (lambda: from_networkx({}), "expected a NetworkX graph"),
        (lambda: from_networkx(nx.Graph(), min), "no nodes"),
        (lambda: from_networkx(nx.Graph(TRIANGLE)), "no costs"),
        (lambda: from_networkx(nx.Graph(TRIANGLE), "weight"), "goes in arc_cost"),
        (lambda: from_networkx(nx.Graph(TRIANGLE), arc_cost="km"), r"\('a', 'b'\) has no attribute 'km'"),
        (lambda: from_networkx(nx.Graph(TRIANGLE), lambda *_: math.nan), r"transition_cost\('b', 'a', 'b'\): NaN"),
        (lambda: from_networkx(nx.Graph(TRIANGLE), "angle"), "attribute 'pos': the point 'a'"),
        (lambda: from_networkx(nx.Graph(TRIANGLE), reload_cost=max), "reload_cost needs colours"),
        (lambda: to_networkx(solve(from_points([(0, 0)]))), "no cover: its status is infeasible"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_huge_graph_is_refused_before_its_cost_function_is_called():
    with pytest.raises(InputError, match="transitions are more than the limit"):
        from_networkx(nx.complete_graph(limits.MOST_POINTS + 1), lambda *_: pytest.fail("called"))
