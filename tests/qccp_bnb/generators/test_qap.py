"""Theorem 1: covers of the reduction are assignments, at the same cost."""

import math
from itertools import permutations

import numpy as np
import pytest

import qccp_bnb
from qccp_bnb import InputError
from qccp_bnb.formats.qaplib import read_qaplib
from qccp_bnb.generators import from_qap, qap_assignment
from tests.enumeration import covers
from tests.public_data import public_file
from tests.qccp_bnb.formats.samples import QAPLIB, saved


def qap_cost(weight, distance, locations):
    return (weight * distance[np.ix_(locations, locations)]).sum()


def random_qap(size, seed):
    """Asymmetric, with negative and fractional entries and non-zero diagonals."""
    return np.random.default_rng(seed).integers(-9, 20, (2, size, size)) / (1 + seed % 2)


@pytest.mark.parametrize("size", [2, 3])
def test_there_is_one_cover_for_each_assignment_at_its_cost(size):
    weight, distance = random_qap(size, 1)
    instance = from_qap(weight, distance)
    found = [(tuple(qap_assignment(instance.cycles(cover))), cost) for cover, cost in covers(instance.problem)]
    assert sorted(found) == [(order, qap_cost(weight, distance, order)) for order in permutations(range(size))]


@pytest.mark.parametrize("size", [2, 3, 6])
def test_the_graph_has_the_size_of_the_construction(size):
    problem, pairs = from_qap(*random_qap(size, 0)).problem, math.comb(size, 2)
    assert problem.node_count == size**2 * (size - 1) + 2 * pairs
    assert problem.arc_count == size**2 * (size - 1) + 4 * size * pairs


@pytest.mark.parametrize("seed", range(9))
def test_solving_the_reduction_solves_the_qap(seed):
    size = 2 + seed % 3
    weight, distance = random_qap(size, seed)
    result = qccp_bnb.solve(from_qap(weight, distance))
    best = min(qap_cost(weight, distance, order) for order in permutations(range(size)))
    assert result.status == "optimal"
    assert result.objective == qap_cost(weight, distance, qap_assignment(result.cycles)) == best


@pytest.mark.parametrize(("name", "optimum"), [("nug5", 50), ("nug6", 86), ("tai5a", 12902)])
def test_qaplib_instances_solve_to_their_published_optima(name, optimum):
    qap = read_qaplib(public_file(f"data/qaplib/{name}.txt"))
    result = qccp_bnb.solve(from_qap(qap.weight, qap.distance))
    assert (result.status, result.objective) == ("optimal", optimum)
    assert qap_cost(qap.weight, qap.distance, qap_assignment(result.cycles)) == optimum


@pytest.mark.parametrize(
    "matrix",
    [[[0]], [[0, 1]], [[0, 1], [1]], np.zeros((3, 3)), "ab", [[0, math.nan], [1, 0]], [[0, 2**53 + 1], [0, 0]]],
)
def test_what_is_no_qap_is_refused(matrix):
    with pytest.raises(InputError):
        from_qap(matrix, [[0, 1], [1, 0]])


def test_a_product_that_floats_would_round_is_refused():
    with pytest.raises(InputError, match="too many digits"):
        from_qap([[0, 10**9 + 1], [0, 0]], [[0, 10**9 + 1], [0, 0]])


@pytest.mark.parametrize("cycles", [None, [[0, 1]], [["f1@1/2", "connect 1-2", "f2@1/1", "relink 1-2"]]])
def test_only_a_cover_of_a_reduction_has_an_assignment(cycles):
    with pytest.raises(InputError):
        qap_assignment(cycles)


@pytest.mark.parametrize("text", [QAPLIB, "3 38" + QAPLIB[1:], "3\r\n" + " ".join(QAPLIB[1:].split())])
def test_qaplib_files_may_break_their_lines_anywhere(tmp_path, text):
    qap = read_qaplib(saved(tmp_path, text))
    assert qap.weight.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]] and qap.distance[0].tolist() == [0, 5, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QAPLIB[:-3], "18 numbers, and the file has 17"),
        (QAPLIB + "1 2 3 " * 20, "line 10: the file goes on"),
        (QAPLIB.replace("5 0", "5 x"), "line 8: 'x'"),
        ("0\n", "starts with n"),
        ("# only\n", "starts with n"),
        ("1000000000\n", "more than the limit"),
    ],
)
def test_a_fault_in_a_qaplib_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_qaplib(saved(tmp_path, text))
